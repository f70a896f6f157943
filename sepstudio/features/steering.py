"""The sources' mixing vectors in every band, and which of them a bin is nearest to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.base import Bins, Tier, Transform, radians_per_sample
from sepstudio.features.position import WIDEST, Source, mixing_vectors
from sepstudio.kernels import kernel


@dataclass(frozen=True, eq=False)
class Steering:
    """The sources as kernels take them.

    A bin's *distance* to a source is the squared sine of the angle between the two vectors: the
    share of the bin's energy that the source cannot explain.
    """

    left: NDArray[np.float32]
    """The mixing vectors' first entries, shape (sources,)."""
    right: Bins
    """Their second entries, shape (bands, sources)."""
    limit: NDArray[np.float32]
    """The distance at each source's width; out of reach where it has none."""

    @classmethod
    def of(cls, sources: Sequence[Source], transform: Transform) -> Steering:
        """The steering vectors of the sources, at the frequencies of a transform."""
        vectors = mixing_vectors(sources, radians_per_sample(transform))
        limit = [
            np.sin(np.radians(s.width)) ** 2 if s.width is not None and s.width < WIDEST else 4
            for s in sources
        ]
        return cls(
            vectors[0, :, 0].real.astype(np.float32),
            vectors[..., 1].astype(np.complex64),
            np.array(limit, np.float32),
        )

    def for_tier(self, tier: Tier) -> tuple[NDArray[np.float32], Bins, NDArray[np.float32]]:
        """`left`, `right` and `limit` for one tier's bands, as the kernels take them."""
        return self.left, self.right[tier.bands], self.limit

    def within_widths(self, tier: Tier) -> NDArray[np.bool_]:
        """For a tier (2, B, T), whether each bin is within each source's width: (N, B, T)."""
        first, second = tier.values
        miss = self.right[tier.bands].T[..., None] * first - self.left[:, None, None] * second
        return np.abs(miss) ** 2 <= self.limit[:, None, None] * (np.abs(tier.values) ** 2).sum(0)

    def owners(self, values: Bins, bands: NDArray[np.int32]) -> NDArray[np.uint8]:
        """For bins (2, ...) in `bands`, the nearest source in reach, or the count if none is."""
        owners = np.empty(bands.size, np.uint8)
        _nearest(values.reshape(2, -1), bands.ravel(), self.left, self.right, self.limit, owners)
        return owners.reshape(bands.shape)


@kernel
def _nearest(
    values: Bins,
    bands: np.ndarray,
    left: np.ndarray,
    right: Bins,
    limit: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(bands)):
        x1, x2 = complex(values[0, i]), complex(values[1, i])
        power = x1.real**2 + x1.imag**2 + x2.real**2 + x2.imag**2
        owner, least = len(left), 2 * power
        for j in range(len(left)):
            miss = right[bands[i], j] * x1 - left[j] * x2
            unexplained = miss.real**2 + miss.imag**2
            if unexplained < least and unexplained <= limit[j] * power:
                owner, least = j, unexplained
        out[i] = owner
