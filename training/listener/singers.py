"""Singing made from speech on a melody, with held vowels and vibrato.

It is made in two ways, by the WORLD vocoder and from the recording's own pitch periods, so that
the flaws of neither can stand for singing.
"""

import numpy as np
import pyworld
from numpy.random import Generator
from scipy import ndimage, signal

from sepstudio.features.listener import RATE
from training.listener.bands import SCALES
from training.listener.effects import between, unit, wander

PERIOD = 0.008
SIZE = 1024


class Voice:
    """The pitch and the spectral envelope of a few seconds of speech."""

    def __init__(self, speech: np.ndarray) -> None:
        self.sound = sound = speech.astype(np.float64)
        self.pitch, times = pyworld.dio(sound, RATE, frame_period=1000 * PERIOD, speed=4)
        self.envelope = pyworld.cheaptrick(sound, self.pitch, times, RATE, fft_size=SIZE)
        level = ndimage.gaussian_filter1d(np.log(self.envelope[:, 15:200].sum(axis=1)), 2)
        peaks = signal.find_peaks(level, np.quantile(level, 0.9) - 3, distance=14)[0]
        self.vowels = peaks[self.pitch[peaks] > 0]

    def spoken(self, rng: Generator, spliced: bool = False) -> np.ndarray:
        """Speech with another pitch and pace, so that the method's sound is no sign of singing."""
        frames = np.arange(0, len(self.pitch) - 1, between(rng, 0.7, 1.2))
        pitch = self.pitch[frames.round().astype(int)]
        usual = np.median(pitch[pitch > 0])
        pitch = usual * between(rng, 0.75, 1.4) * (pitch / usual) ** rng.uniform(0.7, 1.5)
        if spliced:
            return self._splice(frames, pitch, np.ones(len(frames)))
        return _synthesise(rng, pitch, self._envelope_at(frames))

    def whispered(self, rng: Generator, pace: float = 1) -> np.ndarray:
        frames = np.arange(0, len(self.pitch) - 1, pace)
        thin = np.linspace(0, 1, SIZE // 2 + 1) + 1e-3
        thin = 1 / (1 + (between(rng, 0.02, 0.1) / thin) ** 4)
        return _synthesise(rng, np.zeros(len(frames)), self._envelope_at(frames) * thin)

    def sung(
        self, rng: Generator, spliced: bool = False, loose: bool = False, slowness: float = 1
    ) -> np.ndarray:
        """Each syllable becomes a note, or a few, with its consonants at their own pace.

        A loose singer is quicker, and keeps more of the speech's vowels and of its intonation.
        """
        beat, scale = slowness * between(rng, 0.2, 0.45), SCALES[rng.integers(len(SCALES))]
        beat, core = (beat * 0.7, 8) if loose else (beat, 3)
        borders = np.r_[0, (self.vowels[1:] + self.vowels[:-1]) // 2, len(self.pitch) - 1]
        frames, notes, ages, vowel, degree = [], [], [], [], 2
        for start, peak, end in zip(borders, self.vowels, borders[1:], strict=False):
            start, end = max(start, peak - 22), min(end, peak + 22)
            first, last = max(start, peak - core), min(end, peak + core + 1)
            length = int(beat * rng.choice([1, 1, 1, 1, 2, 2, 3, 5]) / PERIOD)
            held = max(10, length - (first - start) - (end - last))
            path = np.r_[start:first, np.linspace(first, last, held), last:end]
            frames.append(path)
            vowel.append((path >= first) & (path <= last))
            ages.append(np.arange(len(path)) * PERIOD)
            for part in np.array_split(ages[-1], rng.integers(1, 4) if held > 50 else 1):
                degree = int(np.clip(degree + rng.integers(-2, 3), -2, 8))
                scoop = rng.normal(-0.7, 1) * np.exp((part[0] - part) / between(rng, 0.03, 0.12))
                notes.append(12 * (degree // 7) + scale[degree % 7] + scoop + rng.normal(0, 0.15))
        path, age = np.concatenate(frames), np.concatenate(ages)
        count = len(path)
        tune = ndimage.gaussian_filter1d(np.concatenate(notes), rng.uniform(1.5, 6))
        speed = rng.uniform(4.5, 6.8) * (1 + 0.06 * wander(rng, count, count // 30))
        vibrato = np.sin(2 * np.pi * PERIOD * np.cumsum(speed)) * np.clip(3 * age - 0.5, 0, 1)
        tune += between(rng, 0.05, 0.9) * vibrato
        tune += rng.uniform(0.05, 0.25) * wander(rng, count, count // 14)
        tune += rng.uniform(0.02, 0.1) * wander(rng, count, count // 2)
        usual = np.median(self.pitch[self.pitch > 0])
        if loose:
            known = np.flatnonzero(self.pitch)
            own = np.interp(path, known, 12 * np.log2(self.pitch[known] / usual)).clip(-6, 6)
            tune += rng.uniform(0, 0.5) * own + rng.uniform(0, 3)
        pitch = min(usual * between(rng, 1, 1.7), 340) * 2 ** (tune / 12)
        voiced = np.concatenate(vowel) | (self.pitch[path.round().astype(int)] > 0)
        envelope = self._envelope_at(path)
        loudness = ndimage.gaussian_filter1d(envelope.sum(axis=1), 6)
        even = (np.median(loudness) / loudness).clip(0.05, 5) ** rng.uniform(0.2, 0.8)
        even *= np.exp(0.3 * wander(rng, count, count // 12))
        if spliced:
            return self._splice(path, pitch * voiced, np.sqrt(even))
        return _synthesise(rng, pitch * voiced, envelope * even[:, None])

    def _splice(self, path: np.ndarray, pitch: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Pitch-synchronous overlap-add: a period from each place on the path, at a new spacing."""
        hop, margin = int(PERIOD * RATE), 1024
        sound = np.pad(self.sound, margin)
        pulses = ndimage.gaussian_filter1d(np.diff(sound, prepend=0) ** 2, 8)
        out, at = np.zeros(len(path) * hop + 2 * margin), 0.0
        while (frame := int(at / hop)) < len(path) - 1:
            place = path[frame] + min(1, abs(path[frame + 1] - path[frame])) * (at / hop - frame)
            centre, own = margin + int(place * hop), self.pitch[round(path[frame])]
            half = step = 64.0
            if own and pitch[frame]:
                half, step = RATE / own, RATE / pitch[frame]
                centre -= int(half / 2)
                centre += int(pulses[centre : centre + int(half) + 1].argmax())
            size = int(min(half, 1.5 * step))
            grain = sound[centre - size : centre + size] * np.hanning(2 * size) * gains[frame]
            start = margin + int(at) - size
            out[start : start + 2 * size] += grain * (1 - at % 1)
            out[start + 1 : start + 2 * size + 1] += grain * (at % 1)
            at += step
        return unit(out[margin:-margin])

    def _envelope_at(self, frames: np.ndarray) -> np.ndarray:
        below = frames.astype(int).clip(0, len(self.pitch) - 2)
        weight = (frames - below)[:, None]
        return self.envelope[below] * (1 - weight) + self.envelope[below + 1] * weight


def _synthesise(rng: Generator, pitch: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    rise = np.linspace(0, 1, SIZE // 2 + 1) ** rng.uniform(0.5, 1.3)
    breath = 10 ** ((rng.uniform(-50, -22) * (1 - rise) - rng.uniform(0.1, 8) * rise) / 20)
    breath = np.where(pitch[:, None] > 0, breath, 1.0)
    return unit(pyworld.synthesize(pitch, envelope, breath, RATE, 1000 * PERIOD))
