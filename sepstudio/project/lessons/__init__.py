"""Lessons and exercises: the bundled ones, and the files that teachers make."""
