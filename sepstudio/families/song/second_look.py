"""Song's second look: the network's shares, weighed against those of the clues and the model.

The two make different mistakes. The network knows what voices and drums sound like, but only from
synthetic songs. The model learns each part's spectra and place from the song itself.
Arrays have the axes (parts, bands, frames).
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.families.song.gaussian import learn_shares, softmax_masks
from sepstudio.features.song_parts import DRUMS, OTHER, VOCALS, HeardParts

BARRED = -30
"""What is added to the log variance of a part where it may not sound."""

# The network's weight in the log variances that the model starts from. The clues have the rest.
_WEIGHT_AT_THE_START = 0.35
# The network's weight in the final log variances,
_NETWORK_WEIGHT = 0.5
# and the model's.
_MODEL_WEIGHT = 0.55
# These are added to each one's shares, so that neither can overrule the other outright.
_LEAST_NETWORK_SHARE = np.float32(0.001)
_LEAST_MODEL_SHARE = np.float32(0.01)
# An instrument is barred where its probability of playing is under this,
_ABSENT = 0.6
# and has its full say from this on.
_PRESENT = 0.85
# Where the melody and the network disagree for this many frames, the user has edited the melody.
_EDIT_FRAMES = 9
# What is added to the vocals' log variance where the melody was erased.
_ERASED = -6


def is_playing(heard: HeardParts) -> np.ndarray:
    """Return, for each part and frame, whether the part is let through at all."""
    return _playing(heard) > _ABSENT


def _playing(heard: HeardParts) -> np.ndarray:
    """Other is the vaguest part, so it is taken to play whenever any instrument does."""
    playing = heard.playing
    playing[OTHER] = playing[DRUMS:].max(axis=0)
    return playing


def logs_by_presence(heard: HeardParts) -> np.ndarray:
    """Return what each part's log variance loses where it may be absent: (parts, 1, frames)."""
    gate = np.clip((_playing(heard) - _ABSENT) / (_PRESENT - _ABSENT), 1e-3, 1)
    return np.where(is_playing(heard), 2 * np.log(gate), BARRED).astype(np.float32)[:, None]


def logs_by_erasure(heard: HeardParts, has_melody: np.ndarray) -> np.ndarray:
    """Return what the vocals' log variance loses in each frame whose melody was erased."""
    return np.float32(_ERASED) * _lasting(heard.sung & ~has_melody)


def following_drawing(
    network: np.ndarray, by_clues: np.ndarray, heard: HeardParts, has_melody: np.ndarray
) -> np.ndarray:
    """Return the network's shares, but with the clues' vocals wherever the melody was drawn."""
    band = network[1:] + _LEAST_NETWORK_SHARE
    band *= (1 - by_clues[VOCALS]) / band.sum(axis=0)
    is_drawn = _lasting(has_melody & ~heard.sung)
    return np.where(is_drawn, np.concatenate([by_clues[:1], band]), network)


def _lasting(disagreement: np.ndarray) -> np.ndarray:
    """Return the frames that the user has edited.

    The proposed melody sounds just where the network hears singing, so any lasting disagreement
    between the two is an edit.
    """
    return scipy.ndimage.binary_opening(disagreement, np.ones(_EDIT_FRAMES))


def shares_by_both_looks(
    observed: np.ndarray,
    power: np.ndarray,
    logs: np.ndarray,
    given: np.ndarray,
    network: np.ndarray,
) -> np.ndarray:
    """Return what `learn_shares` does, with the `network`'s shares heeded before and after it."""
    by_network = np.log(network + _LEAST_NETWORK_SHARE)
    start = (1 - _WEIGHT_AT_THE_START) * logs + _WEIGHT_AT_THE_START * by_network
    by_model = np.log(learn_shares(observed, power, start, given) + _LEAST_MODEL_SHARE)
    return softmax_masks(given + _NETWORK_WEIGHT * by_network + _MODEL_WEIGHT * by_model)
