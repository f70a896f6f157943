"""The stages between a file's bytes and its samples. `audio.reading` puts them in order."""
