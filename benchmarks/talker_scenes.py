"""Scenes in which it is known where each talker is, for `benchmarks.talkers`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from benchmarks import common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.audio.sofa import read_sofa
from sepstudio.families.spatial.onsets import find_onsets
from sepstudio.features.position import Position
from sepstudio.lab.mixing import convolve, place
from sepstudio.lab.room import Room, room_filters
from sepstudio.progress import Progress

RATE = 16000
SECONDS = 20
_TIMES = np.arange(SECONDS * RATE) / RATE
_SPEED_OF_SOUND = 343.0
_CENTRE = (2.9, 1.4)
_HEIGHT = 1.4


@dataclass(frozen=True)
class Scene:
    """A mixture, with each talker's image and true place."""

    samples: Samples
    images: Samples
    delays: np.ndarray
    """In ms, of shape (talkers, samples)."""
    angles: np.ndarray
    """In degrees, of shape (talkers,)."""
    reach: float
    """The ms within which a listed talker counts as being at a true delay."""
    pan_reach: float = 90.0
    walks: bool = False
    """Whether the last talker walks."""


def _voices(data: Path, random: np.random.Generator, count: int, tuning: bool) -> Samples:
    """Readers within 3 dB of one level. Half of the readers are kept for tuning."""
    readers = list(common.dry_sounds(data / "speech", RATE).values())[0 if tuning else 1 :: 2]
    voices = np.array(common.excerpts(random, readers, count, len(_TIMES)))
    return voices * 10 ** (random.uniform(-3, 3, (count, 1)).astype("f") / 20)


def _in_turn(sounds: Samples, random: np.random.Generator) -> Samples:
    """Each enters 3 s after the one before, and later pauses for 2 to 5 s."""
    sounds = sounds.copy()
    for index, sound in enumerate(sounds):
        entry = 0.5 + 3 * index
        pause = entry + random.uniform(4, 6)
        spoken = (entry < _TIMES) & ((pause > _TIMES) | (pause + random.uniform(2, 5) < _TIMES))
        sound *= np.convolve(spoken, np.full(160, 1 / 160), "same")
    return sounds


def _with_noise(data: Path, images: Samples, random: np.random.Generator) -> Samples:
    """The images' sum, with real noise 15 to 30 dB under one talker."""
    noise = read_clip(data / "noise" / f"{random.choice(['city', 'rain', 'wind'])}.flac").samples
    noise = np.resize(noise.T, (images.shape[-1], 2)).T
    level = images.std(axis=(1, 2)).mean() * 10 ** (-random.uniform(15, 30) / 20)
    return (images.sum(axis=0) + noise * level / noise.std()).astype("f")


def _standing(samples: Samples, images: Samples, reach: float, pan_reach: float = 90) -> Scene:
    """The true places are those that the onsets of each image alone give."""
    delays, angles = [], []
    for image in images:
        delay = find_onsets(Clip(image, RATE), 4.1, Progress()).positions[0].delay
        lined_up = np.array([image[0], np.roll(image[1], -round(delay))])
        angle = find_onsets(Clip(lined_up, RATE), 0.1, Progress()).positions[0].angle
        delays.append([1000 * delay / RATE])
        angles.append(angle)
    steady = np.broadcast_to(delays, (len(images), images.shape[-1]))
    return Scene(samples, images, steady, np.array(angles), reach, pan_reach)


def _for_minutes(images: Samples, random: np.random.Generator) -> Samples:
    """Two minutes, in each 10 s of which each talker is silent, quiet or loud."""
    pieces = [
        [np.roll(image, random.integers(image.shape[1]), 1) * gain for gain in gains]
        for image, gains in zip(images, random.choice([0, 0.5, 1], (len(images), 12)), strict=True)
    ]
    return np.array([np.hstack(each) for each in pieces], "f")


def sisec(data: Path, tuning: bool, how: str) -> Iterator[Scene]:
    """Real rooms, where the talkers speak "at once", "in turn" or "for minutes"."""
    tuned = ("female3_liverec_130ms_1m", "female3_liverec_130ms_5cm")
    for name in tuned if tuning else ("male3_liverec_250ms_1m", "female4_liverec_130ms_1m"):
        clip, images = common.sisec(data, f"dev1_{name}")
        reach = 0.02 if name.endswith("5cm") else 0.08
        if how == "at once":
            yield _standing(clip.samples, images, reach)
            continue
        for seed in range(3):
            random = np.random.default_rng(seed)
            if how == "in turn":
                spoken = _in_turn(np.tile(random.permutation(images), 2), random)
            else:
                spoken = _for_minutes(images, random)
            yield _standing(spoken.sum(axis=0), spoken, reach)


