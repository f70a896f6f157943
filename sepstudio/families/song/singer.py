"""Where a song's singer stands in the stereo picture, and when they sing."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, feature, spans
from sepstudio.dsp.frames import cut_frames
from sepstudio.families.song.melody import HeardSinger, Line, Singing, strongest_line
from sepstudio.families.song.salience import BLOCK, block_salience, find_salience
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.song_parts import VOCALS, Chunks, HeardParts, why_not_hearing_parts
from sepstudio.features.spatial_covariance import middle_and_side, why_not_stereo
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

# The pan angles at which a singer is looked for. The centre is 45.
_TRIED_DEGREES = (45, 22, 68, 0, 90)
# Each angle is tried on this many blocks, spread over the song.
_BLOCKS_TRIED = 3
# Nearer the middle than this, a singer is taken to be in it.
_CENTRED_DEGREES = 6
# A line that is no more like a voice than this does not say where anybody stands.
_LEAST_LIKENESS = 0.1
_HARMONICS = np.arange(2, 9)


@feature
def singer_axes(clip: Clip, progress: Progress) -> np.ndarray:
    """Two rows of weights for the channels: towards the singer, and across.

    A melody is sought in a few directions, and the harmonics of the most voice-like tell its pan.
    """
    middle, frames = middle_and_side(clip), clip.length // pitch_hop(clip.rate) + 1
    if why_not_stereo(clip):
        return middle
    blocks = spans(0, frames, -(-frames // max(round(frames / BLOCK), 1)))
    blocks = blocks[len(blocks) // (2 * _BLOCKS_TRIED) :: -(-len(blocks) // _BLOCKS_TRIED)]

    def lines(degrees: float) -> list[Line]:
        axes = _turned(middle, degrees) / clip.peak
        return [strongest_line(Singing(block_salience(clip, axes, b)), Progress()) for b in blocks]

    tried = in_parallel(lines, _TRIED_DEGREES, progress)
    best = max(tried, key=lambda found: sum(line.likeness for line in found))
    if max(line.likeness for line in best) < _LEAST_LIKENESS:
        return middle
    votes = sum(_pans(clip, block, line) for block, line in zip(blocks, best, strict=True))
    degrees = int(scipy.ndimage.gaussian_filter1d(votes, 3).argmax())
    return middle if abs(degrees - 45) < _CENTRED_DEGREES else _turned(middle, degrees)


def _turned(middle: np.ndarray, degrees: float) -> np.ndarray:
    """Middle and side for a pan from 0 to 90, with the polarity that `middle` has."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (np.array([[cos, sin], [sin, -cos]]) * np.sign(middle[0])).astype(np.float32)


def _pans(clip: Clip, block: tuple[int, int], line: Line) -> np.ndarray:
    """A histogram, by whole degrees, of the bins on the sung harmonics."""
    hop, sung = pitch_hop(clip.rate), np.flatnonzero(line.odds > 0)[::2]
    pieces = cut_frames(clip.samples, range(*block), 4 * hop, hop)[:, sung]
    sizes = np.abs(scipy.fft.rfft(pieces * np.hanning(4 * hop).astype(np.float32) / clip.peak))
    bins = np.rint(np.outer(line.hertz[sung], _HARMONICS) * 4 * hop / clip.rate).astype(int)
    left, right = np.take_along_axis(sizes, np.minimum(bins, 2 * hop)[None], axis=-1)
    pans = np.rint(np.degrees(np.arctan2(right, left))).astype(int)
    return np.bincount(pans.ravel(), np.hypot(left, right).ravel(), 91).astype(float)


@feature
def singing_in(clip: Clip, progress: Progress) -> Singing:
    """Return the f0 salience in the singer's direction, and when the network hears a singer."""
    if why_not_hearing_parts():
        return singing_at_first_look(clip, progress)
    axes = singer_axes(clip, progress.part(0, 0.1))
    chunks = Chunks(clip)
    salience = find_salience(clip, axes, chunks, progress.part(0.1, 0.9))
    heard = chunks.throughout(_singer_by_frame, progress.part(0.9, 1))
    frames = chunks.frames_at(np.arange(len(salience)) * pitch_hop(clip.rate) / clip.rate)
    notes, presence = heard[:, frames]
    return Singing(salience, HeardSinger(notes > 0, presence))


@feature
def singing_at_first_look(clip: Clip, progress: Progress) -> Singing:
    """Return the f0 salience in the singer's direction, found without the network."""
    axes = singer_axes(clip, progress.part(0, 0.2))
    return Singing(find_salience(clip, axes, None, progress.part(0.2, 1)))


def _singer_by_frame(heard: HeardParts) -> np.ndarray:
    return np.array([heard.sung, heard.presence[VOCALS]])
