"""How a recording is played. A project keeps this beside its state, since it is no step to undo."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio.audio.stretching import SEMITONE_LIMITS, SPEED_LIMITS
from sepstudio.core.cues.marks import LATEST
from sepstudio.fields import Field


@dataclass(frozen=True)
class Playback:
    """The transport's loop, speed and key."""

    loop: tuple[float, float] | None = None
    """The stretch of time that loops, in seconds, or None for the whole recording."""
    looping: bool = True
    speed: float = 1.0
    semitones: float = 0.0


def read_playback(data: Field) -> Playback:
    """Read it from a project file's JSON, and check every value."""
    loop = None
    if data["loop"].value is not None:
        start, stop = (end.number(0, LATEST) for end in data["loop"].each(2, 2))
        if start >= stop:
            data["loop"].refuse("a start and a later end")
        loop = (start, stop)
    return Playback(
        loop,
        data["looping"].flag(),
        data["speed"].number(*SPEED_LIMITS),
        data["semitones"].number(*SEMITONE_LIMITS),
    )
