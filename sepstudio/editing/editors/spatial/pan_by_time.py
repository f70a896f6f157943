"""The picture of pan against time, for the stretch of time that is in view."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import MEL
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.viewpoint import Span, Viewpoint
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.pan_views import pan_by_time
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


@dataclass(frozen=True, eq=False)
class _Spectrogram:
    analysis: PositionAnalysis
    seconds: Span
    picture: Picture


def derive_pan_by_time(
    markers: Markers, display: MapDisplay, viewpoint: Viewpoint
) -> Derived[PanHeights]:
    """Derive the picture in two steps, so that dragging a marker repeats only the quick one."""
    spectrogram: Derived[_Spectrogram] = Derived(
        markers.graph,
        "Drawing",
        lambda: (markers.analysis, viewpoint.time) if markers.analysis else None,
        _draw_spectrogram,
        Priority.PICTURE,
        drafts=True,
        delay_seconds=_PAUSE_SECONDS,
        reports_errors=False,
    )
    return Derived(
        markers.graph,
        "Drawing",
        lambda: (spectrogram.value, display.left_out) if spectrogram.value else None,
        _count_by_pan,
        Priority.PICTURE,
        uses=[spectrogram],
        interrupts=lambda older, newer: False,
        reports_errors=False,
    )


def _draw_spectrogram(
    analysis: PositionAnalysis, seconds: Span, progress: Progress
) -> _Spectrogram:
    rate = analysis.clip.rate
    start, stop = (round(time * rate) for time in seconds)
    top = float(MEL.from_hz(min(0.45 * rate, _HIGHEST_HZ)))
    view = Viewport(start, stop, 0, top, MEL, _COLUMNS, _ROWS)
    drafting = progress.child(
        progress.report, lambda draft: progress.show(_Spectrogram(analysis, seconds, draft))
    )
    picture = draw(analysis.clip.samples, analysis.transform, view, None, drafting)
    return _Spectrogram(analysis, seconds, picture)


def _count_by_pan(
    spectrogram: _Spectrogram, left_out: tuple[Source, ...], progress: Progress
) -> PanHeights:
    analysis = spectrogram.analysis
    bins = spectrogram.picture.bins
    shown = bins.level > bins.level.max() + analysis.evidence.threshold
    if left_out:
        votes = votes_of(bins.where(shown))
        shown[shown] = far_from(left_out, votes, analysis.clip.rate, analysis.scene.spread)
    heights = pan_by_time(bins, shown, panned=analysis.scene.kind == "panned")
    return PanHeights(heights.T, spectrogram.seconds)
