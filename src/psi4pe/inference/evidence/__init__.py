"""Evidence over many waveforms: which to run, the checks on each, and their sum."""
