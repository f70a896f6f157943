"""What can be done to a pitch track. Each edit returns a new one; stretches are in frames."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import excerpt
from sepstudio.features.f0.tracking import ANY_PITCH, Contour

UNVOICED = Contour(np.zeros(0, np.float32))


def phrase_at(contour: Contour, frame: int) -> slice:
    """The unbroken voiced stretch at a frame, or the nearest one."""
    voiced = np.flatnonzero(contour.hertz)
    if not len(voiced):
        return slice(0, 0)
    nearest = voiced[np.abs(voiced - frame).argmin()]
    hertz = np.r_[0, contour.hertz, 0]
    breaks = np.flatnonzero(np.abs(np.diff(np.log2(hertz + 1))) > 0.3)
    return slice(int(breaks[breaks <= nearest].max()), int(breaks[breaks > nearest].min()))


def scaled(contour: Contour, stretch: slice, factor: float) -> Contour:
    """With the stretch's pitches multiplied by `factor`: 2 is an octave up."""
    hertz = contour.hertz.copy()
    hertz[stretch] = np.where(hertz[stretch] > 0, np.clip(hertz[stretch] * factor, *ANY_PITCH), 0)
    return replace(contour, hertz=hertz)


def drawn(contour: Contour, start: tuple[int, float], stop: tuple[int, float]) -> Contour:
    """With a line between two points of frame and pitch. A pitch of 0 erases."""
    (first, low), (last, high) = sorted([start, stop])
    hertz = excerpt(contour.hertz, 0, max(len(contour.hertz), last + 1)).copy()
    line = np.clip(np.geomspace(low, high, last + 1 - first), *ANY_PITCH) if low else 0
    hertz[first : last + 1] = line
    return replace(contour, hertz=hertz)


def swapped(first: Contour, second: Contour, stretch: slice) -> tuple[Contour, Contour]:
    """Both contours, with their pitches exchanged within the stretch."""
    a, b = _alike(first, second)
    a[stretch], b[stretch] = b[stretch].copy(), a[stretch].copy()
    return replace(first, hertz=a), replace(second, hertz=b)


def given(giver: Contour, taker: Contour, stretch: slice) -> tuple[Contour, Contour]:
    """The taker keeps its own pitch only where the giver has none."""
    a, b = _alike(giver, taker)
    b[stretch] = np.where(a[stretch] > 0, a[stretch], b[stretch])
    return erased(giver, stretch), replace(taker, hertz=b)


def erased(contour: Contour, stretch: slice) -> Contour:
    """With the stretch made unvoiced."""
    hertz = contour.hertz.copy()
    hertz[stretch] = 0
    return replace(contour, hertz=hertz)


def _alike(*contours: Contour) -> list[np.ndarray]:
    """Copies of their pitches, of one length."""
    length = max(len(contour.hertz) for contour in contours)
    return [excerpt(contour.hertz, 0, length).copy() for contour in contours]


def typical_pitch(contour: Contour) -> float:
    """The median of the voiced frames in Hz, or 200 if there are none, within its limits."""
    voiced = contour.hertz[contour.hertz > 0]
    return float(np.clip(np.median(voiced) if len(voiced) else 200, *contour.limits))
