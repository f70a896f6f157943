"""A second Wiener filter, from the sound that the first one makes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Placed
from sepstudio.dsp.base import Bins, Coefficients, Tier, Transform
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.matrices import filtered, floors


def filter_twice(
    first: Callable[[Tier], Bins],
    spatial: Callable[[Tier], np.ndarray],
    transform: Transform,
    mixture: Coefficients,
) -> Coefficients:
    """Filter by `first`, then again with the variances of the sound that its images really make.

    Overlapping frames disagree; turning them into sound and back lets each correct the others.
    `spatial` gives a tier's spatial covariances, whose traces are the same in every frame.
    """
    images = mixture.map(first)
    sound = Placed(transform.synthesise(images), mixture.start)
    tiers = []
    for tier, again in zip(
        mixture.tiers, transform.analyse(sound, mixture.start, mixture.stop).tiers, strict=True
    ):
        own = np.ascontiguousarray(spatial(tier))
        power = np.empty((own.shape[0], own.shape[1], tier.values.shape[-1]), np.float32)
        kernels.powers(again.values, own[..., 0].copy() if own.ndim == 4 else own, power)
        tiers.append(
            replace(tier, values=filtered(tier.values, steadied(power), own, floors(len(own))))
        )
    return replace(mixture, tiers=tuple(tiers))


def steadied(variances: np.ndarray) -> np.ndarray:
    """Variances (F, J, T), each drawn halfway in dB to the mean of its neighbours."""
    result = np.empty_like(variances)
    kernels.steady(variances, result)
    return result
