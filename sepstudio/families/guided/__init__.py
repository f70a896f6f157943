"""Separation of anything, by non-negative spectra that are learned from the user's marks."""

from __future__ import annotations

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.marks import UNMARKED, Marks, marks_of
from sepstudio.core.family import Family
from sepstudio.core.registry import register
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.families.guided.method import GUIDED, NOTHING_MARKED
from sepstudio.features.scene import NO_POSITIONS
from sepstudio.progress import Progress


class MarksAnalyser(Analyser):
    """This analyser proposes empty stems, which nothing but marks will tell apart."""

    cue = Marks
    named_by_marks = True
    nothing_found = NOTHING_MARKED

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """Propose as many stems to be marked as the settings ask for, or else two."""
        stems = tuple(Stem(n + 1, cues=(Marks(),)) for n in range(split.settings.count or 2))
        doubts = () if any(map(marks_of, split.stems)) else (UNMARKED,)
        return Analysis(self, clip, transform, NO_POSITIONS, stems, doubts)


register(Family("guided", (GUIDED,), MarksAnalyser()))
