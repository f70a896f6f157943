"""What the maps show: all the bins or only the unexplained, how brightly, and what lies on top.

A bin is *unexplained* if it is far from every marker. A *candidate* is a peak of the histogram that
no marker claims, which the maps offer as a new source.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sepstudio.core.cues.position import sources_of
from sepstudio.core.tree import is_rest
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.editors.spatial.bin_delays import BinDelays
from sepstudio.editing.editors.spatial.glass import BinUnderGlass
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.stem_view import StemMaps, StemView
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.delay_views import phase_by_frequency
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.evidence import Evidence
from sepstudio.families.spatial.map_image import MapImage
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.families.spatial.ownership import StemBins
from sepstudio.families.spatial.pan_views import pan_by_frequency
from sepstudio.families.spatial.unexplained import Candidate, find_candidates, left_over
from sepstudio.families.spatial.unwrapping import Unwrapping, highest_at
from sepstudio.features.position import Position, Source
from sepstudio.progress import Progress

MOST_CONTRAST = 10
_MOST_CANDIDATES = 4
# A marker that is within so many degrees and samples of a peak stands for it.
_ON_A_PEAK = 1.0
# In these kinds of scene, the sources reach the two channels at different times.
_SPACED_KINDS = ("delayed", "reverberant")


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
            lambda: (markers.analysis,) if markers.analysis and not markers.live.is_on else None,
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
            interrupts=lambda older, newer: not _is_followed_by(older[0], newer[0]),
            reports_errors=False,
        )
        self.pan_by_frequency = self._derive_by_frequency(pan_by_frequency)
        self.phase_by_frequency = self._derive_by_frequency(phase_by_frequency)
        self.derived = (self.peaks, self.unexplained, *stem_view.derived)
        self._candidates = Computed(graph, self._peaks_and_claimants, _unclaimed)
        self.changed = graph.changes(lambda: (self.maps, self.contrast, stem_view.applies))
        """Emitted when `maps` and `evidence` have changed, or `contrast`."""
        self.markers_changed = graph.changes(self._all_that_markers_show)
        """Emitted when the markers, the true positions or the candidates must be drawn again."""
        self.glass_changed = graph.changes(lambda: (self.under_glass, self.delays_under_glass))
        """Emitted when the bin under the glass is another, or is shown at another delay."""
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
        return self._free_peaks if self.markers.held is None else []

    @property
    def lit_bins(self) -> StereoBins | None:
        """The bins of the selection, if they have places on these maps."""
        return self._brushing.bins if self.markers.are_heard and self.maps else None

    @property
    def under_glass(self) -> StereoBins | None:
        """The one bin that is under the glass."""
        division = self._glass.division
        return division.bin if division else None

    @property
    def differ_in_delay(self) -> bool:
        """Whether the analysis has found that the sources are told apart by their delays."""
        analysis = self.markers.analysis
        return analysis is not None and analysis.scene.kind in _SPACED_KINDS

    @property
    def wraps(self) -> bool:
        """Whether the histogram is the papers', which puts each bin at its shortest delay."""
        return self._histogram_settings.histogram == "classic"

    @property
    def longest_delay(self) -> float:
        """The longest delay that is looked for, in samples."""
        return self._histogram_settings.longest_delay * self.markers.rate / 1000

    @property
    def stem_peaks(self) -> list[Position]:
        """Where the stems that have no markers are densest."""
        owners = self.maps.duet_owners if self.maps and self.stem_view.applies else None
        places = owners.densest if owners else {}
        return [Position(*place) for key, place in places.items() if not is_rest(key)]

    @property
    def resting_positions(self) -> list[Position]:
        """The positions to keep in view. There are none during a drag, which must move no map."""
        if self.markers.held is not None:
            return []
        others = self._free_peaks if self.markers.live.is_on else self.stem_peaks
        return [source.position for source in self.markers.sources] + others

    @property
    def unwrapping(self) -> Unwrapping:
        """The peaks that compete for a bin: the markers, those proposed, and the candidates."""
        analysis = self.markers.analysis
        if analysis is None:
            return Unwrapping.of(self.stem_peaks, spread=1)
        peaks = [source.position for source in self.markers.sources]
        if self.differ_in_delay:
            peaks += [source.position for source in sources_of(analysis.stems)]
            peaks += self._free_peaks
        return Unwrapping.of(peaks, analysis.scene.spread)

    @property
    def delays_under_glass(self) -> BinDelays | None:
        """The delays that fit the bin under the glass, and the one at which the maps show it."""
        if (one := self.under_glass) is None:
            return None
        unwrapping = self.unwrapping
        peak = unwrapping.peaks[unwrapping.owners(one)[0]]
        distances = {s.number: math.dist(s.position, peak) for s in self.markers.sources}
        reason = "nearest to a peak with no marker"
        if min(distances.values(), default=math.inf) < _ON_A_PEAK:
            reason = f"nearest to marker {min(distances, key=distances.__getitem__)}"
        if self.wraps:
            reason = "the shortest, as in the papers"
        elif not 0 <= peak.angle <= 90:
            reason += " in anti-phase"
        return BinDelays.of(one, float(self.delays_of(one)[0]), self.longest_delay, reason)

    def delays_of(self, bins: StereoBins) -> np.ndarray:
        """Return the delay in samples at which the maps show each of a row of bins."""
        return bins.delay() if self.wraps else self.unwrapping.delays(bins)

    def with_peaks(self, lasso: Lasso) -> Lasso:
        """Return a lasso on a map of delays with the peaks that compete for its bins."""
        return self.unwrapping.with_peaks(lasso, self.maps.duet) if self.maps else lasso

    def likeliest_of(self, delays: np.ndarray) -> Position:
        """Return the position with one of these delays at which the histogram is highest."""
        return (
            highest_at(self.maps.duet, delays) if self.maps else Position(45, min(delays, key=abs))
        )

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
    def _free_peaks(self) -> list[Position]:
        live = self.markers.live
        if live.is_on:
            return live.talkers.unclaimed(faint=self.only_unexplained)[:_MOST_CANDIDATES]
        return self._candidates.value

    @property
    def _shown(self) -> _Unexplained | StemMaps | PositionAnalysis | None:
        """The plain analysis stands in until its unexplained part or its colours are drawn."""
        analysis = self.markers.analysis
        unexplained = self.unexplained.value
        if unexplained and analysis and _is_followed_by(unexplained.analysis, analysis):
            return unexplained
        return self.stem_view.drawn or analysis

    @property
    def _histogram_settings(self) -> HistogramSettings:
        drawn = self.stem_view.drawn
        origin = drawn.origin if drawn else self.markers.analysis
        return origin.histogram if origin else HistogramSettings()

    def _derive_by_frequency(
        self, draw: Callable[[Evidence, StemBins | None], MapImage]
    ) -> Derived[MapImage]:
        def work(shown: _Unexplained | StemMaps | PositionAnalysis, progress: Progress) -> MapImage:
            return draw(shown.evidence, shown.stems if isinstance(shown, StemMaps) else None)

        return Derived(
            self._graph,
            "Drawing",
            lambda: (self._shown,) if self._shown else None,
            work,
            Priority.PICTURE,
            interrupts=lambda older, newer: False,
            reports_errors=False,
        )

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


def _is_followed_by(older: PositionAnalysis, newer: PositionAnalysis) -> bool:
    """Whether what was drawn from one analysis can stand for another, as it can while live."""
    return older is newer or (older.clip is newer.clip and older.clip.is_live)


def _find_peaks(analysis: PositionAnalysis, progress: Progress) -> list[Candidate]:
    return find_candidates(analysis.evidence, analysis.histogram, len(analysis.stems), progress)


def _leave_out(
    analysis: PositionAnalysis, sources: tuple[Source, ...], progress: Progress
) -> _Unexplained:
    evidence = left_over(analysis.evidence, sources, analysis.scene.spread)
    return _Unexplained(analysis, evidence, draw_maps(evidence, analysis.histogram))


def _unclaimed(
    peaks: list[Candidate], analysis: PositionAnalysis | None, sources: tuple[Source, ...]
) -> list[Position]:
    if analysis is None:
        return []
    rate = analysis.evidence.rate
    free = [peak for peak in peaks if not peak.is_claimed(sources, rate, analysis.scene.spread)]
    return [peak.position for peak in free[:_MOST_CANDIDATES]]
