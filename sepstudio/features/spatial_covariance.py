"""The spatial covariance of a whole recording: whether its channels differ, and its downmix."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from sepstudio.audio.channel_activity import working_channels
from sepstudio.audio.clip import Clip, feature, spans
from sepstudio.errors import SepStudioError

# About one window of the default STFT. Less gives nothing to compare.
_SHORTEST_SECONDS = 0.1
# What is left of a mono signal's copy after 16-bit rounding lies below this.
_LEAST_DIFFERENCE = 1e-6
# A codec may fill high bands with noise of its own in each channel, but below 2 kHz a copy stays
# within -49 dB. The narrowest real stereo that we have differs by -23 dB there.
_FAITHFUL_HERTZ = 2000
_CODING_NOISE = 10**-4.5
# That noise leans to neither side, whereas a high source of its own turns its band's direction.
_LARGEST_TURN = math.radians(3)
# Channels that correlate less than this have one wired the wrong way round.
_INVERTED = -0.1
_BLOCK = 2**15


def why_not_stereo(clip: Clip) -> str | None:
    """Why there are no positions to separate by. Raises `SepStudioError` if there is no sound."""
    if clip.is_live:
        return None  # That may change at any moment, so whoever listens keeps an eye on it.
    if clip.length == 0:
        raise SepStudioError("it holds no audio")
    top = clip.peak
    if top < 1e-20:
        raise SepStudioError("it is silent")
    if clip.duration < _SHORTEST_SECONDS:
        raise SepStudioError(
            f"it lasts {1000 * clip.duration:.1f} ms, and at least "
            f"{1000 * _SHORTEST_SECONDS:.0f} ms are needed"
        )
    covariance = spatial_covariance(clip)
    weak, strong = np.linalg.eigvalsh(covariance)[[0, -1]]
    if strong <= 1e-14 * top**2 * clip.length:
        raise SepStudioError("it is silent but for a constant offset")
    if clip.channels == 1:
        return "it is mono"
    if weak > _LEAST_DIFFERENCE * strong:
        return "its two channels differ only by coding noise" if _only_coding_noise(clip) else None
    left, right = np.diag(covariance)
    if min(left, right) <= _LEAST_DIFFERENCE * strong:
        return f"its {'left' if left < right else 'right'} channel is silent"
    same = math.isclose(left, right, rel_tol=0.01) and covariance[0, 1] > 0
    return f"its two channels are identical{'' if same else ' but for their gain'}"


def downmix(clip: Clip) -> np.ndarray:
    """The weights of the channels' strongest combination."""
    return np.linalg.eigh(spatial_covariance(clip))[1][:, -1].astype(np.float32)


@feature
def _only_coding_noise(clip: Clip) -> bool:
    blocks = spans(0, clip.length, _BLOCK)
    edges = np.arange(0, _BLOCK // 2, round(_BLOCK * _FAITHFUL_HERTZ / clip.rate))
    axes = np.linalg.eigh(spatial_covariance(clip))[1].T.astype(np.float32)
    for chosen in (blocks[:: 1 + len(blocks) // 32], blocks):
        weak, strong, shared = sums = np.zeros((3, len(edges)))
        for start, stop in chosen:
            block = axes @ (clip.samples[:2, start:stop] / np.float32(clip.peak))
            block -= block.mean(axis=1, keepdims=True)
            side, middle = scipy.fft.rfft(block, _BLOCK)
            products = [abs(side) ** 2, abs(middle) ** 2, (side * middle.conj()).real]
            sums += np.add.reduceat(products, edges, axis=1)
        if weak[0] > _CODING_NOISE * strong[0]:
            return False
    power = weak + strong
    heard = power > _CODING_NOISE * power.sum()
    turned = np.abs(shared) > _LARGEST_TURN * power
    return not (heard & (turned | (weak > 2 * strong))).any()


@feature
def spatial_covariance(clip: Clip) -> np.ndarray:
    """Between the channels, over all frequencies: shape (channels, channels)."""
    blocks = spans(0, clip.length, _BLOCK)
    total = np.zeros((clip.channels,) * 2)
    # A spread sample settles most clips. Only one that seems to have one channel is read whole.
    for chosen in (blocks[:: 1 + len(blocks) // 64], blocks):
        for start, stop in chosen:
            block = clip.samples[:, start:stop].astype(np.float64)
            block -= block.mean(axis=1, keepdims=True)
            total += np.einsum("in,jn->ij", block, block)
        weak, strong = np.linalg.eigvalsh(total)[[0, -1]]
        if weak > 1e3 * _LEAST_DIFFERENCE * strong and weak > 1e-14 * clip.peak**2 * clip.length:
            break
    return total


def middle_and_side(clip: Clip) -> np.ndarray:
    """Two rows of weights for the channels. Where those hold one signal, it is the middle."""
    if why_not_stereo(clip):
        return np.array([downmix(clip), np.zeros(clip.channels)], np.float32)
    covariance = spatial_covariance(clip)
    right = -1 if covariance[0, 1] < _INVERTED * np.sqrt(covariance.diagonal().prod()) else 1
    return np.array([[1, right], [1, -right]], np.float32) * np.float32(0.5**0.5)


def channels_differ(clip: Clip) -> bool:
    """Whether there are places to tell apart."""
    if clip.channels == 1 or len(working := working_channels(clip)) == 1:
        return False
    if clip.channels == 2:
        return not why_not_stereo(clip)
    pieces = spans(0, clip.length, clip.rate)
    sample = np.hstack([clip.samples[:, slice(*each)] for each in pieces[:: 1 + len(pieces) // 32]])
    loudest = working[sample[working].std(axis=1).argmax()]
    try:
        pairs = (replace(clip, samples=sample[[loudest, other]]) for other in working)
        return not all(map(why_not_stereo, pairs))
    except SepStudioError:  # The sample is silent, so the rest may be anything.
        return True
