"""What can be done to a pitch track. Each edit returns a new one; stretches are in frames."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import excerpt
from sepstudio.locate.pitch.tracking import ANY_PITCH, Contour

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


def swapped(first: Contour, second: Contour, frame: int) -> tuple[Contour, Contour]:
    """The two, exchanged from a frame on."""
    length = max(len(first.hertz), len(second.hertz))
    a, b = (excerpt(contour.hertz, 0, length) for contour in (first, second))
    return (
        replace(first, hertz=np.concatenate([a[:frame], b[frame:]])),
        replace(second, hertz=np.concatenate([b[:frame], a[frame:]])),
    )


def typical_pitch(contour: Contour) -> float:
    voiced = contour.hertz[contour.hertz > 0]
    return float(np.clip(np.median(voiced) if len(voiced) else 200, *contour.limits))
