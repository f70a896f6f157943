"""Audacity's label tracks, in which a line of frequencies may follow each label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio import typed
from sepstudio.dsp.area import MOST_BOXES, TOP, Area, Box
from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import (
    NumberFormat,
    cells_between,
    possible_cells,
    refuse_spreadsheet_errors,
)
from sepstudio.project.labels.label import Label
from sepstudio.text import readable

_PIECE_SECONDS = 0.2
"""Boxes this short that follow one another under one text are the pieces of a stroke or a note."""


def audacity_text(labels: Sequence[Label]) -> str:
    """Return labels as an Audacity label track. A stroke or a note gets a label for each box."""
    lines = []
    for label in labels:
        text = readable(label.text)
        if text.startswith('"') and cells_between(f"0\t{text}", "\t")[1] != text:
            text = f"name: {text}"  # Otherwise its quotes would be read as those of a CSV cell.
        for start, stop, low, high in sorted(label.area.patches.tolist()):
            lines.append(f"{start:.6f}\t{stop:.6f}\t{text}\n")
            if not label.area.is_span:
                lines.append(f"\\\t{low:.6f}\t{high if high < TOP else -1:.6f}\n")
    return "".join(lines)


def with_frequencies(label: Label, line: str, number_format: NumberFormat) -> Label:
    """Return a label limited to the frequencies on a line that begins with a backslash.

    The line gives the lowest and the highest frequency in hertz, where -1 means no limit.
    """
    for cells in possible_cells(line[1:].strip(" \t;,|")):
        refuse_spreadsheet_errors(cells)
        if len(cells) < 2:
            continue
        low = number_format.hertz(cells[0])
        high = number_format.hertz(cells[1])
        if low is not None and high is not None:
            break
    else:
        raise SepStudioError(
            "after the backslash come the lowest and highest frequency in hertz, "
            f"not {typed.shown(line[1:].strip())}"
        )
    low = max(low, 0)
    high = TOP if high < 0 else min(high, TOP)
    if high < low:
        raise SepStudioError(f"the highest frequency, {high:g} Hz, is below the lowest")
    start, stop, *_ = label.area.bounds
    return replace(label, area=Area.box(start, stop, low, high))


def join_pieces(labels: Sequence[Label]) -> Iterator[Label]:
    """Yield the labels, with the pieces of each stroke or note joined into one label."""
    groups: list[tuple[Label, list[Box]]] = []
    for label in labels:
        box = label.area.boxes[0]
        if groups:
            first, boxes = groups[-1]
            if label.text == first.text and _continues(boxes[-1], box) and len(boxes) < MOST_BOXES:
                boxes.append(box)
                continue
        groups.append((label, [box]))
    return (replace(first, area=Area(tuple(boxes))) for first, boxes in groups)


def _continues(previous: Box, box: Box) -> bool:
    """Return whether two boxes are both pieces, and the second begins within the first."""
    return _is_piece(previous) and _is_piece(box) and previous.start <= box.start <= previous.stop


def _is_piece(box: Box) -> bool:
    return 0 < box.stop - box.start <= _PIECE_SECONDS and box.high < TOP
