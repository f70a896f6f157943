"""The amplitude and phase of each harmonic of some pitches that sound together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.dsp.frames import cut_frames
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.kernels import kernel

_WINDOW_HOPS = 3
_NUMBERS = np.arange(1, 49)
_HIGHEST_HZ = 5000
# A pitch that moves further in one hop, in octaves, is another sound.
_STEEPEST = 0.12
# The Hann window's main lobe is close to exp(-bins^2 / _LOBE).
_LOBE = 1.5
# Keeps two harmonics at one frequency from being given huge, opposite amplitudes.
_RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Harmonics:
    """Arrays are (T, pitches, harmonics)."""

    hertz: np.ndarray
    amplitudes: np.ndarray
    """Complex, with the phase at the frame's centre."""
    trust: np.ndarray
    """1 for a harmonic in the clear, about a half under another pitch's, and 0 for none."""
    power: np.ndarray
    """Shape (T,): of the whole frame, in the units of the squared amplitudes."""


def glides(pitches: np.ndarray) -> np.ndarray:
    """In octaves a hop, towards the nearest pitch in each adjacent frame. `pitches` is (T, K)."""
    octaves = np.log2(pitches + 1e-3)
    padded = np.pad(octaves, ((1, 1), (0, 0)), constant_values=np.inf)
    steps = np.array(
        [octaves[..., None] - padded[:-2, None], padded[2:, None] - octaves[..., None]]
    )
    steps = np.take_along_axis(steps, np.abs(steps).argmin(axis=-1)[..., None], -1)[..., 0]
    smooth = np.abs(steps) < _STEEPEST
    return np.where(smooth, steps, 0).sum(axis=0) / np.maximum(smooth.sum(axis=0), 1)


def measure(
    clip: Clip, weights: np.ndarray, first: int, pitches: np.ndarray, slopes: np.ndarray
) -> Harmonics:
    """In the channels' sum with `weights`, from frame `first` on.

    `pitches` (T, K) are in Hz or 0, and `slopes` are their `glides`.
    """
    rate, hop = clip.rate, pitch_hop(clip.rate)
    size = _WINDOW_HOPS * hop
    window = np.hanning(size + 1)[:-1] * 2 / size
    pieces = cut_frames(clip.samples, range(first, first + len(pitches)), size, hop)
    frames = (np.tensordot(weights, pieces, 1) * (window / clip.peak)).astype(np.float32)
    hertz = pitches[..., None].astype(float) * _NUMBERS
    present = (hertz > 0) & (hertz < min(_HIGHEST_HZ, rate / 2))
    read = np.zeros(hertz.shape, complex)
    _demodulate(
        frames,
        hertz[..., 0] / rate,
        slopes.astype(float) * np.log(2) / hop,
        present.sum(axis=-1),
        read,
    )
    # Least squares for each harmonic and the nearest of another pitch, which leak into each other.
    leaked, crowding = np.zeros_like(read), np.zeros(hertz.shape)
    rows = np.arange(len(frames))[:, None, None]
    for other, pitch in enumerate(pitches.T):
        number = np.clip(np.rint(hertz / (pitch[:, None, None] + 1e-3)), 1, len(_NUMBERS))
        nearest = (rows, other, number.astype(np.intp) - 1)
        leak = np.exp(-(((hertz - hertz[nearest]) * size / rate) ** 2) / _LOBE) * present[nearest]
        leak[:, other] = 0
        leaked += leak * read[nearest]
        crowding += leak**2
    own = 1 + _RIDGE
    determinant = own**2 - np.minimum(crowding, 1)
    trust = own * (1 - _RIDGE * own / determinant)
    amplitudes = (own * read - leaked) / determinant
    power = (frames**2).sum(axis=1) / (2 * (window**2).sum())
    return Harmonics(hertz, present * amplitudes, present * trust, power)


@kernel
def _demodulate(
    frames: np.ndarray, cycles: np.ndarray, slopes: np.ndarray, counts: np.ndarray, read: np.ndarray
) -> None:
    """Correlate each frame with the harmonics of gliding pitches. Units are samples."""
    size = frames.shape[1]
    cosine, sine = np.empty(size, np.float32), np.empty(size, np.float32)
    real, imaginary = np.empty(size, np.float32), np.empty(size, np.float32)
    for t in range(len(frames)):
        for k in range(cycles.shape[1]):
            for n in range(size if counts[t, k] else 0):
                time = n - size // 2
                phase = 2 * np.pi * cycles[t, k] * time * (1 + slopes[t, k] * time / 2)
                cosine[n], sine[n] = np.cos(phase), -np.sin(phase)
                real[n], imaginary[n] = frames[t, n], 0.0
            for m in range(counts[t, k]):
                along = across = np.float32(0)
                for n in range(size):
                    x = real[n] * cosine[n] - imaginary[n] * sine[n]
                    y = real[n] * sine[n] + imaginary[n] * cosine[n]
                    real[n], imaginary[n] = x, y
                    along += x
                    across += y
                read[t, k, m] = along + 1j * across
