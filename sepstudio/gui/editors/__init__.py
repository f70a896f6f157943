"""An editor for each kind of cue that has one. It shows the split in focus."""
