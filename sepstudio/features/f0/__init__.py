"""Finding sources by pitch: candidates, a search through them, then grouping by timbre."""
