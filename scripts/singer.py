"""A synthetic singer for the example music: the flute's melody an octave lower, on changing vowels.

Each harmonic of a sliding, wavering pitch is weighted by the resonances of a vowel.
"""

import numpy as np
import piece
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

Signal = NDArray[np.float64]

SEMITONES_DOWN = 12
STEPS_PER_SECOND = 1000
# The first four formants in hertz, and how wide each is.
VOWELS = [(800, 1250, 2800, 3700), (480, 2000, 2750, 3700), (470, 850, 2800, 3600)]
WIDTHS = (110, 130, 190, 260)
SLIDE_SECONDS, SCOOP_SEMITONES = 0.028, 1.2
VIBRATO_HERTZ, VIBRATO_SEMITONES, DRIFT_SEMITONES = 5.6, 0.45, 0.12


def controls() -> tuple[Signal, Signal, Signal]:
    """Return the pitch in hertz, the loudness and the formants, for each millisecond."""
    steps, rng = round(piece.SECONDS * STEPS_PER_SECOND), np.random.default_rng(6)
    per_beat = steps / piece.BEATS
    notes = list(piece.line(piece.MELODY, legato=0.88))
    pitch, loudness = np.full(steps, float(notes[0].pitch)), np.zeros(steps)
    formants, depth = np.tile(np.array(VOWELS[0], float), (steps, 1)), np.zeros(steps)
    for index, note in enumerate(notes):
        start, length = round(note.start * per_beat), round(note.length * per_beat)
        age = np.arange(steps - start) / STEPS_PER_SECOND
        pitch[start:] = note.pitch - SCOOP_SEMITONES * np.exp(-age / 0.06)
        depth[start:] = np.clip(age / 0.3, 0.25, 1)
        loudness[start : start + length] = note.velocity / 100
        formants[start:] = VOWELS[index % len(VOWELS)]

    def smooth(values: Signal, seconds: float) -> Signal:
        return gaussian_filter1d(values, seconds * STEPS_PER_SECOND, axis=0)

    drift = smooth(rng.standard_normal(steps), 0.04)
    vibrato = np.sin(2 * np.pi * VIBRATO_HERTZ * np.arange(steps) / STEPS_PER_SECOND)
    pitch = smooth(pitch, SLIDE_SECONDS) + VIBRATO_SEMITONES * smooth(depth, 0.03) * vibrato
    pitch += DRIFT_SEMITONES * drift / drift.std() - SEMITONES_DOWN
    return 440 * 2 ** ((pitch - 69) / 12), smooth(loudness, 0.015), smooth(formants, 0.03)


def sing(rate: int) -> Signal:
    """Return the whole melody, dry and in mono."""
    hertz, loudness, formants = controls()
    times = np.arange(round(piece.SECONDS * rate)) * STEPS_PER_SECOND / rate

    def at_rate(values: Signal) -> Signal:
        return np.interp(times, np.arange(len(values)), values)

    phase, voice = 2 * np.pi * np.cumsum(at_rate(hertz)) / rate, np.zeros(len(times))
    for number in range(1, int(9000 / hertz.max())):
        ratios = number * hertz[:, None] / formants
        gain = 1 / np.hypot(1 - ratios**2, ratios * WIDTHS / formants).prod(axis=1)
        voice += at_rate(loudness * np.sqrt(gain) / number) * np.sin(number * phase)
    return voice
