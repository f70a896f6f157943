"""DUET and shortest path on real speech."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks import common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.features.position import Position
from sepstudio.lab.mixing import place

RATE = 16000


def speakers(data: Path, seed: int, count: int) -> tuple[Clip, Samples, list[Position]]:
    """3 s of speakers at 10-80 degrees, at least 5 apart, with delays of up to 10 samples."""
    random = np.random.default_rng([count, seed])
    sounds = list(common.dry_sounds(data / "speech", RATE).values())
    dry = common.excerpts(random, sounds, count, 3 * RATE)
    angles, delays = common.spread(random, count, 10, 80, 5), random.uniform(-10, 10, count)
    positions = [Position(*position) for position in zip(angles, delays, strict=True)]
    images = place(dry, positions)
    return Clip(images.sum(axis=0), RATE), images, positions


def _trial(data: Path, seed: int, count: int) -> list[float]:
    clip, images, _ = speakers(data, seed, count)
    fits = [common.run(clip, "duet", mask=mask) for mask in ("spatial", "soft", "binary")]
    return [
        100.0 * (len(fits[0].split.stems) == count),
        *(common.mean_sdr(images, p) for p in fits),
    ]


def counts(data: Path) -> None:
    """DUET with the count estimated, 100 mixtures a row"""
    common.table(
        ["Speakers", "Count right (%)", "SDR, default mask (dB)", "Soft", "Binary"],
        (
            [n, *np.mean(common.on_all_cores(_trial, [(data, s, n) for s in range(100)]), axis=0)]
            for n in (2, 3, 4)
        ),
    )


def panned(data: Path) -> None:
    """The panned SiSEC mixtures with the count estimated"""
    rows = []
    for folder in sorted((data / "sisec").glob("*_inst")):
        clip, images = common.sisec(data, folder.name)
        fits = [common.run(clip, method) for method in ("shortest-path", "duet")]
        found = f"{len(fits[0].split.stems)} of {len(images)}"
        rows.append([folder.name, found, *(common.mean_sdr(images, fit) for fit in fits)])
    common.table(["Mixture", "Found", "Shortest path (dB SDR)", "DUET"], rows)


if __name__ == "__main__":
    common.main(counts, panned)
