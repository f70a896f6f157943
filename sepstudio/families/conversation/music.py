"""The music before, between or under people, as a stem of its own."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.cue import Turns
from sepstudio.features.hearing import Overview
from sepstudio.features.listener import PRESENCES

ALONE, BENEATH = 1.0, 0.5
"""Its activity where it takes all that is nobody's voice, and where it takes only its share."""
# In steps: music under speech is judged over 6 s, and must last for 3 s.
_JUDGED, _SHORTEST = 95, 47
# Of the power: music is this much of all, and outweighs the other sound beside the voices.
_AUDIBLE, _LIKELY = 2e-3, 0.7


def music_stem(number: int, heard: Overview, alone: np.ndarray, speech: np.ndarray) -> Stem | None:
    """None if there is no music. The last two say which steps are sections of music and speech."""
    voice, music, other = np.abs(scipy.ndimage.uniform_filter1d(heard.power.astype(float), _JUDGED))
    present = scipy.ndimage.uniform_filter1d(heard.presence[PRESENCES.index("music")], _JUDGED)
    beneath = (present > _LIKELY) & (music > _AUDIBLE * voice) & (music > other)
    beneath = scipy.ndimage.binary_opening(beneath | alone, np.ones(_SHORTEST), border_value=0)
    beneath = widened(beneath, _SHORTEST, _SHORTEST) & speech & (music > other / 4)
    activity = np.where(alone, ALONE, BENEATH * beneath).astype(np.float32)
    return Stem(number, "Music").having(Turns(activity), Role("music")) if activity.any() else None
