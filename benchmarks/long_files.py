"""Time and memory of `sepstudio separate` on long 44.1 kHz stereo files."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import common
from sepstudio.audio.resampling import resampled


def timed(*arguments: str | Path) -> tuple[float, float]:
    """The seconds that a command of SepStudio's takes, and its peak of resident memory in GiB."""
    began, command = time.perf_counter(), [sys.executable, "-m", "sepstudio", *arguments]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 2**20


def _run(sound: np.ndarray, minutes: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.wav"
        with soundfile.SoundFile(path, "w", 44100, 2, "PCM_16") as file:
            for _ in range(6 * minutes):
                file.write(sound)
        return timed("separate", path, "-o", folder)


def scaling(data: Path) -> None:
    """Auto on SiSEC mixtures, resampled and repeated; starting Python and writing are included"""
    rows = []
    for name, lengths in (("dev1_female3_liverec_130ms_1m", (5,)), ("dev1_female3_inst", (5, 50))):
        clip = common.sisec(data, name)[0]
        sound = resampled(clip.samples, clip.rate, 44100).T
        for minutes in lengths:
            seconds, memory = _run(sound, minutes)
            rows.append([name, minutes, seconds, 60 * minutes / seconds, f"{memory:.2f}"])
    common.table(["Mixture", "Minutes", "Seconds", "Times real time", "Memory (GiB)"], rows)


if __name__ == "__main__":
    common.main(scaling)
