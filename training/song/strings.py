"""Guitars and basses as plucked strings (Karplus and Strong), so that no two notes are alike."""

from collections.abc import Iterable

import numba
import numpy as np
from numpy.random import Generator
from scipy import signal

from sepstudio.features.listener import RATE
from training.listener.bands import SECONDS, Note, Piece
from training.listener.effects import between, unit, white

# A note that is let go fades over this many samples.
_RELEASE = 320


@numba.njit(cache=True)
def _string(pluck: np.ndarray, periods: np.ndarray, kept: float, dullness: float) -> np.ndarray:
    """Feed each sample back one period later, a little weaker and duller."""
    sound = np.zeros(len(periods), np.float32)
    smooth = 0.0
    for now in range(len(periods)):
        then = now - periods[now] + dullness / (1 - dullness)
        if then >= 0:
            before = int(then)
            late = sound[before] + (then - before) * (sound[before + 1] - sound[before])
            smooth = (1 - dullness) * late + dullness * smooth
        sound[now] = kept * smooth + (pluck[now] if now < len(pluck) else 0.0)
    return sound


def plucked(rng: Generator, piece: Piece, notes: Iterable[Note], *, bass: bool) -> np.ndarray:
    """Return the notes as one player plays them on one instrument."""
    softness = rng.uniform(0.8, 0.985) if bass else rng.uniform(0.2, 0.93)
    dullness = rng.uniform(0.2, 0.8) if bass else between(rng, 0.01, 0.25)
    ring_seconds, place = between(rng, 0.3, 3), rng.uniform(0.08, 0.35)
    tuning, slides = rng.normal(0, 0.12), rng.choice([0, 0, 0.1, 0.3])
    sound = np.zeros((SECONDS + 1) * RATE, np.float32)
    for start, length, key in notes:
        late = piece.swing * (start % 1 >= 0.5)
        first = int(((start + late) * piece.beat + rng.uniform(0, 0.02)) * RATE)
        size = min(int(length * piece.beat * RATE) + _RELEASE, len(sound) - first)
        if size <= _RELEASE:
            continue
        seconds = np.arange(size) / RATE
        pitch = key + tuning + rng.normal(0, 0.05) + between(rng, 0.02, 0.25) * np.exp(-seconds * 8)
        if rng.random() < slides:
            pitch -= rng.choice([1, 2]) / (1 + (seconds / between(rng, 0.03, 0.12)) ** 4)
        periods = RATE / (440 * 2 ** ((pitch - 69) / 12))
        pluck = white(rng, int(periods[0])) * rng.uniform(0.1, 0.6)
        pluck[0] += np.sqrt(len(pluck))
        pluck -= np.roll(pluck, max(int(place * rng.uniform(0.8, 1.2) * len(pluck)), 1))
        pluck = signal.lfilter([1], [1, -softness], np.tile(pluck, 3))[-len(pluck) :]
        kept = np.exp(-periods[0] / (RATE * ring_seconds))
        note = _string(unit(pluck - pluck.mean()), periods, kept, dullness)
        note[-_RELEASE:] *= np.linspace(1, 0, _RELEASE, dtype=np.float32)
        sound[first : first + size] += note * rng.uniform(0.6, 1)
    return unit(sound[: SECONDS * RATE])
