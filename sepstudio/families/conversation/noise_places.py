"""Telling a person's place from that of a fan, a window or a loudspeaker that plays noise.

Noise from one place has a signature too, and it sounds while people speak. So it is judged by
*cells*, each one band of one step: the listener says how much of a cell is voice.
"""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.features.hearing import share_at
from sepstudio.features.listener import VOICE
from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature
from sepstudio.features.speech_frames import BAND_HZ, LOWEST_PLACED_HZ
from sepstudio.features.steps import step_length

# A place is judged on this many steps in a row, about 15 s, where it is heard most.
_JUDGED_STEPS = 240
# A cell, or all that arrives from a place, is plainly voice from this share on.
_PLAIN_VOICE_SHARE = 0.7
# A place leads a step if it has this share of the step's plain voice,
_LEADING_SHARE = 2 / 3
# and that comes to this many arrivals.
_FEWEST_ARRIVALS = 3
# A quiet person's cells are mixed with the noise, but they lead for at least a word.
_WORD_STEPS = 6
# The listener's share is read at this many frequencies in each band.
_READINGS = 4


def without_noise(
    places: list[SpatialSignature], arrivals: Arrivals, clip: Clip
) -> list[SpatialSignature]:
    """Return the places that a voice comes from. The one most like a voice's is always kept."""
    if len(places) < 2:
        return places
    nearest = arrivals.nearest(places)
    findings = []
    for index in range(len(places)):
        heard = np.convolve(nearest == index, np.ones(min(_JUDGED_STEPS, len(nearest))), "valid")
        rows = slice(heard.argmax(), heard.argmax() + _JUDGED_STEPS)
        shares, leads = _voice_by_place(places, arrivals, clip, rows)
        findings.append((shares[index], leads[index]))
    needed_share = min(_PLAIN_VOICE_SHARE, max(share for share, _ in findings))
    return [
        place
        for place, (share, leads) in zip(places, findings, strict=True)
        if share >= needed_share or leads >= _WORD_STEPS
    ]


def _voice_by_place(
    places: list[SpatialSignature], arrivals: Arrivals, clip: Clip, rows: slice
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each place, the share of its arrivals that is voice, and the steps it leads."""
    bands = arrivals.shape[0]
    hertz = LOWEST_PLACED_HZ + np.arange(bands * _READINGS) * BAND_HZ / _READINGS
    seconds = (arrivals.steps[rows] + 0.5) * step_length(clip.rate) / clip.rate
    voice = share_at(clip, VOICE, hertz, seconds).reshape(bands, _READINGS, -1).mean(axis=1).T

    means = np.array([place.mean for place in places])
    cells = arrivals.sums[rows].reshape(-1, *arrivals.shape)
    weights = arrivals.weights[rows].astype(np.float32)
    fits = 2 * np.einsum("jbk,tbk->jtb", means, cells) - (means**2).sum(axis=-1)[:, None] * weights
    owned = weights * (fits.argmax(axis=0) == np.arange(len(places))[:, None, None])

    shares = (owned * voice).sum(axis=(1, 2)) / (owned.sum(axis=(1, 2)) + 1e-9)
    plain = (owned * (voice > _PLAIN_VOICE_SHARE)).sum(axis=2)
    leads = (plain > _LEADING_SHARE * plain.sum(axis=0)) & (plain > _FEWEST_ARRIVALS)
    return shares, leads.sum(axis=1)
