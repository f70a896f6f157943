"""Finding and following talkers as they are heard."""

from __future__ import annotations

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from benchmarks import common, talker_scenes
from benchmarks.talker_scenes import RATE, Scene
from sepstudio.audio.clip import Samples
from sepstudio.audio.reading import read_clip
from sepstudio.core.streaming import Talker
from sepstudio.families.spatial.live.tracker import TalkerTracker

_BLOCK = 1024
_BLOCK_SECONDS = _BLOCK / RATE
SCENES: dict[str, Callable[[Path, bool], Iterator[Scene]]] = {
    "SiSEC rooms, all at once": partial(talker_scenes.sisec, how="at once"),
    "SiSEC rooms, entering in turn": partial(talker_scenes.sisec, how="in turn"),
    "Measured office": talker_scenes.office,
    "Measured head in a room": partial(talker_scenes.dummy_head, walks=False),
    "Simulated rooms": partial(talker_scenes.simulated, walks=False),
    "Delayed, no echoes": partial(talker_scenes.without_echoes, delayed=True),
    "Panned voices": partial(talker_scenes.without_echoes, delayed=False),
    "SiSEC, panned": talker_scenes.panned_sisec,
    "Walks round the measured head": partial(talker_scenes.dummy_head, walks=True),
    "Walks in simulated rooms": partial(talker_scenes.simulated, walks=True),
    "SiSEC rooms, two minutes of turns": partial(talker_scenes.sisec, how="for minutes"),
}
HEADER = (
    "Scenes",
    "Clear",
    "Seconds to listed",
    "Seconds to clear",
    "False",
    "Second keys",
    "Swaps",
    "Error, µs",
    "Error, °",
    "Strongest right at 3 s",
    "Walker in reach, %",
)
Figures = defaultdict[str, list[float]]


def snapshots(samples: Samples) -> list[tuple[Talker, ...]]:
    """The talkers after each block."""
    tracker, seen = TalkerTracker(RATE), []
    for start in range(0, samples.shape[1] - _BLOCK + 1, _BLOCK):
        tracker.hear(samples[:, start : start + _BLOCK])
        seen.append(tracker.talkers)
    return seen


def measure(scene: Scene, seen: list[tuple[Talker, ...]], figures: Figures) -> None:
    """Add one scene's figures. A key belongs to the talker at whom it became clear."""
    count = len(scene.images)
    blocks = scene.images[..., : len(seen) * _BLOCK].reshape(count, 2, -1, _BLOCK)
    power = (blocks**2).mean(axis=(1, 3))
    speaks = power > 0.03 * np.quantile(power, 0.9, axis=1, keepdims=True)
    entries = speaks.argmax(axis=1)

    def errors(talker: Talker, block: int) -> np.ndarray:
        delays = scene.delays[:, (block + 1) * _BLOCK - 1]
        return np.abs(1000 * talker.position.delay / RATE - delays)

    def near(talker: Talker, block: int) -> list[int]:
        pans = np.abs(talker.position.angle - scene.angles)
        distances = np.maximum(errors(talker, block) / scene.reach, pans / scene.pan_reach)
        return [int(n) for n in distances.argsort() if distances[n] < 1 and entries[n] <= block]

    owners: dict[int, int | None] = {}
    listed, clear, keys = dict[int, int](), dict[int, int](), dict[int, int]()
    at: defaultdict[int, list[int]] = defaultdict(list)
    for block, talkers in enumerate(seen):
        for talker in talkers:
            whom = near(talker, block)
            if whom:
                listed.setdefault(whom[0], block)
            if talker.is_clear and talker.key not in owners:
                owners[talker.key] = next((n for n in whom if n not in keys), (*whom, None)[0])
                if (new := owners[talker.key]) is not None and new not in keys:
                    keys[new], clear[new] = talker.key, block
            owner = owners.get(talker.key)
            if owner is None or keys[owner] != talker.key or not speaks[owner, block]:
                continue
            at[owner].append(owner if owner in whom else (*whom, -1)[0])
            if scene.walks and owner == count - 1:
                figures["walker"].append(owner in whom)
                figures["delay"].append(errors(talker, block)[owner])
            elif not scene.walks:
                figures["delay"].append(errors(talker, block)[owner])
                figures["angle"].append(abs(talker.position.angle - scene.angles[owner]))
    false = sum(owner is None for owner in owners.values())
    figures["false"].append(false)
    figures["second"].append(len(owners) - false - len(keys))
    figures["found"] += [n in clear for n in range(count)]
    figures["listed"] += [(listed[n] + 1 - entries[n]) * _BLOCK_SECONDS for n in listed]
    figures["clear"] += [(clear[n] + 1 - entries[n]) * _BLOCK_SECONDS for n in clear]
    for owner, places in at.items():  # A swap is 2 s of speech spent at another talker.
        runs = (len(list(run)) for n, run in itertools.groupby(places) if n not in (owner, -1))
        figures["swaps"].append(sum(length * _BLOCK_SECONDS > 2 for length in runs))
    if entries.max() * _BLOCK_SECONDS < 2:
        block = round(3 / _BLOCK_SECONDS) - 1
        strongest = {n for talker in seen[block][:count] for n in near(talker, block)[:1]}
        figures["strongest"] += [n in strongest for n in range(count)]


