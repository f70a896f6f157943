"""The maps in the stems' colours: of a whole recording such as a song, or of one stem alone.

Where the stems are not found by position there are no markers, and a bin belongs to the stem that
is loudest in it. Where a stem has been split by position, a bin belongs to the nearest marker.
"""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.fitting import build_transform
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.tree import rest_of
from sepstudio.dsp.base import Transform
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.editing.stems import Stems
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.evidence import Evidence, EvidenceSettings
from sepstudio.families.spatial.maps import Maps, draw_stem_maps
from sepstudio.families.spatial.ownership import (
    StemBins,
    by_loudest_stem,
    by_nearest_marker,
    joined,
)
from sepstudio.features.position import Source
from sepstudio.progress import Progress

# Edits come in bursts, as when a turn is dragged, so the stems are read only after this pause.
_PAUSE_SECONDS = 0.15
# So many stems' maps are kept, for going to and fro between them.
_KEPT_MAPS = 6


@dataclass(frozen=True, eq=False)
class Sample:
    """Some bins of a recording, shared out among its stems."""

    clip: Clip
    tracks: Tracks
    transform: Transform
    histogram: HistogramSettings
    stems: StemBins


@dataclass(frozen=True, eq=False)
class StemMaps:
    """The maps of some stems, with the bins that they were drawn from."""

    origin: Sample | PositionAnalysis
    stems: StemBins
    evidence: Evidence
    """The bins of all those stems together."""
    maps: Maps


class StemView:
    """Nothing is computed unless a map is in view, and wants the values in `derived`."""

    def __init__(
        self, markers: Markers, stems: Stems, brushing: Brushing, results: Results, runner: Runner
    ) -> None:
        graph = markers.graph
        self._document = stems.document
        self._markers = markers
        self._stems = stems
        self._brushing = brushing
        self._results = results
        self._runner = runner
        # These two wait while a stem's markers are edited, and so have maps to come back to.
        self._sample: Derived[Sample] = Derived(
            graph,
            "Drawing the maps",
            self._what_to_sample,
            _sample,
            Priority.PICTURE,
            waits=lambda: not self.applies or stems.held is not None,
            delay_seconds=_PAUSE_SECONDS,
            reports_errors=False,
        )
        self._by_sound: Derived[StemMaps] = Derived(
            graph,
            "Drawing the maps",
            self._sample_and_keys,
            _draw_by_sound,
            Priority.PICTURE,
            waits=lambda: not self.applies,
            uses=[self._sample],
            kept=_KEPT_MAPS,
            reports_errors=False,
        )
        self._by_markers: Derived[StemMaps] = Derived(
            graph,
            "Drawing the maps",
            self._analysis_and_markers,
            _draw_by_markers,
            Priority.PICTURE,
            waits=lambda: stems.held is not None,
            reports_errors=False,
        )
        self.derived = (self._by_sound, self._by_markers)

    @property
    def applies(self) -> bool:
        """Whether the maps show stems without markers, since those are not found by position."""
        return self._brushing.has_maps and not self._brushing.has_markers

    @property
    def drawn(self) -> StemMaps | None:
        """The latest maps in the stems' colours, which may be from before the last edit."""
        if self.applies:
            return self._by_sound.value
        drawn = self._by_markers.value
        return drawn if drawn and drawn.origin is self._markers.analysis else None

    @property
    def is_blank(self) -> bool:
        """Whether the stem that is shown alone owns none of the sampled bins."""
        if self.drawn is None:
            return self.applies and self._sample.is_current and self._sample_and_keys() is None
        return not len(self.drawn.evidence.votes)

    @property
    def failure(self) -> str | None:
        """The sentence that says why the maps could not be drawn, if they could not."""
        return (self._sample.error or self._by_sound.error) if self.applies else None

    @property
    def alone(self) -> int | None:
        """The key of the stem that the maps show by itself, or None if they show them all."""
        document = self._document
        if self.applies and self._stems.selected_key is not None:
            return document.tree.host(self._stems.selected_key)
        return None if document.focus == MIXTURE else document.focus

    @property
    def can_split(self) -> bool:
        """Whether one stem is shown alone that `split` can divide, or has divided already."""
        return self.applies and self._stems.selected_key is not None

    @property
    def is_split(self) -> bool:
        """Whether the stem that is shown alone has parts."""
        return self.alone in self._document.tree.splits

    def label(self, key: int) -> str:
        return self._document.tree.label(key)

    def show_alone(self, key: int) -> None:
        """Select the stem of the split in focus that is this one, or that this one is a part of."""
        tree = self._document.tree
        parts = tree.parts(self._document.focus)
        self._stems.select(next((each for each in tree.path(key) if each in parts), None))

    def show_all(self) -> None:
        """Go back to the maps of the whole recording."""
        with self._document.graph.batch():
            self._stems.select(None)
            self._document.set_focus(MIXTURE)

    def split(self) -> None:
        """Split the stem that is shown alone by position. If it has parts, go to those."""
        key = self.alone
        if key is None or not self.can_split:
            return
        if self.is_split:
            self._document.set_focus(key)
        else:
            self._runner.split(key, AUTO, ANALYSERS[PositionCue.key])

    def _what_to_sample(self) -> tuple[Clip, Tracks | None, Settings] | None:
        document = self._document
        is_needless = document.focus == MIXTURE and not self.applies
        if document.recording is None or is_needless:
            return None
        leaves = self._results.leaves
        if leaves is None and not self._results.analysed:
            return None
        tracks = leaves.audible.heard if leaves else None
        return document.recording.heard, tracks, document.tree.root.settings

    def _sample_and_keys(self) -> tuple[Sample, tuple[int, ...]] | None:
        sample = self._sample.value
        if sample is None:
            return None
        tree, alone = self._document.tree, self.alone
        keys = tuple(key for key in sample.stems if alone is None or tree.holds(alone, key))
        return (sample, keys) if keys else None

    def _analysis_and_markers(self) -> tuple[PositionAnalysis, tuple[Source, ...], int] | None:
        markers, focus = self._markers, self._document.focus
        if focus == MIXTURE or markers.analysis is None or not markers.sources:
            return None
        return markers.analysis, markers.sources, rest_of(focus)


def _sample(clip: Clip, tracks: Tracks | None, settings: Settings, progress: Progress) -> Sample:
    """Without any stems, all the bins belong to the rest."""
    tracks = tracks or Tracks.holding(clip.samples[None], clip.rate, [RESIDUAL])
    transform = build_transform(clip, settings)
    stems = by_loudest_stem(clip, tracks, transform, settings.group(EvidenceSettings), progress)
    return Sample(clip, tracks, transform, settings.group(HistogramSettings), stems)


def _draw_by_sound(sample: Sample, keys: tuple[int, ...], progress: Progress) -> StemMaps:
    return _draw(sample, {key: sample.stems[key] for key in keys}, progress)


def _draw_by_markers(
    analysis: PositionAnalysis, sources: tuple[Source, ...], rest_key: int, progress: Progress
) -> StemMaps:
    stems = by_nearest_marker(analysis.evidence, sources, rest_key, analysis.transform)
    return _draw(analysis, stems, progress)


def _draw(origin: Sample | PositionAnalysis, stems: StemBins, progress: Progress) -> StemMaps:
    return StemMaps(origin, stems, joined(stems), draw_stem_maps(stems, origin.histogram, progress))
