"""Demucs on ONNX Runtime beside its makers' PyTorch: time, memory and agreement, on random weights.

    python -m benchmarks.demucs [--threads N] [--minutes M]

It needs the extra `demucs`, and Linux or macOS. Each engine runs in a process of its own, and they
take turns. `--minutes` also separates a song of that length with the command, for its peak memory.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import soundfile

from sepstudio.audio.clip import Samples
from sepstudio.families.trained.network import Network
from sepstudio.families.trained.onnx_network import OnnxNetwork
from sepstudio.families.trained.published import FOUR_SOURCES, MODELS, Published
from sepstudio.families.trained.torch_network import TorchNetwork
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import mix
from sepstudio.progress import Progress
from tests.families import random_demucs

_ENGINES = {"ONNX Runtime": OnnxNetwork, "PyTorch": TorchNetwork}
# The first round is not counted, since it includes loading and warming up.
_ROUNDS = 4
# The unit in which the system reports a process's peak memory.
_PEAK_BYTES = 1 if sys.platform == "darwin" else 1024

_loaded: dict[str, Network] = {}


def _one_segment(engine: str, path: Path) -> tuple[Samples, float, float, float]:
    """The stems, the seconds on the clock and on the processor, and the peak so far in MiB."""
    if engine not in _loaded:
        _loaded[engine] = _ENGINES[engine](path)
    sound = random_demucs.sound()
    clock, processor = time.perf_counter(), time.process_time()
    stems = _loaded[engine].separate(sound, random_demucs.SPAN, Progress())
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _PEAK_BYTES / 2**20
    return stems, clock, processor, peak


def compare(model: Published, path: Path) -> None:
    """Print what a segment of 7.8 s costs in each engine, and how well they agree."""
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, fresh) as ours, ProcessPoolExecutor(1, fresh) as theirs:
        pools = dict(zip(_ENGINES, (ours, theirs), strict=True))
        rounds = [
            {name: pool.submit(_one_segment, name, path).result() for name, pool in pools.items()}
            for _ in range(_ROUNDS)
        ]
    print(f"{model.name:<16}{'clock (s)':>10}{'CPU (s)':>10}{'peak (MiB)':>12}")
    costs = []
    for name in _ENGINES:
        _, clocks, processors, peaks = zip(*(each[name] for each in rounds[1:]), strict=True)
        costs.append((statistics.median(clocks), statistics.median(processors), max(peaks)))
        print(f"  {name:<14}{costs[-1][0]:10.2f}{costs[-1][1]:10.2f}{costs[-1][2]:12.0f}")
    ratios = [own / other for own, other in zip(*costs, strict=True)]
    print(f"  {'ratio':<14}{ratios[0]:10.2f}{ratios[1]:10.2f}{ratios[2]:12.2f}")
    found, expected = (rounds[-1][name][0] for name in _ENGINES)
    print(f"  They agree to {random_demucs.agreement_db(expected, found):.0f} dB.", flush=True)


def whole_song(model: Published, folder: Path, minutes: float) -> None:
    """Print what the command takes for the example song, repeated to that length."""
    clip, _ = mix(EXAMPLES["song"].recipe, Progress())
    repeats = max(round(minutes * 60 / clip.duration), 1)
    with soundfile.SoundFile(song := folder / "song.wav", "w", clip.rate, clip.channels) as file:
        for _ in range(repeats):
            file.write(clip.samples.T)
    method = "demucs" if model == FOUR_SOURCES else "demucs-6"
    options = ["--method", method, "--set", f"weights={folder}", "-o", str(folder / method)]
    began = time.perf_counter()
    command = [sys.executable, "-m", "sepstudio", "separate", str(song), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{method} failed")
    print(
        f"  A song of {repeats * clip.duration:.0f} s: {time.perf_counter() - began:.0f} s on the "
        f"clock, {usage.ru_utime + usage.ru_stime:.0f} s of CPU, "
        f"{usage.ru_maxrss * _PEAK_BYTES / 2**20:.0f} MiB at the peak.",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--minutes", type=float, default=0)
    given = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = str(given.threads)  # Both engines follow it.
    for model in MODELS:
        with tempfile.TemporaryDirectory() as name:
            compare(model, random_demucs.write(Path(name), model))
            if given.minutes:
                whole_song(model, Path(name), given.minutes)


if __name__ == "__main__":
    main()
