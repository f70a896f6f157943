"""The sources' mixing vectors in every band and at every time, and which one a bin is nearest."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.base import Bins, Tier, Transform, radians_per_sample
from sepstudio.features.position import ALL_FREQUENCIES, WIDEST, Source
from sepstudio.kernels import kernel

# Markers within this many degrees share a place, which the one with the narrower range takes.
_SAME_PLACE = 5.0
# Distances run from 0 to 1, so this limit admits every bin.
_NO_LIMIT = 4.0
# This limit admits none.
_BARRED = -1.0
# A picture's times are rounded to this many, which is finer than its pixels.
_MOMENTS = 4096


class Aim(NamedTuple):
    """The sources as kernels take them. If none moves there is one moment, whatever the frames."""

    cosine: NDArray[np.float32]
    """The mixing vectors' first entries, shape (moments, sources)."""
    sine: NDArray[np.float32]
    """The sizes of their second entries, likewise."""
    turn: Bins
    """The phases of their second entries, shape (bands, sources)."""
    limit: NDArray[np.float32]
    """The greatest distance that each takes, or below 0: shape (zones, moments, sources)."""
    zone: NDArray[np.intp]
    """Each band's zone. The bands of one zone lie in the same sources' ranges."""

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """Where the ranges let each source take sound: shape (sources, bands, moments)."""
        return (self.limit >= 0)[self.zone].transpose(2, 0, 1)


