"""The picture of pan against time, for the stretch of time that is in view."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.tracks import Stack
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import MEL
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.stem_view import Sample
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.viewpoint import Span, Viewpoint
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.ownership import Owners
from sepstudio.families.spatial.pan_views import owners_by_time, pan_by_time
from sepstudio.families.spatial.unexplained import far_from, votes_of
from sepstudio.features.position import Source
from sepstudio.progress import Progress

# The bins are taken from a spectrogram of this size, which reaches this high.
_COLUMNS = 480
_ROWS = 400
_HIGHEST_HZ = 12_000
# While the user scrolls, a new spectrogram is begun no more often than this.
_PAUSE_SECONDS = 0.04


@dataclass(frozen=True, eq=False)
class PanHeights:
    """How the sound of each moment is spread from left to right."""

    heights: np.ndarray
    """Values from 0 to 1, shape (pans, moments)."""
    seconds: Span
    owners: Owners | None = None


@dataclass(frozen=True, eq=False)
class _Spectrogram:
    origin: PositionAnalysis | Sample
    seconds: Span
    picture: Picture


def derive_pan_by_time(
    markers: Markers, display: MapDisplay, viewpoint: Viewpoint
) -> Derived[PanHeights]:
    """Derive the picture in two steps, so that dragging a marker repeats only the quick one."""
    stem_view = display.stem_view

    def what_to_draw() -> tuple[PositionAnalysis | Sample, Span] | None:
        origin = stem_view.drawn.origin if stem_view.drawn else markers.analysis
        return (origin, viewpoint.time) if origin else None

    def what_to_count() -> tuple[_Spectrogram, tuple[Source, ...], tuple[int, ...]] | None:
        keys = tuple(stem_view.drawn.stems) if stem_view.drawn else ()
        return (spectrogram.value, display.left_out, keys) if spectrogram.value else None

    spectrogram: Derived[_Spectrogram] = Derived(
        markers.graph,
        "Drawing",
        what_to_draw,
        _draw_spectrogram,
        Priority.PICTURE,
        drafts=True,
        delay_seconds=_PAUSE_SECONDS,
        reports_errors=False,
    )
    return Derived(
        markers.graph,
        "Drawing",
        what_to_count,
        _count_by_pan,
        Priority.PICTURE,
        uses=[spectrogram],
        interrupts=lambda older, newer: False,
        reports_errors=False,
    )


def _draw_spectrogram(
    origin: PositionAnalysis | Sample, seconds: Span, progress: Progress
) -> _Spectrogram:
    rate = origin.clip.rate
    start, stop = (round(time * rate) for time in seconds)
    top = float(MEL.from_hz(min(0.45 * rate, _HIGHEST_HZ)))
    view = Viewport(start, stop, 0, top, MEL, _COLUMNS, _ROWS)
    drafting = progress.child(
        progress.report, lambda draft: progress.show(_Spectrogram(origin, seconds, draft))
    )
    stems = Stack(origin.tracks) if isinstance(origin, Sample) else None
    picture = draw(origin.clip.samples, origin.transform, view, stems, drafting)
    return _Spectrogram(origin, seconds, picture)


def _count_by_pan(
    spectrogram: _Spectrogram,
    left_out: tuple[Source, ...],
    keys: tuple[int, ...],
    progress: Progress,
) -> PanHeights:
    """The markers' bins can be `left_out`. Of stems without markers, those with `keys` count."""
    origin = spectrogram.origin
    if isinstance(origin, Sample):
        return _count_stems(spectrogram, origin, keys)
    bins = spectrogram.picture.bins
    shown = bins.level > bins.level.max() + origin.evidence.threshold
    if left_out:
        votes = votes_of(bins.where(shown))
        shown[shown] = far_from(left_out, votes, origin.clip.rate, origin.scene.spread)
    heights = pan_by_time(bins, shown, panned=origin.scene.kind == "panned")
    return PanHeights(heights.T, spectrogram.seconds)


def _count_stems(spectrogram: _Spectrogram, sample: Sample, keys: tuple[int, ...]) -> PanHeights:
    """The first draft of a long recording does not know its bins' owners, and stays empty."""
    picture = spectrogram.picture
    bins = picture.bins
    owned = {
        key: (picture.owners == index) & (bins.level > bins.level.max() + evidence.threshold)
        for index, (key, evidence) in enumerate(sample.stems.items())
        if key in keys
    }
    shown = np.any([np.zeros(bins.level.shape, bool), *owned.values()], axis=0)
    times = np.linspace(*spectrogram.seconds, shown.shape[1])
    owners = owners_by_time(bins, owned, times) if owned else None
    return PanHeights(pan_by_time(bins, shown, panned=False).T, spectrogram.seconds, owners)
