"""Random changes to a sound, and noises made from nothing."""

import numpy as np
import scipy.fft
import soxr
from numpy.random import Generator
from scipy import signal

from sepstudio.features.listener import RATE, WINDOW

HERTZ = np.fft.rfftfreq(WINDOW, 1 / RATE).clip(8).astype(np.float32)


def between(rng: Generator, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return float(low * (high / low) ** rng.random())


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def unit(sound: np.ndarray) -> np.ndarray:
    sound = sound.astype(np.float32, copy=False)
    return sound / np.float32(np.sqrt(np.mean(sound**2)) + 1e-9)


def white(rng: Generator, length: int) -> np.ndarray:
    return rng.standard_normal(length, np.float32)


def wander(rng: Generator, length: int, points: int) -> np.ndarray:
    """A line through so many standard normal values."""
    knots = rng.standard_normal(points + 1)
    return np.interp(np.linspace(0, points, length), np.arange(points + 1), knots)


def excerpt(rng: Generator, sound: np.ndarray, length: int, speed: float = 1) -> np.ndarray:
    """A random piece, looped if the sound is too short."""
    needed = length if speed == 1 else int(length * speed) + 16
    if len(sound) < needed:
        piece = np.resize(np.roll(sound, rng.integers(len(sound))), needed)
    else:
        piece = sound[rng.integers(len(sound) - needed + 1) :][:needed]
    return (piece if speed == 1 else soxr.resample(piece, speed * RATE, RATE, "MQ"))[:length]


def in_room(rng: Generator, sound: np.ndarray, direct: float, longest: float = 0.9) -> np.ndarray:
    """With an echo that is `direct` dB weaker than the sound itself."""
    taps = int(between(rng, 0.12, longest) * RATE * 0.8)
    tail = white(rng, taps) * np.exp(np.linspace(0, -5.5, taps, dtype=np.float32))
    tail = signal.lfilter([1], [1, -rng.uniform(0, 0.8)], tail).astype(np.float32)
    tail[: rng.integers(20, 200)] = 0
    tail[rng.integers(30, 600, 5)] += 5 * white(rng, 5)
    tail *= gain(-direct) / np.linalg.norm(tail)
    tail[0] = 1
    return signal.fftconvolve(sound, tail)[: len(sound)]


def equaliser(rng: Generator, depth: float) -> np.ndarray:
    """Gains for the listener's bins, with bumps of about `depth` dB and a tilt."""
    place = np.log(HERTZ + 100)
    knots = np.linspace(place[0], place[-1], rng.integers(4, 12))
    heights = rng.normal(0, depth, len(knots)) + rng.normal(0, depth / 2) * (knots - knots.mean())
    return (10 ** (np.interp(place, knots, heights) / 20)).astype(np.float32)


def low_pass(cutoff: float, order: float, hertz: np.ndarray = HERTZ) -> np.ndarray:
    return 1 / np.sqrt(1 + np.minimum(hertz / cutoff, 10 ** (6 / order)) ** (2 * order))


def high_pass(cutoff: float, order: float, hertz: np.ndarray = HERTZ) -> np.ndarray:
    return 1 / np.sqrt(1 + (cutoff / hertz) ** (2 * order))


def coloured(rng: Generator, length: int, rumble: bool = False) -> np.ndarray:
    """Hiss, traffic or wind, steady or swelling."""
    hertz = np.fft.rfftfreq(length, 1 / RATE).astype(np.float32) + 1
    if rumble:
        shape = 1 / (1 + (hertz / between(rng, 15, 250)) ** rng.uniform(1.2, 3.5))
    else:
        shape = (hertz + between(rng, 20, 500)) ** -rng.uniform(-0.1, 1.2)
    for _ in range(rng.integers(4)):
        centre = between(rng, 30, 300 if rumble else 5000)
        shape *= 1 + between(rng, 1, 6) / (1 + ((hertz / centre - 1) * between(rng, 3, 40)) ** 2)
    sound = scipy.fft.irfft(white(rng, 2 * len(hertz)).view(np.complex64) * shape, length)
    if rng.random() < 0.5:
        sound *= np.exp(rng.uniform(0, 0.6) * wander(rng, length, int(between(rng, 1, 60))))
    return unit(sound)


def hum(rng: Generator, length: int) -> np.ndarray:
    """Mains or a motor: harmonics of a low pitch that hardly moves."""
    pitch = rng.choice([50, 60, 100, 120, between(rng, 20, 200)])
    count = int(between(rng, 4, 36))
    heights = np.r_[0, white(rng, count) ** 2 / np.arange(1, count + 1) ** rng.uniform(0.3, 2)]
    cycle = np.fft.irfft(heights * np.exp(2j * np.pi * rng.random(count + 1)), 8192)
    drift = 1 + rng.choice([0, 0.003, 0.03]) * wander(rng, length, 8)
    return unit(cycle[(np.cumsum(pitch * drift) * 8192 / RATE).astype(int) % 8192])


def engine(rng: Generator, length: int) -> np.ndarray:
    """A saw or a motorbike that revs: uneven bangs through fixed resonances."""
    revs = rng.uniform(0.05, 0.4) * wander(rng, length, rng.integers(3, 16))
    pitch = between(rng, 40, 220) * np.exp(revs + 0.02 * wander(rng, length, length // 200))
    bangs = np.diff(np.floor(np.cumsum(pitch) / RATE), prepend=0) * (1 + 0.2 * white(rng, length))
    ring = white(rng, 200) * np.exp(-np.arange(200) / between(rng, 10, 60))
    ring = signal.lfilter([1], [1, -rng.uniform(0.3, 0.95)], ring)
    sound = unit(signal.fftconvolve(bangs - bangs.mean(), ring)[:length])
    return unit((sound + coloured(rng, length) * between(rng, 0.1, 0.7)) * np.exp(2 * revs))


def clink(rng: Generator) -> np.ndarray:
    """A cup, a key or a knock: a burst of noise and some inharmonic modes."""
    decay = between(rng, 0.004, 0.1)
    time = np.arange(int(6 * decay * RATE)) / RATE
    lowest = between(rng, 70, 3000)
    sound = white(rng, len(time)) * np.exp(-time / (decay * between(rng, 0.05, 0.8)))
    sound = signal.lfilter([1], [1, -rng.uniform(-0.3, 0.9)], sound) * between(rng, 0.1, 2)
    for _ in range(rng.integers(2, 10)):
        hertz = between(rng, lowest, min(7900, lowest * 10))
        sound += rng.normal() * np.sin(2 * np.pi * hertz * time) * np.exp(-time / decay)
    return unit(sound)


def birdsong(rng: Generator, length: int) -> np.ndarray:
    """Phrases of repeated whistles and trills."""
    sound = np.zeros(length + 8 * RATE, np.float32)
    at, pitch = 0, between(rng, 1500, 5500)
    while at < length:
        size = int(between(rng, 0.03, 0.4) * RATE)
        contour = rng.uniform(0.03, 0.25) * wander(rng, size, rng.integers(1, 5))
        contour += between(rng, 0.002, 0.1) * np.sin(np.arange(size) * between(rng, 0.008, 0.05))
        phase = np.cumsum((pitch * np.exp(contour)).clip(500, 7800)) * 2 * np.pi / RATE
        call, gap = np.sin(phase) * np.hanning(size), int(between(rng, 0.01, 0.2) * RATE)
        for _ in range(rng.integers(1, 8)):
            sound[at : at + size] += call * rng.uniform(0.4, 1)
            at += size + gap
        at += int(between(rng, 0.02, 1) * RATE)
    return unit(in_room(rng, sound[:length], rng.uniform(0, 15)))
