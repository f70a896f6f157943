"""Simulated conversations with their true images. Tuning and reporting share no reader or seed."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from benchmarks import common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.lab.mixing import convolve

RATE = 16000
NOISES = ("city", "coffee-shop", "rain", "wind")
TUNING, REPORTING = range(100, 200), range(100)
"""Seeds."""
_WALKING_STEPS = 21


@dataclass(frozen=True)
class Talk:
    clip: Clip
    images: Samples


class Stage:
    """One seed's readers, room and noise."""

    def __init__(self, data: Path, seed: int) -> None:
        self.data, self.seed, self.random = data, seed, np.random.default_rng([16, seed])
        readers = list(common.dry_sounds(data / "speech", RATE).values())[seed in TUNING :: 2]
        self.readers = [readers[i] / readers[i].std() for i in self.random.permutation(6)]
        self.size = self.random.uniform((4.5, 4, 2.5), (6.5, 5.5, 3))
        self.t60 = self.random.uniform(0.3, 0.4)
        self.centre = np.array([*(self.size[:2] / 2 + self.random.uniform(-0.4, 0.4, 2)), 1.1])

    def in_turns(self, count: int, seconds: float) -> Samples:
        """Turns of 2 to 5 s, which follow after up to 0.5 s or cut in by up to 0.7 s."""
        dry, read = np.zeros((count, int((seconds + 6) * RATE)), np.float32), [0] * count
        start, order = RATE // 2, list(range(count))
        while start < (seconds - 1) * RATE:
            who, size = order.pop(0), int(self.random.uniform(2, 5) * RATE)
            order = order or [int(self.random.choice([n for n in range(count) if n != who] or [0]))]
            piece = self.readers[who].take(range(read[who], read[who] + size), mode="wrap")
            dry[who, start : start + size] += piece * scipy.signal.windows.tukey(size, 640 / size)
            read[who] += size
            start += size + int(self.random.uniform(-0.7 * (count > 1), 0.5) * RATE)
        return dry[:, : int(seconds * RATE)]

    def at_once(self, count: int, seconds: float = 12) -> Samples:
        return np.array([np.resize(each, int(seconds * RATE)) for each in self.readers[:count]])

    def seats(self, degrees: Sequence[float], distance: float = 1.1) -> np.ndarray:
        turns = np.radians(degrees)
        offsets = [distance * np.sin(turns), distance * np.cos(turns), np.full(len(turns), 0.15)]
        return self.centre + np.transpose(offsets)

    def in_front(self, count: int) -> np.ndarray:
        return self.seats(self.random.permutation(common.spread(self.random, count, -70, 70, 30)))

    def all_round(self, count: int) -> np.ndarray:
        return self.seats(common.spread(self.random, count, 0, 310, 50))

    def pair(self, spacing: float = 0.12) -> np.ndarray:
        return self.centre + np.outer([-0.5, 0.5], [spacing, 0, 0])

    def ring(self, count: int) -> np.ndarray:
        return self.seats(np.arange(count) * 360 / count, 0.05) - (0, 0, 0.15)

    def responses(self, sources: np.ndarray, microphones: np.ndarray) -> Samples:
        import pyroomacoustics

        absorption, order = pyroomacoustics.inverse_sabine(self.t60, self.size)
        walls = pyroomacoustics.Material(absorption)
        room = pyroomacoustics.ShoeBox(self.size, RATE, materials=walls, max_order=order)
        room.add_microphone_array(microphones.T)
        for source in sources:
            room.add_source(source)
        room.compute_rir()
        taps = min(len(each) for row in room.rir for each in row)
        return np.array([[each[:taps] for each in row] for row in room.rir], "f").swapaxes(0, 1)

    def heard(self, images: Samples, noise: np.ndarray | None = None, down: float = 30) -> Talk:
        """The noise is white unless it is given."""
        speech = images.sum(axis=0)
        white = self.random.standard_normal(speech.shape, np.float32)
        noise = white if noise is None else noise / noise.std() + 10 ** (down / 20 - 1.5) * white
        mixture = speech + noise * (speech.std() / noise.std() * 10 ** (-down / 20))
        gain = np.float32(0.7 / np.abs(mixture).max())
        return Talk(Clip(mixture.astype(np.float32) * gain, RATE), images * gain)

    def real_noise(self) -> Samples:
        noise = read_clip(self.data / "noise" / f"{NOISES[self.seed % 4]}.flac").samples
        return np.roll(noise, self.random.integers(noise.shape[1]), axis=1)


def close(stage: Stage, count: int) -> Talk:
    """Each microphone is 25 cm from its person."""
    seats = stage.all_round(count)
    microphones = seats + (stage.centre - seats) * 0.25 / 1.1
    return stage.heard(convolve(stage.in_turns(count, 40), stage.responses(seats, microphones)))


