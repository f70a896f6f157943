"""A recording that grows: its input, its markers, its sound, and the keeping of it."""
