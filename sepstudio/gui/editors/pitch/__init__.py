"""The editor of pitch tracks, with a side panel for the model of one frame."""

from __future__ import annotations

from sepstudio.editing.editors.pitch import FrameAtPlayhead
from sepstudio.editing.workbench import Workbench
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.gui.editors.pitch.frame_inspector import FrameInspector
from sepstudio.gui.editors.tracks import TrackEditor


class PitchEditor(TrackEditor):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, PitchTrack, "Pitch tracks")
        self.inspector = FrameInspector(FrameAtPlayhead(bench.graph, bench.results, bench.audition))
        self.inspectors = (self.inspector,)


EDITOR = PitchEditor
