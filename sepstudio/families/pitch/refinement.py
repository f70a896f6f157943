"""A small network that shares each bin out again, once the combs have had their say.

The model fits each frame alone, and goes wrong where harmonics cross, a pitch is a little off, or
a sound has none. The network sees a quarter of a second to each side, and has learned what speech
looks like there. It knows nothing of who is who, so the tracks still decide that.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from sepstudio.audio.clip import excerpt
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.neighbours import power_of
from sepstudio.features.networks import loaded
from sepstudio.resources import RESOURCES

WEIGHTS = RESOURCES / "pitch" / "refinement.onnx"
BINS = 160
"""The network takes this many of the lowest bins, up to about 2.5 kHz."""
PLANES = 13
"""The number of input features for each bin."""
REACH = 17
"""The frames to each side that have a say in a frame."""

_LEVEL_FRAMES = 9
_TINY = np.float32(1e-12)


def planes(images: Bins, pitches: np.ndarray) -> np.ndarray:
    """The network's input (J, T, `PLANES`, `BINS`), from mono images (J, `BINS`, T).

    `pitches` (J, T) are in bins, or 0. Frames are a quarter of a window apart.
    """
    whole, power = images.sum(axis=0), power_of(images) + _TINY
    size, bins = power_of(whole) + _TINY, np.arange(BINS, dtype=np.float32)[:, None]
    loudest = scipy.ndimage.maximum_filter1d(size.mean(axis=0), _LEVEL_FRAMES)
    part = images * whole.conj() / size
    voiced, steps = pitches[:, None] > 0, np.float32(np.maximum(pitches[:, None], 1))
    harmonic = np.maximum(np.rint(bins / steps), 1) * steps
    comb = voiced * (np.exp(-0.25 * (bins - harmonic) ** 2) - np.float32(0.3))
    # A bin's phase advances at the frequency of the harmonic that is strongest in it.
    padded = np.pad(whole, ((0, 0), (1, 1)))
    advance = np.angle(padded[:, 2:] * whole.conj() + whole * padded[:, :-2].conj())
    in_tune = voiced * np.cos(advance - np.float32(np.pi / 2) * harmonic)
    loudness = power.sum(axis=1, keepdims=True)
    figures = (
        np.log(size / loudest + np.float32(1e-5)) / 4 + 0.7,
        np.clip(np.log(power / (power.sum(axis=0) - power + _TINY)), -8, 8) / 4,
        np.clip(part.real, -0.5, 1.5) * 2 - 1,
        np.minimum(np.abs(part.imag), 1) * 2,
        np.clip(np.log(loudness / (loudness.sum(axis=0) - loudness + _TINY)), -8, 8) / 4,
        np.sqrt(bins / BINS) * 2 - 1,
        voiced * np.log2(steps / 10),
        *(each for own in (comb, in_tune, voiced) for each in (own, _of_the_others(own))),
    )
    stacked = np.stack(np.broadcast_arrays(*figures), axis=1, dtype=np.float32)
    return np.ascontiguousarray(stacked.transpose(0, 3, 1, 2))


def _of_the_others(figures: np.ndarray) -> np.ndarray:
    return np.array([np.delete(figures, own, 0).max(axis=0) for own in range(len(figures))])


def refined(images: Tier, weights: np.ndarray, pitches: Sequence[np.ndarray], level: float) -> Bins:
    """Images (J, C, F, T) with the same sum. `weights` mix the channels. Pitches are in bins."""
    values, frames = images.values.copy(), images.values.shape[-1]
    low = values[:, :, :BINS]
    mono = np.einsum("c,jcft->jft", np.float32(weights / level), low)
    mono = np.pad(mono, ((0, 0), (0, BINS - mono.shape[1]), (0, 0)))
    span = images.first_frame, images.first_frame + frames
    given = planes(mono, np.array([excerpt(each, *span) for each in pitches]))
    network = loaded(WEIGHTS, "Pitch's network")
    found = np.concatenate([network.run(None, {"planes": own[None]})[0] for own in given])
    claims, trust = found.transpose(2, 0, 3, 1)[:, :, None, : low.shape[2]]
    shares, whole = scipy.special.softmax(claims, axis=0), low.sum(axis=0)
    kept = scipy.special.expit(trust.mean(axis=0))
    low[:] = kept * low + (1 - kept) * shares * whole
    return values
