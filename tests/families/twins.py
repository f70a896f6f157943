"""Duong et al.'s equations in plain NumPy, on complex matrices of shape (F, T, 2, 2)."""

import numpy as np


def hermitian(matrices):
    return matrices.conj().swapaxes(-1, -2)


def local_covariance(x, weight):
    """Equation 8 for x of shape (2, F, T)."""
    single = np.pad(np.einsum("aft,bft->ftab", x, x.conj()), [(1, 1), (1, 1), (0, 0), (0, 0)])
    window = np.outer(*[[weight, 1, weight]] * 2) / (1 + 2 * weight) ** 2
    bands, frames = x.shape[1:]
    return sum(window[i, j] * single[i : i + bands, j : j + frames] for i, j in np.ndindex(3, 3))


def full_rank_step(observed, v, spatial):
    """Equations 14 to 17 for v (F, J, T) and spatial (F, J, 2, 2)."""
    each = v[..., None, None] * spatial[:, :, None]
    wiener = each @ np.linalg.inv(each.sum(axis=1, keepdims=True))
    posterior = wiener @ observed[:, None] @ hermitian(wiener) + (np.eye(2) - wiener) @ each
    v = np.trace(np.linalg.inv(spatial)[:, :, None] @ posterior, axis1=-2, axis2=-1).real / 2
    return v, (posterior / v[..., None, None]).mean(axis=2)


def rank_one_step(observed, v, mixing, noise):
    """EM for x = H s + noise, with mixing (F, J, 2)."""
    h = mixing.swapaxes(1, 2)[:, None]
    prior = v.swapaxes(1, 2)[..., None] * np.eye(v.shape[1])
    wiener = prior @ hermitian(h) @ np.linalg.inv(h @ prior @ hermitian(h) + noise * np.eye(2))
    sources = wiener @ observed @ hermitian(wiener) + prior - wiener @ h @ prior
    h = (observed @ hermitian(wiener)).sum(axis=1) @ np.linalg.inv(sources.sum(axis=1))
    return np.einsum("ftjj->fjt", sources).real, h.swapaxes(1, 2)
