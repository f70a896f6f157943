"""Duong et al.'s table 1, and the speed of the Gaussian methods."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks import common, peers
from sepstudio.audio.clip import Clip, Samples
from sepstudio.dsp.gaussian import kernels, matrices
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.kernels import across_bands
from sepstudio.lab.mixing import convolve
from sepstudio.lab.room import Point, Room, room_filters
from sepstudio.lab.scoring import IMAGE_FIGURES, score_images
from tests.families import twins

RATE = 16000


def around(centre: Point, distance: float, azimuths: np.ndarray) -> dict[str, Point]:
    return {
        f"{turn:.2f}": (centre[0] + distance * np.sin(turn), centre[1] + distance * np.cos(turn))
        for turn in np.radians(azimuths)
    }


_ERB = {"transform": "erb"}
_DUONG = {
    "Full-rank + LOC + ERB": ("full-rank", _ERB),
    "Full-rank + LOC": ("full-rank", {}),
    "Full-rank": ("full-rank", {"covariance": "single"}),
    "Rank-1 + LOC + ERB": ("rank-1", _ERB),
    "Rank-1 + LOC": ("rank-1", {}),
    "Rank-1": ("rank-1", {"covariance": "single"}),
    "Binary masking": ("binary-masking", {}),
    "l0 minimisation": ("l0", {}),
}


def duong_images(data: Path, seed: int) -> Samples:
    """Three speakers in the room of Duong et al.'s experiment."""
    sounds = list(common.dry_sounds(data / "speech", RATE).values())
    dry = common.excerpts(np.random.default_rng(seed), sounds, 3, 10 * RATE)
    places = around((2.2, 1.7), 0.5, np.array([-45, 0, 45]))
    return convolve(dry, room_filters(Room(4.45, 3.55, 2.5, 0.25, 0.05), (2.2, 1.7), places, RATE))


def _duong_trial(data: Path, seed: int) -> list[list[float]]:
    images = duong_images(data, seed)
    clip = Clip(images.sum(axis=0), RATE)
    fits = [common.run(clip, method, 3, preset="paper", **more) for method, more in _DUONG.values()]
    scores = (score_images(images, common.stems(p)) for p in (*fits, common.run(clip, "room", 3)))
    return [list(each.mean.values()) for each in scores]


def duong(data: Path) -> None:
    """Duong et al.'s table 1: three speakers 50 cm from a 5 cm pair, T60 250 ms, three mixtures"""
    means = np.mean(common.on_all_cores(_duong_trial, [(data, seed) for seed in range(3)]), axis=0)
    rows = ([name, *row] for name, row in zip((*_DUONG, "Room"), means, strict=True))
    common.table(["Approach", *(name.upper() for name in IMAGE_FIGURES)], rows)


def speed(data: Path) -> None:
    """Warm, on two cores"""
    clip, images = common.sisec(data, "dev1_female3_liverec_130ms_1m")
    ours = common.best_time(lambda: common.stems(common.run(clip, "room", 3)), 5)
    theirs = common.best_time(lambda: peers.fastmnmf2(clip, 3), 1)
    print(
        f"Room, finding the sources too: {ours:.2f} s, {theirs / ours:.1f} times FastMNMF2's speed"
    )

    values = (
        Stft(RATE, StftSettings(1024, overlap=50))
        .analyse(clip.samples, 0, clip.length)
        .tiers[0]
        .values
    )
    covariance = matrices.observed(values, 0.25, 0.25)
    variances = np.ones((513, 3, values.shape[-1]), np.float32)
    spatial = matrices.with_unit_trace(np.tile(np.eye(3) / 2, (513, 1, 1)))
    floor = np.full(513, 1e-20)
    arguments = (
        matrices.full(covariance.swapaxes(1, 2).astype(float)),
        variances,
        matrices.full(spatial),
    )
    theirs = common.best_time(lambda: twins.full_rank_step(*arguments), 2)
    ours = common.best_time(
        lambda: across_bands(
            kernels.iterate, covariance, variances.copy(), spatial.copy(), floor, 10, False, True
        ),
        10,
    )
    print(f"EM kernel: {10 * theirs / ours:.0f} times its NumPy twin's speed")

    stems = (
        images
        + 0.2 * images[::-1]
        + 0.001 * np.random.default_rng(0).standard_normal(images.shape, "f")
    )
    ours = common.best_time(lambda: score_images(images, stems), 2)
    pair = [signals.swapaxes(1, 2).astype(float) for signals in (images, stems)]
    theirs = common.best_time(lambda: peers.museval(*pair), 1)
    print(f"Scoring three sources of 10 s: {theirs / ours:.1f} times museval's speed")


if __name__ == "__main__":
    common.main(duong, speed)
