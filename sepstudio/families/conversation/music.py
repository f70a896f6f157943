"""Finding the music before, between or under people's speech, as a stem of its own."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.dsp.stretches import bridged, widened
from sepstudio.families.conversation.cue import Turns
from sepstudio.features.hearing import Overview
from sepstudio.features.listener import PRESENCES

MUSIC_ALONE = 1.0
"""The activity of music in a section of its own, where it takes all that is nobody's voice."""
MUSIC_UNDER_SPEECH = 0.5
"""The activity of music under speech, where it takes only its share of what the voices leave."""

# Music under speech is judged over 6 s.
_AVERAGING_STEPS = 95
# It must last for 3 s.
_MIN_MUSIC_STEPS = 47
# It fades in and out for half a second.
_FADE_STEPS = 8
# It must have this much power for each unit of the voices' power.
_MIN_POWER_RATIO = 2e-3
# The listener must give it this probability.
_MIN_PROBABILITY = 0.7


def music_stem(
    number: int, listened: Overview, in_music_section: np.ndarray, in_speech_section: np.ndarray
) -> Stem | None:
    """Return a stem whose turns are the stretches with music, or None if there are none.

    `listened` is what the listener network heard. Both masks have shape (steps,).
    """
    smooth = scipy.ndimage.uniform_filter1d
    voice_power, music_power, other_power = np.abs(
        smooth(listened.power.astype(float), _AVERAGING_STEPS)
    )
    probability = listened.presence[PRESENCES.index("music")]
    certain = (
        (smooth(probability, _AVERAGING_STEPS) > _MIN_PROBABILITY)
        & (music_power > _MIN_POWER_RATIO * voice_power)
        & (music_power > other_power)
    )
    certain = scipy.ndimage.binary_opening(
        certain | in_music_section, np.ones(_MIN_MUSIC_STEPS), border_value=0
    )
    # Near music that is certain, less evidence is enough, and a shorter average finds its edges.
    possible = smooth(probability, _FADE_STEPS) > 1 - _MIN_PROBABILITY
    under_speech = (
        widened(certain, _MIN_MUSIC_STEPS, _MIN_MUSIC_STEPS)
        & in_speech_section
        & (music_power > other_power / 4)
        & widened(bridged(possible, _MIN_MUSIC_STEPS), _FADE_STEPS, _FADE_STEPS)
    )
    activity = np.where(in_music_section, MUSIC_ALONE, MUSIC_UNDER_SPEECH * under_speech)
    if not activity.any():
        return None
    return Stem(number, "Music").having(Turns(activity.astype(np.float32)), Role("music"))
