"""F0 salience: how well harmonic combs, alone and in pairs, explain each frame's spectrum."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, spans
from sepstudio.dsp.frames import cut_frames
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

PER_OCTAVE = 72
PITCHES = 55 * 2 ** (np.arange(round(4.4 * PER_OCTAVE)) / PER_OCTAVE)
"""In Hz, from 55 to about 1150."""

# A voice's pitch moves little in this time. Saved tracks are counted in it.
_HOP_SECONDS = 0.016
_HIGHEST_HZ = 3800
# Each band has its own gain for each comb, which stands for a smooth envelope.
_BAND_CENTRES = (0, 450, 900, 1500, 2400, 3800)
_CANDIDATES = (5, 4)
# Compressing and whitening let weak harmonics count beside a formant's strong ones.
_COMPRESSION = 0.6
_WHITENING = 0.45
# The share by which a pitch wavers within a frame, which widens its high harmonics.
_JITTER = 0.006
_WINDOW_HOPS = 3.5
# The shares by which a pitch may change in one hop.
_GLIDES = (0, -0.03, 0.03, -0.065, 0.065)
# Candidates within so many steps of PITCHES are one pitch, and cannot both sound.
_CLOSEST = 3


@dataclass(frozen=True, eq=False)
class Candidates:
    """For each frame, a few pitches. Scores are shares of the spectrum's ripple, up to 1."""

    pitches: np.ndarray
    """In Hz, shape (T, C)."""
    alone: np.ndarray
    shared: np.ndarray
    """Shape (T, C, C): what two explain apart, less what they explain together."""
    loudness: np.ndarray
    """Shape (T,), in dB under the loud frames."""
    picture: np.ndarray
    """The score of every one of `PITCHES` as bytes, shape (pitches, T)."""
    clip: Clip
    weights: np.ndarray
    """They were found in the sum of the clip's channels with these."""


def pitch_hop(rate: int) -> int:
    """Frame `n` of a pitch track is centred on sample `n * hop`, and spans four hops."""
    return 4 * scipy.fft.next_fast_len(max(2, round(_HOP_SECONDS * rate / 4)), real=True)


