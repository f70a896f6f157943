"""Auto beside its peers, Duong et al.'s table 1, and the speed of the Gaussian methods."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from benchmarks import common, peers
from sepstudio.audio.clip import Clip, Samples
from sepstudio.kernels import across_bands
from sepstudio.lab.mixing import convolve, place
from sepstudio.lab.room import Point, Room, room_filters
from sepstudio.lab.scoring import IMAGE_FIGURES, matched_sdr, score_images
from sepstudio.locate.source import Position
from sepstudio.separation.gaussian import kernels, matrices
from sepstudio.transforms.stft import Stft, StftSettings
from tests.separation import twins

RATE = 16000
OWN = ("duet", "shortest-path", "local-gaussian", "room", "full-rank")


def around(centre: Point, distance: float, azimuths: np.ndarray) -> dict[str, Point]:
    return {
        f"{turn:.2f}": (centre[0] + distance * np.sin(turn), centre[1] + distance * np.cos(turn))
        for turn in np.radians(azimuths)
    }


def _scores(clip: Clip, images: Samples) -> list[object]:
    own = {name: common.mean_sdr(images, common.run(clip, name, len(images))) for name in OWN}
    auto, best = common.run(clip, "auto", len(images)), max(own, key=lambda name: own[name])
    counted = f"{len(common.run(clip).split.stems)} of {len(images)}"
    return [counted, auto.method.name, common.mean_sdr(images, auto), f"{own[best]:.1f} ({best})"]


def _sisec_row(data: Path, name: str) -> list[object]:
    clip, images = common.sisec(data, name)
    others = (peer(clip, len(images)) for peer in (peers.fastmnmf2, peers.cacgmm))
    return [name, *_scores(clip, images), *(matched_sdr(images, stems).mean() for stems in others)]


def sisec(data: Path) -> None:
    """SiSEC: SDR in dB with the count given, and the count when it is not"""
    names = sorted((p.name for p in (data / "sisec").iterdir()), key=lambda name: "inst" in name)
    rows = common.on_all_cores(_sisec_row, [(data, name) for name in names])
    common.table(["Mixture", "Found", "Auto runs", "Auto", "Our best", "FastMNMF2", "cACGMM"], rows)
    for kind in ("liverec", "inst"):
        print(f"Mean of {kind}: {np.mean([row[3] for row in rows if kind in row[0]]):.2f} dB")


def _fresh_row(data: Path, sounds: str, seed: int, spacing: float, t60: float) -> list[object]:
    random = np.random.default_rng([5, seed])
    dry = common.excerpts(
        random, list(common.dry_sounds(data / sounds, RATE).values()), 3, 8 * RATE
    )
    if t60:
        places = around((2.4, 1.7), 1.2, common.spread(random, 3, -60, 60, 30))
        images = convolve(
            dry, room_filters(Room(5, 4.2, 2.6, t60, spacing), (2.4, 1.7), places, RATE)
        )
    else:
        angles = common.spread(random, 3, 10, 80, 10)
        images = place(dry, [Position(angle, random.uniform(-8, 8) * spacing) for angle in angles])
    name = f"T60 {t60} s, {spacing} m" if t60 else "delayed" if spacing else "panned"
    return [f"{sounds}, {name}", *_scores(Clip(images.sum(axis=0), RATE), images)]


def fresh(data: Path) -> None:
    """Random Mix Lab mixtures of three sources, 8 s each"""
    scenes = [(0, 0), (1, 0), (0.05, 0.2), (0.2, 0.3), (1.0, 0.25)]
    cases = [
        (data, s, n, *scene) for s in ("speech", "instruments") for n, scene in enumerate(scenes)
    ]
    common.table(
        ["Mixture", "Found", "Auto runs", "Auto", "Our best"],
        common.on_all_cores(_fresh_row, cases),
    )


_ERB = {"transform": "erb", "bands": 250}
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


def _duong_trial(data: Path, seed: int) -> list[list[float]]:
    sounds = list(common.dry_sounds(data / "speech", RATE).values())
    dry = common.excerpts(np.random.default_rng(seed), sounds, 3, 10 * RATE)
    places = around((2.2, 1.7), 0.5, np.array([-45, 0, 45]))
    images = convolve(
        dry, room_filters(Room(4.45, 3.55, 2.5, 0.25, 0.05), (2.2, 1.7), places, RATE)
    )
    clip = Clip(images.sum(axis=0), RATE)
    stft = {"window_length": 1024, "window": "sine", "overlap": 50}
    fits = [common.run(clip, method, 3, **stft, **more) for method, more in _DUONG.values()]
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
    common.main(sisec, fresh, duong, speed)
