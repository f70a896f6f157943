"""Conversations: diarization, then guided source separation, denoising and WPE."""

from __future__ import annotations

import numpy as np

from sepstudio.core.registry import Family, register
from sepstudio.core.warm_up import MOMENT
from sepstudio.families.conversation.analysis import TurnsAnalyser
from sepstudio.families.conversation.gss import Guide, separate
from sepstudio.families.conversation.method import CONVERSATION
from sepstudio.families.conversation.wpe import less_room

_GUIDE = Guide(np.ones((1, 32), np.float32), np.ones((1, 32), bool), 32)
_WARM_UP = (
    lambda _: separate(MOMENT.samples, MOMENT.rate, _GUIDE),
    lambda _: less_room(MOMENT.samples, MOMENT.rate, 64, 0),
)

register(Family("conversation", (CONVERSATION,), TurnsAnalyser(), warm_up=_WARM_UP))
