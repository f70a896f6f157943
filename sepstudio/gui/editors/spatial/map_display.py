"""What the maps show of the analysis: all of it or only the unexplained, and how brightly."""

from __future__ import annotations

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from sepstudio.editing.scheduler import Priority
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.evidence import Evidence
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.families.spatial.unexplained import (
    Candidate,
    find_candidates,
    left_over,
)
from sepstudio.features.position import Position
from sepstudio.gui.editors.spatial.markers import Markers
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.plot import colour_table
from sepstudio.progress import Progress

MOST_CONTRAST = 10
_MOST_OFFERED = 4


class MapDisplay(QObject):
    changed = Signal()
    """`maps`, `evidence` or `contrast` has changed."""
    offered = Signal()
    """`candidates` has changed."""

    def __init__(self, studio: Studio, parent: QObject) -> None:
        super().__init__(parent)
        self._markers, self._stems = Markers(studio), studio.stems
        self.contrast = 0
        self.only_unexplained = False
        self.maps: Maps | None = None
        self.evidence: Evidence | None = None
        self.candidates: list[Position] = []
        """Peaks that no marker claims."""
        self._found: PositionAnalysis | None = None
        self._peaks: list[Candidate] = []
        self._asked: object = None
        self._drawing, self._searching = (
            studio.scheduler.queue(Priority.PICTURE),
            studio.scheduler.queue(Priority.PICTURE),
        )
        studio.document.opened.connect(self._start_over)
        for changed in (studio.finder.changed, studio.document.changed, studio.stems.held_changed):
            changed.connect(self._refresh)

    def brightened(self, values: np.ndarray) -> np.ndarray:
        """Values from 0 to 1, with the low ones raised by the contrast."""
        gain = 1.6**self.contrast - 0.999
        return np.arcsinh(gain * values) / np.arcsinh(gain)

    @property
    def table(self) -> np.ndarray:
        """The maps' colours for the values from 0 to 1."""
        steps = np.rint(255 * self.brightened(np.linspace(0, 1, 256))).astype(np.intp)
        return colour_table(colours().ramp)[steps]

    def set_contrast(self, contrast: int) -> None:
        if (contrast := min(max(contrast, 0), MOST_CONTRAST)) != self.contrast:
            self.contrast = contrast
            self.changed.emit()

    def toggle_unexplained(self) -> None:
        self.only_unexplained = not self.only_unexplained
        self._refresh()

    def _start_over(self) -> None:
        self.only_unexplained = False
        self.set_contrast(0)

    def _refresh(self) -> None:
        found, sources = self._markers.analysis, self._markers.sources
        if fresh := found is not self._found:
            self._found, self._peaks = found, []
            self._searching.cancel()
            if found is not None:
                search = partial(find_candidates, found.evidence, found.histogram, len(found.stems))
                self._searching.submit("Finding peaks", search, self._keep_peaks)
        left_out = sources if self.only_unexplained else ()
        if (asked := (found, left_out)) != self._asked:
            self._asked = asked
            if fresh or not left_out:
                self._drawing.cancel()
                self._show((found.evidence, found.maps) if found else (None, None))
            if found is not None and left_out:

                def draw(_: Progress) -> tuple[Evidence, Maps]:
                    evidence = left_over(found.evidence, left_out, found.scene.spread)
                    return evidence, draw_maps(evidence, found.histogram)

                self._drawing.submit("Drawing", draw, self._show, interrupt=False)
        self._offer()

    def _show(self, drawn: tuple[Evidence | None, Maps | None]) -> None:
        self.evidence, self.maps = drawn
        self.changed.emit()

    def _keep_peaks(self, peaks: list[Candidate]) -> None:
        self._peaks = peaks
        self._offer()

    def _offer(self) -> None:
        """None during a drag, where they would come and go."""
        found, sources, free = self._found, self._markers.sources, []
        if found is not None and self._stems.held is None:
            peaks = (peak for peak in self._peaks if peak.clear or self.only_unexplained)
            rate, spread = found.evidence.rate, found.scene.spread
            free = [peak.position for peak in peaks if not peak.is_claimed(sources, rate, spread)]
        if free[:_MOST_OFFERED] != self.candidates:
            self.candidates = free[:_MOST_OFFERED]
            self.offered.emit()
