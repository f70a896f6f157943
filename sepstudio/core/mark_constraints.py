"""Marks, and the constraints that they put on which stems may sound in which bins.

A *mark* is an area of the spectrogram that the user has claimed for a stem, or denied to it. In
shapes, F counts frequencies and T counts frames.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins

# Marked time is sampled in pieces of this length.
_PIECE_SECONDS = 1.0

# The kinds of mark, weakest first. They index the first axis of the arrays below.
_CLAIMS_SPAN = 0  # A claim on every frequency for some time.
_CLAIMS_BINS = 1  # A claim on only some frequencies.
_DENIES = 2


@dataclass(frozen=True)
class Mark:
    """The user's statement that an area of the spectrogram belongs to a stem, or does not."""

    area: Area
    negated: bool = False
    """False means "this is the stem", and True means "this is not"."""
    down: float = 0.0
    """An attenuation in dB. If above 0, the area is turned down rather than given to a rest."""


def _kind_of(mark: Mark) -> int:
    if mark.negated:
        return _DENIES
    return _CLAIMS_SPAN if mark.area.is_span else _CLAIMS_BINS


class MarkConstraints:
    """The combined effect of all the marks on a list of stems, each of which is a *row*.

    Stems that claim the same bin share it. A claim on some frequencies beats a claim on a whole
    span of time, and a denial beats both. A lasso, which is a mark drawn on a map of positions,
    counts only in `allowed`, and only if that is given the mixture's bins.
    """

    def __init__(self, count: int, marks: Iterable[tuple[Collection[int], Mark]]) -> None:
        """Each mark comes with the rows that it is about. There are `count` rows in all."""
        self.count = count
        self._marks: list[tuple[list[int], Mark]] = []
        self._lassos: list[tuple[int, list[int], Lasso]] = []
        grouped: dict[tuple[int, tuple[int, ...]], list[np.ndarray]] = {}
        for rows, mark in marks:
            if mark.area.lasso:
                kind = _DENIES if mark.negated else _CLAIMS_BINS
                self._lassos.append((kind, list(rows), mark.area.lasso))
            else:
                self._marks.append((list(rows), mark))
                grouped.setdefault((_kind_of(mark), tuple(rows)), []).append(mark.area.patches)
        # A patch is a rectangle (start, stop, low, high) in seconds and Hz.
        self._groups = [
            (kind, list(rows), np.vstack(patches)) for (kind, rows), patches in grouped.items()
        ]
        self._patches = np.vstack([np.empty((0, 4)), *(patches for *_, patches in self._groups)])

    def __bool__(self) -> bool:
        """Return whether there is any mark other than a lasso."""
        return bool(self._groups)

    @property
    def by_position(self) -> bool:
        """Whether any mark is a lasso."""
        return bool(self._lassos)

    @property
    def has_peaks(self) -> bool:
        """Whether any lasso knows of peaks, and so spares the tracks that come from its rivals."""
        return any(lasso.peaks for *_, lasso in self._lassos)

    def touch(self, start: float, stop: float) -> bool:
        """Return whether any mark may apply between two times, in seconds."""
        overlaps = (self._patches[:, 0] < stop) & (self._patches[:, 1] > start)
        return self.by_position or bool(overlaps.any())

    def allowed(
        self,
        seconds: np.ndarray,
        hertz: np.ndarray,
        margin: tuple[float, float] = (0, 0),
        bins: StereoBins | None = None,
        track: StereoBins | None = None,
    ) -> np.ndarray:
        """Return where each row may sound on a grid of times and frequencies: (rows, F, T).

        Every mark is first grown by `margin`, in seconds and Hz. A bin that nobody claims is open
        to every row that is not denied it. Given the bins of one `track`, a lasso counts only
        where that track's sound comes from its own peaks.
        """
        covered = np.zeros((3, self.count, len(hertz), len(seconds)), bool)
        for kind, rows, patches in self._groups:
            covered[kind, rows] |= cover(patches, seconds, hertz, margin)
        if bins is not None:
            for kind, rows, lasso in self._lassos:
                held = lasso.holds(bins)
                covered[kind, rows] |= held if track is None else held & lasso.prevails_in(track)
        span_claims, bin_claims, denied = covered
        claims = np.where(bin_claims.any(axis=0), bin_claims, span_claims) & ~denied
        return (claims | ~claims.any(axis=0)) & ~denied

    def in_time(self, steps: int, seconds: float) -> np.ndarray:
        """Return the marks on a grid of time steps, each `seconds` long: (3, rows, steps).

        The three boolean layers say where a row claims every frequency, where it claims some, and
        where it is denied every frequency.
        """
        covered = np.zeros((3, self.count, steps), bool)
        for rows, mark in self._marks:
            if mark.area.is_span or not mark.negated:
                start, stop = (round(edge / seconds) for edge in mark.area.bounds[:2])
                covered[_kind_of(mark), rows, start:stop] = True
        return covered

    def marked(self, seconds: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        """Return which bins of a grid any mark covers: shape (F, T)."""
        return cover(self._patches, seconds, hertz)

    def spans(self, rate: int, length: int, seconds: float) -> list[tuple[int, int]]:
        """Return marked spans of samples, in order, that last about `seconds` in all at most.

        The time is shared out so that every kind of mark on every row is represented.
        """
        piece_length = round(_PIECE_SECONDS * rate)
        chosen = []
        for *_, patches in self._groups:
            edges = np.clip(np.rint(patches[:, :2] * rate), 0, length).astype(int).tolist()
            pieces = [
                piece for span in merge_stretches(edges) for piece in spans(*span, piece_length)
            ]
            marked_samples = sum(stop - start for start, stop in pieces)
            stride = 1 + int(marked_samples * len(self._groups) / (seconds * rate))
            chosen += pieces[::stride]
        return merge_stretches(chosen)


def merge_stretches(stretches: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the stretches (start, stop) in order, merging those that touch or overlap."""
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(stretches):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(stop, merged[-1][1]))
        else:
            merged.append((start, stop))
    return merged
