"""Choosing a method for a recording."""

from __future__ import annotations

from sepstudio.separation.duet import DUET
from sepstudio.separation.gaussian.local import LOCAL_GAUSSIAN
from sepstudio.separation.gaussian.room import ROOM
from sepstudio.separation.known.lasso import CTF_LASSO
from sepstudio.separation.method import Method, Problem
from sepstudio.separation.pitch.method import PITCH


def choose(problem: Problem, flanked: bool) -> tuple[Method, str]:
    """The method for these sources, and what was found and why in one sentence.

    If `flanked`, they are a lone position and its two sides.
    """
    count = len(problem.sources)
    sources = "One position and its sides," if flanked else f"{count} source{'s' * (count != 1)}"
    if problem.scene.kind == "mono":
        return PITCH, f"There are no positions to go by, so Pitch follows {sources} by pitch."
    if problem.filters is not None:
        return CTF_LASSO, "The filters are known, so CTF-Lasso can recover the dry sources."
    if any(source.width for source in problem.sources):
        return DUET, "A source has a width, which DUET's masks keep to most closely."
    if problem.scene.kind == "reverberant":
        return ROOM, f"{sources} with echoes, as in a room, so Room learns how each one arrives."
    if problem.scene.kind == "wide":
        return DUET, f"{sources} in a wide mix, so DUET's soft masks suit best."
    delayed = any(abs(source.delay) > 0.02 for source in problem.sources)
    how = "differing in level and delay" if delayed else "panned by level alone"
    return LOCAL_GAUSSIAN, f"{sources} {how}, with no echoes, so Local Gaussian fits best."
