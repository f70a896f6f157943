"""The images of pan and of delay against time, for the stretch of time that is in view."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sepstudio.audio.tracks import Stack
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import MEL
from sepstudio.dsp.scrolling import draw_on
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.stem_view import Sample
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.viewpoint import Span, Viewpoint, samples_of
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.delay_views import delay_by_time
from sepstudio.families.spatial.map_image import MapImage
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
# A live recording's images are counted anew this often.
_LIVE_PACE_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class _Spectrogram:
    origin: PositionAnalysis | Sample
    picture: Picture

    @property
    def seconds(self) -> Span:
        view, rate = self.picture.viewport, self.origin.clip.rate
        return view.start / rate, view.stop / rate


@dataclass(frozen=True)
class _Request:
    """What the spectrogram depends on."""

    subject: object
    """The origin, or for a live recording its clip, whose analysis changes all the time."""
    view: Viewport
    origin: PositionAnalysis | Sample = field(compare=False)
    earlier: _Spectrogram | None = field(compare=False)


def derive_time_images(
    markers: Markers, display: MapDisplay, viewpoint: Viewpoint
) -> tuple[Derived[MapImage], Derived[MapImage]]:
    """Derive pan against time, and delay against time.

    Both are counted from one spectrogram, so that dragging a marker repeats only the quick step.
    """
    stem_view = display.stem_view

    def what_to_draw() -> tuple[_Request] | None:
        origin = stem_view.drawn.origin if stem_view.drawn else markers.analysis
        if origin is None:
            return None
        clip = origin.clip
        top = float(MEL.from_hz(min(0.45 * clip.rate, _HIGHEST_HZ)))
        start, stop = samples_of(viewpoint.time, clip.rate)
        wanted = Viewport(start, stop, 0, top, MEL, _COLUMNS, _ROWS)
        view = viewpoint.to_draw(wanted, _LIVE_PACE_SECONDS)
        subject = clip if clip.is_live else origin
        return (_Request(subject, view, origin, spectrogram.last_value),) if view else None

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
        interrupts=lambda older, newer: not markers.live.is_on,
        delay_seconds=_PAUSE_SECONDS,
        reports_errors=False,
    )

    def counted(work: Callable[..., MapImage]) -> Derived[MapImage]:
        return Derived(
            markers.graph,
            "Drawing",
            what_to_count,
            work,
            Priority.PICTURE,
            uses=[spectrogram],
            interrupts=lambda older, newer: False,
            reports_errors=False,
        )

    return counted(_count_by_pan), counted(_count_by_delay)


def _draw_spectrogram(request: _Request, progress: Progress) -> _Spectrogram:
    origin, view = request.origin, request.view
    samples, transform = origin.clip.samples, origin.transform
    if origin.clip.is_live:
        earlier = request.earlier.picture if request.earlier else None
        return _Spectrogram(origin, draw_on(earlier, samples, transform, view, progress))
    drafting = progress.child(
        progress.report, lambda draft: progress.show(_Spectrogram(origin, draft))
    )
    stems = Stack(origin.tracks) if isinstance(origin, Sample) else None
    return _Spectrogram(origin, draw(samples, transform, view, stems, drafting))


def _count_by_pan(
    spectrogram: _Spectrogram,
    left_out: tuple[Source, ...],
    keys: tuple[int, ...],
    progress: Progress,
) -> MapImage:
    origin, bins = spectrogram.origin, spectrogram.picture.bins
    shown, owned = _bins_to_count(spectrogram, left_out, keys)
    panned = isinstance(origin, PositionAnalysis) and origin.scene.kind == "panned"
    return pan_by_time(bins, shown, spectrogram.seconds, owned, panned=panned)


def _count_by_delay(
    spectrogram: _Spectrogram,
    left_out: tuple[Source, ...],
    keys: tuple[int, ...],
    progress: Progress,
) -> MapImage:
    shown, owned = _bins_to_count(spectrogram, left_out, keys)
    longest_ms = spectrogram.origin.histogram.longest_delay
    return delay_by_time(spectrogram.picture.bins, shown, spectrogram.seconds, longest_ms, owned)


def _bins_to_count(
    spectrogram: _Spectrogram, left_out: tuple[Source, ...], keys: tuple[int, ...]
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return which bins count, and of stems without markers, which of those each one owns.

    The markers' bins can be `left_out`. Of stems without markers, those with `keys` count. The
    first draft of a long recording does not know its bins' owners, and stays empty.
    """
    origin, picture = spectrogram.origin, spectrogram.picture
    levels = picture.bins.level - picture.bins.level.max()
    if isinstance(origin, Sample):
        owned = {
            key: (picture.owners == index) & (levels > evidence.threshold)
            for index, (key, evidence) in enumerate(origin.stems.items())
            if key in keys
        }
        return np.any([np.zeros(levels.shape, bool), *owned.values()], axis=0), owned
    shown = levels > origin.evidence.threshold
    if left_out:
        votes = votes_of(picture.bins.where(shown))
        shown[shown] = far_from(left_out, votes, origin.clip.rate, origin.scene.spread)
    return shown, {}
