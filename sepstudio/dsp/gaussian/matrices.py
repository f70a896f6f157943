"""Hermitian 2x2 matrices as four reals, and the statistics made of them."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.base import Bins
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.moving import iterate_moving, wiener_moving

LOCAL = 0.25
"""A neighbour's squared weight in the paper's window, MATLAB's `hanning(3)`: [0.5, 1, 0.5]."""
FLOOR = 1e-16
"""The model's white noise, under the square of the recording's peak sample."""


def outer(vectors: np.ndarray) -> np.ndarray:
    """`h h^H` of (..., 2), as (..., 4)."""
    left, right = np.moveaxis(np.abs(vectors) ** 2, -1, 0)
    corner = vectors[..., 1] * vectors[..., 0].conj()
    return np.stack([(left + right) / 2, (left - right) / 2, corner.real, corner.imag], axis=-1)


def full(matrices: np.ndarray) -> np.ndarray:
    """(..., 4) as complex (..., 2, 2)."""
    a0, a1, a2, a3 = np.moveaxis(matrices, -1, 0)
    return np.stack([a0 + a1, a2 - 1j * a3, a2 + 1j * a3, a0 - a1], -1).reshape(*a0.shape, 2, 2)


def principal(matrices: np.ndarray) -> np.ndarray:
    """The unit eigenvector of the larger eigenvalue, with a real first entry."""
    _, a1, a2, a3 = np.moveaxis(matrices, -1, 0)
    angle = np.arctan2(np.hypot(a2, a3), a1) / 2
    return np.stack([np.cos(angle), np.sin(angle) * np.exp(1j * np.arctan2(a3, a2))], axis=-1)


def with_unit_trace(shapes: np.ndarray) -> np.ndarray:
    """Three reals completed to a matrix of trace 2."""
    return np.concatenate([np.ones((*shapes.shape[:-1], 1)), shapes], axis=-1)


def observed(values: Bins, across: float = 0.0, along: float = 0.0) -> np.ndarray:
    """The local covariance of (2, F, T), as (F, 4, T)."""
    covariance = np.empty((values.shape[1], 4, values.shape[2]), np.float32)
    kernels.observe(np.ascontiguousarray(values), float(across), float(along), covariance)
    return covariance


def fit_variances(
    covariance: np.ndarray, variances: np.ndarray, spatial: np.ndarray, steps: int
) -> None:
    """Improve `variances` by multiplicative steps. `spatial` is (F, J, 4), or (F, J, 4, T)."""
    floor = floors(len(spatial))
    if spatial.ndim == 4:
        iterate_moving(covariance, variances, spatial, floor, steps)
    else:
        kernels.iterate(covariance, variances, spatial, floor, steps, True, False)


def filtered(values: Bins, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray) -> Bins:
    """The images (J, 2, F, T) by the multichannel Wiener filter. `spatial` may have frames."""
    images = np.empty((spatial.shape[1], *values.shape), np.complex64)
    wiener = wiener_moving if spatial.ndim == 4 else kernels.wiener
    wiener(np.ascontiguousarray(values), variances, spatial, floor, images)
    return images


def log_likelihood(
    covariance: np.ndarray, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray
) -> float:
    """Equation 7, as a mean over the bins."""
    model = np.einsum("fjk,fjt->kft", spatial, variances)
    model[0] += floor[:, None]
    det = model[0] ** 2 - (model[1:] ** 2).sum(axis=0)
    trace = 2 * (
        model[0] * covariance[:, 0] - np.einsum("kft,fkt->ft", model[1:], covariance[:, 1:])
    )
    return -float(np.mean(trace / det + np.log(np.pi**2 * det)))


def floors(bands: int) -> np.ndarray:
    """The default noise variance of each band, which keeps a covariance invertible."""
    return np.full(bands, FLOOR)
