"""Songs: whether a recording is one, and the melody that is sung."""
