"""Time and memory of `sepstudio separate` on long files, and at its first start."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks import common
from sepstudio.audio.resampling import resampled


def _run(sound: np.ndarray, minutes: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.wav"
        with soundfile.SoundFile(path, "w", 44100, 2, "PCM_16") as file:
            for _ in range(6 * minutes):
                file.write(sound)
        return common.separating(path, folder)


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


def first(data: Path) -> None:
    """Seconds for 10 s of sound, with no compiled kernels yet and then with them; best of three"""
    inputs = {
        "Panned": data / "sisec" / "dev1_female3_inst" / "mix.wav",
        "A room": data / "sisec" / "dev1_female3_liverec_130ms_1m" / "mix.wav",
        "A song": next(iter(sorted(data.glob("songs/*/mix.flac")))),
        "One voice": next(iter(sorted((data / "speech").iterdir()))),
    }

    def row(title: str) -> list[object]:
        times = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as folder:
                os.environ["NUMBA_CACHE_DIR"] = folder
                times.append([common.separating(inputs[title], folder)[0] for _ in range(2)])
        return [title, *np.min(times, axis=0)]

    common.table(["Recording", "First", "Later"], map(row, inputs))


if __name__ == "__main__":
    common.main(scaling, first)
