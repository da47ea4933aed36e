"""A continuous family of waveforms by adaptive importance sampling."""
