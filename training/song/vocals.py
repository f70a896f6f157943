"""Vocal tracks: speech that is made to sing, recorded notes, and plain speech for rap."""

from collections.abc import Iterator

import numpy as np
import soxr
from numpy.random import Generator

from sepstudio.features.listener import RATE
from training.listener.bands import SECONDS
from training.listener.effects import between, excerpt, gain, unit, wander
from training.listener.singers import Voice
from training.song import studio

LENGTH = SECONDS * RATE
# Each piece of speech that is analysed sings this many tracks.
_TAKES = 3
_SPOKEN_SHARE = 0.17
_RECORDED_NOTES_SHARE = 0.05


def tracks(
    rng: Generator, speech: list[np.ndarray], notes: list[np.ndarray]
) -> Iterator[np.ndarray]:
    """Yield vocal tracks of shape (2, samples) without end."""
    while True:
        reading = speech[rng.integers(len(speech))]
        voice = Voice(excerpt(rng, reading, 4 * RATE, between(rng, 0.88, 1.15)))
        for _ in range(_TAKES if len(voice.vowels) > 5 else 0):
            chance = rng.random()
            if chance < _SPOKEN_SHARE:
                line = excerpt(rng, reading, LENGTH, between(rng, 0.85, 1.45))
            elif chance < _SPOKEN_SHARE + _RECORDED_NOTES_SHARE:
                line = _in_phrases(rng, _from_notes(rng, notes))
            else:
                line = _in_phrases(rng, _sung(rng, voice))
            harmony = _in_phrases(rng, _sung(rng, voice)) if rng.random() < 0.12 else None
            yield _produced(rng, line, harmony).astype(np.float16)


def extremes(rng: Generator, speech: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield, without end, the tracks that are least like speech: a growl, and three ballads."""
    while True:
        reading = speech[rng.integers(len(speech))]
        voice = Voice(excerpt(rng, reading, 3 * RATE, between(rng, 0.9, 1.15)))
        if len(voice.vowels) > 4:
            yield _produced(rng, _in_phrases(rng, _growl(rng, voice)), None).astype(np.float16)
            line = voice.sung(rng, spliced=rng.random() < 0.4, slowness=between(rng, 1.8, 4))
            for _ in range(3):
                yield _ballad(rng, line).astype(np.float16)


def _growl(rng: Generator, voice: Voice) -> np.ndarray:
    """Return a slow, low whisper that rattles and is distorted, at times with some pitch in it."""
    line = voice.whispered(rng, between(rng, 0.25, 0.8))
    if rng.random() < 0.4:
        line = line + between(rng, 0.3, 1.5) * np.resize(_sung(rng, voice), len(line))
    line = soxr.resample(line, RATE * between(rng, 0.7, 1.1), RATE, "MQ")
    line = line * np.exp(rng.uniform(0, 0.7) * wander(rng, len(line), len(line) // 100))
    line = studio.filtered(studio.compressed(rng, line), "low", between(rng, 900, 5000), 1)
    return unit(np.tanh(unit(line) * between(rng, 0.3, 2)))


def _ballad(rng: Generator, line: np.ndarray) -> np.ndarray:
    """Return some of a line of long notes. A soft, high voice has little but its fundamental."""
    line = _in_phrases(rng, excerpt(rng, line, LENGTH, between(rng, 0.9, 1.35)))
    if rng.random() < 0.5:
        return _produced(rng, line, None)
    line = studio.filtered(line, "low", between(rng, 250, 900), int(rng.integers(1, 3)))
    pair = studio.panned(unit(studio.filtered(line, "high", 150)), rng.normal(0, 0.1))
    return unit(studio.in_stereo_room(rng, pair, rng.uniform(4, 30), longest=2.5))


def _sung(rng: Generator, voice: Voice) -> np.ndarray:
    line = voice.sung(rng, spliced=rng.random() < 0.55, loose=rng.random() < 0.55)
    line = soxr.resample(line, RATE * between(rng, 0.85, 1.12), RATE, "MQ")
    if rng.random() < 0.3:  # A rough voice has uneven periods.
        line = studio.wavering(rng, line, between(rng, 2e-5, 1.5e-4), between(rng, 30, 80))
        line *= 1 + between(rng, 0.03, 0.25) * wander(rng, len(line), len(line) // 100)
    return line


def _from_notes(rng: Generator, notes: list[np.ndarray]) -> np.ndarray:
    """Return recorded notes one after another, each at a pitch of its own."""
    line = []
    for _ in range(14):
        size = int(between(rng, 0.25, 0.8) * RATE)
        note = excerpt(rng, notes[rng.integers(len(notes))], size, between(rng, 0.9, 1.35))
        line.append(note * np.hanning(len(note)) ** 0.3)
    return np.concatenate(line)


def _in_phrases(rng: Generator, line: np.ndarray) -> np.ndarray:
    """Return a track on which pieces of the line alternate with rests."""
    track = np.zeros(LENGTH, np.float32)
    at, taken = int(rng.uniform(0, 0.8) * RATE), 0
    while at < LENGTH - RATE // 2:
        size = min(int(rng.uniform(1.5, 5) * RATE), LENGTH - at)
        fade = np.minimum(np.arange(size) / 400, np.arange(size)[::-1] / 1200).clip(0, 1)
        track[at : at + size] = np.resize(np.roll(line, -taken), size) * fade
        taken += size
        at += size + int(between(rng, 0.1, 2) * RATE)
    return track


def _through_microphone(rng: Generator, line: np.ndarray) -> np.ndarray:
    line = unit(studio.filtered(line, "high", between(rng, 70, 220)))
    if rng.random() < 0.6:  # Who sings loudly has stronger harmonics than who reads aloud.
        line = unit(
            line + between(rng, 0.5, 4) * studio.filtered(line, "high", between(rng, 400, 2500), 1)
        )
    if rng.random() < 0.7:
        line = studio.compressed(rng, line)
    if rng.random() < 0.2:
        line = unit(np.tanh(line * between(rng, 0.2, 1)))
    if rng.random() < 0.3:
        line = studio.in_small_room(rng, line)
    return line


def _produced(rng: Generator, line: np.ndarray, harmony: np.ndarray | None) -> np.ndarray:
    line = _through_microphone(rng, line)
    pair = studio.panned(line, rng.normal(0, 0.5 if rng.random() < 0.12 else 0.02))
    if rng.random() < 0.18:
        double = studio.wavering(rng, line, between(rng, 0.003, 0.012), 3)
        pair += studio.panned(double, rng.normal(0, 0.5)) * gain(rng.uniform(-10, -1))
    if harmony is not None:
        backing = studio.panned(_through_microphone(rng, harmony), rng.normal(0, 0.6))
        pair += backing * gain(rng.uniform(-12, -3))
    if rng.random() < 0.2:
        pair = studio.with_repeats(rng, pair)
    if rng.random() < 0.7:
        pair = studio.in_stereo_room(rng, pair, rng.uniform(4, 20), longest=2.5)
    return unit(pair)