def row(name: str, figures: Figures) -> list[object]:
    """Medians, with the 90th percentile in brackets."""

    def typical(key: str, scale: float = 1, digits: int = 1) -> str:
        if not figures[key]:
            return ""
        median, high = scale * np.quantile(figures[key], (0.5, 0.9))
        return f"{median:.{digits}f} ({high:.{digits}f})"

    def share(key: str) -> str:
        return f"{sum(figures[key])} of {len(figures[key])}" if figures[key] else ""

    return [
        name,
        share("found"),
        typical("listed"),
        typical("clear"),
        *(sum(figures[key]) for key in ("false", "second", "swaps")),
        typical("delay", 1000, 0),
        typical("angle"),
        share("strongest"),
        round(100 * np.mean(figures["walker"])) if figures["walker"] else "",
    ]


def _rows(data: Path, for_tuning: bool) -> Iterable[list[object]]:
    for name, scenes in SCENES.items():
        figures: Figures = defaultdict(list)
        for scene in scenes(data, for_tuning):
            measure(scene, snapshots(scene.samples), figures)
        yield row(name, figures)


def tuning(data: Path) -> None:
    """The scenes that set the constants"""
    common.table(HEADER, _rows(data, True))


def held_out(data: Path) -> None:
    """Other SiSEC mixtures, readers, places and walks"""
    common.table(HEADER, _rows(data, False))


def unmixed(data: Path) -> None:
    """Clear talkers in real recordings: noise alone, and every pair of an array with one talker"""
    rows = []
    for path in [*sorted((data / "noise").glob("*.flac")), *sorted(data.glob("real/arrays/*"))]:
        clip = read_clip(path, pair=None)
        samples = soxr.resample(clip.samples.T, clip.rate, RATE).T
        counts = [
            sum(talker.is_clear for talker in snapshots(samples[list(pair)])[-1])
            for pair in itertools.combinations(range(clip.channels), 2)
        ]
        rows.append([path.stem, *np.bincount(np.minimum(counts, 2), minlength=3)])
    common.table(["Recording", "Pairs with none", "With one", "With more"], rows)


def speed(data: Path) -> None:
    """Processor time, for four who talk at once"""
    clip, _ = common.sisec(data, "dev1_female4_liverec_130ms_1m")
    for rate in (16000, 44100, 48000, 96000):
        samples = np.tile(soxr.resample(clip.samples.T, RATE, rate).T, 3)
        tracker, began = TalkerTracker(rate), time.process_time()
        for start in range(0, samples.shape[1], _BLOCK):
            tracker.hear(samples[:, start : start + _BLOCK])
        share = (time.process_time() - began) * rate / samples.shape[1]
        print(f"{rate} Hz: {100 * share:.1f} % of one core")


if __name__ == "__main__":
    common.main(tuning, held_out, unmixed, speed)
