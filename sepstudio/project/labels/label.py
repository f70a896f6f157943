"""A label: an area of the spectrogram, and the words that say which stem it belongs to."""

from __future__ import annotations

import re
from dataclasses import dataclass

from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError

NOT = re.compile(r"not[\s_:]+(.+)", re.IGNORECASE)
"""A text such as "not Ann", which says that the area does not belong to a stem."""
NAMED = re.compile(r"name:[\s_]*(.+)", re.IGNORECASE)
"""A text such as "name: 2", which gives a name, whatever else that name looks like."""


@dataclass(frozen=True)
class Label:
    """One entry of a file of labels: an area of the spectrogram, and whose it is said to be."""

    area: Area
    text: str
    """The words for the stem. They are empty for a subtitle that does not say who speaks."""
    line: int = 0
    """The label's line in its file, counted from 1, or 0 if it was not read from a file."""
    speaker: bool = False
    """Whether the file's format says that the text names a speaker, even if it is a number."""


def span_label(start: float, stop: float, text: str, line: int, *, speaker: bool = False) -> Label:
    """Return a label over all frequencies between two times in seconds, which must be in order."""
    if stop < start:
        raise SepStudioError(f"it ends at {stop:g} s, before it starts at {start:g} s")
    return Label(Area.box(max(start, 0), max(stop, 0)), " ".join(text.split()), line, speaker)
