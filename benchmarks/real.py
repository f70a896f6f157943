"""Auto on real recordings, with nothing given. Its calibration saw the even rows of their index."""

from __future__ import annotations

import csv
import itertools
import time
from pathlib import Path

import numpy as np

from benchmarks import common, songs
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.auto.choice import kind_of
from sepstudio.core.cues.role import is_music
from sepstudio.core.fit import Fit
from sepstudio.features.sections import sections_of
from sepstudio.progress import Progress

KINDS = {"speech": "speech", "speech over music": "speech", "song": "music", "other": "other"}
_HALVES = {"Odd rows": slice(1, None, 2), "All": slice(None)}


def index_of(data: Path) -> list[dict[str, str]]:
    with (data / "real" / "index.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _sdr(true: np.ndarray, found: np.ndarray) -> float:
    return min(10 * np.log10(np.sum(true**2) / (np.sum((true - found) ** 2) + 1e-20)), 60)


def taken_for(fit: Fit) -> str:
    """The kind of recording that Auto took it for, to be held against `KINDS`."""
    kind = kind_of(fit.method, fit.split.stems)
    if kind == "music" and fit.method.name != "song":
        return "a conversation with nobody in it"
    return kind


def _trial(data: Path, row: dict[str, str]) -> dict[str, object]:
    from pesq import pesq

    path = data / "real" / row["file"]
    fit = common.run(clip := read_clip(path, pair=None))
    kind, people = taken_for(fit), [not is_music(stem) for stem in fit.split.stems]
    found = row | {"right": kind == KINDS[row["kind"]], "confidence": fit.record.confidence}
    found |= {"taken for": kind, "counted": sum(people) == int(row["people"] or 0)}
    if (truth := path.with_suffix(".speech.flac")).exists() or "readers" in row["file"]:
        true = read_clip(truth if truth.exists() else path).samples[0]
        pair = clip.samples[0], common.stems(fit)[people, 0].sum(axis=0)
        found["SDR"] = [_sdr(true, each) for each in pair]
        if "noisy" in row["file"]:
            found["PESQ"] = [pesq(clip.rate, true, x, "wb") if x.any() else 1 for x in pair]
    return found


def auto(data: Path) -> None:
    """The kind, how well its confidence holds, and all the voices together"""
    every = common.on_all_cores(_trial, [(data, row) for row in index_of(data)])

    def share(key: str, wanted: object) -> list[str]:
        groups = ([r[key] for r in every[half] if wanted(r)] for half in _HALVES.values())
        return [f"{sum(group)} of {len(group)}" for group in groups]

    def mean(key: str, folder: str) -> list[str]:
        groups = (
            [r[key] for r in every[h] if r["file"].startswith(folder)] for h in _HALVES.values()
        )
        return [
            "{:.2f} to {:.2f}, at worst {:.2f}".format(*np.mean(g, axis=0), np.min(g, axis=0)[1])
            for g in groups
        ]

    rows = [["Kind right", *share("right", bool)]]
    rows += [[kind, *share("right", lambda r, k=kind: r["kind"] == k)] for kind in KINDS]
    for low, high in itertools.pairwise((0, 0.7, 0.85, 0.95, 1.01)):
        within = share("right", lambda r, a=low, b=high: a <= r["confidence"] < b)
        rows.append([f"Confidence from {low}", *within])
    rows.append(["People counted right", *share("counted", lambda r: "speech" in r["kind"])])
    for key, folder in (
        ("SDR", "noisy"),
        ("PESQ", "noisy"),
        ("SDR", "podcasts"),
        ("SDR", "readers"),
    ):
        rows.append([f"{folder}, {key} of the input and of the voices", *mean(key, folder)])
    common.table(["", *_HALVES], rows)
    for row in (row for row in every if not row["right"]):
        print(f"- {row['file']} is taken for {row['taken for']}, at {row['confidence']}")


def speed(data: Path) -> None:
    """Listening to five minutes at 44.1 kHz, on all cores: times real time"""
    sound = songs.medley(data, 300)
    sections_of(Clip(sound[:, : songs.RATE], songs.RATE), Progress())
    began = time.perf_counter()
    sections_of(Clip(sound, songs.RATE), Progress())
    print(round(300 / (time.perf_counter() - began)))


if __name__ == "__main__":
    common.main(auto, speed)
