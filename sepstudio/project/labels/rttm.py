"""RTTM, which says who speaks when."""

from __future__ import annotations

import re
from collections.abc import Sequence

from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import Numbers, check_unspoiled, cuts, is_time
from sepstudio.project.labels.label import NAMED, NOT, Label, span
from sepstudio.text import readable

# RTTM cannot say who does not speak. Such a line is a comment to other programs.
_DENIAL = ";;NOT"
_TURN = re.compile(rf'"?(?:(?i:SPEAKER)|{_DENIAL}(?=.*<NA>))"?(?:[\s;,]|$)')
_OTHER = re.compile(
    r"(SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P)\s"
)
_NOTHING = "<NA>"


def rttm_text(labels: Sequence[Label], recording: str) -> str:
    """Labels as the lines of an RTTM file, which keeps their times but no frequencies."""
    lines = []
    for label in labels:
        denial, (start, stop, *_) = NOT.fullmatch(label.text), label.area.bounds
        kind, name = (_DENIAL, denial[1]) if denial else ("SPEAKER", label.text)
        if (named := NAMED.fullmatch(name)) and named[1].isdecimal():
            name = named[1]
        times = f"{start:.3f} {stop - start:.3f}"
        lines.append(f"{kind} {_word(recording)} 1 {times} <NA> <NA> {_word(name)} <NA> <NA>\n")
    return "".join(lines)


def is_turn(line: str) -> bool:
    """Whether a line is an RTTM record that gives a stretch of time to a speaker, or denies it."""
    return bool(_TURN.match(line))


def is_other_record(line: str) -> bool:
    """Whether a line is an RTTM record of a kind that holds no turn."""
    return bool(_OTHER.match(line))


def turn(line: str, number: int) -> tuple[str, Label]:
    """The recording that the line is about, and its label. Either name may have spaces."""
    words = line.split()
    if words[0].upper() not in ("SPEAKER", _DENIAL):
        words = max(cuts(line), key=lambda cells: (cells.count(_NOTHING), len(cells)))
    blank = (n for n in range(5, len(words)) if words[n].upper() == _NOTHING)
    after = next((n for n in blank if is_time(words[n - 2]) and is_time(words[n - 1])), 5)
    name = _name(words[after + 2 :])
    if not name:
        raise SepStudioError("a SPEAKER line needs a start, a duration and, as field 8, a name")
    check_unspoiled([name])
    start, duration = map(Numbers().seconds, words[after - 2 : after])
    text = "not " * line.startswith(_DENIAL) + name
    return " ".join(words[1 : after - 3]), span(start, start + duration, text, number, speaker=True)


def _name(words: list[str]) -> str:
    """All but the confidence and the lookahead, of which either or both may be missing."""
    words = list(filter(None, words))
    for _ in range(2):
        if words[1:] and (words[-1].upper() == _NOTHING or is_time(words[-1])):
            words.pop()
    return " ".join(words).partition(_NOTHING)[0].strip()


def _word(text: str) -> str:
    return "_".join(readable(text).split())
