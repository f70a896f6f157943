"""How exact and how clean a change of speed or key is, on synthetic sounds.

    python -m benchmarks.stretching

If the package `python-stretch` is installed, Signalsmith Stretch is measured too.
"""

from __future__ import annotations

import importlib
import importlib.util
import time
from collections.abc import Callable

import numpy as np

from benchmarks import common
from sepstudio.audio.stretching import Stretch, stretched
from sepstudio.audio.tracks import Tracks
from sepstudio.progress import Progress

RATE = 44100
SECONDS = np.arange(4 * RATE) / RATE
STRETCHES = (Stretch(0.5, 0), Stretch(0.75, 0), Stretch(1.25, 0), Stretch(1, 2), Stretch(1, -5))
CHORD_HERTZ = np.outer((110, 277.18, 329.63, 415.3), (1, 2, 3, 4)).ravel()
_FFT_SIZE = 2**21

Engine = Callable[[np.ndarray, Stretch], np.ndarray]


def ours(samples: np.ndarray, stretch: Stretch) -> np.ndarray:
    return stretched(Tracks.holding(samples[None], RATE, [1]), stretch, Progress()).whole()[0]


def signalsmith(samples: np.ndarray, stretch: Stretch) -> np.ndarray:
    engine = importlib.import_module("python_stretch").Signalsmith.Stretch(1)
    engine.preset(2, RATE)
    engine.setTransposeSemitones(stretch.semitones)
    engine.setTimeFactor(stretch.speed)
    return engine.process(samples)


def panned(wave: np.ndarray) -> np.ndarray:
    """Return it in stereo, with the right channel 6 dB quieter."""
    return np.outer((1, 0.5), wave).astype(np.float32)


def power_spectrum(samples: np.ndarray) -> np.ndarray:
    middle = samples[len(samples) // 8 : -len(samples) // 8]
    return np.abs(np.fft.rfft(middle * np.hanning(len(middle)), _FFT_SIZE)) ** 2


def measure(engine: Engine, stretch: Stretch) -> list[str]:
    ratio = 2 ** (stretch.semitones / 12)
    hertz = np.fft.rfftfreq(_FFT_SIZE, 1 / RATE)
    tone = engine(panned(0.3 * np.sin(2 * np.pi * 220 * SECONDS)), stretch)
    cents = 1200 * np.log2(hertz[power_spectrum(tone[0]).argmax()] / (220 * ratio))

    started = time.process_time()
    chord = engine(panned(np.sin(np.outer(CHORD_HERTZ, 2 * np.pi * SECONDS + 1)).mean(0)), stretch)
    load = (time.process_time() - started) / SECONDS[-1]
    power = power_spectrum(chord[0])
    is_partial = np.zeros(len(hertz), bool)
    for partial in CHORD_HERTZ * ratio:
        is_partial |= abs(hertz - partial) < max(3, 0.006 * partial)
    return [
        f"{abs(cents):.1f}",
        f"{chord.shape[1] - round(len(SECONDS) / stretch.speed)}",
        f"{abs(20 * np.log10(2 * chord[1].std() / chord[0].std())):.2f}",
        f"{10 * np.log10(power[~is_partial].sum() / power.sum()):.0f}",
        f"{100 * load:.1f}",
    ]


def main() -> None:
    engines: dict[str, Engine] = {"atempo and soxr": ours}
    if importlib.util.find_spec("python_stretch"):
        engines["Signalsmith Stretch"] = signalsmith
    ours(panned(SECONDS), Stretch(0.9, 1))  # This loads the libraries.
    header = ["Engine", "Speed", "Key", "Pitch error (cents)", "Length error (samples)"]
    header += ["Pan error (dB)", "Chord's energy off its partials (dB)", "CPU (% of real time)"]
    rows = [
        [name, f"{stretch.speed:g}", f"{stretch.semitones:+g}", *measure(engine, stretch)]
        for name, engine in engines.items()
        for stretch in STRETCHES
    ]
    common.table(header, rows)


if __name__ == "__main__":
    main()
