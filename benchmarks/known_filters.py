"""CTF-Lasso in a measured room, and Li et al.'s experiments in simulated binaural ones."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np
import scipy

from benchmarks import common
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.responses import Ring
from sepstudio.audio.sofa import read_sofa
from sepstudio.core.cues.filter import dry_numbers
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.lab.mixing import convolve
from sepstudio.lab.scoring import score_dry

RATE = 16000
METHODS = {
    "DUET": ("known-duet", {}),
    "l1": ("known-l1", {}),
    "Full-rank": ("known-full-rank", {}),
    "Wideband": ("wideband-lasso", {}),
    "CTF, paper": ("ctf-lasso", {"preset": "paper"}),
    "CTF only": ("ctf-lasso", {"exact_steps": 0}),
    "Default": ("ctf-lasso", {}),
}


def binaural_room(head: Ring, azimuth: float, t60: float) -> Samples:
    """The paper's room and head position; each mirror image passes through KEMAR's nearest ears."""
    import pyroomacoustics

    size, centre, turn = [8, 5, 3], np.array([4, 1, 1.5]), np.radians(azimuth)
    absorption, order = pyroomacoustics.inverse_sabine(t60, size) if t60 else (1.0, 0)
    room = pyroomacoustics.ShoeBox(
        size, RATE, materials=pyroomacoustics.Material(absorption), max_order=order
    )
    room.add_source(centre + np.array([np.sin(turn), np.cos(turn), 0]))
    room.add_microphone(centre)
    room.image_source_model()
    offsets = room.sources[0].images - centre[:, None]
    distance = np.linalg.norm(offsets, axis=0)
    delay = np.rint((distance - 1) / 343 * RATE).astype(int)
    lateral = np.arcsin(offsets[0] / distance)
    heard_from = np.degrees(np.where(offsets[1] >= 0, lateral, np.pi - lateral))
    ring = np.rint(heard_from / 5).astype(int) % 72
    trains, kept = np.zeros((72, 1, round(t60 * RATE) + 1)), delay <= t60 * RATE
    np.add.at(
        trains[:, 0], (ring[kept], delay[kept]), (room.sources[0].damping[0] / distance)[kept]
    )
    ears = np.array([head.nearest(5 * step) for step in range(72)])
    return scipy.signal.fftconvolve(trains, ears, axes=-1).sum(axis=0).astype(np.float32)


def case(
    data: Path, seed: int, count: int, t60: float | None, seconds: int
) -> tuple[Clip, Samples, Filters]:
    """With no `t60`, the measured room. The speech ends 0.25 s before the mixture does."""
    random = np.random.default_rng([6, seed, count])
    azimuths = 5 * np.rint(common.spread(random, count, -90, 90, 25) / 5)
    if t60 is None:
        ring = read_sofa(next((data / "rooms").glob("*.sofa")))
        responses = np.array([ring.nearest(azimuth) for azimuth in azimuths])
    else:
        head = read_sofa(next((data / "hrtf").glob("*.sofa"))).at_rate(RATE)
        responses = np.array([binaural_room(head, azimuth, t60) for azimuth in azimuths])
    sounds = list(common.dry_sounds(data / "speech", RATE).values())
    dry = np.array(common.excerpts(random, sounds, count, seconds * RATE))
    dry[:, -RATE // 4 :] = 0
    clip = Clip(convolve(dry, responses).sum(axis=0), RATE)
    return clip, dry[:, None], Filters(tuple(map(str, azimuths)), responses, RATE)


def dry_sources(clip: Clip, filters: Filters, method: str, settings: dict[str, object]) -> Samples:
    model = common.run(clip, method, filters=filters, **settings).model
    return model.dry.whole()[np.argsort(list(dry_numbers(model.stems).values()))]


_FAULTS = ("None", "White noise", "Ventilation", "Hiss on the filters", "Each tap wrong")


def _measured_trial(data: Path, fault: str, seed: int) -> list[float]:
    clip, true, filters = case(data, seed, 3, None, 6)
    x, h, random = clip.samples, filters.responses, np.random.default_rng(seed)
    noise, error = random.standard_normal(x.shape, "f"), 0.1 * random.standard_normal(h.shape, "f")
    if fault == "Ventilation":
        noise = scipy.signal.lfilter([1], [1, -0.9], noise).astype("f")
    if fault in _FAULTS[1:3]:
        clip = Clip(x + 0.1 * x.std() / noise.std() * noise, RATE)
    if fault in _FAULTS[3:]:
        size = h if fault == "Each tap wrong" else h.std(axis=(1, 2), keepdims=True)
        filters = Filters(filters.names, h + size * error, RATE)
    ways = ({}, {"filter_noise": -10}, {"exact_steps": 0})
    found = (dry_sources(clip, filters, "ctf-lasso", way) for way in ways)
    return [score_dry(true, dry).mean["sdr"] for dry in found]


def measured(data: Path) -> None:
    """Three speakers in the measured room, six mixtures of 6 s. Each fault is 20 dB down"""

    def row(fault: str) -> list[str]:
        found = common.on_all_cores(_measured_trial, [(data, fault, seed) for seed in range(6)])
        return [fault, *map(common.summary, np.transpose(found))]

    common.table(["Fault", "Default", "filter_noise=-10", "CTF only"], map(row, _FAULTS))


def _simulated_trial(data: Path, seed: int, count: int, t60: float) -> list[list[float]]:
    clip, true, filters = case(data, seed, count, t60, 4)
    results = []
    for method in METHODS.values():
        began = time.perf_counter()
        dry = dry_sources(clip, filters, *method)
        results.append([time.perf_counter() - began, score_dry(true, dry).mean["sdr"]])
    return results


def simulated(data: Path) -> None:
    """Figure 1, tables 1 and 2: source SDR in dB (seconds on a shared core), 2 mixtures of 4 s"""

    def row(count: int, t60: float) -> list[object]:
        means = np.mean(
            common.on_all_cores(_simulated_trial, [(data, s, count, t60) for s in range(2)]), axis=0
        )
        return [count, str(t60), *(f"{sdr:.1f} ({seconds:.1f})" for seconds, sdr in means)]

    conditions = [(3, 0), (3, 0.22), (3, 0.5), (3, 0.79), (4, 0.5), (5, 0.5)]
    common.table(["Sources", "T60 (s)", *METHODS], (row(*condition) for condition in conditions))


def speed(data: Path) -> None:
    """Three speakers at T60 0.5 s, 4 s, on two cores"""
    clip, true, filters = case(data, 0, 3, 0.5, 4)
    default, paper = (
        common.best_time(lambda n=n: dry_sources(clip, filters, *METHODS[n]), 1)
        for n in ("Default", "CTF, paper")
    )
    began = time.perf_counter()
    converged = dry_sources(clip, filters, "wideband-lasso", {"most_iterations": 100_000})
    wideband = time.perf_counter() - began
    print(f"Default: {default:.2f} s, {wideband / default:.0f} times the wideband Lasso's speed,")
    print(f"which converges to {score_dry(true, converged).mean['sdr']:.1f} dB")
    print(f"Paper preset: {clip.duration / paper:.1f} times real time")


if __name__ == "__main__":
    common.main(measured, simulated, speed)