def find_candidates(clip: Clip, weights: np.ndarray, progress: Progress) -> Candidates:
    """Each frame's most salient pitches, in the sum of the channels with `weights`."""
    hop = pitch_hop(clip.rate)
    bin_hertz = clip.rate / (8 * hop)
    bins = min(int(_HIGHEST_HZ / bin_hertz), 4 * hop)
    combs, grams = _combs(bin_hertz, bins)
    size = 2 * round(_WINDOW_HOPS * hop / 2)
    window = (np.hanning(size + 1)[:-1] / (hop * clip.peak)).astype(np.float32)
    # Reading a frame at a changing speed straightens a gliding pitch.
    times = np.arange(size) - size // 2
    reading = 3 * hop + times - np.array(_GLIDES)[:, None] / (2 * hop) * times**2
    whole, fraction = reading.astype(np.intp), (reading % 1).astype(np.float32)

    def look(span: tuple[int, int]) -> tuple[np.ndarray, ...]:
        frames = np.tensordot(weights, cut_frames(clip.samples, range(*span), 6 * hop, hop), 1)
        warped = frames[:, whole] * (window * (1 - fraction)) + frames[:, whole + 1] * (
            window * fraction
        )
        magnitudes = np.abs(scipy.fft.rfft(warped, 8 * hop)[..., :bins])
        return _score(magnitudes.swapaxes(0, 1), combs, grams, bin_hertz)

    parts = in_parallel(look, spans(0, clip.length // hop + 1, 256), progress)
    pitches, alone, shared, power, picture = map(np.concatenate, zip(*parts, strict=True))
    loudness = 10 * np.log10(power / (np.quantile(power, 0.95) + 1e-30) + 1e-12)
    return Candidates(pitches, alone, shared, loudness, picture.T, clip, weights)


@functools.lru_cache(4)
def _combs(bin_hertz: float, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Zero-mean unit combs (bands, bins, pitches), weighted by band, and their Gram matrices."""
    hertz = np.arange(bins)[:, None] * bin_hertz
    harmonic = np.maximum(np.rint(hertz / PITCHES), 1) * PITCHES
    width = np.hypot(6.2 / _WINDOW_HOPS * bin_hertz / np.sqrt(_COMPRESSION), _JITTER * harmonic)
    comb = np.exp(-0.5 * ((hertz - harmonic) / width) ** 2)
    shares = np.array([np.interp(hertz, _BAND_CENTRES, row) for row in np.eye(len(_BAND_CENTRES))])
    centred = comb - (shares * comb).sum(axis=1, keepdims=True) / (
        shares.sum(axis=1, keepdims=True) + 1e-9
    )
    # The addition keeps a band with no harmonic in it from being scaled up.
    centred /= np.sqrt((shares * centred**2).sum(axis=1, keepdims=True) + 0.3)
    weighted = shares * centred
    return weighted.astype(np.float32), (weighted.swapaxes(1, 2) @ centred).astype(np.float32)


def _score(
    magnitudes: np.ndarray, combs: np.ndarray, grams: np.ndarray, bin_hertz: float
) -> tuple[np.ndarray, ...]:
    """`magnitudes` is (glides, T, bins). Each pitch takes the glide that suits it best."""
    magnitudes[..., : int(65 / bin_hertz)] = 0
    compressed = (magnitudes + np.float32(1e-7)) ** np.float32(_COMPRESSION)
    envelope = scipy.ndimage.gaussian_filter1d(compressed[0], 250 / bin_hertz)
    ripple = (compressed - envelope) / envelope ** np.float32(_WHITENING)
    ripple /= np.linalg.norm(ripple, axis=-1, keepdims=True).max(axis=0) + np.float32(1e-12)
    gains = ripple[:, None] @ combs
    glide = (np.maximum(gains, 0) ** 2).sum(axis=1).argmax(axis=0)
    gains = np.take_along_axis(gains, glide[None, None], axis=0)[0]
    alone = (np.maximum(gains, 0) ** 2).sum(axis=0)
    rows = np.arange(len(alone))[:, None]
    first = _peaks(alone, _CANDIDATES[0])
    best = first[:, :1]
    rest = gains - np.maximum(gains[:, rows, best], 0) * grams[:, best[:, 0]]
    added = (np.maximum(rest, 0) ** 2).sum(axis=0)
    chosen = np.concatenate([first, _peaks(added, _CANDIDATES[1], avoiding=first)], axis=1)

    own = np.maximum(gains[:, rows, chosen], 0)
    a, b = own[..., None], own[..., None, :]
    overlap = np.clip(grams[:, chosen[..., None], chosen[:, None]], -0.9, 0.999)
    both = (a**2 + b**2 - 2 * overlap * a * b) / (1 - overlap**2)
    both = np.where((a > overlap * b) & (b > overlap * a), both, np.maximum(a, b) ** 2)
    shared = (a**2 + b**2 - both).sum(axis=0)
    shared[np.abs(chosen[..., None] - chosen[:, None]) <= _CLOSEST] = 2
    picture = (255 * np.minimum(np.maximum(alone, 1.5 * added) / 0.6, 1)).astype(np.uint8)
    power = (magnitudes[0] ** 2).sum(axis=1)
    return PITCHES[chosen].astype(np.float32), alone[rows, chosen], shared, power, picture


def _peaks(scores: np.ndarray, count: int, avoiding: np.ndarray | None = None) -> np.ndarray:
    heights = np.where(scores == scipy.ndimage.maximum_filter1d(scores, 5), scores, 0)
    if avoiding is not None:
        near = (avoiding[..., None] + np.arange(-_CLOSEST, _CLOSEST + 1)).reshape(len(scores), -1)
        np.put_along_axis(heights, np.clip(near, 0, len(PITCHES) - 1), 0, axis=1)
    return np.argsort(-heights, axis=1)[:, :count]
