"""Edits of one source's position, width, path or range. Angles are pan angles in degrees."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError
from sepstudio.features.position import (
    MOST_POINTS,
    WIDEST,
    Path,
    Position,
    Source,
    moved_to,
    wrap_angle,
)

_NARROWEST_DEGREES = 0.5
# Two points of a path are at least this far apart.
_LEAST_GAP_SECONDS = 0.01
_BASS_HZ = (0.0, 250.0)


def panned(pan: float, like: float) -> float:
    """Return the angle of a place from left (0) to right (90), with the polarity of `like`."""
    pan = min(max(pan, 0), 90)
    return pan if 0 <= like <= 90 else wrap_angle(-pan)


def moved(source: Source, to: Position) -> Source:
    """Move a source. A path moves as a whole, and one within left and right stays within them."""
    angles = [angle for _, angle in source.path]
    if angles and min(angles) >= 0 and max(angles) <= 90:
        shift = min(max(to.angle - source.angle, -min(angles)), 90 - max(angles))
        to = to._replace(angle=source.angle + shift)
    return replace(moved_to(source, to.angle), delay=to.delay)


def with_width(source: Source, degrees: float) -> Source:
    """Give a source the nearest width that it can have."""
    return replace(source, width=min(max(round(degrees, 1), _NARROWEST_DEGREES), WIDEST))


def with_range_of(source: Source, area: Area | None, nyquist_hz: float) -> Source:
    """Limit a source to the frequencies of a box on the spectrogram, or else to those of a bass."""
    if area is None or area.is_span or area.lasso or area.bounds.low >= area.bounds.high:
        return replace(source, frequencies=_BASS_HZ)
    low = round(area.bounds.low)
    high = round(min(area.bounds.high, nyquist_hz) + 0.5)
    return replace(source, frequencies=(float(low), float(high)))


def still_path(source: Source, duration: float) -> Path:
    """Return a path that stays at the source's angle for `duration` seconds."""
    return (0.0, source.angle), (round(duration, 3), source.angle)


def with_point_added(source: Source, seconds: float, duration: float) -> Source:
    """Add a point to a path without bending it. A still source also gets a point at each end."""
    path = source.path or still_path(source, duration)
    if len(path) >= MOST_POINTS:
        raise SepStudioError(f"A path can have at most {MOST_POINTS} points")
    seconds = round(min(max(seconds, 0), duration), 3)
    if all(abs(seconds - other) >= _LEAST_GAP_SECONDS for other, _ in path):
        point = (seconds, round(float(source.angle_at(seconds)), 2))
        path = tuple(sorted((*path, point)))
    return replace(source, path=path)


def with_point_moved(
    source: Source, index: int, seconds: float, pan: float, duration: float
) -> Source:
    """Move a point of a path. In time it stays between its neighbours."""
    path = list(source.path)
    old_seconds, old_angle = path[index]
    first = path[index - 1][0] + _LEAST_GAP_SECONDS if index else 0
    last = path[index + 1][0] - _LEAST_GAP_SECONDS if index + 1 < len(path) else duration
    seconds = round(min(max(seconds, first), last), 3) if first <= last else old_seconds
    path[index] = (seconds, round(panned(pan, old_angle), 2))
    return replace(source, path=tuple(path))


def without_point(source: Source, index: int) -> Source:
    """Delete a point of a path. If only one is left, the source stands still there."""
    path = (*source.path[:index], *source.path[index + 1 :])
    return replace(source, angle=path[0][1], path=path if len(path) > 1 else ())
