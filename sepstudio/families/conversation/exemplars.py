"""Parting voices on one channel by examples of each, taken from the recording itself.

Where one person gives way to another, each moment's spectrum is explained as a sum of moments in
which they speak alone. This is non-negative matrix factorisation with a fixed dictionary of
exemplars (Smaragdis et al., 2009). The long window resolves each one's harmonics, and the way in
which the room colours each one's seat.
"""

from __future__ import annotations

from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Tier
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.stretches import runs
from sepstudio.families.conversation.gss import Guide
from sepstudio.families.conversation.sharing import faded, shared

# In steps: the window, how far from a turn its person may be heard, and over how many steps from it
# their share falls by a factor of e. Examples lie at least `_CLEAR` from anybody else's turn.
_WINDOW, _REACH, _FALL, _CLEAR = 4, 8, 2.0, 6
_HIGHEST_HZ = 4000
_ROUNDS, _MOST_EXAMPLES, _LEAST_EXAMPLES = 12, 400, 8
# A step is silent with this share of the power of the loudest one near it.
_SILENT = 3e-3
# The turns may be right after all, so they keep a say.
_TRUST = 0.6
_SHARP, _LASTING = 1.6, 0.1


def parted(speech: Samples, rate: int, guide: Guide) -> Samples:
    """The people's images, shape (people, channels, length). Pitch parts turns that overlap."""
    images, turns = shared(speech, rate, guide, changes=False), guide.activities > 0
    away = _away(turns, speech, guide.step)
    both = ((away < _REACH).sum(axis=0) > 1) & (turns.sum(axis=0) < 2)
    if not both.any():
        return images
    stft = Stft(rate, StftSettings(_WINDOW * guide.step))
    whole = stft.analyse(images.sum(axis=0), 0, speech.shape[-1])
    (tier,) = whole.tiers
    steps = np.clip(tier.times // guide.step, 0, len(both) - 1)
    bins = int(np.searchsorted(stft.frequencies, _HIGHEST_HZ))
    masks = _masks(np.abs(tier.values[:, :bins]).sum(axis=0), away[:, steps])
    top = masks[:, -bins // 3 :].mean(axis=1, keepdims=True)
    blend = faded(both[None] * _TRUST, guide.step, speech.shape[-1])
    for image, mask, high in zip(images, masks, top, strict=True):
        mask = np.vstack([mask, high.repeat(len(stft.frequencies) - bins, axis=0)])
        image += blend * (stft.synthesise(whole.map(partial(_masked, mask))) - image)
    return images


def _away(turns: np.ndarray, speech: Samples, step: int) -> np.ndarray:
    """Each one's steps from their nearest turn. Nobody's voice carries on across a silence."""
    away = np.array([scipy.ndimage.distance_transform_edt(~row) for row in turns], np.float32)
    power = np.add.reduceat(np.square(speech).sum(axis=0), np.arange(turns.shape[1]) * step)
    talk = power > _SILENT * scipy.ndimage.maximum_filter1d(power, 2 * _REACH + 1)
    own = np.array([scipy.ndimage.binary_propagation(row, mask=talk | row) for row in turns])
    return np.where(own, away, away + _REACH)


def _masked(mask: np.ndarray, tier: Tier) -> np.ndarray:
    return tier.values * mask


def _masks(spectra: np.ndarray, away: np.ndarray) -> np.ndarray:
    """Shape (people, bins, frames), from magnitudes and each one's distance from their turns."""
    nearest = away == away.min(axis=0)
    masks = np.repeat((nearest / nearest.sum(axis=0))[:, None], len(spectra), 1).astype(np.float32)
    near, levels = away < _REACH, spectra.sum(axis=0)
    alone = (away == 0) & ((away < _CLEAR).sum(axis=0) == 1) & (levels > 0)
    for own in alone:
        own &= levels > 0.3 * np.median(levels[own]) if own.any() else False
    for start, stop in runs(near.sum(axis=0) > 1):
        people = np.flatnonzero(near[:, start:stop].any(axis=1))
        if alone[people].sum(axis=1).min() < _LEAST_EXAMPLES:
            continue
        examples = [np.flatnonzero(alone[person]) for person in people]
        examples = [each[:: len(each) // _MOST_EXAMPLES + 1] for each in examples]
        whose, frames = np.repeat(people, list(map(len, examples))), np.concatenate(examples)
        atoms, far = spectra[:, frames] / levels[frames], away[:, start:stop]
        prior = np.exp((far.min(axis=0) - far) / _FALL) * (far < _REACH)
        gains = _gains(spectra[:, start:stop], atoms, prior[whose])
        voices = np.array([atoms[:, whose == n] @ gains[whose == n] for n in people]) ** _SHARP
        voices += np.float32(1e-20) * nearest[people, None, start:stop]
        masks[people, :, start:stop] = voices / (voices.sum(axis=0) + np.float32(1e-30))
    return masks


def _gains(spectra: np.ndarray, atoms: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Multiplicative updates for the Kullback-Leibler divergence, drawn towards the `prior`."""
    gains, pull = np.ones_like(prior), prior ** (1 / _ROUNDS)
    for _ in range(_ROUNDS):
        gains *= atoms.T @ (spectra / (atoms @ gains + np.float32(1e-12)))
        # An example that fits one moment is likely to fit the next.
        total = gains.sum(axis=0) + np.float32(1e-20)
        lasting = np.abs(scipy.ndimage.uniform_filter1d(gains / total, 3)) * total
        gains = gains ** (1 - _LASTING) * lasting**_LASTING * pull
    return gains
