"""A representation reduced to the pixels of a view.

Each pixel keeps the loudest bin that falls in it, so thin lines survive any zoom, and the bin
can be tinted again and again without a new analysis.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sepstudio.audio.clip import Samples, Sliceable, excerpt
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.base import Bins, Tier, Transform, block_length
from sepstudio.dsp.scales import Scale, cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

SILENCE = -200.0
_PARTIAL_SECONDS = 0.4
SNIPPETS = 256
"""The number of snippets of which a sketch is made."""
SNIPPET = 2048
"""The length of each snippet, in samples."""


@dataclass(frozen=True)
class Viewport:
    """What a view shows, from sample `start` to `stop`, and in how many pixels."""

    start: int
    stop: int
    low: float
    """The bottom edge, in the scale's units."""
    high: float
    scale: Scale
    columns: int
    rows: int


@dataclass(frozen=True, eq=False)
class Picture:
    """The loudest bin of each pixel of a viewport, with its band, its time and its level."""

    viewport: Viewport
    transform: Transform
    values: Bins
    """Shape (channels, rows, columns)."""
    bands: NDArray[np.int32]
    centres: NDArray[np.int64]
    """The sample on which each bin's frame is centred."""
    hops: NDArray[np.int32]
    """The samples from one frame to the next, for each band of the transform."""
    levels: NDArray[np.float32]
    """In dB, where a full-scale sinusoid in every channel is 0."""
    owners: NDArray[np.uint8] | None = None
    """If it was drawn with stems, the index of the loudest in each pixel's bin."""

    @property
    def seconds(self) -> NDArray[np.float64]:
        """The time of each bin."""
        return self.centres / self.transform.rate

    @cached_property
    def bins(self) -> StereoBins:
        """Those of a stereo picture, kept with their places on the maps."""
        values = self.values * np.sqrt(self.hops, dtype=np.float32).take(self.bands)
        hertz = self.transform.frequencies.astype(np.float32).take(self.bands)
        return StereoBins(values, hertz, self.seconds.astype(np.float32), self.transform.rate)

    def covers(self, area: Area) -> bool:
        """Whether all the time of an area is in view."""
        start, stop = (round(edge * self.transform.rate) for edge in area.bounds[:2])
        return self.viewport.start <= start and stop <= self.viewport.stop

    def bins_in(self, area: Area, most: int) -> StereoBins:
        """The `most` loudest bins that the pixels of an area show, each once."""
        view, rate = self.viewport, self.transform.rate
        step = (view.stop - view.start) / view.columns / rate
        seconds = view.start / rate + step * (np.arange(view.columns) + 0.5)
        rows = cell_centres(view.low, view.high, view.rows)
        inside = cover(area.patches, seconds, view.scale.to_hz(rows), (step / 2, 0))
        if area.lasso:
            inside &= area.lasso.holds(self.bins)
        inside[1:] &= ~(inside[:-1] & (self.levels[1:] == self.levels[:-1]))
        inside[:, 1:] &= ~(inside[:, :-1] & (self.levels[:, 1:] == self.levels[:, :-1]))
        if inside.sum() > most:
            inside &= self.levels >= np.partition(self.levels[inside], -most)[-most]
        return self.bins.where(inside)


def draw(
    samples: Sliceable,
    transform: Transform,
    viewport: Viewport,
    stems: Sliceable | None,
    progress: Progress,
    *,
    behind: Picture | None = None,
) -> Picture:
    """Picture (channels, length). A long wait shows drafts through `progress`.

    What a draft lacks comes from an earlier picture of the same view, `behind`, or from a sketch.
    """
    long = viewport.stop - viewport.start > 2 * SNIPPETS * SNIPPET
    if behind is None and long and isinstance(samples, np.ndarray):  # Stems are slow to dip into.
        starts = snippet_starts(viewport.start, viewport.stop)
        snippets = np.hstack([excerpt(samples, start, start + SNIPPET) for start in starts])
        progress.show(behind := sketch(snippets, transform, viewport, progress))
    shape = (viewport.rows, viewport.columns)
    edges = np.linspace(viewport.start, viewport.stop, viewport.columns + 1)
    hertz = viewport.scale.to_hz(np.linspace(viewport.low, viewport.high, viewport.rows + 1))
    centres = transform.frequencies
    row_bands = np.searchsorted((centres[1:] + centres[:-1]) / 2, hertz)
    picture = Picture(
        viewport,
        transform,
        np.zeros((samples.shape[0], *shape), np.complex64),
        np.zeros(shape, np.int32),
        np.zeros(shape, np.int64),
        np.ones(len(centres), np.int32),
        np.full(shape, SILENCE, np.float32),
        None if stems is None else np.zeros(shape, np.uint8),
    )

    def fill(columns: slice) -> slice:
        span = edges[columns.start : columns.stop + 1]
        extent = int(span[0]), int(span[-1]) + 1
        tiers = transform.analyse(samples, *extent).tiers
        parts = [None] * len(tiers) if stems is None else transform.analyse(stems, *extent).tiers
        for tier, part in zip(tiers, parts, strict=True):
            _paint(picture, tier, part, row_bands, span, columns)
        return columns

    step = max(1, int(block_length(transform) / (edges[1] - edges[0])))
    strips = [slice(c, min(c + step, viewport.columns)) for c in range(0, viewport.columns, step)]
    # In bit-reversed order, the strips done so far are always evenly spread.
    order = sorted(range(len(strips)), key=lambda index: f"{index:016b}"[::-1])
    done = np.zeros(viewport.columns, np.bool_)
    shown = time.monotonic() - _PARTIAL_SECONDS / 2
    for columns in in_parallel(fill, [strips[index] for index in order], progress):
        done[columns] = True
        if time.monotonic() - shown > _PARTIAL_SECONDS:
            progress.show(_patched(picture, done, behind))
            shown = time.monotonic()
    return picture


