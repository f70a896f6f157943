"""An area and the words that say whose it is."""

from __future__ import annotations

import re
from dataclasses import dataclass

from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError

NOT = re.compile(r"not[\s_:]+(.+)", re.IGNORECASE)
"""A text that denies the area to a stem."""
NAMED = re.compile(r"name:[\s_]*(.+)", re.IGNORECASE)
"""A text that is a name, whatever else it looks like."""


@dataclass(frozen=True)
class Label:
    """One entry of a file of labels: an area of the spectrogram, and whose it is said to be."""

    area: Area
    text: str
    """Empty for a subtitle that does not say who speaks."""
    line: int = 0
    speaker: bool = False
    """Whether its format says that the text names a speaker, even if it is a number."""


def span(start: float, stop: float, text: str, line: int, *, speaker: bool = False) -> Label:
    """A label over all frequencies between two times, in seconds, which must be in order."""
    if stop < start:
        raise SepStudioError(f"it ends at {stop:g} s, before it starts at {start:g} s")
    return Label(Area.box(max(start, 0), max(stop, 0)), " ".join(text.split()), line, speaker)
