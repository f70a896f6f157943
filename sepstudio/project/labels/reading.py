"""Reading a file of labels, whichever kind it is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from sepstudio import typed
from sepstudio.errors import SepStudioError, about
from sepstudio.fields import read_text
from sepstudio.project.labels import audacity, rttm
from sepstudio.project.labels.cells import Numbers, cuts, is_spoiled, is_time
from sepstudio.project.labels.label import Label
from sepstudio.project.labels.records import MOST_TITLES, Line, records
from sepstudio.project.labels.rows import Columns
from sepstudio.project.labels.subtitles import are_subtitles, subtitle_labels

LARGEST = 8 * 2**20
LONGEST_LINE = 10_000
# With the colour codes of text that was copied from a terminal.
_INVISIBLE = re.compile(r"[\0\ufeff\u200b\x1a]|\x1b\[[\d;]*+m")


def read_labels(path: Path) -> tuple[Label, ...]:
    """The labels in a file of any known format. A file with none is an error."""
    with about(str(path)):
        labels = parse_labels(read_text(path, LARGEST))
        if not labels:
            raise SepStudioError("it holds no labels")
    return labels


def parse_labels(text: str) -> tuple[Label, ...]:
    """The content tells the kind."""
    lines = _INVISIBLE.sub("", text).split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise SepStudioError(
                f"line {number}: it has {len(line)} characters, where the limit is {LONGEST_LINE}"
            )
    lines = [unicodedata.normalize("NFC", line) for line in lines]
    rows = list(records(lines))
    if are_subtitles([row.strip() for _, row in rows]):
        return tuple(subtitle_labels([line.strip() for line in lines]))
    heading, kept = _under_heading([row for row in rows if not _is_idle(row[1].strip())])
    return tuple(audacity.joined(_labels(heading or _commented_heading(rows, kept), kept)))


def _is_idle(line: str) -> bool:
    """A spreadsheet's error begins as a comment does, but stands for a row."""
    if line.startswith("#"):
        return not _is_spoiled_row(line)
    if line.startswith((";;", "```")):
        return not rttm.is_turn(line)
    return not line.strip(';,|"-=:\t ') or rttm.is_other_record(line) or line[:-1] == "sep="


def _is_spoiled_row(line: str) -> bool:
    for first, second, *_ in ([*cells, "", ""] for cells in cuts(line)):
        timed = is_time(second) or is_spoiled(second)
        # A narrow column shows "###", but so do a rule and a heading.
        ruled = not first.strip("#") and (not second or line[len(first) :].startswith(" "))
        if is_spoiled(first) and (timed or not second) and not ruled:
            return True
    return False


def _under_heading(lines: Sequence[Line]) -> tuple[Columns | None, Sequence[Line]]:
    """Titles may stand above a heading, and one without digits above an empty line."""
    for index, (_, line) in enumerate(lines[:MOST_TITLES]):
        if "<NA>" in line or is_time(Columns().cells(line.strip())[1]):
            break
        if columns := Columns.titled(line):
            return columns, [each for each in lines[index:] if each[1] != line]
    titled = lines[1:] and lines[1][0] > lines[0][0] + 1 and not re.search(r"[\d#]", lines[0][1])
    return None, lines[1:] if titled else lines


def _commented_heading(lines: Sequence[Line], rows: Sequence[Line]) -> Columns | None:
    """A heading that begins as a comment does, such as "#,Name,Start,End", if the rows fit it.

    A comment that only describes the usual order, with the times first, changes nothing.
    """
    first_rows = [row for _, row in rows[:MOST_TITLES] if not _frequencies(row)]
    for number, line in lines[:MOST_TITLES]:
        if not rows or number >= rows[0][0]:
            break
        columns = Columns.titled(line) if line.lstrip().startswith("#") else None
        if columns is None or columns.separator == " " or {columns.start, columns.end} == {0, 1}:
            continue
        fitting = sum(columns.separator in row and columns.fits(row) for row in first_rows)
        usual = sum(map(Columns().fits, first_rows))
        # Rows that begin with their own number seem to fit the usual order as well.
        if fitting > usual or (0 < fitting == usual and columns.width > 3):
            return columns
    return None


def _labels(heading: Columns | None, lines: Sequence[Line]) -> list[Label]:
    columns = heading or Columns()
    rows: dict[int, tuple[str, str, str]] = {}
    for number, line in lines:
        if not _frequencies(line) and (columns.text or not rttm.is_turn(line.strip())):
            rows[number] = columns.cells(line if columns.start or columns.text else line.strip())
    numbers = Numbers.like(cell for row in rows.values() for cell in row[:2])
    labels: list[Label] = []
    recordings: set[str] = set()
    for number, line in lines:
        with about(f"line {number}"):
            if number in rows:
                labels.append(columns.label(rows[number], numbers, number))
            elif frequencies := _frequencies(line):
                if not labels or not labels[-1].area.is_span:
                    raise SepStudioError("a line of frequencies must follow a label")
                labels[-1] = audacity.within(labels[-1], frequencies, numbers)
            else:
                recording, label = rttm.turn(line.strip(), number)
                labels.append(label)
                recordings.add(recording)
                if len(recordings) > 1:
                    raise SepStudioError(f"it is about another recording, {typed.shown(recording)}")
    return labels


def _frequencies(line: str) -> str:
    """The line from its backslash on, if it begins with one."""
    found = re.match(r'\s*+"?\\"?', line)
    return "\\" + line[found.end() :] if found else ""
