"""Separating voices on one channel by exemplars of each, taken from the recording itself.

Where one person gives way to another, each frame's spectrum is explained as a sum of *exemplars*,
which are frames in which they speak alone. This is non-negative matrix factorisation (NMF) with a
fixed dictionary (Smaragdis et al., 2009). The long window resolves each person's harmonics, and
the way in which the room colours the sound from their seat. A step is 64 ms.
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
from sepstudio.families.conversation.sharing import interpolate_steps, share_by_turns

# The window is 256 ms long.
_WINDOW_STEPS = 4
# A person may be heard up to this far from their turn.
_REACH_STEPS = 8
# Their prior falls by a factor of e over this distance from it.
_PRIOR_DECAY_STEPS = 2.0
# An exemplar lies at least this far from anybody else's turn.
_CLEARANCE_STEPS = 6
# Spectra are factorised up to this frequency. The bands above follow the highest third of those.
_HIGHEST_HZ = 4000
# The activations are updated so many times.
_ITERATIONS = 12
# A person's exemplars are thinned out to at most this number.
_MAX_EXEMPLARS = 400
# With fewer exemplars than this of somebody, a frame goes to whoever has the nearest turn.
_MIN_EXEMPLARS = 8
# A step is silent if it has this share of the power of the loudest one near it.
_SILENT_POWER_SHARE = 3e-3
# The exemplars' result has this weight. The turns may be right after all, and get the rest.
_EXEMPLAR_WEIGHT = 0.6
# Each person's explained magnitude is raised to this power to make the masks.
_MASK_EXPONENT = 1.6
# An activation is drawn towards those of the frames next to it with this weight.
_CONTINUITY_WEIGHT = 0.1


def share_by_exemplars(speech: Samples, rate: int, guide: Guide) -> Samples:
    """Divide speech (channels, length) into the people's images (people, channels, length).

    This refines `share_by_turns` around each change of speaker. Turns that overlap stay as that
    function separates them, by pitch.
    """
    images = share_by_turns(speech, rate, guide, pitch_at_changes=False)
    turns = guide.activities > 0
    distances = _distances_from_turns(turns, speech, guide.step_samples)
    at_change = ((distances < _REACH_STEPS).sum(axis=0) > 1) & (turns.sum(axis=0) < 2)
    if not at_change.any():
        return images
    stft = Stft(rate, StftSettings(_WINDOW_STEPS * guide.step_samples))
    mixture = stft.analyse(images.sum(axis=0), 0, speech.shape[-1])
    (tier,) = mixture.tiers
    step_of_frame = np.clip(tier.times // guide.step_samples, 0, len(at_change) - 1)
    bands = int(np.searchsorted(stft.frequencies, _HIGHEST_HZ))
    magnitudes = np.abs(tier.values[:, :bands]).sum(axis=0)
    low_masks = _estimate_masks(magnitudes, distances[:, step_of_frame])
    high_masks = low_masks[:, -bands // 3 :].mean(axis=1, keepdims=True)
    blend = interpolate_steps(
        at_change[None] * _EXEMPLAR_WEIGHT, guide.step_samples, speech.shape[-1]
    )
    for image, low_mask, high_mask in zip(images, low_masks, high_masks, strict=True):
        mask = np.vstack([low_mask, high_mask.repeat(len(stft.frequencies) - bands, axis=0)])
        image += blend * (stft.synthesise(mixture.map(partial(_apply_mask, mask))) - image)
    return images


def _distances_from_turns(turns: np.ndarray, speech: Samples, step_samples: int) -> np.ndarray:
    """Return the distance in steps from each person's nearest turn, shape (people, steps).

    Nobody's voice carries on across a silence, so a step beyond one is put out of reach.
    """
    distances = np.array([scipy.ndimage.distance_transform_edt(~row) for row in turns], np.float32)
    step_starts = np.arange(turns.shape[1]) * step_samples
    power = np.add.reduceat(np.square(speech).sum(axis=0), step_starts)
    peak_power = scipy.ndimage.maximum_filter1d(power, 2 * _REACH_STEPS + 1)
    sounding = power > _SILENT_POWER_SHARE * peak_power
    connected = np.array(
        [scipy.ndimage.binary_propagation(row, mask=sounding | row) for row in turns]
    )
    return np.where(connected, distances, distances + _REACH_STEPS)


def _apply_mask(mask: np.ndarray, tier: Tier) -> np.ndarray:
    return tier.values * mask


def _estimate_masks(magnitudes: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return masks (people, bands, frames) for the magnitudes (bands, frames).

    `distances` (people, frames) says how many steps each frame is from each person's turns.
    """
    nearest = distances == distances.min(axis=0)
    shares = nearest / nearest.sum(axis=0)
    masks = np.repeat(shares[:, None], len(magnitudes), 1).astype(np.float32)
    in_reach = distances < _REACH_STEPS
    levels = magnitudes.sum(axis=0)
    is_exemplar = _find_exemplars(levels, distances)
    for start, stop in runs(in_reach.sum(axis=0) > 1):
        people = np.flatnonzero(in_reach[:, start:stop].any(axis=1))
        if is_exemplar[people].sum(axis=1).min() < _MIN_EXEMPLARS:
            continue
        exemplars = [np.flatnonzero(is_exemplar[person]) for person in people]
        exemplars = [frames[:: len(frames) // _MAX_EXEMPLARS + 1] for frames in exemplars]
        speaker_of_atom = np.repeat(people, [len(frames) for frames in exemplars])
        atom_frames = np.concatenate(exemplars)
        dictionary = magnitudes[:, atom_frames] / levels[atom_frames]

        distance = distances[:, start:stop]
        prior = np.exp((distance.min(axis=0) - distance) / _PRIOR_DECAY_STEPS)
        prior *= in_reach[:, start:stop]
        activations = _fit_activations(
            magnitudes[:, start:stop], dictionary, prior[speaker_of_atom]
        )
        atoms_of_people = [speaker_of_atom == person for person in people]
        voices = np.array([dictionary[:, atoms] @ activations[atoms] for atoms in atoms_of_people])
        voices = voices**_MASK_EXPONENT
        # A bin that no exemplar explains goes to whoever has the nearest turn.
        voices += np.float32(1e-20) * nearest[people, None, start:stop]
        masks[people, :, start:stop] = voices / (voices.sum(axis=0) + np.float32(1e-30))
    return masks


def _find_exemplars(levels: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return a mask (people, frames) of the frames in which each speaks alone, and not faintly."""
    alone = (distances == 0) & ((distances < _CLEARANCE_STEPS).sum(axis=0) == 1) & (levels > 0)
    for frames in alone:
        if frames.any():
            frames &= levels > 0.3 * np.median(levels[frames])
    return alone


def _fit_activations(
    magnitudes: np.ndarray, dictionary: np.ndarray, prior: np.ndarray
) -> np.ndarray:
    """Return the activations (atoms, frames) of a dictionary (bands, atoms) whose atoms sum to 1.

    These are the multiplicative updates for the Kullback-Leibler divergence. The `prior`
    (atoms, frames) is multiplied in a little at each iteration.
    """
    activations = np.ones_like(prior)
    prior_per_iteration = prior ** (1 / _ITERATIONS)
    for _ in range(_ITERATIONS):
        activations *= dictionary.T @ (magnitudes / (dictionary @ activations + np.float32(1e-12)))
        # An exemplar that fits one frame is likely to fit the next.
        total = activations.sum(axis=0) + np.float32(1e-20)
        smoothed = np.abs(scipy.ndimage.uniform_filter1d(activations / total, 3)) * total
        continuous = activations ** (1 - _CONTINUITY_WEIGHT) * smoothed**_CONTINUITY_WEIGHT
        activations = continuous * prior_per_iteration
    return activations
