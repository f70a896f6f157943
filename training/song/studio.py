"""What a studio does to a track, at random: amplifiers, compression, panning and rooms."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from sepstudio.features.listener import RATE
from training.listener.effects import between, gain, in_room, unit, wander, white


def filtered(sound: np.ndarray, kind: str, hertz: float, order: int = 2) -> np.ndarray:
    """Return the sound through a Butterworth filter of the kind "low" or "high"."""
    sections = signal.butter(order, min(hertz, 0.48 * RATE), kind, fs=RATE, output="sos")
    return signal.sosfilt(sections, sound).astype(np.float32)


def resonant(rng: Generator, sound: np.ndarray, seconds: float, strength: float) -> np.ndarray:
    """Return the sound through a random body or cabinet, which rings for about so long."""
    taps = int(4 * seconds * RATE)
    response = white(rng, taps) * np.exp(np.linspace(0, -4, taps, dtype=np.float32))
    response *= strength / np.linalg.norm(response)
    response[0] += 1
    return unit(signal.oaconvolve(sound, response)[: len(sound)])


def amplified(rng: Generator, sound: np.ndarray, drive: float) -> np.ndarray:
    """Return the sound through a guitar amplifier. A `drive` of 1 is clean, and 30 is metal."""
    sound = unit(filtered(sound, "high", between(rng, 80, 700), 1))
    bias = rng.uniform(0, 0.4)
    sound = np.tanh(drive * sound / 3 + bias) - np.tanh(bias)
    sound = filtered(filtered(sound, "low", between(rng, 2500, 6000), 3), "high", 80)
    return resonant(rng, sound, between(rng, 0.001, 0.004), rng.uniform(0.4, 1.2))


def compressed(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Return the sound with its loud moments turned down."""
    keep = np.exp(-1 / (RATE * between(rng, 0.01, 0.15)))
    power = signal.lfilter([1 - keep], [1, -keep], unit(sound) ** 2)
    return unit(sound * (power + between(rng, 0.05, 1)) ** -rng.uniform(0.1, 0.4))


def wavering(rng: Generator, sound: np.ndarray, seconds: float, per_second: float) -> np.ndarray:
    """Return the sound with a delay that wanders by about so long, as in a second take."""
    coarse = wander(rng, len(sound) // 64 + 1, int(per_second * len(sound) / RATE) + 1)
    coarse = ndimage.gaussian_filter1d(coarse, RATE / 64 / per_second / 3)
    steps = np.arange(len(sound))
    delay = np.interp(steps, 64 * np.arange(len(coarse)), coarse) * seconds * RATE
    return np.interp(steps - delay - 2 * seconds * RATE, steps, sound).astype(np.float32)


def panned(sound: np.ndarray, pan: float) -> np.ndarray:
    """Return two channels. The `pan` runs from -1, which is left, to 1."""
    angle = (np.clip(pan, -1, 1) + 1) * np.pi / 4
    return np.outer(np.array([np.cos(angle), np.sin(angle)], np.float32), sound)


def widened(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Return two channels that differ: two microphones, or two takes to the left and right."""
    if rng.random() < 0.5:
        ring, strength = between(rng, 0.001, 0.02), between(rng, 0.3, 2)
        return np.array([resonant(rng, sound, ring, strength) for _ in range(2)])
    again = resonant(rng, wavering(rng, sound, between(rng, 0.002, 0.008), 2), 0.003, 0.7)
    pan = rng.uniform(0.5, 1) * rng.choice([-1, 1])
    return panned(unit(sound), pan) + panned(again, -pan)


def in_stereo_room(rng: Generator, pair: np.ndarray, direct: float, longest: float) -> np.ndarray:
    """Return two channels with an echo in each that is `direct` dB weaker than the sound."""
    sound = filtered(pair.mean(axis=0), "high", between(rng, 60, 400), 1)
    seconds = between(rng, 0.2, longest)
    taps = int(0.8 * seconds * RATE)
    tails = rng.standard_normal((2, taps), np.float32)
    tails *= np.exp(np.linspace(0, -5.5, taps, dtype=np.float32))
    tails = filtered(tails, "low", between(rng, 2000, 7000), 1)
    tails[:, : rng.integers(30, 600)] = 0
    echo = signal.fftconvolve(sound[None], tails, axes=1)[:, : len(sound)]
    return unit(pair) + unit(echo) * np.float32(gain(-direct))


def in_small_room(rng: Generator, sound: np.ndarray) -> np.ndarray:
    """Return the sound as one microphone hears it in the room where it is played."""
    return unit(in_room(rng, sound, rng.uniform(3, 18), longest=0.6))


def with_repeats(rng: Generator, pair: np.ndarray) -> np.ndarray:
    """Return two channels with a slap or a few fading repeats."""
    delay, level = int(between(rng, 0.07, 0.45) * RATE), between(rng, 0.1, 0.4)
    result = pair.copy()
    for count in range(1, rng.integers(2, 5)):
        result[:, count * delay :] += level**count * pair[::-1, : -count * delay]
    return result
