"""How strongly each pitch sounds in the part of a song that may be its singer.

That is the part which lies in the singer's direction, does not hold still, and sounds to the
network like a voice.
"""

from __future__ import annotations

import functools

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, excerpt, spans
from sepstudio.audio.resampling import resampled
from sepstudio.dsp.frames import cut_frames
from sepstudio.dsp.neighbours import quantile_around
from sepstudio.features.f0.salience import PITCHES, pitch_hop
from sepstudio.features.song_parts import Chunks
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

BLOCK = 640
"""The frames, about 10 s, that are judged together."""

# A block is resampled so that a frame's hop has this length, which is about 11 kHz.
_HOP_SAMPLES = 180
# This much is also read on each side of a block.
_MARGIN_FRAMES = 16
# This multiple of the side signal is taken off the middle one.
_SIDE_FACTOR = 1.4
# So is this multiple of a band's steady level.
_STEADY_FACTOR = 0.8
# This share of the middle always stays, since a singer may stand to one side.
_KEPT_SHARE = 0.1
# This is added to the network's share of vocals, so that a singer whom it misses still shows.
_UNHEARD_SHARE = np.float32(0.1)
# A band's steady level is measured over this neighbourhood.
_STEADY_FRAMES = 30
# Magnitudes are raised to this power.
_COMPRESSION_EXPONENT = 0.85
# They are first divided by this power of the spectral envelope.
_WHITENING_EXPONENT = 0.2
# Frequencies below this are rolled off.
_LOW_HERTZ = 170
# The combs end here.
_TOP_HERTZ = 4000
# A comb's teeth are at least this wide.
_TOOTH_HERTZ = 9.0
# They widen by this share of their frequency.
_JITTER_SHARE = 0.012
# Their height falls with this power of the harmonic's number.
_FALL_EXPONENT = 0.3


def find_salience(
    clip: Clip, axes: np.ndarray, chunks: Chunks | None, progress: Progress
) -> np.ndarray:
    """Shape (frames, pitches), for the frames of a pitch track and for `PITCHES`. About 0 to 8.

    `chunks` are the clip's, if the network can say what is vocals.
    """
    frames = clip.length // pitch_hop(clip.rate) + 1
    blocks = spans(0, frames, -(-frames // max(round(frames / BLOCK), 1)))
    found = np.empty((frames, len(PITCHES)), np.float16)
    of_block = functools.partial(block_salience, clip, axes / clip.peak, chunks=chunks)
    each = in_parallel(of_block, blocks, progress)
    for (start, stop), salience in zip(blocks, each, strict=True):
        found[start:stop] = salience
    return found


def block_salience(
    clip: Clip, axes: np.ndarray, frames: tuple[int, int], chunks: Chunks | None = None
) -> np.ndarray:
    """Of some frames. `axes` weight the channels towards the singer and across, at a peak of 1."""
    hop, count = pitch_hop(clip.rate), frames[1] - frames[0]
    sound = excerpt(
        clip.samples, (frames[0] - _MARGIN_FRAMES) * hop, (frames[1] + _MARGIN_FRAMES) * hop
    )
    sound = resampled(np.einsum("ac,cn->an", axes.astype(np.float32), sound), hop, _HOP_SAMPLES)
    pieces = cut_frames(
        sound, range(_MARGIN_FRAMES, _MARGIN_FRAMES + count), 4 * _HOP_SAMPLES, _HOP_SAMPLES
    )
    bin_hertz = clip.rate / (8 * hop)
    combs, hertz = _combs(bin_hertz)
    spectra = scipy.fft.rfft(
        pieces * np.hanning(4 * _HOP_SAMPLES).astype(np.float32), 8 * _HOP_SAMPLES
    )
    middle, side = np.abs(spectra[..., : len(hertz)])
    if chunks is not None:
        vocals = chunks.vocals_at(hertz, np.arange(*frames) * hop / clip.rate).T + _UNHEARD_SHARE
        middle, side = middle * vocals, side * vocals
    steady = quantile_around(middle, _STEADY_FRAMES, 0.4, axis=0, step=4)
    sung = np.maximum(
        middle - np.hypot(_SIDE_FACTOR * side, _STEADY_FACTOR * steady), _KEPT_SHARE * middle
    )
    envelope = scipy.ndimage.gaussian_filter1d(middle.mean(axis=0), 40) + np.float32(1e-6)
    sung = (sung / envelope**_WHITENING_EXPONENT) ** _COMPRESSION_EXPONENT * (
        hertz**2 / (hertz**2 + _LOW_HERTZ**2)
    )
    # Halfway between a frame's own level and the block's, so that quiet frames count for less.
    sizes = np.linalg.norm(sung, axis=1, keepdims=True)
    return 5 * (sung @ combs) / (np.sqrt(sizes * sizes.mean()) + np.float32(1e-3))


@functools.cache
def _combs(bin_hertz: float) -> tuple[np.ndarray, np.ndarray]:
    """Shape (bins, pitches), with a mean of nothing so that noise fits none; and the bins."""
    hertz = np.arange(0, _TOP_HERTZ, bin_hertz)[:, None]
    number, width = hertz / PITCHES, np.hypot(_TOOTH_HERTZ, _JITTER_SHARE * hertz)
    teeth = np.exp(-0.5 * ((number - np.maximum(np.rint(number), 1)) * PITCHES / width) ** 2)
    combs = (teeth - np.minimum(np.sqrt(2 * np.pi) * width / PITCHES, 1)) * (number > 0.4)
    combs *= np.maximum(number, 1) ** -_FALL_EXPONENT * np.minimum(3 - 3 * hertz / _TOP_HERTZ, 1)
    combs[np.abs(combs) < 1e-9] = 0
    return (combs / np.linalg.norm(combs, axis=0)).astype(np.float32), hertz[:, 0].astype("f")