def recorder(stage: Stage, count: int, spacing: float = 0.12, seconds: float = 40) -> Talk:
    responses = stage.responses(stage.in_front(count), stage.pair(spacing))
    return stage.heard(convolve(stage.in_turns(count, seconds), responses))


def ventilation(stage: Stage) -> Talk:
    places = np.vstack([stage.in_front(3), stage.size * (0.15, 0.2, 0.93)])
    hum = scipy.signal.lfilter([1], [1, -0.9], stage.random.standard_normal(40 * RATE))
    images = convolve([*stage.in_turns(3, 40), hum], stage.responses(places, stage.pair()))
    return stage.heard(images[:3], images[3], 10)


def ring(stage: Stage, count: int = 3, microphones: int = 4, seconds: float = 0) -> Talk:
    """All at once, or in turns for `seconds`."""
    dry = stage.in_turns(count, seconds) if seconds else stage.at_once(count)
    responses = stage.responses(stage.all_round(count), stage.ring(microphones))
    return stage.heard(convolve(dry, responses))


def array(stage: Stage, count: int = 3, microphones: slice = slice(2, 6)) -> Talk:
    files = stage.random.permutation(sorted((stage.data / "array").glob("*.wav")))[:count]
    responses = np.array([read_clip(path, pair=None).samples[microphones] for path in files])
    return stage.heard(convolve(stage.at_once(count), responses))


def head(stage: Stage) -> Talk:
    """Three take turns before the dummy head of Room A."""
    from sepstudio.audio.sofa import read_sofa

    measured = read_sofa(next((stage.data / "rooms").glob("*.sofa")))
    responses = [measured.nearest(turn) for turn in common.spread(stage.random, 3, -70, 70, 30)]
    return stage.heard(convolve(stage.in_turns(3, 40), np.array(responses)))


def one_sentence(stage: Stage) -> Talk:
    """The last person speaks for 4 s, while the others are silent."""
    dry = np.vstack([stage.in_turns(2, 240), np.zeros((1, 240 * RATE), np.float32)])
    start, size = int(stage.random.uniform(30, 210) * RATE), 4 * RATE
    taper = scipy.signal.windows.tukey(size, 0.02)
    dry[:, start : start + size] *= 1 - taper
    dry[2, start : start + size] = stage.readers[2][RATE : RATE + size] * taper
    return stage.heard(convolve(dry, stage.responses(stage.in_front(3), stage.pair())))


def walking(stage: Stage) -> Talk:
    dry, side, first = (
        stage.in_turns(2, 40),
        stage.random.choice([-1, 1]),
        stage.random.uniform(0, 20),
    )
    path = np.linspace(first - 10, first + 40, _WALKING_STEPS)[:: stage.random.choice([-1, 1])]
    responses = stage.responses(stage.seats(side * np.array([-50, *path])), stage.pair())
    step = np.linspace(0, _WALKING_STEPS - 1, dry.shape[1], dtype=np.float32)
    pieces = [dry[1] * np.maximum(1 - np.abs(step - n), 0) for n in range(_WALKING_STEPS)]
    images = convolve([dry[0], *pieces], responses)
    return stage.heard(np.array([images[0], images[1:].sum(axis=0)]))


def in_noise(stage: Stage) -> Talk:
    voice = stage.at_once(1)[:, None]
    return stage.heard(voice, stage.real_noise()[:1, : voice.shape[-1]], 5)


def one_microphone(stage: Stage, count: int) -> Talk:
    responses = stage.responses(stage.in_front(count), stage.centre[None])
    return stage.heard(convolve(stage.in_turns(count, 30), responses))


_with = functools.partial
SCENES: dict[str, Callable[[Stage], Talk]] = {
    "Two people, a microphone each": _with(close, count=2),
    "Four people, a microphone each": _with(close, count=4),
    "Two take turns, stereo recorder": _with(recorder, count=2),
    "Four take turns, stereo recorder": _with(recorder, count=4),
    "Three, with ventilation 10 dB down": ventilation,
    "Three at once, ring of four": ring,
    "Three at once, four of the measured array": array,
    "One sentence in four minutes": one_sentence,
    "One of two walks through 50 degrees": walking,
    "One voice, mono, 5 dB above real noise": in_noise,
    "One talker, stereo recorder": _with(recorder, count=1, seconds=20),
    "One talker, eight of the measured array": _with(array, count=1, microphones=slice(8)),
    "Three take turns, microphones 4 cm apart": _with(recorder, count=3, spacing=0.04),
    "Three take turns, measured dummy head": head,
    "Four take turns, ring of eight": _with(ring, count=4, microphones=8, seconds=40),
    "Two take turns, one microphone": _with(one_microphone, count=2),
    "Three take turns, one microphone": _with(one_microphone, count=3),
}
