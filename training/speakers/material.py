"""The training speech as mel bands, and random examples made from it."""

import functools
from pathlib import Path

import numpy as np
import scipy
import soundfile
from numpy.random import Generator

from sepstudio.dsp.stretches import widened
from sepstudio.features.listener import HOP, RATE, WINDOW
from sepstudio.features.speaker_embedding import BANDS, log_bands, mel_bank
from training.listener import effects
from training.recordings import credits, is_held_out

NOTCH = 1.045
"""Spectra are stretched by powers of this ratio."""
SIZES = (-3, 0, 3)
"""A reader stretched by each of these notches counts as another person."""
MANNERS = range(-6, 7)
"""The notches by which the harmonics alone are stretched, which changes only the pitch."""

_SIZE = 4 * HOP
_BIN_HZ, _BINS = RATE / _SIZE, _SIZE // 2 + 1
_BANK = mel_bank(_BIN_HZ, _BINS)
_HERTZ = np.arange(_BINS) * _BIN_HZ @ _BANK / _BANK.sum(axis=0)
_RESOLVED = int(np.searchsorted(_HERTZ, 2500))
"""Higher bands are too wide to show harmonics."""


def recordings(data: Path, kind: str, held_out: bool) -> list[np.ndarray]:
    """Those of one folder of `training`, at unit level."""
    files = [row["file"] for row in credits(data) if row["file"].startswith(kind)]
    files = [file for file in files if is_held_out(file) == held_out]
    sounds = (soundfile.read(data / "training" / file, 45 * RATE, dtype="f")[0] for file in files)
    return [effects.unit(sound) for sound in sounds if len(sound) > WINDOW and sound.any()]


def _power(sound: np.ndarray) -> np.ndarray:
    frames = np.lib.stride_tricks.sliding_window_view(sound, WINDOW)[::HOP]
    taper = np.hanning(WINDOW + 1)[:-1].astype(np.float32) / WINDOW
    return np.abs(scipy.fft.rfft(frames * taper, _SIZE)) ** 2 + np.float32(1e-12)


class Reader:
    """One person's speech, at every size and pitch."""

    def __init__(self, sound: np.ndarray) -> None:
        power = _power(sound)
        harmonics = power / scipy.ndimage.gaussian_filter1d(power, 130 / _BIN_HZ)
        banks = {notch: mel_bank(_BIN_HZ * NOTCH**notch, _BINS) for notch in MANNERS}
        self.bands = {size: power @ banks[size] for size in SIZES}
        self.harmonics = {
            notch: np.log(harmonics @ (bank / bank.sum(axis=0)) + 1e-3).astype("f2")
            for notch in MANNERS
            for bank in [banks[notch][:, :_RESOLVED]]
        }
        level = self.bands[0].sum(axis=1)
        loud = level > 0.01 * np.quantile(level, 0.95)
        self.spoken = np.flatnonzero(scipy.ndimage.uniform_filter1d(loud * 1.0, 31) > 0.6)

    @functools.cached_property
    def level(self) -> float:
        return float(self.bands[0][self.spoken].mean())

    @functools.cached_property
    def fluent(self) -> np.ndarray:
        """The frames that are left without the long pauses."""
        spoken = np.isin(np.arange(len(self.bands[0])), self.spoken)
        return np.flatnonzero(widened(spoken, 12, 12))

    def said(self, rows: np.ndarray, size: int, shift: int) -> np.ndarray:
        """Some frames, with the pitch moved by `shift` notches."""
        bands = self.bands[size][rows]
        if shift:
            change = self.harmonics[size + shift][rows] - self.harmonics[size][rows]
            bands[:, :_RESOLVED] *= np.exp(change.astype(np.float32))
        return bands

    def piece(self, rng: Generator, size: int, frames: int) -> np.ndarray:
        """At a random pace, and often at another pitch."""
        offsets = (np.arange(frames) - frames / 2) * effects.between(rng, 0.8, 1.25)
        rows = (rng.choice(self.spoken) + offsets).astype(int) % len(self.bands[0])
        bands = self.said(rows, size, int(np.clip(round(rng.normal(0, 1.5)), -3, 3)))
        return bands / bands.mean()


class Material:
    """Readers, and noise and music to put behind them."""

    def __init__(self, rng: Generator, data: Path, held_out: bool) -> None:
        speech = recordings(data, "speech", held_out)
        self.readers = [Reader(sound) for sound in speech]
        rooms = (effects.in_room(rng, sound, rng.uniform(-8, 8), 0.8) for sound in speech)
        self.distant = [Reader(effects.unit(sound)) for sound in rooms] if held_out else []
        """Those who are held out, each across a room of their own."""
        sounds = [*recordings(data, "music", held_out), *recordings(data, "other", held_out)]
        sounds = [sound[: 20 * RATE] for sound in sounds if len(sound) > 2 * RATE]
        sounds += [effects.coloured(rng, 4 * RATE, n % 3 == 0) for n in range(len(sounds))]
        self.noises = [_power(sound) @ _BANK for sound in sounds]

    @property
    def people(self) -> int:
        return len(self.readers) * len(SIZES)

    def examples(self, rng: Generator, people: np.ndarray, frames: int) -> np.ndarray:
        """The network's input for each of these people, shape (people, frames, bands)."""
        return log_bands(np.array([self._example(rng, person, frames) for person in people], "f"))

    def _example(self, rng: Generator, person: int, frames: int) -> np.ndarray:
        reader, size = divmod(person, len(SIZES))
        bands = self.readers[reader].piece(rng, SIZES[size], frames)
        if rng.random() < 0.5:
            bands = _in_room(rng, bands)
        bands *= colour(rng, rng.uniform(0, 4))
        if rng.random() < 0.75:
            noise = self.noise(rng, frames)
            bands += noise * (bands.mean() / noise.mean() * effects.between(rng, 1e-3, 0.4))
        if rng.random() < 0.25:
            bands *= telephone(rng)
        return bands

    def noise(self, rng: Generator, frames: int) -> np.ndarray:
        noise = self.noises[rng.integers(len(self.noises))]
        return noise[(rng.integers(len(noise)) + np.arange(frames)) % len(noise)]


def telephone(rng: Generator) -> np.ndarray:
    """A gain in power for each band."""
    low = effects.low_pass(rng.uniform(3300, 3900), 30, _HERTZ)
    return (low * effects.high_pass(effects.between(rng, 60, 350), 3, _HERTZ)) ** 2


def colour(rng: Generator, depth: float) -> np.ndarray:
    """A microphone's, or that of a change in effort: bumps of about `depth` dB, and a tilt."""
    bumps = effects.wander(rng, BANDS, rng.integers(3, 12))
    return 10 ** (depth * (bumps + rng.normal() * np.linspace(-1.5, 1.5, BANDS)) / 10)


def _in_room(rng: Generator, bands: np.ndarray) -> np.ndarray:
    """Power dies away evenly, and the echo's own level flickers."""
    decay = 1e-6 ** (HOP / RATE / effects.between(rng, 0.2, 0.9))
    echo = scipy.signal.lfilter([0, 1 - decay], [1, -decay], bands, axis=0)
    flicker = rng.standard_normal((len(bands) + 1, BANDS), np.float32)
    echo *= np.exp(0.35 * (flicker[1:] + flicker[:-1]) + 0.4 * rng.standard_normal(BANDS))
    return bands + echo * effects.between(rng, 0.03, 1.5)
