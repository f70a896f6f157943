"""Local covariances on one grid of frames, for the STFT and for filter banks (section 2)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from sepstudio.dsp.base import Coefficients, Tier
from sepstudio.dsp.gaussian.matrices import LOCAL, filtered, observed


class LocalCovariances:
    """An STFT keeps its own frames. A bank's bands are pooled under sine windows, `hop` apart."""

    def __init__(self, mixture: Coefficients, hop: int, local: bool) -> None:
        self._mixture, self._hop = mixture, hop
        self._pooled = len(mixture.tiers) > 1
        self._first = mixture.start // hop - 1
        self._times = np.arange(self._first, mixture.stop // hop + 3) * hop
        neighbour = LOCAL if local else 0.0
        if not self._pooled:
            self.covariance = observed(mixture.tiers[0].values, neighbour, neighbour)
            """Shape (F, 4, T)."""
            return
        pooled = np.concatenate([self._pool(tier) for tier in mixture.tiers])
        window = np.array([neighbour, 1, neighbour]) / (1 + 2 * neighbour)
        self.covariance = scipy.ndimage.convolve1d(pooled, window, axis=0)

    def images(self, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray) -> Coefficients:
        """Equation 18, or for a bank equation 19: the filters of two frames, crossfaded."""
        if not self._pooled:
            return self._mixture.map(lambda tier: filtered(tier.values, variances, spatial, floor))
        tiers = []
        for tier in self._mixture.tiers:
            place = np.clip(tier.times / self._hop - self._first, 0, len(self._times) - 1.001)
            fade = (np.sin(np.pi / 2 * (place % 1)) ** 2).astype(np.float32)
            own = variances[tier.bands], spatial[tier.bands], floor[tier.bands]
            before, after = (
                filtered(tier.values, own[0].take(place.astype(int) + step, -1), *own[1:])
                for step in (0, 1)
            )
            tiers.append(replace(tier, values=before + fade * (after - before)))
        return replace(self._mixture, tiers=tuple(tiers))

    def _pool(self, tier: Tier) -> np.ndarray:
        """Equation 11. A band sampled more slowly than the frames is interpolated instead."""
        reach = max(self._hop, tier.hop)
        steps = np.arange(-(-2 * reach // tier.hop) + 1)
        columns = (self._times[:, None] - reach) // tier.hop + steps
        offsets = np.clip((columns * tier.hop - self._times[:, None]) / reach, -1, 1)
        weights = np.cos(np.pi / 2 * offsets) ** 2
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
        columns = np.clip(columns - tier.first_frame, 0, tier.values.shape[-1] - 1)
        return np.einsum("fknm,nm->fkn", observed(tier.energetic())[..., columns], weights)
