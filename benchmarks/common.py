"""The evaluation recordings, random mixtures of them, and tables."""

from __future__ import annotations

import argparse
import functools
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import soxr

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.fit import Fit
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress

T = TypeVar("T")
OUTPUT = Path(__file__).parent / "output"
# On Linux a process inherits its parent's peak of memory, so a small parent stands in between.
_STOPWATCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def main(*experiments: Callable[[Path], None]) -> None:
    """Run the experiments named on the command line, or all."""
    by_name = {experiment.__name__: experiment for experiment in experiments}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("data", type=Path, help="the folder of evaluation recordings")
    parser.add_argument("only", nargs="*", metavar="EXPERIMENT", help=", ".join(by_name))
    given = parser.parse_args()
    for name in given.only or by_name:
        print(f"\n## {by_name[name].__doc__}\n", flush=True)
        by_name[name](given.data)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is known."""

    def line(cells: Sequence[object]) -> None:
        texts = (f"{c:.1f}" if isinstance(c, float | np.floating) else str(c) for c in cells)
        print("| " + " | ".join(texts) + " |", flush=True)

    line(header)
    line(["---"] * len(header))
    for row in rows:
        line(row)
    print()


def summary(values: Sequence[float]) -> str:
    return f"{np.mean(values):.1f} ({min(values):.1f} to {max(values):.1f})"


def on_all_cores(function: Callable[..., T], cases: Iterable[tuple[Any, ...]]) -> list[T]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        return pool.starmap(function, cases, chunksize=1)


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of a few timings in seconds, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times[1:])


def whole_process(*arguments: str | Path) -> tuple[float, float]:
    """The seconds that Python takes with these arguments, and its peak resident memory in GiB."""
    command = [sys.executable, "-c", _STOPWATCH, sys.executable, *arguments]
    seconds, kibibytes = map(float, subprocess.check_output(command).split())
    return seconds, kibibytes / 2**20


def separating(path: Path, output: Path | str, *options: str | Path) -> tuple[float, float]:
    """`whole_process` for the command that separates a file."""
    return whole_process("-m", "sepstudio", "separate", path, "-o", output, *options)


def sisec(data: Path, name: str) -> tuple[Clip, Samples]:
    """A SiSEC mixture and its true images."""
    folder = data / "sisec" / name
    images = [read_clip(path).samples for path in sorted(folder.glob("source_*.wav"))]
    return read_clip(folder / "mix.wav"), np.array(images)


@functools.cache
def dry_sounds(folder: Path, rate: int) -> dict[str, Samples]:
    sounds = {}
    for path in sorted(folder.iterdir()):
        if path.suffix in (".wav", ".flac", ".ogg"):
            clip = read_clip(path)
            sounds[path.stem] = soxr.resample(clip.samples.mean(axis=0), clip.rate, rate)
    return sounds


def excerpts(
    random: np.random.Generator, sounds: Sequence[Samples], count: int, length: int
) -> list[Samples]:
    """Random stretches of different sounds, at equal power. Short sounds repeat."""
    chosen = []
    for index in random.choice(len(sounds), count, replace=False):
        sound = sounds[index]
        start = random.integers(max(1, len(sound) - length))
        piece = np.resize(sound[start:], length)
        chosen.append(0.05 * piece / piece.std())
    return chosen


def spread(random: np.random.Generator, count: int, low: float, high: float, gap: float) -> Any:
    """Uniform random values, rising, no two closer than `gap`."""
    slack = high - low - gap * (count - 1)
    return low + np.sort(random.uniform(0, slack, count)) + gap * np.arange(count)


def run(clip: Clip, method: str = "auto", count: int | None = None, **values: Any) -> Fit:
    filters, transform = values.pop("filters", None), values.pop("transform", "stft")
    given = with_filters((), filters) if filters else ()
    return fit_clip(clip, Split(Settings(method, transform, count, values), given), Progress())


def stems(fit: Fit) -> Samples:
    """As a user gets them, without the residual."""
    return fit.rendering.whole()[:-1]


def mean_sdr(images: Samples, fit: Fit) -> float:
    return float(matched_sdr(images, stems(fit)).mean())
