"""Audacity's label tracks, in which a line of frequencies may follow each label."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio import typed
from sepstudio.dsp.area import MOST_BOXES, TOP, Area, Box
from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import Numbers, cells_between, check_unspoiled, cuts
from sepstudio.project.labels.label import Label
from sepstudio.text import readable

# Boxes this short that follow one another under one text are the pieces of a stroke or a note.
_PIECE_SECONDS = 0.2


def audacity_text(labels: Sequence[Label]) -> str:
    """A stroke or a note becomes a label for each of its boxes."""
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


def within(label: Label, line: str, numbers: Numbers) -> Label:
    """With the frequencies of a line that begins with a backslash. -1 is no limit."""
    for cells in cuts(line[1:].strip(" \t;,|")):
        check_unspoiled(cells)
        low, high, *_ = *map(numbers.hertz, cells), None, None
        if low is not None and high is not None:
            break
    else:
        raise SepStudioError(
            "after the backslash come the lowest and highest frequency in hertz, "
            f"not {typed.shown(line[1:].strip())}"
        )
    low, high = max(low, 0), TOP if high < 0 else min(high, TOP)
    if high < low:
        raise SepStudioError(f"the highest frequency, {high:g} Hz, is below the lowest")
    return replace(label, area=Area.box(*label.area.bounds[:2], low, high))


def joined(labels: Sequence[Label]) -> Iterator[Label]:
    """With the pieces of each stroke or note as one label."""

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
