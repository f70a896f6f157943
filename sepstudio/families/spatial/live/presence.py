"""What the markers alone tell about the recent past: how dry it is, and who was heard when.

One band says little, since a room bends each band's direction in its own way. But a frame has a
thousand bands, and together they show which markers the sound came from.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sepstudio.dsp.neighbours import mean_around
from sepstudio.families.spatial.gaussian.clustering import cluster
from sepstudio.families.spatial.live.framing import Framing
from sepstudio.families.spatial.live.model import Acoustics
from sepstudio.features.position import Source

# The share of a source that is taken to come straight from its marker, in a room.
_DIRECT_IN_A_ROOM = 0.55
# The same where the bins lie only near the markers. It is believed of a panned mix alone, since
# they do that in a room too if the microphones are close together.
_DIRECT_WHEN_NEAR = 0.97
# The same where they lie right on the markers.
_DIRECT_WHEN_EXACT = 0.998
# The bins are compared with the markers in one frame in so many.
_STRIDE = 5
# Even in a dry mix only about this share of the bins lies at a marker, since sources overlap.
_AT_A_MARKER = 0.25
# A mix is dry if that raises a bin's mean log-likelihood by this much.
_LEAST_GAIN = 0.1
# A band's mean lead is about 1 standard deviation from 0 in a panned mix, and 2 to 8 in a room.
_PANNED_DEVIATIONS = 1.7
# The EM steps that weigh the sources in each frame.
_STEPS = 8
# Whether a source speaks is judged over this many frames, which is about a syllable.
_SYLLABLE_FRAMES = 7
# Chance alone gives a source up to about this presence.
_CHANCE = 0.12
# Above that, it may be speaking if it has this share of the greatest presence that any has had.
_PERHAPS = 0.2
# It is clearly speaking if it has this share.
_CLEARLY = 0.35
# A source was heard if it may have spoken in this many frames.
_HEARD_FRAMES = 4
_TINY = np.float32(1e-20)


def acoustics_of(
    points: np.ndarray, power: np.ndarray, sources: Sequence[Source], framing: Framing
) -> Acoustics:
    """Return the acoustics, by how closely the bins crowd at the markers. Loud bins count more.

    `points` (L, 4, T) holds each bin's weight and direction, and `power` (L, T) its power.
    """
    ambience = np.zeros((len(framing.omega), 3), np.float32)
    ambience[: framing.learned] = 0.999 * points[:, 1:].mean(axis=-1)
    directions = np.ascontiguousarray(points[:, 1:, ::_STRIDE])
    weights = points[:, 0, ::_STRIDE] * power[:, ::_STRIDE] ** 0.25

    def density(direct: float) -> np.ndarray:
        shapes = Acoustics(direct, ambience).shapes(sources, framing.omega[: framing.learned])
        spread = 1 - (shapes**2).sum(axis=-1, keepdims=True)
        return (spread / (1 - shapes @ directions) ** 2).mean(axis=1)

    in_a_room = density(_DIRECT_IN_A_ROOM)

    def gain(direct: float) -> float:
        ratio = 1 + _AT_A_MARKER * (density(direct) / in_a_room - 1)
        return float((weights * np.log(ratio)).sum() / (weights.sum() + _TINY))

    if gain(_DIRECT_WHEN_EXACT) > max(gain(_DIRECT_WHEN_NEAR), _LEAST_GAIN):
        return Acoustics(_DIRECT_WHEN_EXACT, ambience)
    return Acoustics(_DIRECT_WHEN_NEAR if _is_panned(points) else _DIRECT_IN_A_ROOM, ambience)


def _is_panned(points: np.ndarray) -> bool:
    """Tell, wherever the markers are, whether neither channel leads in a typical band."""
    lead = points[:, 3]
    deviations = np.abs(lead.sum(axis=1)) / np.sqrt((lead**2).sum(axis=1) + np.float32(1e-6))
    return bool(np.median(deviations) < _PANNED_DEVIATIONS)


def presence_of(
    points: np.ndarray, expected: np.ndarray, ambience: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """Return the share of each frame's bands that each source has, shape (J, T).

    These are the weights of a mixture of the sources' `expected` shapes (L, J, 3) and one more,
    the `ambience` (L, 3), which takes the echoes. `reach` (L, J, T) says who may take each bin.
    """
    shapes = np.concatenate([expected, ambience[:, None]], axis=1)
    priors = np.ones((*shapes.shape[:2], points.shape[-1]), np.float32)
    priors[:, :-1] = reach
    densities = np.empty_like(priors)
    cluster(points, shapes, priors, shapes, 0.0, 0, densities)
    by_frame = np.ascontiguousarray(densities.transpose(2, 1, 0))
    weights = np.ascontiguousarray((points[:, 0] / (points[:, 0].sum(axis=0) + _TINY)).T)[:, None]
    presence = np.ones((len(by_frame), 1, shapes.shape[1]), np.float32)
    for _ in range(_STEPS):
        presence *= (weights / (presence @ by_frame + _TINY)) @ by_frame.swapaxes(1, 2)
    return presence[:, 0, :-1].T


def who_spoke(presence: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Return the indices of the sources that were heard, and in how many frames each was clear.

    The first is generous, since the sound of a source that is overlooked is put down to others.
    """
    steady = mean_around(presence, 1, _SYLLABLE_FRAMES)
    perhaps, clearly = (
        (steady > max(_CHANCE, share * steady.max())).sum(axis=1) for share in (_PERHAPS, _CLEARLY)
    )
    return np.flatnonzero(perhaps >= _HEARD_FRAMES), clearly.tolist()
