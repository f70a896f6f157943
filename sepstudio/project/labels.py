"""Marks as text files: Audacity's label tracks, and RTTM."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sepstudio import typed
from sepstudio.errors import SepStudioError, about
from sepstudio.fields import read_text
from sepstudio.separation.cues.marks import LATEST
from sepstudio.transforms.area import MOST_BOXES, TOP, Area, Box

LARGEST = 8 * 2**20
# Boxes this short that follow one another under one text are the pieces of a stroke or a note.
_PIECE_SECONDS = 0.2
_OTHER_RTTM = re.compile(
    r"(SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P)\s"
)
_HEADING = re.compile(r"\W*(start|begin|from)\b.*\b(end|stop|to)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    area: Area
    text: str
    line: int = 0


def read_labels(path: Path) -> tuple[Label, ...]:
    with about(str(path)):
        labels = parse_labels(read_text(path, LARGEST))
        if not labels:
            raise SepStudioError("it holds no labels")
    return labels


def parse_labels(text: str) -> tuple[Label, ...]:
    labels: list[Label] = []
    recordings: set[str] = set()
    for number, line in _lines(text):
        with about(f"line {number}"):
            words = line.split()
            if words[0].upper() == "SPEAKER":
                labels.append(_turn(words, number))
                recordings.add(words[1])
                if len(recordings) > 1:
                    raise SepStudioError(f"it is about another recording, {typed.shown(words[1])}")
            elif line.startswith("\\"):
                if not labels or not labels[-1].area.is_span:
                    raise SepStudioError("a line of frequencies must follow a label")
                labels[-1] = _within(labels[-1], _fields(line[1:].strip(" \t;,")))
            elif labels or not _HEADING.match(line):
                labels.append(_label(_fields(line), number))
    return tuple(_joined(labels))


def audacity_text(labels: Sequence[Label]) -> str:
    """A stroke or a note becomes a label for each of its boxes."""
    lines = []
    for label in labels:
        for start, stop, low, high in sorted(label.area.patches.tolist()):
            lines.append(f"{start:.6f}\t{stop:.6f}\t{label.text}\n")
            if not label.area.is_span:
                lines.append(f"\\\t{low:.6f}\t{high if high < TOP else -1:.6f}\n")
    return "".join(lines)


def rttm_text(labels: Sequence[Label], recording: str) -> str:
    """It has only times."""
    lines = []
    for label in labels:
        (start, stop, *_), file, name = label.area.bounds, _word(recording), _word(label.text)
        lines.append(
            f"SPEAKER {file} 1 {start:.3f} {stop - start:.3f} <NA> <NA> {name} <NA> <NA>\n"
        )
    return "".join(lines)


def _word(text: str) -> str:
    return "_".join(text.split())


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(text.split("\n"), 1):
        line = re.sub("[\0\ufeff\u200b\x1a]", "", raw).strip().replace('"\\"', "\\", 1)
        if (
            line.strip(";,\t ")
            and not line.startswith(("#", ";;", "```"))
            and not _OTHER_RTTM.match(line)
        ):
            yield number, line


def _fields(line: str) -> list[str]:
    """Two numbers and the rest, between tabs or else semicolons, spaces or commas."""
    for gap in (r"\s*\t\s*", r"\s*;\s*", r",?\s+", r"\s*,\s*"):
        fields = [field.strip(' \t";') for field in re.split(gap, line, maxsplit=2)]
        if len(fields) > 1 and all(_reading(field, "") is not None for field in fields[:2]):
            return fields
    return re.split(r"\s*\t\s*" if "\t" in line else r"\s+", line, maxsplit=2)


def _reading(text: str, unit: str) -> float | None:
    if clock := re.fullmatch(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d*)?)", text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    units = [unit] if unit else ["s", "Hz"]
    return next((number for each in units for number in typed.readings(text, each)), None)


def _seconds(text: str) -> float:
    if (seconds := _reading(text, "s")) is None or abs(seconds) > LATEST / 2:
        raise SepStudioError(f"{typed.shown(text)} is not a time in seconds")
    return seconds


def _span(start: float, stop: float, text: str, line: int) -> Label:
    if stop < start:
        raise SepStudioError(f"it ends at {stop:g} s, before it starts at {start:g} s")
    return Label(Area.box(max(start, 0), max(stop, 0)), " ".join(text.split()), line)


def _label(fields: list[str], line: int) -> Label:
    if len(fields) < 2:
        raise SepStudioError("a label needs a start, an end and a stem, with tabs between them")
    label = _span(_seconds(fields[0]), _seconds(fields[1]), "".join(fields[2:]), line)
    if not label.text and label.area.bounds.start < label.area.bounds.stop:
        raise SepStudioError("the label has no text; give it a stem's number or name")
    return label


def _turn(words: list[str], line: int) -> Label:
    if len(words) < 8 or words[7] == "<NA>":
        raise SepStudioError("a SPEAKER line needs a start, a duration and, as field 8, a name")
    start = _seconds(words[3])
    return _span(start, start + _seconds(words[4]), words[7], line)


def _within(label: Label, fields: list[str]) -> Label:
    """Audacity writes -1 for a limit that is not set."""
    low, high, *_ = *(_reading(field, "Hz") for field in fields), None, None
    if low is None or high is None:
        raise SepStudioError("after the backslash come the lowest and highest frequency in hertz")
    low, high = max(low, 0), TOP if high < 0 else min(high, TOP)
    if high < low:
        raise SepStudioError(f"the highest frequency, {high:g} Hz, is below the lowest")
    return replace(label, area=Area.box(*label.area.bounds[:2], low, high))


def _joined(labels: Sequence[Label]) -> Iterator[Label]:
    def is_piece(box: Box) -> bool:
        return 0 < box.stop - box.start <= _PIECE_SECONDS and box.high < TOP

    groups: list[tuple[Label, list[Box]]] = []
    for label in labels:
        box, (first, boxes) = label.area.boxes[0], groups[-1] if groups else (None, [])
        follows = first and first.text == label.text and is_piece(box) and is_piece(boxes[-1])
        if follows and boxes[-1].start <= box.start <= boxes[-1].stop and len(boxes) < MOST_BOXES:
            boxes.append(box)
        else:
            groups.append((label, [box]))
    return (replace(first, area=Area(tuple(boxes))) for first, boxes in groups)
