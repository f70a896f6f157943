"""The songs with known stems, in a half for tuning and a half for reporting."""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.reading import read_clip
from sepstudio.core.cues.role import ROLES

RATE = 44100
HALVES = {"tuning": 0, "other": 1}


def half(data: Path, name: str, folder: str = "songs") -> list[Path]:
    """Every second one by the alphabet."""
    return sorted((data / folder).iterdir())[HALVES[name] :: 2]


@functools.cache
def true_stems(folder: Path) -> Samples:
    """In the order of `ROLES`."""
    if folder.name != "song":
        return np.array([read_clip(folder / f"{role}.flac").samples for role in ROLES])
    names = ("vocals", "drums", "bass", "guitar", "synth")
    *parts, guitar, synth = (read_clip(folder / f"{name}.wav").samples for name in names)
    return np.array([*parts, guitar + synth])


def sdr(true: Samples, stems: Samples) -> np.ndarray:
    """For each role, or NaN where the song has none."""
    energy, error = (np.square(each, dtype=float).sum(axis=(1, 2)) for each in (true, true - stems))
    return 10 * np.log10(np.where(energy > 1e-6 * energy.sum(), energy, np.nan) / (error + 1e-30))


def medley(data: Path, seconds: int) -> Samples:
    """The songs one after another, and again."""
    every = np.hstack(
        [read_clip(song / "mix.flac").samples for song in sorted((data / "songs").iterdir())]
    )
    return np.array([np.resize(channel, seconds * RATE) for channel in every])
