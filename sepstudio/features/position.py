"""Positions in the stereo field, as a pan angle and a delay, and the public `Source`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from sepstudio.dsp.area import TOP
from sepstudio.errors import SettingError

MOST_SOURCES = 16
WIDEST = 90.0
MOST_POINTS = 2000
# In matching, a path or a range that only one of two sources has counts as about three degrees.
_UNLIKE = 0.05
ALL_FREQUENCIES = (0.0, TOP)
Path = tuple[tuple[float, float], ...]
"""The seconds and the pan angle of each point that a moving source passes, in order of time."""


class Position(NamedTuple):
    """The mixing vector `[cos(angle), sin(angle) exp(-i w delay)]`."""

    angle: float
    """Degrees: 0 is hard left, 45 the centre, 90 hard right. Outside 0..90, down to -45 and up
    to 135, the channels are in anti-phase."""
    delay: float = 0.0
    """Samples by which the right channel lags the left."""


@dataclass(frozen=True)
class Source:
    """Where a source is in a stereo recording.

    Attributes
    ----------
    angle : float
        Its pan, in degrees: 0 is hard left, 45 the centre and 90 hard right. Beyond those, down
        to -45 and up to 135, the channels are in anti-phase.
    delay : float
        The samples by which the right channel lags the left.
    width : float or None
        It takes only sound within this many degrees of it. None sets no limit.
    number : int
        Its identity, from 1, which fixes its colour and its file's name.
    name : str
    path : sequence of (seconds, angle)
        For a source that moves: its pan at two or more times. It goes straight from each to the
        next, and stands still before the first and after the last. Its `angle` is then taken to be
        the path's mean.
    frequencies : (low, high) or None
        It takes only sound between these, in Hz, and `high` may be `math.inf`. None sets no limit.
        There it has its place to itself, if another source with a wider range is at the same one.

    Examples
    --------
    Take out only what is in the centre:

    >>> import numpy as np
    >>> from sepstudio import Source, separate
    >>> centre, left = np.sin(np.outer([0.1, 0.7], np.arange(16000)))
    >>> mixture = np.stack([centre + left, centre], axis=1)
    >>> rest = separate(mixture, 16000, sources=[Source(angle=45, width=10)]).residual
    >>> np.allclose(rest[2000:-2000, 0], left[2000:-2000], atol=0.01)
    True
    """

    angle: float = 45.0
    delay: float = 0.0
    width: float | None = None
    number: int = 0
    name: str = ""
    path: Path = ()
    frequencies: tuple[float, float] | None = None

    @property
    def label(self) -> str:
        """Its name, or else "Source" and its number."""
        return self.name or f"Source {self.number}"

    @property
    def position(self) -> Position:
        """Its angle and delay alone."""
        return Position(self.angle, self.delay)

    def angle_at(self, seconds: NDArray[np.floating] | float) -> NDArray[np.float64]:
        """Its pan at each of some times, in degrees."""
        times, angles = zip(*(self.path or [(0.0, self.angle)]), strict=True)
        return np.asarray(np.interp(seconds, times, angles))


def checked(source: Source) -> Source:
    """The source with its angle wrapped and its path in order. Raises `SettingError`."""
    path = _checked_path(source.path)
    source = replace(source, path=(), frequencies=_checked_range(source.frequencies))
    if path:
        source = replace(source, angle=_mean_angle(path), path=path if len(path) > 1 else ())
    if not (math.isfinite(source.angle) and math.isfinite(source.delay)):
        raise SettingError("a source's angle and delay must be finite")
    if source.width is not None and not 0 < source.width <= WIDEST:
        raise SettingError(f"a source's width must be above 0 and at most {WIDEST:g} degrees")
    if -45 <= source.angle < 135:
        return source
    return moved_to(source, wrap_angle(source.angle))


def moved_to(source: Source, angle: float) -> Source:
    """The source at another angle. Its path, if it has one, is shifted as a whole."""
    shift = angle - source.angle
    return replace(source, angle=angle, path=tuple((t, at + shift) for t, at in source.path))


def _checked_path(path: Path) -> Path:
    try:
        points = [(float(seconds), float(angle)) for seconds, angle in path]
    except (TypeError, ValueError):
        raise SettingError("a source's path must be pairs of seconds and an angle") from None
    if len(points) > MOST_POINTS:
        raise SettingError(f"a source's path may have {MOST_POINTS} points, not {len(points)}")
    if not np.isfinite(points).all():
        raise SettingError("the seconds and angles of a source's path must be finite")
    return tuple(sorted(points, key=lambda point: point[0]))


def _mean_angle(path: Path) -> float:
    times, angles = np.transpose(path)
    span = times[-1] - times[0]
    return round(float(np.trapezoid(angles, times) / span if span else angles.mean()), 6)


def _checked_range(frequencies: tuple[float, float] | None) -> tuple[float, float] | None:
    if frequencies is None:
        return None
    try:
        low, high = (float(edge) for edge in frequencies)
    except (TypeError, ValueError):
        raise SettingError("a source's frequencies must be two numbers, low and high") from None
    if not (0 <= low < high and low < TOP):
        raise SettingError(
            f"a source's frequencies must rise from 0 Hz or more, not from {low:g} to {high:g} Hz"
        )
    high = min(high, TOP)
    return None if (low, high) == ALL_FREQUENCIES else (low, high)


def wrap_angle(angle: float) -> float:
    """The same direction within -45..135 degrees."""
    return (angle + 45) % 180 - 45


def fold_angle(angle: float) -> float:
    """The angle in 0..90 with the same level difference: polarity is dropped."""
    return 90 - abs(angle % 180 - 90)


def pan_text(angle: float) -> str:
    """As on a mixing desk: from "L100" through "Centre" to "R100". Anti-phase adds a ø."""
    percent = round((fold_angle(angle) - 45) / 0.45)
    side = f"{'LR'[percent > 0]}{abs(percent)}" if percent else "Centre"
    return side if 0 <= angle <= 90 else f"{side} ø"


def level_difference(angle: float) -> float:
    """Right minus left in dB; infinite for a hard-panned source."""
    folded = fold_angle(angle)
    if folded in (0, 90):
        return math.copysign(math.inf, folded - 45)
    return 20 * math.log10(math.tan(math.radians(folded)))


def left_to_right(position: Position | Source) -> tuple[int, float]:
    """A sort key: by level to the degree, then the source that reaches the left channel first."""
    return round(fold_angle(position.angle)), -position.delay


def numbered(positions: Iterable[Position | Source]) -> tuple[Source, ...]:
    """Sources numbered from left to right."""
    ordered = sorted(positions, key=left_to_right)
    sources = (place if isinstance(place, Source) else Source(*place) for place in ordered)
    return tuple(replace(source, number=n) for n, source in enumerate(sources, 1))


def _sort_of(place: Position | Source) -> int:
    return bool(place.path) + 2 * bool(place.frequencies) if isinstance(place, Source) else 0


def pair_up(
    first: Sequence[Position | Source], second: Sequence[Position | Source]
) -> dict[int, int]:
    """For as many of the first as can be, the index of its counterpart among the second."""
    omega = np.linspace(0, np.pi / 4, 32)
    match = np.einsum(
        "fic,fjc->fij", mixing_vectors(first, omega), mixing_vectors(second, omega).conj()
    )
    apart = np.sqrt(np.maximum(1 - (np.abs(match) ** 2).mean(axis=0), 0))
    apart += _UNLIKE * np.not_equal.outer(
        *([_sort_of(p) for p in each] for each in (first, second))
    )
    rows, columns = scipy.optimize.linear_sum_assignment(apart)
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))


def mixing_vectors(
    positions: Sequence[Position | Source], omega: NDArray[np.floating]
) -> NDArray[np.complex128]:
    """Unit mixing vectors at angular frequencies `omega`: shape (frequencies, sources, 2)."""
    angles = np.radians([position.angle for position in positions])
    phases = np.outer(omega, [position.delay for position in positions])
    right = np.sin(angles) * np.exp(-1j * phases)
    return np.stack([np.broadcast_to(np.cos(angles), right.shape), right], axis=-1)
