"""A waveform's outline at any zoom."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Clip, Samples, Span, spans
from sepstudio.audio.tracks import Tracks
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

_CELL = 512
_MOST_CELLS = 2**17
_CELLS_AT_ONCE = 2**11
INAUDIBLE = 1e-3
"""A stem whose peak is under this share of the whole's counts as silent."""


class Envelope:
    """Keeps the least and greatest sample of every cell, so wide views need not read them all."""

    def __init__(self, clip: Clip) -> None:
        self._samples = clip.samples
        starts = np.arange(0, clip.length, _CELL)
        self._low, self._high = in_parallel(
            lambda extreme: extreme.reduceat(clip.samples, starts, axis=1),
            [np.minimum, np.maximum],
            Progress(),
        )

    def outline(self, start: int, stop: int, columns: int) -> tuple[np.ndarray, Samples]:
        """Sample positions, and for each channel a line that zigzags between the extremes."""
        stop = min(stop + 1, self._samples.shape[1])
        start = min(start, stop - 1)
        if stop - start <= 2 * columns:
            return np.arange(start, stop), self._samples[:, start:stop]
        places = np.linspace(start, stop, columns, endpoint=False).astype(np.intp)
        if stop - start < 2 * _CELL * columns:
            low = high = self._samples[:, :stop]
            starts = places
        else:
            cells = -(-stop // _CELL)
            low, high, starts = self._low[:, :cells], self._high[:, :cells], places // _CELL
        extremes = np.minimum.reduceat(low, starts, 1), np.maximum.reduceat(high, starts, 1)
        return np.repeat(places, 2), np.stack(extremes, axis=-1).reshape(len(low), -1)


@dataclass(frozen=True, eq=False)
class Outline:
    """Of each of some tracks, the greatest magnitude in every cell."""

    keys: tuple[int, ...]
    peaks: Samples
    """Shape (tracks, cells), where the loudest of all is 1."""
    cell_seconds: float
    scale: float = 1.0
    """The magnitude that a peak of 1 stands for."""

    def silent(self, key: int) -> bool:
        """Whether the track is here, and never loud enough to hear."""
        return key in self.keys and bool(self.peaks[self.keys.index(key)].max() < INAUDIBLE)

    def columns(self, key: int, seconds: tuple[float, float], count: int) -> np.ndarray:
        """A track's peak in each of `count` even columns between two times."""
        if key not in self.keys:
            return np.zeros(count)
        peaks = self.peaks[self.keys.index(key)]
        edges = (np.linspace(*seconds, count + 1) / self.cell_seconds).astype(np.intp)
        edges = edges.clip(0, len(peaks) - 1)
        return np.maximum.reduceat(peaks[: edges[-1] + 1], edges[:-1])


def outline_of(tracks: Tracks, progress: Progress, earlier: Outline | None = None) -> Outline:
    """On one core, so as to leave the others to the sound. A long wait shows drafts.

    In those, an `earlier` outline of the same recording stands for what is not measured yet.
    """
    cell = 2 ** max(4, (tracks.length // _MOST_CELLS).bit_length())
    peaks = np.zeros((len(tracks.keys), -(-tracks.length // cell)), np.float32)
    if earlier is not None and earlier.peaks.shape[1] == peaks.shape[1]:
        for key in set(earlier.keys) & set(tracks.keys):
            peaks[tracks.keys.index(key)] = earlier.scale * earlier.peaks[earlier.keys.index(key)]
    shown = time.monotonic()

    for span in progress.over(spans(0, tracks.length, max(tracks.block, cell))):
        _measure_into(peaks, cell, tracks, span)
        if time.monotonic() - shown > 1:
            progress.show(_scaled(peaks, cell, tracks))
            shown = time.monotonic()
    return _scaled(peaks, cell, tracks)


def renewed_outline(
    outline: Outline, tracks: Tracks, changed: Sequence[Span], progress: Progress
) -> Outline:
    """Return the outline of the same tracks, with the spans that have `changed` measured again."""
    cell = round(outline.cell_seconds * tracks.rate)
    peaks = outline.peaks * np.float32(outline.scale)
    whole_cells = ((start // cell * cell, stop) for start, stop in changed)
    pieces = [piece for span in whole_cells for piece in spans(*span, cell * _CELLS_AT_ONCE)]
    for piece in progress.over(pieces):
        _measure_into(peaks, cell, tracks, piece)
    return _scaled(peaks, cell, tracks)


def _measure_into(peaks: Samples, cell: int, tracks: Tracks, span: Span) -> None:
    start, stop = span
    magnitudes = np.abs(tracks.render(start, stop)).max(axis=1)
    cells = np.maximum.reduceat(magnitudes, np.arange(0, stop - start, cell), axis=1)
    peaks[:, start // cell :][:, : cells.shape[1]] = cells


def _scaled(peaks: Samples, cell: int, tracks: Tracks) -> Outline:
    scale = float(peaks.max() or 1)
    return Outline(
        tracks.keys, np.divide(peaks, scale, dtype=np.float32), cell / tracks.rate, scale
    )
