"""The music before, between or under people, as a stem of its own."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.dsp.stretches import bridged, widened
from sepstudio.families.conversation.cue import Turns
from sepstudio.features.hearing import Overview
from sepstudio.features.listener import PRESENCES

ALONE, BENEATH = 1.0, 0.5
"""Its activity where it takes all that is nobody's voice, and where it takes only its share."""
# In steps: music under speech is judged over 6 s, must last for 3 s, and fades for half a second.
_JUDGED, _SHORTEST, _FADING = 95, 47, 8
# Of the power: music is this much of all, and outweighs the other sound beside the voices.
_AUDIBLE, _LIKELY = 2e-3, 0.7


def music_stem(number: int, heard: Overview, alone: np.ndarray, speech: np.ndarray) -> Stem | None:
    """None if there is no music. The last two say which steps are sections of music and speech."""
    voice, music, other = np.abs(scipy.ndimage.uniform_filter1d(heard.power.astype(float), _JUDGED))
    presence = heard.presence[PRESENCES.index("music")]
    present, now = (scipy.ndimage.uniform_filter1d(presence, n) for n in (_JUDGED, _FADING))
    beneath = (present > _LIKELY) & (music > _AUDIBLE * voice) & (music > other)
    beneath = scipy.ndimage.binary_opening(beneath | alone, np.ones(_SHORTEST), border_value=0)
    beneath = widened(beneath, _SHORTEST, _SHORTEST) & speech & (music > other / 4)
    beneath &= widened(bridged(now > 1 - _LIKELY, _SHORTEST), _FADING, _FADING)
    activity = np.where(alone, ALONE, BENEATH * beneath).astype(np.float32)
    return Stem(number, "Music").having(Turns(activity), Role("music")) if activity.any() else None
