"""Writing a video again, with new sound in one track and all else as it was."""