@dataclass(frozen=True, eq=False)
class Steering:
    """Where the sources are, and which bins each may take.

    A bin's *distance* to a source is the squared sine of the angle between the two vectors: the
    share of the bin's energy that the source cannot explain.
    """

    sources: tuple[Source, ...]
    rate: int
    turn: Bins
    """As in `Aim`."""
    zone: NDArray[np.intp]
    """As in `Aim`."""
    in_range: NDArray[np.bool_]
    """Shape (zones, sources)."""

    @classmethod
    def of(cls, sources: Sequence[Source], transform: Transform) -> Steering:
        """The steering vectors of the sources, at the frequencies of a transform."""
        phases = np.outer(radians_per_sample(transform), [source.delay for source in sources])
        ranges = np.reshape([s.frequencies or ALL_FREQUENCIES for s in sources], (-1, 2))
        edges = np.unique([0.0, *ranges.flat])
        zone = np.searchsorted(edges, transform.frequencies, "right") - 1
        in_range = (ranges[:, 0] <= edges[:, None]) & (edges[:, None] < ranges[:, 1])
        turn = np.exp(-1j * phases).astype(np.complex64)
        return cls(tuple(sources), transform.rate, turn, zone, in_range)

    @property
    def moves(self) -> bool:
        """Whether any source has a path."""
        return any(source.path for source in self.sources)

    @property
    def has_ranges(self) -> bool:
        """Whether any source is kept to a range of frequencies."""
        return any(source.frequencies for source in self.sources)

    def at(self, seconds: NDArray[np.floating], bands: slice = slice(None)) -> Aim:
        """For some bands, with a moment for each of some times if any source moves."""
        seconds = seconds if self.moves else np.zeros(1)
        angles = np.empty((len(seconds), len(self.sources)))
        for column, source in zip(angles.T, self.sources, strict=True):
            column[:] = np.radians(source.angle_at(seconds))
        cosine, sine = np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32)
        widths = np.array([source.width or WIDEST for source in self.sources])
        reach = np.where(widths < WIDEST, np.sin(np.radians(widths)) ** 2, _NO_LIMIT)
        limit = np.where(self._open(cosine, sine), reach, _BARRED).astype(np.float32)
        return Aim(cosine, sine, self.turn[bands], limit, self.zone[bands])

    def for_tier(self, tier: Tier) -> Aim:
        """For a tier's bands and frames."""
        return self.at(tier.times / self.rate, tier.bands)

    def within_reach(self, tier: Tier) -> NDArray[np.bool_]:
        """For a tier (2, B, T), whether each bin is in each source's width and range: (N, B, T)."""
        aim, (first, second) = self.for_tier(tier), tier.values[:2]
        right = aim.turn.T[..., None] * aim.sine.T[:, None]
        miss = right * first - aim.cosine.T[:, None] * second
        limit = aim.limit[aim.zone].transpose(2, 0, 1)
        return np.abs(miss) ** 2 <= limit * (np.abs(tier.values[:2]) ** 2).sum(0)

    def kept_to_ranges(self, images: Tier) -> Bins:
        """Images (N, C, B, T), with what each may not take given to the nearest source that may."""
        allowed = self.for_tier(images).allowed[:, None]
        spilled = (images.values * ~allowed).sum(axis=0)
        heirs = self.owners_in(replace(images, values=spilled[:2]))
        takes = heirs == np.arange(len(self.sources))[:, None, None]
        return images.values * allowed + takes[:, None] * spilled

    def distances(
        self, values: Bins, bands: NDArray[np.integer], seconds: NDArray[np.floating]
    ) -> NDArray[np.float64]:
        """From bins (2, n) to each source at their times: (sources, n), infinite out of reach."""
        aim = self.at(seconds)
        first, second = values.astype(np.complex128)[..., None]
        miss = aim.turn[bands] * aim.sine * first - aim.cosine * second
        distance = np.abs(miss) ** 2 / (np.abs(first) ** 2 + np.abs(second) ** 2 + 1e-100)
        limit = aim.limit[aim.zone[bands], np.arange(len(aim.sine))]
        return np.where(distance <= limit, distance, np.inf).T

    def owners(
        self, values: Bins, bands: NDArray[np.int32], seconds: NDArray[np.floating]
    ) -> NDArray[np.uint8]:
        """For a picture's bins (2, ...), the nearest source in reach, or the count if none is."""
        times, moments = np.zeros(1), np.zeros(bands.size, np.int32)
        if self.moves and bands.size:
            first, step = seconds.min(), (np.ptp(seconds) or 1) / (_MOMENTS - 1)
            times = first + step * np.arange(_MOMENTS)
            moments = np.rint((seconds.ravel() - first) / step).astype(np.int32)
        owners = np.empty(bands.size, np.uint8)
        _nearest(values.reshape(2, -1), bands.ravel(), moments, *self.at(times), owners)
        return owners.reshape(bands.shape)

    def owners_in(self, tier: Tier) -> NDArray[np.uint8]:
        """As `owners`, for a tier (2, B, T): shape (B, T)."""
        bands, frames = np.indices(tier.values.shape[1:], np.int32).reshape(2, -1)
        owners, moments = np.empty(len(bands), np.uint8), frames * np.int32(self.moves)
        _nearest(tier.values.reshape(2, -1), bands, moments, *self.for_tier(tier), owners)
        return owners.reshape(tier.values.shape[1:])

    def _open(self, cosine: np.ndarray, sine: np.ndarray) -> NDArray[np.bool_]:
        """Where each source is in its range, and no narrower one has its place: like `limit`."""
        is_open = np.repeat(self.in_range[:, None], len(cosine), axis=1)
        if not self.has_ranges:
            return is_open
        inside = self.in_range[self.zone]
        sizes = inside.sum(axis=0)
        for narrow, wide in itertools.permutations(range(len(sizes)), 2):
            if 0 < sizes[narrow] < sizes[wide]:
                turn = self.turn[inside[:, narrow]]
                in_phase = (turn[:, narrow] * turn[:, wide].conj()).real.mean()
                left, right = (part[:, narrow] * part[:, wide] for part in (cosine, sine))
                match = left**2 + right**2 + 2 * in_phase * left * right
                together = match > math.cos(math.radians(_SAME_PLACE)) ** 2
                is_open[..., wide] &= ~np.outer(self.in_range[:, narrow], together)
        return is_open


@kernel
def _nearest(
    values: Bins,
    bands: np.ndarray,
    moments: np.ndarray,
    cosine: np.ndarray,
    sine: np.ndarray,
    turn: Bins,
    limit: np.ndarray,
    zone: np.ndarray,
    out: np.ndarray,
) -> None:
    count = cosine.shape[1]
    for i in range(len(bands)):
        x1, x2 = complex(values[0, i]), complex(values[1, i])
        power = x1.real**2 + x1.imag**2 + x2.real**2 + x2.imag**2
        band, now, owner, least = bands[i], moments[i], count, 2 * power
        for j in range(count):
            miss = sine[now, j] * turn[band, j] * x1 - cosine[now, j] * x2
            unexplained = miss.real**2 + miss.imag**2
            if unexplained < least and unexplained <= limit[zone[band], now, j] * power:
                owner, least = j, unexplained
        out[i] = owner
