"""A speaker embedding: a small network that describes whose voice a sound is.

It is a time-delay network like the x-vector (Snyder et al., 2018), but pools by the mean alone. So
it gives a vector for every step, and the embedding of any set of steps is the direction of their
sum. The cosine between two embeddings is high if they are of one person.
"""

from __future__ import annotations

import functools

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, spans
from sepstudio.dsp.frames import cut_frames
from sepstudio.errors import SepStudioError
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.networks import loaded
from sepstudio.features.steps import FRAMES_PER_STEP, step_length
from sepstudio.resources import RESOURCES

WEIGHTS = RESOURCES / "speakers" / "speakers.onnx"
BANDS = 64
"""The number of mel bands that the network takes."""
DIMENSIONS = 96
"""The length of the vector that describes a voice."""

# The lower edge of the mel bands.
_LOWEST_HZ = 50
# The upper edge of the mel bands.
_HIGHEST_HZ = 6800
# The mel scale turns from linear to logarithmic about here.
_KNEE_HZ = 500
# A frame is measured against the mean power of this many frames around it.
_LEVEL_FRAMES = 49
# This share of that power is added before the logarithm is taken.
_FLOOR_SHARE = 1e-4
# The network is run on this many steps at a time.
_BLOCK_STEPS = 2048
# With this much on each side of a block, the cut changes nothing.
_CONTEXT_STEPS = 12


class EmbeddingError(SepStudioError):
    """The weights, or the engine that runs them, cannot be loaded."""


def voice_vectors(sound: Samples, rate: int) -> np.ndarray:
    """Shape (steps, dimensions), for one channel. Pass the sum over some steps to `embedding`."""
    hop, steps = pitch_hop(rate), -(-len(sound) // step_length(rate))
    window = np.hanning(3 * hop + 1)[:-1].astype(np.float32) / (np.abs(sound).max() or 1) / hop

    def bands(start: int, stop: int) -> np.ndarray:
        frames = range(start * FRAMES_PER_STEP, stop * FRAMES_PER_STEP)
        values = scipy.fft.rfft(cut_frames(sound, frames, 3 * hop, hop) * window, 4 * hop)
        return log_mel(np.abs(values) ** 2, rate / (4 * hop))

    return vectors_of(np.concatenate([bands(*block) for block in spans(0, steps, _BLOCK_STEPS)]))


def embedding(sums: np.ndarray) -> np.ndarray:
    """Sums of vectors, at length 1 along the last axis. The product of two is their cosine."""
    return sums / (np.linalg.norm(sums, axis=-1, keepdims=True) + np.float32(1e-9))


def log_mel(power: np.ndarray, bin_hertz: float) -> np.ndarray:
    """From a spectrogram (frames, bins) with windows of three hops, in little memory."""
    return np.log(power @ mel_bank(bin_hertz, power.shape[1]) + 1e-15).astype(np.float16)


def vectors_of(mel: np.ndarray) -> np.ndarray:
    """Shape (steps, dimensions), from the `log_mel` of their frames."""
    session = loaded(WEIGHTS, "the speaker embedding", EmbeddingError)
    parts = []
    for start, stop in spans(0, len(mel) // FRAMES_PER_STEP, _BLOCK_STEPS):
        first = max(start - _CONTEXT_STEPS, 0)
        frames = mel[first * FRAMES_PER_STEP : (stop + _CONTEXT_STEPS) * FRAMES_PER_STEP]
        (vectors,) = session.run(None, {"bands": log_bands(np.exp(frames, dtype="f"))[None]})
        parts.append(vectors[0, start - first : stop - first])
    return np.concatenate(parts)


@functools.lru_cache(16)
def mel_bank(bin_hertz: float, bins: int) -> np.ndarray:
    """Shape (bins, bands). Bands above the last bin are empty."""
    mels = np.log1p(np.arange(bins) * bin_hertz / _KNEE_HZ)
    low, high = np.log1p(np.array([_LOWEST_HZ, _HIGHEST_HZ]) / _KNEE_HZ)
    centres, step = np.linspace(low, high, BANDS + 2, retstep=True)
    return np.maximum(1 - np.abs(mels[:, None] - centres[1:-1]) / step, 0).astype(np.float32)


def log_bands(bands: np.ndarray) -> np.ndarray:
    """The network's input, from mel power of shape (..., frames, bands). Level does not count."""
    kernel = np.full(_LEVEL_FRAMES, 1 / _LEVEL_FRAMES)
    level = scipy.ndimage.convolve1d(bands.mean(axis=-1), kernel) + np.float32(1e-20)
    return np.log10(bands / level[..., None] + np.float32(_FLOOR_SHARE)) + np.float32(1.5)
