"""The sounds that scenes are made of: the training recordings, and what is made from them."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from sepstudio.features.listener import RATE
from training.listener import bands, effects
from training.listener.effects import between, excerpt, in_room, unit
from training.listener.singers import Voice
from training.recordings import credits

Material = dict[str, list[np.ndarray]]
"""Sounds at unit level, by kind."""

HELD_OUT = 20
"""One recording in so many is kept for measuring."""


def gather(rng: Generator, data: Path, sound_font: Path, held_out: bool) -> Material:
    material: Material = {kind: [] for kind in ("speech", "music", "other", "singing")}
    for row in credits(data):
        if (zlib.crc32(row["file"].encode()) % HELD_OUT == 0) == held_out:
            sound, rate = soundfile.read(data / "training" / row["file"], dtype="float32")
            assert rate == RATE, row["file"]
            if sound.any():
                material[row["file"].split("/")[0]].append(unit(sound))
    speech, other = material["speech"], material.pop("other")
    scale = 0.06 if held_out else 1

    material["dry speech"] = sorted(speech, key=lambda s: _spread(s, 0.1))[: len(speech) * 2 // 3]
    material["ambience"] = [s for s in other if len(s) > 3 * RATE and _spread(s, 0.2) > 0.05]
    material["sounds"] = other
    material["clinks"] = [effects.clink(rng) for _ in range(int(600 * scale))]
    material["birds"] = [effects.birdsong(rng, 6 * RATE) for _ in range(int(60 * scale))]
    material["babble"] = [_babble(rng, speech) for _ in range(int(250 * scale))]
    material["hiss"] = [effects.coloured(rng, 8 * RATE) for _ in range(int(400 * scale))]
    material["rumble"] = [effects.coloured(rng, 8 * RATE, True) for _ in range(int(300 * scale))]
    material["hum"] = [effects.hum(rng, 8 * RATE) for _ in range(int(100 * scale))]
    material["bands"] = bands.render(rng, int(600 * scale), sound_font)

    real = material["singing"]
    material["singing"] = [s for s in real if len(s) > 5 * RATE for _ in range(20)]
    notes = [s for s in real if len(s) <= 5 * RATE]
    material["singing"] += [_phrase(rng, notes) for _ in range(int(30 * scale))]
    material["vocoded"] = []
    for number, voice in enumerate(_voices(rng, material["dry speech"])):
        material["singing"].append(voice.sung(rng))
        if number % 3 == 0:
            material["vocoded"].append(voice.spoken(rng))
    return material


def harder(rng: Generator, material: Material) -> Material:
    """With more of what is easily confused: singers close to speech, noisy bands, and engines."""
    more = {kind: list(sounds) for kind, sounds in material.items()}
    for number, voice in enumerate(_voices(rng, material["dry speech"])):
        more["singing"].append(voice.sung(rng, spliced=True, loose=number % 3 > 0))
        if number % 3 == 0:
            more["singing"].append(voice.sung(rng, loose=True))
        if number % 4 == 0:
            more["vocoded"].append(voice.spoken(rng, spliced=True))
    more["singing"] += [s for s in material["singing"] if len(s) > 40 * RATE]
    more["bands"] += [_overdriven(rng, material["bands"]) for _ in range(120)]
    more["sounds"] += [s for s in material["sounds"] if len(s) > 3 * RATE]
    more["sounds"] += [effects.engine(rng, 6 * RATE) for _ in range(60)]
    return more


def noisier(rng: Generator, material: Material, sound_font: Path) -> Material:
    """With voice and music that have little pitch: whispers, and heavy bands, some with a growl."""
    more = {kind: list(sounds) for kind, sounds in material.items()}
    voices = _voices(rng, material["dry speech"])
    more["vocoded"] += [next(voices).whispered(rng) for _ in range(60)]
    for piece in bands.render_heavy(rng, 130, sound_font):
        if rng.random() < 0.5:
            growl = next(voices).whispered(rng, between(rng, 0.35, 0.7))
            growl = in_room(rng, np.tanh(np.resize(growl, len(piece))), rng.uniform(3, 12))
            piece = unit(piece + unit(growl) * between(rng, 0.4, 1))
        more["bands"].append(piece)
    return more


def _overdriven(rng: Generator, pieces: list[np.ndarray]) -> np.ndarray:
    """A band, and the same band through a distorting amplifier."""
    piece = pieces[rng.integers(len(pieces))]
    bright = unit(piece - rng.uniform(0.5, 1) * np.roll(piece, 1))
    wall = in_room(rng, np.tanh(bright * between(rng, 2, 12)), rng.uniform(-3, 8))
    return unit(piece + unit(wall) * between(rng, 0.4, 1.5))


def _spread(sound: np.ndarray, quantile: float) -> float:
    """The power of the quieter moments, relative to the mean."""
    power = (sound[: len(sound) // 512 * 512].reshape(-1, 512) ** 2).mean(axis=1)
    return float(np.quantile(power, quantile))


def _voices(rng: Generator, speech: list[np.ndarray]) -> Iterator[Voice]:
    for sound in speech * 2:
        voice = Voice(excerpt(rng, sound, 4 * RATE, between(rng, 0.9, 1.1)))
        if len(voice.vowels) > 5:
            yield voice


def _phrase(rng: Generator, notes: list[np.ndarray]) -> np.ndarray:
    """Recorded notes, one after another."""
    lengths = [int(between(rng, 0.3, 0.9) * RATE) for _ in range(12)]
    picked = [notes[rng.integers(len(notes))] for _ in lengths]
    pieces = [excerpt(rng, note, n) for note, n in zip(picked, lengths, strict=True)]
    return unit(np.concatenate([piece * np.hanning(len(piece)) ** 0.3 for piece in pieces]))


def _babble(rng: Generator, speech: list[np.ndarray]) -> np.ndarray:
    talkers = rng.integers(len(speech), size=int(between(rng, 5, 24)))
    voices = [excerpt(rng, speech[n], 8 * RATE) * between(rng, 0.5, 1) for n in talkers]
    return unit(in_room(rng, np.sum(voices, axis=0), rng.uniform(-12, 2), longest=1.8))