def snippet_starts(start: int, stop: int) -> list[int]:
    """Where the snippets for a sketch of these samples begin."""
    return [start + (stop - start - SNIPPET) * n // (SNIPPETS - 1) for n in range(SNIPPETS)]


def sketch(
    snippets: Samples, transform: Transform, viewport: Viewport, progress: Progress
) -> Picture:
    """A coarse picture with a column for each snippet. They are given end to end."""
    # Each fades in and out, or the joints would show as clicks.
    fade = np.sin(np.pi * (np.arange(SNIPPET, dtype=np.float32) + 0.5) / SNIPPET)
    view = replace(viewport, columns=SNIPPETS)
    joined = replace(view, start=0, stop=SNIPPETS * SNIPPET)
    picture = draw(snippets * np.tile(fade, SNIPPETS), transform, joined, None, progress.silent())
    middles = np.array(snippet_starts(view.start, view.stop)) + SNIPPET // 2
    return replace(picture, viewport=view, centres=np.tile(middles, (view.rows, 1)))


def _paint(
    picture: Picture,
    tier: Tier,
    stems: Tier | None,
    row_bands: np.ndarray,
    edges: np.ndarray,
    columns: slice,
) -> None:
    _, count, frames = tier.values.shape
    tops = np.maximum(row_bands[1:], row_bands[:-1] + 1)
    rows = np.flatnonzero((row_bands[:-1] < tier.bands.stop) & (tops > tier.first_band))
    if not len(rows):
        return
    power = (tier.values.real**2 + tier.values.imag**2).mean(axis=0)
    # Positive floats order as their bits do, so one maximum finds both a power and its place.
    packed = power.view(np.int32).astype(np.int64) << 32
    packed |= np.arange(power.size).reshape(power.shape)
    first_bands = np.clip(row_bands[rows] - tier.first_band, 0, count - 1)
    packed = np.maximum.reduceat(packed[: tops[rows[-1]] - tier.first_band], first_bands, axis=0)
    nearest = np.clip(np.rint(edges / tier.hop).astype(np.intp) - tier.first_frame, 0, frames - 1)
    packed = np.maximum.reduceat(packed[:, : max(nearest[-1], nearest[-2] + 1)], nearest[:-1], 1)
    place = packed & 0xFFFFFFFF
    band = place // frames
    levels = 10 * np.log10(power.take(place) + np.float32(10 ** (SILENCE / 10)))
    area = (slice(rows[0], rows[-1] + 1), columns)
    mask = levels >= picture.levels[area]
    louder = True if mask.all() else mask  # Copying is much quicker without a mask.
    np.copyto(picture.levels[area], levels, where=louder)
    np.copyto(picture.bands[area], band + tier.first_band, "unsafe", where=louder)
    np.copyto(picture.centres[area], tier.times.take(place - band * frames), where=louder)
    picture.hops[tier.bands] = tier.hop
    values = tier.values.reshape(len(tier.values), -1).take(place, axis=-1)
    np.copyto(picture.values[:, area[0], columns], values, where=louder)
    if stems is not None and picture.owners is not None:
        heard = stems.values.reshape(*stems.values.shape[:2], -1)
        if heard.shape[-1] < place.size:  # Fewer bins than pixels.
            loudest = _loudest(heard).take(place)
        else:
            loudest = _loudest(heard.take(place, axis=-1))
        np.copyto(picture.owners[area], loudest, "unsafe", where=louder)


def _loudest(stems: Bins) -> np.ndarray:
    """For (stems, channels, ...), the index of the stem with the most power."""
    return (stems.real**2 + stems.imag**2).sum(axis=1).argmax(axis=0)


def _patched(picture: Picture, done: NDArray[np.bool_], behind: Picture | None) -> Picture:
    """A copy whose missing columns are those of another picture of the same view, or silent."""
    behind, view = behind or picture, picture.viewport
    rows = np.arange(view.rows) * behind.viewport.rows // view.rows
    columns = np.arange(view.columns) * behind.viewport.columns // view.columns

    def merged(own: np.ndarray, other: np.ndarray | None) -> np.ndarray:
        unowned = np.uint8(255)
        return np.where(
            done, own, unowned if other is None else other.take(rows, -2).take(columns, -1)
        )

    return replace(
        picture,
        values=merged(picture.values, behind.values),
        bands=merged(picture.bands, behind.bands),
        centres=merged(picture.centres, behind.centres),
        hops=np.maximum(picture.hops, behind.hops),
        levels=merged(picture.levels, behind.levels),
        owners=None if picture.owners is None else merged(picture.owners, behind.owners),
    )
