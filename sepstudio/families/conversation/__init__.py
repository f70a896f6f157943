"""Conversations: diarization, then guided source separation, denoising and WPE."""

from __future__ import annotations

import numpy as np

from sepstudio.core.cues.role import BACKGROUND, background_keys
from sepstudio.core.family import Family, FormerDefault
from sepstudio.core.registry import register
from sepstudio.core.task import MuteTask, Task
from sepstudio.core.warm_up import MOMENT
from sepstudio.families.conversation.analysis import TurnsAnalyser
from sepstudio.families.conversation.gss import Guide, separate
from sepstudio.families.conversation.method import CONVERSATION
from sepstudio.families.conversation.microphones import SpeakerMicrophones
from sepstudio.families.conversation.wpe import dereverberate

_GUIDE = Guide(np.ones((1, 32), np.float32), np.ones((1, 32), bool), 32)
_WARM_UP = (
    lambda _: separate(MOMENT.samples, MOMENT.rate, _GUIDE),
    lambda _: dereverberate(MOMENT.samples, MOMENT.rate, 64, 0),
)
_TASKS = (
    Task("speakers", "Separa&te the speakers", CONVERSATION.name),
    MuteTask(
        "background",
        "Remove the &background",
        CONVERSATION.name,
        background_keys,
        message="The background is muted. Its slider lets some of it back in.",
        remix_name="No background",
    ),
)

register(
    Family(
        "conversation",
        (CONVERSATION,),
        TurnsAnalyser(),
        warm_up=_WARM_UP,
        roles=("voice", "music", BACKGROUND),
        tasks=_TASKS,
        microphones=SpeakerMicrophones,
        # Only steady noise was removed before the method had a network.
        former_defaults=(FormerDefault("background", "steady"),),
    )
)
