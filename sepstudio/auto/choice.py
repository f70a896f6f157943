"""Choosing a method for a recording."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.cues.filter import filters_of
from sepstudio.core.cues.position import sources_of
from sepstudio.core.method import Method
from sepstudio.core.stem import Analysis, Stem
from sepstudio.families.conversation.method import CONVERSATION
from sepstudio.families.known_filters.lasso import CTF_LASSO
from sepstudio.families.pitch.method import PITCH
from sepstudio.families.song.cue import is_sung
from sepstudio.families.song.method import SONG
from sepstudio.families.spatial.duet import DUET
from sepstudio.families.spatial.gaussian.local import LOCAL_GAUSSIAN
from sepstudio.families.spatial.gaussian.room import ROOM

SECOND_CHOICE = PITCH
"""For a stem that is to be split, when Auto finds only one thing in it."""


def choose(found: Analysis, stems: Sequence[Stem]) -> tuple[Method, str]:
    """The method for these stems, and what was found and why in one sentence."""
    sources = f"{len(stems)} source{'s' * (len(stems) != 1)}"
    sources = (found.is_proposal(stems) and found.wording) or sources
    if found.kind is CONVERSATION.finds:
        if not stems:
            return CONVERSATION, "No speech was found, so all of it is background."
        people = f"{len(stems)} people speak" if stems[1:] else "One person speaks"
        return CONVERSATION, f"{people}, so Conversation goes by turns and sets the noise apart."
    if found.kind is SONG.finds:
        if is_sung(stems):
            return SONG, "This is a song, so Song finds its vocals, drums, bass and the rest."
        return SONG, "This is music with no singer, so Song finds its drums, bass and the rest."
    if found.kind is PITCH.finds:
        return PITCH, f"There are no positions to go by, so Pitch follows {sources} by pitch."
    if filters_of(stems):
        return CTF_LASSO, "The filters are known, so CTF-Lasso can recover the dry sources."
    if any(source.width for source in sources_of(stems)):
        return DUET, "A source has a width, which DUET's masks keep to most closely."
    if found.scene.kind == "reverberant":
        return ROOM, f"{sources} with echoes, as in a room, so Room learns how each one arrives."
    if found.scene.kind == "wide":
        return DUET, f"{sources} in a wide mix, so DUET's soft masks suit best."
    delayed = any(abs(source.delay) > 0.02 for source in sources_of(stems))
    how = "differing in level and delay" if delayed else "panned by level alone"
    return LOCAL_GAUSSIAN, f"{sources} {how}, with no echoes, so Local Gaussian fits best."
