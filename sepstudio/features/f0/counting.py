"""How many pitched sources sound together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.features.f0.harmonics import glides, measure
from sepstudio.features.f0.salience import Candidates
from sepstudio.features.f0.search import QUIET, Prices, search

# Speech and instruments hold a clear pitch for three frames on end; noise and drums do not.
_CLEAR = 0.3
# Noise has clear frames by chance, but not this share of them.
_LEAST_CLEAR = 0.04
# Stricter about octaves and ghosts than tracking is, since each would add a source.
_COUNTING = Prices(voicing=0.05, switch=0.15, related=0.05, ghost=0.2)
# A long recording is judged by stretches of this length, spread over it.
_STRETCH_FRAMES = 500
# At most this many stretches are judged.
_MOST_STRETCHES = 8
# Quieter frames are mostly pauses and echoes, which say little about clarity.
_LOUD_DB = -15
# A pitch counts if its harmonics that no other covers hold this share of the frame's power. An echo
# of another pitch, or a comb on some of its harmonics, holds less.
_OWN_POWER_SHARE = 0.1
# A harmonic counts as uncovered if its trust is above this.
_UNCOVERED_TRUST = 0.9
# There are two sources if two pitches count in this share of the loud frames.
_TWO_SOURCES_SHARE = 0.1
# There may be more than two if two pitches count in this share.
_MORE_SOURCES_SHARE = 0.28
# Three voices blur each other's combs, so the share of frames in which all must count falls with
# the best comb's mean score. It is interpolated between these two scores.
_CLARITIES = (0.44, 0.52)
# The share of frames that is needed at each of those scores.
_SHARES_AT_CLARITIES = (0.008, 0.02)


def is_pitched(found: Candidates) -> bool:
    """Whether enough of the audible frames hold a clear and steady pitch."""
    heard = found.loudness > QUIET[1]
    best = np.log2(found.pitches[:, 0])
    steady = (found.alone[1:, 0] > _CLEAR) & (np.abs(np.diff(best)) < 0.06) & heard[1:]
    lasting = np.count_nonzero(steady[2:] & steady[1:-1] & steady[:-2])
    return bool(lasting >= max(3, _LEAST_CLEAR * heard.sum()))


def count_pitches(found: Candidates, most: int) -> int:
    """From 1 to `most`, for a recording that `is_pitched`."""
    two = share_with(found, 2)
    if two < _MORE_SOURCES_SHARE:
        return 1 if two < _TWO_SOURCES_SHARE else 2
    clarity = found.alone[found.loudness > _LOUD_DB, 0].mean()
    for count in range(3, most + 1):
        if share_with(found, count) < np.interp(clarity, _CLARITIES, _SHARES_AT_CLARITIES):
            return count - 1
    return most


def share_with(found: Candidates, count: int) -> float:
    """The share of the loud voiced frames in which `count` pitches each have their own power."""
    loud = found.loudness > _LOUD_DB
    stretches = [span for span in spans(0, len(loud), _STRETCH_FRAMES) if loud[slice(*span)].any()]
    full = voiced = 0.0
    for span in stretches[:: -(-len(stretches) // _MOST_STRETCHES)]:
        part = slice(*span)
        piece = replace(
            found,
            pitches=found.pitches[part],
            alone=found.alone[part],
            shared=found.shared[part],
            loudness=found.loudness[part],
        )
        hertz = search(piece, np.zeros((*piece.alone.shape, count)), _COUNTING)
        harmonics = measure(found.clip, found.weights, span[0], hertz, glides(hertz))
        own = (np.abs(harmonics.amplitudes) ** 2 * (harmonics.trust > _UNCOVERED_TRUST)).sum(
            axis=-1
        )
        full += np.count_nonzero(
            loud[part] & (own.min(axis=1) > _OWN_POWER_SHARE * harmonics.power)
        )
        voiced += np.count_nonzero(loud[part] & hertz.any(axis=1))
    return float(full / max(voiced, 1))
