"""What the maps show: all the bins or only the unexplained, how brightly, and what lies on top.

A bin is *unexplained* if it is far from every marker. A *candidate* is a peak of the histogram that
no marker claims, which the maps offer as a new source.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.editors.spatial.glass import BinUnderGlass
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.stem_view import StemMaps, StemView
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.evidence import Evidence
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.families.spatial.ownership import Owners
from sepstudio.families.spatial.pan_views import owners_by_frequency, pan_by_frequency
from sepstudio.families.spatial.unexplained import Candidate, find_candidates, left_over
from sepstudio.features.position import Position, Source
from sepstudio.progress import Progress

MOST_CONTRAST = 10
_MOST_CANDIDATES = 4


@dataclass(frozen=True, eq=False)
class _Unexplained:
    """What some markers leave of an analysis."""

    analysis: PositionAnalysis
    evidence: Evidence
    maps: Maps


class MapDisplay:
    """All the maps share one of these. A map wants the values in `derived` while it is shown."""

    def __init__(
        self, markers: Markers, stem_view: StemView, brushing: Brushing, glass: BinUnderGlass
    ) -> None:
        self._graph = graph = markers.graph
        self.markers = markers
        self.stem_view = stem_view
        self._brushing = brushing
        self._glass = glass
        self.contrast = 0
        self.only_unexplained = False
        self.peaks: Derived[list[Candidate]] = Derived(
            graph,
            "Finding peaks",
            lambda: (markers.analysis,) if markers.analysis else None,
            _find_peaks,
            Priority.PICTURE,
            reports_errors=False,
        )
        self.unexplained: Derived[_Unexplained] = Derived(
            graph,
            "Drawing",
            self._analysis_and_left_out,
            _leave_out,
            Priority.PICTURE,
            interrupts=lambda older, newer: older[0] is not newer[0],
            reports_errors=False,
        )
        self.pan_by_frequency: Derived[tuple[np.ndarray, Owners | None]] = Derived(
            graph,
            "Drawing",
            lambda: (self._shown,) if self._shown else None,
            _count_by_frequency,
            Priority.PICTURE,
            interrupts=lambda older, newer: False,
            reports_errors=False,
        )
        """Heights from 0 to 1, shape (frequencies, pans), and whose colours they have."""
        self.derived = (self.peaks, self.unexplained, *stem_view.derived)
        self._candidates = Computed(graph, self._peaks_and_claimants, _unclaimed)
        self.changed = graph.changes(lambda: (self.maps, self.contrast, stem_view.applies))
        """Emitted when `maps` and `evidence` have changed, or `contrast`."""
        self.markers_changed = graph.changes(self._all_that_markers_show)
        """Emitted when the markers, the true positions or the candidates must be drawn again."""
        self.brushed = brushing.changed
        """Emitted when other bins are selected."""
        graph.started_over.connect(self._start_over)

    @property
    def left_out(self) -> tuple[Source, ...]:
        """The sources whose bins the maps leave out."""
        return self.markers.sources if self.only_unexplained else ()

    @property
    def evidence(self) -> Evidence | None:
        """The sampled bins that the maps are drawn from."""
        shown = self._shown
        return shown.evidence if shown else None

    @property
    def maps(self) -> Maps | None:
        shown = self._shown
        return shown.maps if shown else None

    @property
    def candidates(self) -> list[Position]:
        """The candidates to offer. There are none during a drag, where they would come and go."""
        return self._candidates.value if self.markers.held is None else []

    @property
    def lit_bins(self) -> StereoBins | None:
        """The bins of the selection, if they have places on these maps."""
        return self._brushing.bins if self.markers.are_heard and self.maps else None

    @property
    def under_glass(self) -> StereoBins | None:
        """The one bin that is under the glass."""
        division = self._glass.division
        return division.bin if division else None

    def brightened(self, values: np.ndarray) -> np.ndarray:
        """Return values from 0 to 1, with the low ones raised by the contrast."""
        gain = 1.6**self.contrast - 0.999
        return np.arcsinh(gain * values) / np.arcsinh(gain)

    def set_contrast(self, contrast: int) -> None:
        self.contrast = min(max(contrast, 0), MOST_CONTRAST)
        self._graph.refresh()

    def brighten(self, steps: int) -> None:
        """Raise the contrast by so many steps, which may be negative."""
        self.set_contrast(self.contrast + steps)

    def toggle_unexplained(self) -> None:
        self.only_unexplained = not self.only_unexplained
        self._graph.refresh()

    @property
    def _shown(self) -> _Unexplained | StemMaps | PositionAnalysis | None:
        """The plain analysis stands in until its unexplained part or its colours are drawn."""
        analysis = self.markers.analysis
        unexplained = self.unexplained.value
        if unexplained and unexplained.analysis is analysis:
            return unexplained
        return self.stem_view.drawn or analysis

    def _analysis_and_left_out(self) -> tuple[PositionAnalysis, tuple[Source, ...]] | None:
        if not self.left_out or self.markers.analysis is None:
            return None
        return self.markers.analysis, self.left_out

    def _peaks_and_claimants(
        self,
    ) -> tuple[list[Candidate], PositionAnalysis | None, tuple[Source, ...]]:
        """Faint peaks count only while the user is looking for the unexplained."""
        peaks = [peak for peak in self.peaks.current or () if peak.clear or self.only_unexplained]
        return peaks, self.markers.analysis, self.markers.sources

    def _all_that_markers_show(self) -> object:
        markers = self.markers
        in_hand = (markers.selected, markers.held)
        return markers.sources, in_hand, markers.true_positions, self.candidates

    def _start_over(self) -> None:
        self.only_unexplained = False
        self.contrast = 0


def _find_peaks(analysis: PositionAnalysis, progress: Progress) -> list[Candidate]:
    return find_candidates(analysis.evidence, analysis.histogram, len(analysis.stems), progress)


def _leave_out(
    analysis: PositionAnalysis, sources: tuple[Source, ...], progress: Progress
) -> _Unexplained:
    evidence = left_over(analysis.evidence, sources, analysis.scene.spread)
    return _Unexplained(analysis, evidence, draw_maps(evidence, analysis.histogram))


def _count_by_frequency(
    shown: _Unexplained | StemMaps | PositionAnalysis, progress: Progress
) -> tuple[np.ndarray, Owners | None]:
    owners = owners_by_frequency(shown.stems) if isinstance(shown, StemMaps) else None
    return pan_by_frequency(shown.evidence), owners


def _unclaimed(
    peaks: list[Candidate], analysis: PositionAnalysis | None, sources: tuple[Source, ...]
) -> list[Position]:
    if analysis is None:
        return []
    rate = analysis.evidence.rate
    free = [peak for peak in peaks if not peak.is_claimed(sources, rate, analysis.scene.spread)]
    return [peak.position for peak in free[:_MOST_CANDIDATES]]
