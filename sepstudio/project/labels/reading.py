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
from sepstudio.project.labels.cells import (
    NumberFormat,
    is_spreadsheet_error,
    is_time,
    possible_cells,
)
from sepstudio.project.labels.label import Label
from sepstudio.project.labels.records import MOST_TITLE_LINES, Line, join_rows
from sepstudio.project.labels.rows import Columns
from sepstudio.project.labels.subtitles import are_subtitles, subtitle_labels

LARGEST_FILE_BYTES = 8 * 2**20
LONGEST_LINE = 10_000
"""The most characters that a line may have."""
_INVISIBLE = re.compile(r"[\0\ufeff\u200b\x1a]|\x1b\[[\d;]*+m")
"""Invisible characters, and the colour codes of text that was copied from a terminal."""


def read_labels(path: Path) -> tuple[Label, ...]:
    """Read the labels in a file of any known format. A file with none is an error."""
    with about(str(path)):
        labels = parse_labels(read_text(path, LARGEST_FILE_BYTES))
        if not labels:
            raise SepStudioError("it holds no labels")
    return labels


def parse_labels(text: str) -> tuple[Label, ...]:
    """Return the labels in a file's text. The format is recognised from the content."""
    lines = _INVISIBLE.sub("", text).split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise SepStudioError(
                f"line {number}: it has {len(line)} characters, where the limit is {LONGEST_LINE}"
            )
    lines = [unicodedata.normalize("NFC", line) for line in lines]
    rows = list(join_rows(lines))
    if are_subtitles([row.strip() for _, row in rows]):
        return tuple(subtitle_labels([line.strip() for line in lines]))
    content = [(number, row) for number, row in rows if not _is_ignored(row.strip())]
    heading, body = _split_off_heading(content)
    columns = heading or _commented_heading(rows, body) or Columns()
    return tuple(audacity.join_pieces(_parse_rows(columns, body)))


def _is_ignored(line: str) -> bool:
    """Return whether a line holds no label, as a comment, a rule or an empty line does not."""
    if line.startswith("#"):  # A spreadsheet's error begins as a comment does, but is a row.
        return not _begins_with_spreadsheet_error(line)
    if line.startswith((";;", "```")):
        return not rttm.is_turn(line)
    is_blank_or_rule = not line.strip(';,|"-=:\t ')
    declares_separator = line[:-1] == "sep="
    return is_blank_or_rule or declares_separator or rttm.is_other_record(line)


def _begins_with_spreadsheet_error(line: str) -> bool:
    """Return whether a line is a row whose start a spreadsheet has replaced with an error code."""
    for cells in possible_cells(line):
        first, second, *_ = [*cells, "", ""]
        may_be_end = not second or is_time(second) or is_spreadsheet_error(second)
        # A narrow column shows "###", but so do a rule and a heading in Markdown.
        only_hashes = not first.strip("#")
        is_markdown = only_hashes and (not second or line[len(first) :].startswith(" "))
        if is_spreadsheet_error(first) and may_be_end and not is_markdown:
            return True
    return False


def _split_off_heading(lines: Sequence[Line]) -> tuple[Columns | None, Sequence[Line]]:
    """Return the columns that the table's heading names, if it has one, and the rows below it.

    Titles above the heading are dropped, and so are repeats of it. Without a heading, the first
    line counts as a title if it has no digits and an empty or ignored line follows it.
    """
    for index, (_, line) in enumerate(lines[:MOST_TITLE_LINES]):
        _, end, _ = Columns().cells(line.strip())
        if "<NA>" in line or is_time(end):  # The labels have begun.
            break
        if columns := Columns.from_heading(line):
            return columns, [(number, row) for number, row in lines[index:] if row != line]
    if len(lines) > 1:
        first_number, first_line = lines[0]
        second_number, _ = lines[1]
        if second_number > first_number + 1 and not re.search(r"[\d#]", first_line):
            return None, lines[1:]
    return None, lines


def _commented_heading(lines: Sequence[Line], body: Sequence[Line]) -> Columns | None:
    """Return the columns of a heading that looks like a comment, such as "#,Name,Start,End".

    It must stand above the rows in `body`, and they must fit it. A comment that only describes the
    usual order, with the times first, changes nothing.
    """
    if not body:
        return None
    first_row_number, _ = body[0]
    first_rows = [row for _, row in body[:MOST_TITLE_LINES] if not _frequency_line(row)]
    for number, line in lines[:MOST_TITLE_LINES]:
        if number >= first_row_number:
            break
        columns = Columns.from_heading(line) if line.lstrip().startswith("#") else None
        if columns is None or columns.separator == " " or {columns.start, columns.end} == {0, 1}:
            continue
        fit_heading = sum(columns.separator in row and columns.fits(row) for row in first_rows)
        fit_usual = sum(map(Columns().fits, first_rows))
        # Rows that begin with their own number seem to fit the usual order as well.
        if fit_heading > fit_usual or (0 < fit_heading == fit_usual and columns.width > 3):
            return columns
    return None


def _parse_rows(columns: Columns, lines: Sequence[Line]) -> list[Label]:
    """Return the labels of lines that are each a table's row, frequencies or an RTTM turn."""
    # All the table's times are seen first, since together they show how it writes its numbers.
    table: dict[int, tuple[str, str, str]] = {}
    for number, line in lines:
        is_rttm = not columns.text and rttm.is_turn(line.strip())
        if not _frequency_line(line) and not is_rttm:
            table[number] = columns.cells(line if columns.start or columns.text else line.strip())
    number_format = NumberFormat.infer(time for cells in table.values() for time in cells[:2])
    labels: list[Label] = []
    recordings: set[str] = set()
    for number, line in lines:
        with about(f"line {number}"):
            if number in table:
                labels.append(columns.label(table[number], number_format, number))
            elif frequencies := _frequency_line(line):
                if not labels or not labels[-1].area.is_span:
                    raise SepStudioError("a line of frequencies must follow a label")
                labels[-1] = audacity.with_frequencies(labels[-1], frequencies, number_format)
            else:
                recording, label = rttm.parse_turn(line.strip(), number)
                labels.append(label)
                recordings.add(recording)
                if len(recordings) > 1:
                    raise SepStudioError(f"it is about another recording, {typed.shown(recording)}")
    return labels


def _frequency_line(line: str) -> str:
    """Return one of Audacity's lines of frequencies from its backslash on, or "" for any other."""
    match = re.match(r'\s*+"?\\"?', line)
    return "\\" + line[match.end() :] if match else ""
