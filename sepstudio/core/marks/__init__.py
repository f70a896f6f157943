"""Marks: what the user says of parts of the spectrogram, obeyed at once and learned from."""
