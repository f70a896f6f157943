"""Taking somebody who sings unaccompanied for a voice, and not for music or background.

The listener hears a singer as music, and one with no words even as other sound. So where it hears
no speech, the network for songs is asked.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stretches import bridged, widened
from sepstudio.features.hearing import share_at
from sepstudio.features.listener import MUSIC
from sepstudio.features.song_parts import BASS, DRUMS, VOCALS, Chunks, why_not_hearing_parts
from sepstudio.features.steps import step_count, step_length

# A chunk is searched for a singer only if it has this many steps of sound without speech, or 2 s.
_FEWEST_STEPS = 32
# The network must be this sure of a singer, for this many frames on end, which is about 1.5 s.
_SURE_PRESENCE = 0.9
_SURE_FRAMES = 64
# A singer is unaccompanied if music has less than this much power for each unit of theirs.
_MOST_MUSIC_RATIO = 0.01
# A phrase goes on over a breath of this length.
_BREATH_STEPS = 8
# Music is looked for in the bins where the vocals have less than this share,
_VOCAL_SHARE = 0.05
# and below this frequency.
_HIGHEST_HZ = 4000


def sung_steps(clip: Clip, unspoken: np.ndarray) -> np.ndarray:
    """Return, for each step, whether somebody sings alone. Only `unspoken` steps are searched."""
    sung = np.zeros(step_count(clip), bool)
    if unspoken.sum() < _FEWEST_STEPS or why_not_hearing_parts():
        return sung
    chunks = Chunks(clip.stereo())
    frames = chunks.frames_at((np.arange(len(sung)) + 0.5) * step_length(clip.rate) / clip.rate)
    for index in range(len(chunks.spans)):
        steps = np.flatnonzero(frames // chunks.size == index)
        if unspoken[steps].sum() >= _FEWEST_STEPS and _has_lone_singer(clip, chunks, index):
            sung[steps] = chunks.heard(index).sung[frames[steps] - chunks.with_margins(index).start]
    return widened(bridged(sung, _BREATH_STEPS), 1, 1) & unspoken


def _has_lone_singer(clip: Clip, chunks: Chunks, index: int) -> bool:
    heard = chunks.heard(index)
    is_sure = heard.presence[VOCALS] > _SURE_PRESENCE
    singing = scipy.ndimage.binary_opening(is_sure, np.ones(_SURE_FRAMES))
    if not singing.any() or heard.presence[[DRUMS, BASS]][:, singing].mean(axis=1).max() > 0.5:
        return False
    # What is not vocals may be a guitar or rain, and the listener knows which.
    frames = chunks.with_margins(index)
    hertz = chunks.stft.frequencies[chunks.stft.frequencies < _HIGHEST_HZ]
    music = share_at(clip, MUSIC, hertz, np.multiply(frames, chunks.stft.hop / clip.rate))
    vocals = heard.shares_in(np.arange(len(hertz)), VOCALS)
    power = power_of(chunks.values(frames)[:, : len(hertz)]).sum(axis=0)
    accompaniment = (music**2 * power * (vocals < _VOCAL_SHARE))[:, singing].sum()
    return bool(accompaniment < _MOST_MUSIC_RATIO * (vocals**2 * power)[:, singing].sum())
