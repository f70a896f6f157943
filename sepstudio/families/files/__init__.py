"""Stems that were made elsewhere, so that they can be corrected and split further."""

from __future__ import annotations

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.family import Family
from sepstudio.core.registry import register
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.families.files.method import FROM_FILES
from sepstudio.features.scene import NO_POSITIONS
from sepstudio.progress import Progress


class FilesAnalyser(Analyser):
    """This analyser finds nothing, and proposes the stems that were opened."""

    cue = StemFile
    is_everyday = True
    has_fixed_count = True

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        return Analysis(self, clip, transform, NO_POSITIONS, split.stems)

    def obstacle(self, clip: Clip, split: Split, method: str) -> str | None:
        if any(stem.cue(StemFile) for stem in split.stems):
            return None
        return "no stems were opened; choose File > Start from stems in the window"


register(Family("files", (), FilesAnalyser(), later=(FROM_FILES,)))
