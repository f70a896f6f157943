"""The kernels that Auto needs, in plain NumPy. Each has the name and arguments of its kernel.

They are several times slower, but a short clip is done before the compiler would have started.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy

from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of

# Turns a matrix's four reals into those of its adjugate.
_FLIP = np.array([1, -1, -1, -1.0])[:, None]


def _few_bands(array: np.ndarray) -> Iterator[slice]:
    """Few enough to stay in the processor's cache."""
    size = max(1, 12000 // array.shape[-1])
    return (slice(first, first + size) for first in range(0, len(array), size))


def observe(values: Bins, across: float, along: float, observed: np.ndarray) -> None:
    """Fill `observed` (F, 4, T) with the local covariance of `values` (2, F, T)."""
    (left, right), cross = power_of(values) / 2, values[1] * values[0].conj()
    np.stack([left + right, left - right, cross.real, cross.imag], axis=1, out=observed)
    for view, weight in ((observed, across), (observed.T, along)):
        if weight:
            share = view * np.float32(weight)
            view[1:] += share[:-1]
            view[:-1] += share[1:]
            view /= np.float32(1 + 2 * weight)


def _model(variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray) -> tuple[np.ndarray, ...]:
    """The inverse of the mixture's covariance (F, 4, T), and of its determinant."""
    model = spatial.swapaxes(1, 2) @ variances.astype(float)
    model[:, 0] += floor[:, None]
    adjugate = model * _FLIP
    inverse = 1 / np.einsum("fkt,fkt->ft", model, adjugate)[:, None]
    return adjugate * inverse, inverse


def iterate(
    observed: np.ndarray,
    variances: np.ndarray,
    spatial: np.ndarray,
    floor: np.ndarray,
    iterations: int,
    multiplicative: bool,
    learn: bool,
) -> None:
    """Improve `variances` (F, J, T) in place, and with `learn` also `spatial` (F, J, 4)."""
    for bands in _few_bands(variances):
        seen, v, r = observed[bands].astype(float), variances[bands], spatial[bands]
        flipped, least = seen * _FLIP, (floor[bands] * 1e-3)[:, None, None]
        for _ in range(iterations):
            p, inverse = _model(v, r, floor[bands])
            q = 2 * np.einsum("fkt,fkt->ft", p, seen)[:, None] * p - inverse * flipped
            if multiplicative:
                v[:] = np.maximum(v * np.sqrt(np.abs((r @ q) / (r @ p))), least)
                continue
            growth = np.maximum(1 + v * (r @ (slope := q - p)), 1e-6)
            if learn:
                g = (v / growth) @ slope.swapaxes(1, 2)
                gain = 2 * (r * g).sum(axis=2) + (1 / growth).sum(axis=2)
                det = (r * r) @ _FLIP
                r[:] = (gain[..., None] * r - det * g * _FLIP.T) / v.shape[-1]
                r[..., 0] = np.maximum(r[..., 0], 1.00001 * np.linalg.norm(r[..., 1:], axis=-1))
            v[:] = np.maximum(v * growth, least)


def wiener(
    values: Bins, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, images: Bins
) -> None:
    """Fill `images` (J, 2, F, T) by the multichannel Wiener filter of `values` (2, F, T)."""
    for bands in _few_bands(variances):
        (x1, x2), v, r = values[:, bands], variances[bands], spatial[bands]
        p0, p1, p2, p3 = _model(v, r, floor[bands])[0].swapaxes(0, 1)
        corner = p2 + 1j * p3
        y1, y2 = (p0 + p1) * x1 + corner.conj() * x2, (p0 - p1) * x2 + corner * x1
        with_floor = 1 + floor[bands, None] / np.einsum("fj,fjt->ft", r[..., 0], v)
        for j, image in enumerate(images):
            r0, r1, r2, r3 = r[:, j].T[..., None]
            own, corner = r0 * with_floor, r2 + 1j * r3
            image[0, bands] = v[:, j] * ((own + r1) * y1 + corner.conj() * y2)
            image[1, bands] = v[:, j] * ((own - r1) * y2 + corner * y1)


def _bin_by_bin(array: np.ndarray) -> np.ndarray:
    """(F, ..., T) as (F * T, ...)."""
    return np.moveaxis(array, -1, 1).reshape(-1, *array.shape[1:-1])


def iterate_moving(
    observed: np.ndarray, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, steps: int
) -> None:
    """`iterate` for `spatial` (F, J, 4, T), with each bin as a band of one frame."""
    bands, count, frames = variances.shape
    seen, v = (_bin_by_bin(each)[..., None] for each in (observed, variances))
    iterate(seen, v, _bin_by_bin(spatial), floor.repeat(frames), steps, True, False)
    variances[:] = v.reshape(bands, frames, count).swapaxes(1, 2)


def wiener_moving(
    values: Bins, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, images: Bins
) -> None:
    """`wiener` for `spatial` (F, J, 4, T), likewise."""
    v, r = _bin_by_bin(variances)[..., None], _bin_by_bin(spatial)
    flat = images.reshape(len(images), 2, -1, 1)
    wiener(values.reshape(2, -1, 1), v, r, floor.repeat(values.shape[-1]), flat)


def _sums(values: np.ndarray, taps: int, axis: int) -> np.ndarray:
    """Over so many neighbours, with the edges repeated."""
    padded = np.pad(values.swapaxes(0, axis), [(taps // 2,) * 2, (0, 0), (0, 0)], "edge")
    total = padded[: values.shape[axis]].copy(order="K")
    for tap in range(1, taps):
        total += padded[tap : tap + len(total)]
    return total.swapaxes(0, axis)


def steady(variances: np.ndarray, steadied: np.ndarray) -> None:
    """Fill `steadied` with the geometric mean of each variance and the 5x5 mean around it."""
    around = np.pad(variances, [(2, 2), (0, 0), (2, 2)], "edge")
    for _ in range(4):
        around = around[1:] + around[:-1]
        around = around[..., 1:] + around[..., :-1]
    steadied[:] = np.sqrt(variances) * np.sqrt(around) / 16


def powers(images: Bins, spatial: np.ndarray, variances: np.ndarray) -> None:
    """Fill `variances` (F, J, T) with those that give `images` (J, 2, F, T) their power."""
    scale = (0.5 / spatial[..., :1]).astype(np.float32)
    variances[:] = scale * power_of(images).sum(axis=1).swapaxes(0, 1) + np.float32(1e-20)


def cluster(
    points: np.ndarray,
    shapes: np.ndarray,
    priors: np.ndarray,
    anchors: np.ndarray,
    pull: float,
    iterations: int,
    posteriors: np.ndarray,
) -> None:
    """EM for a cACGMM on two channels: improve `shapes`, and fill `posteriors` (F, J, T)."""
    for bands in _few_bands(posteriors):
        weights, u, b, a = points[bands, :1], points[bands, 1:], shapes[bands], anchors[bands]
        for _ in range(max(iterations, 1)):
            near = 1 / (1 - b @ u)
            share = priors[bands] * (1 - (b * b).sum(axis=2, keepdims=True)) * near * near
            posteriors[bands] = share = share / (share.sum(axis=1, keepdims=True) + 1e-30)
            if iterations:
                weight = share * near * weights
                drawn = pull / (1 - (b * a).sum(axis=2, keepdims=True)) + 1e-20
                centre = weight @ u.swapaxes(1, 2) + drawn * a
                longest = 1.0001 * np.linalg.norm(centre, axis=2, keepdims=True)
                b[:] = centre / np.maximum(weight.sum(axis=2, keepdims=True) + drawn, longest)


def share_activity(
    posteriors: np.ndarray, levels: np.ndarray, learn: bool, priors: np.ndarray
) -> None:
    """Fill `priors` (F, J, T) from the `posteriors` of each bin's neighbours."""
    size = 2 * max(len(posteriors) // 8, 1) + 1
    inside = scipy.ndimage.uniform_filter1d(np.ones(len(posteriors), "f"), size, mode="constant")
    wide = scipy.ndimage.uniform_filter1d(posteriors, size, axis=0, mode="constant")
    activity = np.abs(wide) * (0.8 / inside[:, None, None]) + (0.2 * posteriors.mean(axis=0) + 1e-6)
    if learn:
        levels[:] = (posteriors.sum(axis=2) + 1e-6) / (activity.sum(axis=2) + 1e-6)
    activity *= levels[..., None]
    around = _sums(_sums(posteriors, 5, 0), 9, 2) + 0.9
    priors[:] = activity * np.sqrt(np.sqrt(around / activity))
