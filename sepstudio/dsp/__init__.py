"""Time-frequency representations, all behind the interface in `base`."""
