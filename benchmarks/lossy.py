"""Counting sources in files that a lossy codec has been through."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import dry_sounds, excerpts, main, on_all_cores, spread, table
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.analysis import analyse
from sepstudio.core.tree import Split
from sepstudio.features.position import Position
from sepstudio.lab.mixing import place
from sepstudio.progress import Progress
from tests.media import encode

RATE = 48000
CODECS = {
    "FLAC": ("flac", "flac", 0),
    "MP3 64": ("mp3", "libmp3lame", 64),
    "MP3 128": ("mp3", "libmp3lame", 128),
    "AAC 64": ("m4a", "aac", 64),
    "AAC 128": ("m4a", "aac", 128),
    "Opus 48": ("opus", "libopus", 48),
    "Opus 96": ("opus", "libopus", 96),
}
TUNING, REPORTING = range(32), range(1000, 1048)


def mixture(data: Path, seed: int) -> tuple[Samples, list[float]]:
    """Two to four voices or instruments, panned, up to 10 dB apart. Half have one in the centre."""
    random, count = np.random.default_rng(seed), 2 + seed % 3
    sounds = list(dry_sounds(data / ("instruments" if seed % 4 == 3 else "speech"), RATE).values())
    half = sounds[seed in TUNING :: 2]
    angles = spread(random, count, 8, 82, 12)
    if seed % 8 < 4:
        angles = np.clip(angles + 45 - angles[np.abs(angles - 45).argmin()], 0, 90)
    gains = 10 ** random.uniform(-0.5, 0, count)
    dry = [g * each for g, each in zip(gains, excerpts(random, half, count, 8 * RATE), strict=True)]
    return place(dry, [Position(a) for a in angles]).sum(axis=0).astype(np.float32), list(angles)


def coded(samples: Samples) -> Iterator[Clip]:
    with tempfile.TemporaryDirectory() as folder:
        for suffix, codec, kilobits in CODECS.values():
            path = Path(folder) / f"mix.{suffix}"
            yield read_clip(encode(path, samples, codec, RATE, 1000 * kilobits))


def miscounts(data: Path, seed: int) -> list[int]:
    samples, angles = mixture(data, seed)
    return [len(analyse(c, Split(), Progress()).stems) - len(angles) for c in coded(samples)]


def counts(data: Path) -> None:
    """Sources counted in panned mixtures, by codec and kbit/s"""
    errors = np.array(on_all_cores(miscounts, [(data, seed) for seed in REPORTING]))
    kinds = {"right": errors == 0, "too many": errors > 0, "too few": errors < 0}
    table(["count", *CODECS], ([name, *cases.sum(axis=0)] for name, cases in kinds.items()))


if __name__ == "__main__":
    main(counts)
