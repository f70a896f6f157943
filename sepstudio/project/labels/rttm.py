"""RTTM (Rich Transcription Time Marked), the format of diarization, which says who speaks when.

A turn is a line of ten fields, of which those that do not apply are "<NA>":

    SPEAKER recording channel start duration <NA> <NA> name confidence lookahead
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import (
    NumberFormat,
    is_time,
    possible_cells,
    refuse_spreadsheet_errors,
)
from sepstudio.project.labels.label import NAMED, NOT, Label, span_label
from sepstudio.text import readable

_DENIAL = ";;NOT"
"""Our record for who does not speak, which RTTM cannot say. To other programs it is a comment."""
_TURN = re.compile(rf'"?(?:(?i:SPEAKER)|{_DENIAL}(?=.*<NA>))"?(?:[\s;,]|$)')
_OTHER_RECORD = re.compile(
    r"(SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P)\s"
)
_EMPTY_FIELD = "<NA>"
_USUAL_START_INDEX = 3
"""The index of the start among a turn's words, if the recording's name has no spaces."""


def rttm_text(labels: Sequence[Label], recording: str) -> str:
    """Return labels as the lines of an RTTM file, which keeps their times but no frequencies."""
    lines = []
    for label in labels:
        start, stop, *_ = label.area.bounds
        denial = NOT.fullmatch(label.text)
        kind = _DENIAL if denial else "SPEAKER"
        name = denial[1] if denial else label.text
        named = NAMED.fullmatch(name)
        if named and named[1].isdecimal():
            name = named[1]
        times = f"{start:.3f} {stop - start:.3f}"
        lines.append(
            f"{kind} {_as_field(recording)} 1 {times} <NA> <NA> {_as_field(name)} <NA> <NA>\n"
        )
    return "".join(lines)


def is_turn(line: str) -> bool:
    """Return whether a line is a record that gives a stretch of time to a speaker, or denies it."""
    return bool(_TURN.match(line))


def is_other_record(line: str) -> bool:
    """Return whether a line is an RTTM record of a kind that holds no turn."""
    return bool(_OTHER_RECORD.match(line))


def parse_turn(line: str, line_number: int) -> tuple[str, Label]:
    """Return the name of the recording that a turn is about, and the turn's label.

    The names of the recording and of the speaker may both have spaces.
    """
    words = line.split()
    if words[0].upper() not in ("SPEAKER", _DENIAL):  # It is quoted, or has another separator.
        words = max(possible_cells(line), key=lambda cells: (cells.count(_EMPTY_FIELD), len(cells)))
    start_index = _find_start(words)
    name = _speaker_name(words[start_index + 4 :])
    if not name:
        raise SepStudioError("a SPEAKER line needs a start, a duration and, as field 8, a name")
    refuse_spreadsheet_errors([name])
    start, duration = map(NumberFormat().seconds, words[start_index : start_index + 2])
    recording = " ".join(words[1 : start_index - 1])
    text = f"not {name}" if line.startswith(_DENIAL) else name
    return recording, span_label(start, start + duration, text, line_number, speaker=True)


def _find_start(words: list[str]) -> int:
    """Return the index of a turn's start: the first of two times that an empty field follows."""
    for index in range(_USUAL_START_INDEX, len(words) - 2):
        start, duration, following = words[index : index + 3]
        if following.upper() == _EMPTY_FIELD and is_time(start) and is_time(duration):
            return index
    return _USUAL_START_INDEX


def _speaker_name(words: list[str]) -> str:
    """Return a turn's last words without the confidence and the lookahead, if it has those."""
    words = list(filter(None, words))
    for _ in range(2):
        if len(words) > 1 and (words[-1].upper() == _EMPTY_FIELD or is_time(words[-1])):
            words.pop()
    return " ".join(words).partition(_EMPTY_FIELD)[0].strip()


def _as_field(text: str) -> str:
    """Return a text as one word, with underscores for its spaces."""
    return "_".join(readable(text).split())
