"""Trials: signals injected into fresh noise, and their evidences from waveforms that they all share."""
