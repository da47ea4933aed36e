"""From a few runs to a waveform anywhere between them. No event enters."""
