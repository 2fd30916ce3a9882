"""The waveform network."""
