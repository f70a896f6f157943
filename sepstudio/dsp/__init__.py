"""Time-frequency representations, and signal processing that several families share."""
