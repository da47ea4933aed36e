"""What is checked after a fit: how far its evidence moves, whether the detectors agree, and what it leaves."""
