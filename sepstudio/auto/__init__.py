"""Auto: what is heard in a recording, and which family to ask."""
