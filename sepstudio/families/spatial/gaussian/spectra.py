"""A spectral model of each source's variances: every frame is a sum of a few spectra.

A bin whose direction is in doubt can then be told by the other harmonics of its sound.
"""

from __future__ import annotations

import numpy as np

from sepstudio.dsp import nmf
from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of

SPECTRA = 12
# With fewer frames than this, the spectra would only repeat the clusters' mistakes.
FEWEST_FRAMES = 150
# The updates of the activations each time that the priors are redrawn.
_STEPS = 3
# Only the bands below this are modelled.
_HIGHEST_HERTZ = 3000
# The priors that are replaced still count, raised to this power.
_OLD_PRIOR_EXPONENT = 0.3
# No source's share falls under this.
_LEAST_SHARE = np.float32(0.01)
_TINY = np.float32(1e-12)


def modelled_bands(frequencies: np.ndarray) -> int:
    """Higher ones have few clear harmonics, and would only take time."""
    return int(np.searchsorted(frequencies, _HIGHEST_HERTZ))


def sizes_of(values: Bins) -> np.ndarray:
    """Of the bins (2, F, T) of a recording at a peak of 1, on a scale that suits the factors."""
    return np.sqrt(power_of(values).sum(axis=0)) * np.float32(1e3) + np.float32(1e-6)


def first_spectra(shares: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Spectra (J, F, K) to start from, by NMF of the sources' `shares` (F, J, T)."""
    return np.array([nmf.learn(own * sizes, SPECTRA, rounds=8) for own in shares.swapaxes(0, 1)])


def lean_on(
    spectra: np.ndarray, shares: np.ndarray, sizes: np.ndarray, priors: np.ndarray, *, learn: bool
) -> None:
    """Draw the `priors` (F, J, T) towards what the spectra make of each source's share.

    Unless the spectra `learn`, each frame stands alone.
    """
    models = np.empty_like(priors)
    for row, own in enumerate(spectra):
        heard = shares[:, row] * sizes + np.float32(1e-9)
        found = own.T @ heard
        for _ in range(_STEPS):
            found *= own.T @ (heard / (own @ found + _TINY))
        if learn:
            own *= (heard / (own @ found + _TINY)) @ found.T
            own[:] = np.maximum(own / own.sum(axis=0), _TINY)
        models[:, row] = own @ found + _TINY
    priors **= _OLD_PRIOR_EXPONENT
    priors *= models / models.sum(axis=1, keepdims=True) + _LEAST_SHARE