def office(data: Path, tuning: bool) -> Iterator[Scene]:
    """Measured responses of an office, at pairs 12 to 84 cm apart."""
    paths = sorted((data / "array").iterdir())
    responses = np.array([read_clip(path, pair=None).samples for path in paths])
    for seed in range(10):
        random, gap = np.random.default_rng([seed, tuning]), (1, 2, 3, 5, 7)[seed % 5]
        first, count = random.integers(8 - gap), 1 + (seed + 1) % 3
        filters = responses[random.permutation(len(paths))[:count]][:, [first, first + gap]]
        images = convolve(_in_turn(_voices(data, random, count, tuning), random), filters)
        yield _standing(_with_noise(data, images, random), images, min(0.02 + 0.01 * gap, 0.08))


def dummy_head(data: Path, tuning: bool, walks: bool) -> Iterator[Scene]:
    """Measured responses of a head in a room. A walker fades from each azimuth to the next."""
    ring = read_sofa(data / "rooms" / "UniS_Room_A_BRIR_16k.sofa")
    for seed in range(6):
        random = np.random.default_rng([seed, tuning])
        voices = _in_turn(_voices(data, random, 2 if walks else 3, tuning), random)
        azimuths = random.permutation(common.spread(random, len(voices), -65, 65, 25))
        images = convolve(voices, np.array([ring.nearest(each)[:2] for each in azimuths]))
        scene = _standing(_with_noise(data, images, random), images, 0.06)
        if not walks:
            yield scene
            continue
        way, steps = 60 * np.cos(2 * np.pi * _TIMES / random.uniform(8, 16)), np.arange(-60, 61, 5)
        filters = np.array([ring.nearest(each)[:2] for each in steps])
        pieces = voices[1] * np.maximum(1 - np.abs(way - steps[:, None]) / 5, 0).astype("f")
        images[1] = convolve(pieces, filters).sum(axis=0)
        alone = convolve([voices[0, : 3 * RATE]] * len(steps), filters)
        marks = _standing(alone[0], alone, 0).delays[:, 0]
        delays = np.array([scene.delays[0], np.interp(way, steps, marks)])
        yield Scene(_with_noise(data, images, random), images, delays, scene.angles, 0.1, 90, True)


