"""Demucs, a trained separator of songs. It is an optional extra, and is imported on first use."""
