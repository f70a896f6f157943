"""The cues that several families share. A cue of one family is in that family's folder."""