def _heard_along(voice: Samples, way: np.ndarray, room: Room) -> tuple[Samples, np.ndarray]:
    """The image of a talker at the places (2, samples), and the true delays in ms.

    The direct sound and two orders of reflections move, and the later sound does not.
    """
    middle = {"": (float(way[0].mean()), float(way[1].mean()))}
    late = room_filters(room, _CENTRE, middle, RATE)
    direct = np.abs(late[0, 0, :200]).argmax()
    scale = np.linalg.norm(late[0, 0, direct - 8 : direct + 9]) * np.hypot(
        *np.subtract(middle[""], room.microphones(_CENTRE)[0])
    )
    late[..., : direct + RATE // 60] = 0
    image, fine = convolve([voice], late / scale)[0], soxr.resample(voice, RATE, 8 * RATE)
    size, coarse = np.array([room.width, room.depth, room.height]), slice(None, None, 80)
    surface = 2 * (size @ np.roll(size, 1))
    kept = np.sqrt(1 - 0.161 * size.prod() / (surface * room.t60))
    places = np.vstack([way[:, coarse], np.full(len(_TIMES[coarse]), _HEIGHT)])
    arrivals = np.zeros((2, len(_TIMES)))
    for mirrors in map(np.array, itertools.product(range(-2, 3), repeat=3)):
        if (order := np.abs(mirrors).sum()) > 2:
            continue
        odd = mirrors % 2
        mirrored = ((mirrors + odd) * size)[:, None] + (1 - 2 * odd)[:, None] * places
        for side, microphone in enumerate(room.microphones(_CENTRE)):
            metres = np.linalg.norm(mirrored.T - (*microphone, _HEIGHT), axis=1)
            metres = np.interp(_TIMES, _TIMES[coarse], metres)
            sent = np.rint(8 * RATE * (_TIMES - metres / _SPEED_OF_SOUND)).astype(int)
            image[side] += fine.take(sent, mode="clip") * kept**order / metres
            if order == 0:
                arrivals[side] = 1000 * metres / _SPEED_OF_SOUND
    return image, arrivals[1] - arrivals[0]


def _swaying(random: np.random.Generator, azimuth: float) -> np.ndarray:
    """The places (2, samples) of someone who stands 1 to 2 m away, and sways by 2 cm."""
    turn = np.radians(azimuth)
    spot = _CENTRE + random.uniform(1, 2) * np.array([np.sin(turn), np.cos(turn)])
    return spot[:, None] + 0.02 * np.sin(random.uniform(0.5, 2, (2, 1)) * _TIMES)


def _walking(random: np.random.Generator) -> np.ndarray:
    """The places (2, samples) of someone who paces 3 m at 0.3 to 1 m/s, and rests at each end."""
    crossing = 3 / random.uniform(0.3, 1)
    legs = np.cumsum([random.uniform(2, 7), *[crossing, random.uniform(0.5, 2)] * 8])
    across = np.interp(_TIMES, legs, np.resize([-1.5, 1.5, 1.5, -1.5], len(legs)))
    across = np.convolve(np.pad(across[::80], 60, "edge"), np.full(121, 1 / 121), "valid")
    across = random.choice([-1, 1]) * np.interp(_TIMES, _TIMES[::80], across)
    return np.array([_CENTRE[0] + across, np.full(len(_TIMES), _CENTRE[1] + random.uniform(1, 2))])


def simulated(data: Path, tuning: bool, walks: bool) -> Iterator[Scene]:
    """Rooms with a T60 of 0.25 or 0.45 s, and pairs 8 cm to 1 m apart."""
    for seed in range(16):
        random = np.random.default_rng([seed, tuning, walks])
        spacing = (0.08, 0.2, 0.5, 1.0)[seed % 4]
        room = Room(6.0, 4.6, 2.7, (0.25, 0.45)[seed // 4 % 2], spacing)
        count = 2 if walks else 1 + seed % 3
        azimuths = random.permutation(common.spread(random, count, -55, 55, 25))
        ways = [_swaying(random, azimuth) for azimuth in azimuths]
        if walks:
            ways[-1] = _walking(random)
        voices = _in_turn(_voices(data, random, count, tuning), random)
        heard = [_heard_along(voice, way, room) for voice, way in zip(voices, ways, strict=True)]
        images, delays = (np.array(each) for each in zip(*heard, strict=True))
        angles = np.degrees(np.arctan2(images[:, 1].std(axis=1), images[:, 0].std(axis=1)))
        reach = 0.02 + (0.3 if walks else 0.15) * spacing
        yield Scene(_with_noise(data, images, random), images, delays, angles, reach, 90, walks)


def _placed(dry: Samples, positions: Sequence[Position]) -> Scene:
    images = place(list(dry), positions)
    angles, delays = np.array(positions).T
    steady = np.broadcast_to(1000 * delays[:, None] / RATE, dry.shape)
    return Scene(images.sum(axis=0), images, steady, angles, 0.03, 4)


def without_echoes(data: Path, tuning: bool, delayed: bool) -> Iterator[Scene]:
    """Two to four voices that are panned, or also delayed by up to 0.3 or 4 ms."""
    for seed in range(8):
        random, count = np.random.default_rng([seed, tuning]), 2 + seed % 3
        voices = _voices(data, random, count, tuning)
        longest = (5, 64)[seed % 2] if delayed else 0
        delays = random.permutation(common.spread(random, count, -longest, longest, longest / 4))
        angles = random.permutation(common.spread(random, count, 12, 78, 12))
        positions = [Position(*each) for each in zip(angles, delays, strict=True)]
        yield _placed(voices if seed < 4 else _in_turn(voices, random), positions)


def panned_sisec(data: Path, tuning: bool) -> Iterator[Scene]:
    """SiSEC's panned mixtures, of speech and of instruments."""
    for name in ("dev1_female3", "dev1_nodrums") if tuning else ("dev2_male4", "dev1_wdrums"):
        clip, images = common.sisec(data, f"{name}_inst")
        angles = np.degrees(np.arctan2(images[:, 1].std(axis=1), images[:, 0].std(axis=1)))
        yield Scene(clip.samples, images, np.zeros(images[:, 0].shape), angles, 0.03, 4)
