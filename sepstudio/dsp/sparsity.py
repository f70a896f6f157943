"""Measures of how few coefficients hold a signal. Each takes magnitudes along the last axis."""

from __future__ import annotations

import numpy as np


def kurtosis(magnitudes: np.ndarray) -> np.ndarray:
    """Equation 13 of Gaddipati et al."""
    shares = _shares(magnitudes)
    squares = (shares - shares.mean(axis=-1, keepdims=True)) ** 2
    return (squares**2).mean(axis=-1) / (squares.mean(axis=-1) ** 2 + 1e-30) - 3


def gini(magnitudes: np.ndarray) -> np.ndarray:
    """0 when all are equal, and towards 1 when one holds everything."""
    count = magnitudes.shape[-1]
    ranks = ((2 * np.arange(count) + 1) / count - 1).astype(magnitudes.dtype)
    return (np.sort(_shares(magnitudes), axis=-1) * ranks).mean(axis=-1)


def negentropy(magnitudes: np.ndarray) -> np.ndarray:
    """How far, in nats, the entropy of the energy falls short of an even spread's."""
    shares = _shares(_shares(magnitudes) ** 2)
    return (shares * np.log(shares + 1e-30)).mean(axis=-1)


def _shares(magnitudes: np.ndarray) -> np.ndarray:
    """Scaled to a mean of 1, which keeps the powers in range at any level."""
    return magnitudes / (magnitudes.mean(axis=-1, keepdims=True) + 1e-35)
