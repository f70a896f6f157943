"""The pitch tracks, and the model of one frame."""

from __future__ import annotations

from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.gui.editors.pitch.frame_inspector import FrameInspector
from sepstudio.gui.editors.tracks import TrackEditor
from sepstudio.gui.studio import Studio


class PitchEditor(TrackEditor):
    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__(studio, viewpoint, PitchTrack, "Pitch tracks")
        self.inspector = FrameInspector(studio)
        self.inspectors = (self.inspector,)


EDITOR = PitchEditor
