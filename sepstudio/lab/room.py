"""A shoebox room with a pair of microphones, simulated by pyroomacoustics."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.responses import stacked
from sepstudio.errors import SepStudioError
from sepstudio.options import option

Point = tuple[float, float]
Size = tuple[float, float, float]

_SPEED_OF_SOUND = 343.0
_MOST_REFLECTIONS = 160
_NEAREST = 0.05
_HEIGHT = 1.4
_T60_TOLERANCE = 0.03
_MOST_TRIALS = 5
_TRIAL_RATE = 16000


@dataclass(frozen=True)
class Room:
    """A shoebox room to simulate, with a pair of microphones. Lengths are in metres."""

    width: float = option(5.0, "Width", "From left to right.", unit="m", limits=(1, 50), step=0.5)
    depth: float = option(4.0, "Depth", "From back to front.", unit="m", limits=(1, 50), step=0.5)
    height: float = option(
        2.6, "Height", "Everything stands at 1.4 m.", unit="m", limits=(2, 20), step=0.2
    )
    t60: float = option(
        0.2,
        "T60",
        "How long the reverberation takes to fall by 60 dB. 0 is anechoic.",
        unit="s",
        limits=(0, 3),
        step=0.05,
    )
    spacing: float = option(
        0.2, "Spacing", "Between the two microphones.", unit="m", limits=(0.01, 3), step=0.05
    )

    def microphones(self, centre: Point) -> list[Point]:
        """Where the left and the right one stand, in metres, on either side of `centre`."""
        return [(centre[0] + side * self.spacing / 2, centre[1]) for side in (-1, 1)]

    def holds(self, point: Point) -> bool:
        """Whether a point on the floor plan, in metres, is inside the walls."""
        return 0 < point[0] < self.width and 0 < point[1] < self.depth


def room_filters(
    room: Room, centre: Point, sources: Mapping[str, Point], rate: int, *, by_sabine: bool = False
) -> Samples:
    """Responses of shape (sources, 2, taps) from each named source to the pair at `centre`.

    With `by_sabine` the walls are not corrected to give the room's T60.
    """
    microphones = room.microphones(centre)
    floor = f"{room.width:g} by {room.depth:g} m room"
    if not all(map(room.holds, microphones)):
        raise SepStudioError(f"a microphone is outside the {floor}")
    for name, point in sources.items():
        if not room.holds(point):
            raise SepStudioError(
                f"{name}, at ({point[0]:g}, {point[1]:g}) m, is outside the {floor}"
            )
        if min(math.dist(point, microphone) for microphone in microphones) < _NEAREST:
            raise SepStudioError(f"{name} is within {100 * _NEAREST:g} cm of a microphone")
    size = (room.width, room.depth, room.height)
    absorption, order = _sabine(size, room.t60) if room.t60 else (1.0, 0)
    if room.t60 and not by_sabine:
        absorption = _measured_absorption(size, room.t60)
    # One source at a time: their mirror images take much memory.
    return stacked(
        [_simulate(size, absorption, order, microphones, p, rate) for p in sources.values()]
    )


def _sabine(size: Size, t60: float) -> tuple[float, int]:
    """The walls' absorption by Sabine's formula, and how many reflections fill that time."""
    import pyroomacoustics

    surface = 2 * (size[0] * size[1] + size[1] * size[2] + size[0] * size[2])
    shortest = 24 * math.log(10) * math.prod(size) / (_SPEED_OF_SOUND * surface)
    if t60 <= shortest:
        raise SepStudioError(
            f"a room of this size cannot have a T60 of {t60:g} s: by Sabine's formula "
            f"its shortest is {math.ceil(100 * shortest) / 100:g} s (0 makes it anechoic)"
        )
    absorption, order = pyroomacoustics.inverse_sabine(t60, list(size))
    if order > _MOST_REFLECTIONS:
        raise SepStudioError(
            f"a T60 of {t60:g} s is too long to simulate in a room this small; the "
            f"longest is about {t60 * _MOST_REFLECTIONS / order:.1f} s"
        )
    return absorption, order


@functools.lru_cache(16)
def _measured_absorption(size: Size, t60: float) -> float:
    """Sabine's formula is for a diffuse field. In a wide, low room the sound lasts far longer.

    The trials are at fixed places, so that moving a source does not change the walls.
    """
    from pyroomacoustics.experimental import measure_rt60

    absorption, order = _sabine(size, t60)
    microphones = [(x * size[0], y * size[1]) for x, y in ((0.46, 0.37), (0.55, 0.42))]
    source, errors = (0.37 * size[0], 0.66 * size[1]), {}
    for _ in range(_MOST_TRIALS):
        responses = _simulate(size, absorption, order, microphones, source, _TRIAL_RATE)
        ratio = float(np.mean([measure_rt60(h, _TRIAL_RATE, 30) for h in responses])) / t60
        errors[absorption] = abs(ratio - 1)
        if errors[absorption] < _T60_TOLERANCE:
            break
        # The decay is as fast as the loss in dB at each reflection is large.
        absorption = 1 - (1 - absorption) ** min(max(ratio, 0.3), 3)
    return min(errors, key=errors.__getitem__)


def _simulate(
    size: Size,
    absorption: float,
    order: int,
    microphones: Sequence[Point],
    source: Point,
    rate: int,
) -> Samples:
    import pyroomacoustics

    box = pyroomacoustics.ShoeBox(
        list(size), fs=rate, materials=pyroomacoustics.Material(absorption), max_order=order
    )
    box.add_microphone_array(np.array([(*point, _HEIGHT) for point in microphones]).T)
    box.add_source([*source, _HEIGHT])
    box.compute_rir()
    return stacked([np.asarray(each[0], np.float32) for each in box.rir])
