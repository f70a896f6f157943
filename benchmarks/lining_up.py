"""Separate recorders, and channels out of step."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy
import soundfile
import soxr

from benchmarks import common, talks
from benchmarks.talks import RATE, Stage
from sepstudio.audio.alignment import measure_timings
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.lab.mixing import convolve
from sepstudio.progress import Progress

SEEDS = talks.REPORTING[24:27]


def _long_talk(stage: Stage, count: int, seconds: float) -> Samples:
    """Each turn is read at a speed of its own, so that no sound comes twice."""
    dry, start, turn = np.zeros((count, int((seconds + 9) * RATE)), np.float32), 0, 0
    while start < seconds * RATE:
        reader, size = stage.readers[turn % count], int(stage.random.uniform(2, 7) * RATE)
        piece = reader[stage.random.integers(len(reader) - size) :][:size]
        piece = soxr.resample(piece, RATE, RATE * stage.random.uniform(0.85, 1.15))
        dry[turn % count, start : start + len(piece)] = piece
        start, turn = start + len(piece) + int(stage.random.uniform(-0.3, 0.6) * RATE), turn + 1
    return dry[:, : int(seconds * RATE)]


def _microphones(stage: Stage, count: int, seconds: float, bleed: float) -> Samples:
    """Each is 25 cm from its person. The others are `bleed` dB down, and noise 45 dB."""
    seats = stage.all_round(count)
    responses = stage.responses(seats, seats + (stage.centre - seats) * 0.25 / 1.1)
    gains = np.where(np.eye(count), 1, 10 ** (-bleed / 20)) / np.linalg.norm(responses, axis=-1)
    heard = convolve(_long_talk(stage, count, seconds), responses * gains[..., None].astype("f"))
    heard = heard.sum(axis=0)
    return 0.03 * (heard + 10 ** (-45 / 20) * stage.random.standard_normal(heard.shape, "f"))


def _recorded(data: Path, seed: int, seconds: float, bleed: float, apart: float) -> list[tuple]:
    """For the second and third of three: whether it was found, and the errors in ms and ppm."""
    stage = Stage(data, seed)
    heard = _microphones(stage, 3, seconds, bleed)
    starts = stage.random.integers(apart * RATE, size=3)
    drifts, rates = [0, *stage.random.uniform(-100, 100, 2)], (RATE, 44100, 8000)
    clips = [
        Clip(soxr.resample(row[start : -1 - start // 3], RATE, rate * (1 + ppm / 1e6))[None], rate)
        for row, start, ppm, rate in zip(heard, starts, drifts, rates, strict=True)
    ]
    first, *others = measure_timings(clips, Progress())
    return [
        (
            first.basis == "reference" and t.basis == "lined up",
            1000 * (t.offset - (start - starts[0]) / RATE),
            t.drift - ppm,
        )
        for t, start, ppm in zip(others, starts[1:], drifts[1:], strict=True)
    ]


def recorders(data: Path) -> None:
    """Three recorders at 16, 44.1 and 8 kHz, with drifts of up to 100 ppm. Median and worst"""

    def row(seconds: float, bleed: float, apart: float) -> list[object]:
        cases = np.abs([e for s in SEEDS for e in _recorded(data, s, seconds, bleed, apart)])
        found = cases[cases[:, 0] > 0]
        errors = [f"{np.median(e):.2f}, {e.max():.2f}" if len(e) else "" for e in found.T[1:]]
        return [seconds, bleed, apart, f"{len(found)} of {len(cases)}", *errors]

    cases = [(60, 20, 10), (60, 45, 10), (60, 55, 10), (400, 40, 200)]
    header = ["Seconds", "Bleed, dB down", "Up to, s apart", "Lined up", "Offset, ms", "Drift, ppm"]
    common.table(header, (row(*case) for case in cases))


def chains(data: Path) -> None:
    """Three recorders that do not drift. The first and the last each overlap only the second"""

    def row(overlap: int) -> list[object]:
        starts, found = (0, 2, 4 + overlap), []
        stops = (2 + overlap, 4 + 2 * overlap, 6 + 2 * overlap)
        for seed in range(12):
            heard = _microphones(Stage(data, seed), 3, stops[-1], 20)
            clips = [
                Clip(sound[None, start * RATE : stop * RATE], RATE)
                for sound, start, stop in zip(heard, starts, stops, strict=True)
            ]
            found += list(zip(measure_timings(clips, Progress()), starts, strict=True))[1:]
        placed = sum(abs(timing.offset - start) < 0.03 for timing, start in found)
        return [overlap, len(found), placed, sum(bool(timing.drift) for timing, _ in found)]

    common.table(["Overlap, s", "Files", "Lined up", "Said to drift"], map(row, (5, 10, 20)))


def left_alone(data: Path) -> None:
    """Sets of files that must not move, and how many did"""

    def channels(clip: Clip) -> list[Clip]:
        return [Clip(row[None], clip.rate) for row in clip.samples]

    def firsts(folder: str) -> list[list[Clip]]:
        paths = sorted(p for p in (data / folder).glob("*.flac") if len(p.suffixes) == 1)
        clips = [channels(read_clip(path))[0] for path in paths]
        return [clips[n : n + 3] for n in range(len(clips) - 2)]

    def humming(seed: int) -> list[Clip]:
        stage, seconds = Stage(data, seed), np.arange(40 * RATE, dtype=np.float32) / RATE
        buzz = 0.05 * scipy.signal.sawtooth(2 * np.pi * 50 * seconds).astype("f")
        return [Clip((_long_talk(stage, 1, 40) + buzz)[:, 99 * n :], RATE) for n in range(2)]

    def staged(name: str) -> list[list[Clip]]:
        return [channels(talks.SCENES[name](Stage(data, seed)).clip) for seed in SEEDS]

    arrays = sorted((data / "real" / "arrays").iterdir())
    scenes = ("Four people, a microphone each", "One of two walks through 50 degrees")
    sets = {
        "Unrelated readers": firsts("speech"),
        "Unrelated meetings and podcasts": firsts("meetings") + firsts("real/podcasts"),
        "Unrelated songs": firsts("real/songs"),
        "One reader and one hum in both": list(map(humming, SEEDS)),
        "Real arrays": [channels(read_clip(path, pair=None)) for path in arrays],
        "SiSEC's pairs": [channels(read_clip(p)) for p in sorted(data.glob("sisec/*/mix.wav"))],
        **{name: staged(name) for name in scenes},
    }

    def row(name: str) -> list[object]:
        found = [measure_timings(clips, Progress()) for clips in sets[name]]
        moved = sum(any(t.offset or t.drift for t in timings) for timings in found)
        unshared = sum(timings[-1].basis == "nothing shared" for timings in found)
        return [name, len(found), moved, unshared]

    common.table(["Files", "Sets", "Moved", "Said to share nothing"], map(row, sets))


_MEASURED = """
import pathlib, sys
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
print(load(Origin(tuple(map(pathlib.Path, sys.argv[1:]))), Progress()).origin.timings[1])
print(int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024)
"""


def hour(data: Path) -> None:
    """Two files of an hour, with bleed 35 dB down. One starts 300 s late, and gains 37 ppm"""
    stage = Stage(data, 0)
    dry = _long_talk(stage, 2, 3600)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.wav") for n in range(2)]
        for n, path in enumerate(paths):
            heard = dry[n] + np.float32(10 ** (-35 / 20)) * np.roll(dry[1 - n], 70)
            heard += 0.005 * stage.random.standard_normal(len(heard), np.float32)
            heard = soxr.resample(0.03 * heard[300 * RATE * n :], RATE, RATE * (1 + 37e-6 * n))
            soundfile.write(path, heard, RATE)
        began = time.perf_counter()
        said = subprocess.check_output([sys.executable, "-c", _MEASURED, *paths], text=True)
        print("{}, {} MiB,".format(*said.splitlines()), f"{time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    common.main(recorders, chains, left_alone, hour)
