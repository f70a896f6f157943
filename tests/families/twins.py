"""Duong et al.'s equations in plain NumPy, against which the compiled kernels are tested.

The letters are the paper's: `x` is the mixture and `v` a source's variance (equation 5). Observed
covariances are complex, with shape (bands, frames, 2, 2).
"""

import numpy as np


def hermitian(matrices):
    return matrices.conj().swapaxes(-1, -2)


def local_covariance(x, weight):
    """Return the observed covariances of equation 8, for `x` of shape (2, bands, frames)."""
    outer = np.pad(np.einsum("aft,bft->ftab", x, x.conj()), [(1, 1), (1, 1), (0, 0), (0, 0)])
    window = np.outer(*[[weight, 1, weight]] * 2) / (1 + 2 * weight) ** 2
    bands, frames = x.shape[1:]
    return sum(window[i, j] * outer[i : i + bands, j : j + frames] for i, j in np.ndindex(3, 3))


def full_rank_step(observed, v, spatial):
    """Return the variances and spatial covariances after one step of EM, by equations 14 to 17.

    `v` has shape (bands, sources, frames), and `spatial` (bands, sources, 2, 2).
    """
    modelled = v[..., None, None] * spatial[:, :, None]
    wiener = modelled @ np.linalg.inv(modelled.sum(axis=1, keepdims=True))
    posterior = wiener @ observed[:, None] @ hermitian(wiener) + (np.eye(2) - wiener) @ modelled
    v = np.trace(np.linalg.inv(spatial)[:, :, None] @ posterior, axis1=-2, axis2=-1).real / 2
    return v, (posterior / v[..., None, None]).mean(axis=2)


def rank_one_step(observed, v, mixing, noise):
    """Return the variances and mixing vectors after one step of EM for the rank-1 model.

    The mixture is each source times its vector in `mixing` (bands, sources, 2), plus white noise
    of variance `noise`. `v` has shape (bands, sources, frames).
    """
    matrix = mixing.swapaxes(1, 2)[:, None]
    prior = v.swapaxes(1, 2)[..., None] * np.eye(v.shape[1])
    modelled = matrix @ prior @ hermitian(matrix) + noise * np.eye(2)
    wiener = prior @ hermitian(matrix) @ np.linalg.inv(modelled)
    sources = wiener @ observed @ hermitian(wiener) + prior - wiener @ matrix @ prior
    matrix = (observed @ hermitian(wiener)).sum(axis=1) @ np.linalg.inv(sources.sum(axis=1))
    return np.einsum("ftjj->fjt", sources).real, matrix.swapaxes(1, 2)
