"""Separation on one channel by pitch (Bensaid and Slock)."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.family import Family, FormerDefault
from sepstudio.core.registry import register
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.core.warm_up import MOMENT, rehearse
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.pitch.analysis import PitchAnalyser
from sepstudio.families.pitch.method import PITCH
from sepstudio.progress import Progress


def _warm_up(progress: Progress) -> None:
    sawtooth = Clip((np.arange(1024, dtype=np.float32) % 25)[None] - 12, MOMENT.rate)
    split = Split(Settings(count=2))
    stft = Stft(MOMENT.rate, StftSettings())
    rehearse(PITCH, PitchAnalyser().find(sawtooth, split, stft, progress).stems, progress)


register(
    Family(
        "pitch",
        (PITCH,),
        PitchAnalyser(),
        warm_up=(_warm_up,),
        splits_single_sources=True,
        # There was no second look before the method had a network.
        former_defaults=(FormerDefault("second_look", "none"),),
        format_1_key="pitch_tracks",
    )
)
