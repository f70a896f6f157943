"""Which stems may sound in which bins, by all the marks together."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.stereo_bins import StereoBins

_PIECE_SECONDS = 1.0


@dataclass(frozen=True)
class Mark:
    """The user's word on whether an area of the spectrogram is a stem's."""

    area: Area
    negated: bool = False
    """False for "this is the stem", and True for "this is not"."""
    down: float = 0.0
    """In dB. With more than 0, the area is not given to a rest, but only turned down so far."""


class MarkConstraints:
    """Where stems claim the same place they share it, but a claim on some frequencies beats one
    on a whole span, and "not" beats both.

    A mark that was drawn on a map counts only where the bins themselves are given.
    """

    def __init__(self, count: int, marks: Iterable[tuple[Collection[int], Mark]]) -> None:
        """Each mark comes with the rows that it is about, of `count` in all."""
        every = [(list(rows), mark) for rows, mark in marks]
        self.count, self._marks = count, [each for each in every if not each[1].area.lasso]
        self._lassos = [(rows, m.negated, m.area.lasso) for rows, m in every if m.area.lasso]
        grouped: dict[tuple[int, tuple[int, ...]], list[np.ndarray]] = {}
        for rows, mark in self._marks:
            rank = 2 if mark.negated else int(not mark.area.is_span)
            grouped.setdefault((rank, tuple(rows)), []).append(mark.area.patches)
        self._groups = [(rank, list(rows), np.vstack(p)) for (rank, rows), p in grouped.items()]
        self._patches = np.vstack([np.empty((0, 4)), *(p for *_, p in self._groups)])

    def __bool__(self) -> bool:
        return bool(self._groups)

    @property
    def by_position(self) -> bool:
        """Whether any mark was drawn on a map."""
        return bool(self._lassos)

    def touch(self, start: float, stop: float) -> bool:
        """Whether any mark reaches between two times, in seconds."""
        reached = (self._patches[:, 0] < stop) & (self._patches[:, 1] > start)
        return self.by_position or bool(reached.any())

    def allowed(
        self,
        seconds: np.ndarray,
        hertz: np.ndarray,
        margin: tuple[float, float] = (0, 0),
        bins: StereoBins | None = None,
    ) -> np.ndarray:
        """Shape (rows, F, T) on a grid, with every mark grown by the margin (s, Hz)."""
        spans, boxes, denied = said = np.zeros((3, self.count, len(hertz), len(seconds)), bool)
        for rank, rows, patches in self._groups:
            said[rank, rows] |= cover(patches, seconds, hertz, margin)
        for rows, negated, lasso in self._lassos:
            said[1 + negated, rows] |= bins is not None and lasso.holds(bins)
        claims = np.where(boxes.any(axis=0), boxes, spans) & ~denied
        return (claims | ~claims.any(axis=0)) & ~denied

    def in_time(self, steps: int, seconds: float) -> np.ndarray:
        """Which steps of so many seconds each row claims as a whole, claims in part, and is
        denied as a whole: shape (3, rows, steps)."""
        said = np.zeros((3, self.count, steps), bool)
        for rows, mark in self._marks:
            if mark.area.is_span or not mark.negated:
                start, stop = (round(edge / seconds) for edge in mark.area.bounds[:2])
                said[2 if mark.negated else 1 - mark.area.is_span, list(rows), start:stop] = True
        return said

    def marked(self, seconds: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        """Where any mark lies: shape (F, T)."""
        return cover(self._patches, seconds, hertz)

    def spans(self, rate: int, length: int, seconds: float) -> list[tuple[int, int]]:
        """Marked samples, in order: about `seconds` of them at most, and some of every verdict."""
        size, chosen = round(_PIECE_SECONDS * rate), []
        for *_, patches in self._groups:
            edges = np.clip(np.rint(patches[:, :2] * rate), 0, length).astype(int).tolist()
            pieces = [piece for whole in joined(edges) for piece in spans(*whole, size)]
            marked = sum(stop - start for start, stop in pieces)
            chosen += pieces[:: 1 + int(marked * len(self._groups) / (seconds * rate))]
        return joined(chosen)


def joined(stretches: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The stretches (start, stop) in order, with those that touch made one."""
    whole: list[tuple[int, int]] = []
    for start, stop in sorted(stretches):
        if whole and start <= whole[-1][1]:
            whole[-1] = (whole[-1][0], max(stop, whole[-1][1]))
        else:
            whole.append((start, stop))
    return whole
