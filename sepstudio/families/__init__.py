"""The families of methods."""
