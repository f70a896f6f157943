"""A shoebox room with a pair of microphones, simulated by pyroomacoustics."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.responses import stacked
from sepstudio.errors import SepStudioError
from sepstudio.options import option

Point = tuple[float, float]

_SPEED_OF_SOUND = 343.0
_MOST_REFLECTIONS = 160
_NEAREST = 0.05


@dataclass(frozen=True)
class Room:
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
        return [(centre[0] + side * self.spacing / 2, centre[1]) for side in (-1, 1)]

    def holds(self, point: Point) -> bool:
        return 0 < point[0] < self.width and 0 < point[1] < self.depth


def room_filters(
    room: Room, centre: Point, sources: Mapping[str, Point], rate: int, *, height: float = 1.4
) -> Samples:
    """Responses of shape (sources, 2, taps) from each named source to the pair at `centre`."""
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
    return impulse_responses(room, microphones, list(sources.values()), rate, height)


def impulse_responses(
    room: Room, microphones: Sequence[Point], sources: Sequence[Point], rate: int, height: float
) -> Samples:
    import pyroomacoustics

    size = [room.width, room.depth, room.height]
    absorption, order = 1.0, 0
    if room.t60:
        surface = 2 * (size[0] * size[1] + size[1] * size[2] + size[0] * size[2])
        shortest = 24 * math.log(10) * math.prod(size) / (_SPEED_OF_SOUND * surface)
        if room.t60 <= shortest:
            raise SepStudioError(
                f"a room of this size cannot have a T60 of {room.t60:g} s: by Sabine's formula "
                f"its shortest is {math.ceil(100 * shortest) / 100:g} s (0 makes it anechoic)"
            )
        absorption, order = pyroomacoustics.inverse_sabine(room.t60, size)
        if order > _MOST_REFLECTIONS:
            raise SepStudioError(
                f"a T60 of {room.t60:g} s is too long to simulate in a room this small; the "
                f"longest is about {room.t60 * _MOST_REFLECTIONS / order:.1f} s"
            )
    responses = []
    for source in sources:  # One at a time: their mirror images take much memory.
        box = pyroomacoustics.ShoeBox(
            size, fs=rate, materials=pyroomacoustics.Material(absorption), max_order=order
        )
        box.add_microphone_array(np.array([(*point, height) for point in microphones]).T)
        box.add_source([*source, height])
        box.compute_rir()
        responses.append(stacked([np.asarray(each[0], np.float32) for each in box.rir]))
    return stacked(responses)
