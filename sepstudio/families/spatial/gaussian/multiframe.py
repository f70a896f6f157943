"""A Wiener filter over three frames at once, for echoes that outlast a frame.

The spatial covariance of one frame takes a source's echoes for noise from all sides. But they are
that source's own earlier sound. With a frame and its two neighbours as six channels, a covariance
also says how the sound carries over from each frame to the next, and that differs between sources.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Placed
from sepstudio.dsp.base import Bins, Coefficients, Tier, Transform
from sepstudio.dsp.gaussian.consistency import steadied
from sepstudio.dsp.neighbours import power_of

CHANNELS = 6
# Higher bands hold little of the energy, and would only take time.
_HIGHEST_HERTZ = 2500
# Windows longer than this, in seconds, are chosen for steady notes. Those carry over from frame to
# frame wherever they come from, and the filter would do harm.
_LONGEST_WINDOW = 0.26
# A bin teaches a source by its share of it to this power, so nearly only where that is alone.
_ALONE = 8
# This share of a covariance's mean eigenvalue is added to its diagonal, to keep it invertible.
_LOADING = np.float32(5e-4)
# This share of a band's mean power keeps the weights of quiet frames finite.
_QUIET_SHARE = np.float32(0.01)
_TINY = np.float32(1e-14)


def filtered_bands(transform: Transform) -> int:
    """How many of the lowest bands gain from it."""
    steady = transform.longest_window > _LONGEST_WINDOW * transform.rate
    return 0 if steady else int(np.searchsorted(transform.frequencies, _HIGHEST_HERTZ))


def covariances_of(images: Iterable[Coefficients], transform: Transform, bands: int) -> np.ndarray:
    """From stretches of the sources' images: shape (bands, J, 6, 12), as pairs of floats."""
    total = np.zeros((), np.complex64)
    for stretch in images:
        each = _as_heard(stretch, transform).values[:, :, :bands]
        stack, power = _stacked(each), _power(each)
        weight = (power / power.sum(axis=1, keepdims=True)) ** _ALONE
        weight /= power + _QUIET_SHARE * power.mean(axis=-1, keepdims=True)
        stack = stack.transpose(2, 0, 1, 3)
        total = total + (stack * weight[:, :, None]) @ stack.conj().swapaxes(-1, -2)
    size = np.einsum("fjmm->fj", total).real[..., None, None] / CHANNELS + np.float32(1e-30)
    return (total / size + _LOADING * np.eye(CHANNELS)).astype(np.complex64).view(np.float32)


def _as_heard(images: Coefficients, transform: Transform) -> Tier:
    """The coefficients of the sound that the images make."""
    sound = Placed(transform.synthesise(images), images.start)
    return transform.analyse(sound, images.start, images.stop).tiers[0]


def filter_again(
    covariances: np.ndarray, transform: Transform, mixture: Coefficients, images: Coefficients
) -> Coefficients:
    """The images anew in the bands that have covariances, from the variances that they have now."""
    spatial, heard = (
        np.ascontiguousarray(covariances).view(np.complex64),
        _as_heard(images, transform),
    )
    bands, count = spatial.shape[:2]
    variances = steadied(_power(heard.values[:, :, :bands]))
    observed = _stacked(mixture.tiers[0].values[:, :bands]).transpose(1, 2, 0)[..., None]
    values = images.tiers[0].values.copy()
    for first in range(0, bands, 32):  # So few at a time stay in the processor's cache.
        some = slice(first, min(first + 32, bands))
        shares = variances[some] / variances[some].sum(axis=1, keepdims=True)
        model = shares.swapaxes(1, 2) @ spatial[some].view(np.float32).reshape(
            len(shares), count, -1
        )
        model = model.view(np.complex64).reshape(len(shares), -1, CHANNELS, CHANNELS)
        whitened = np.linalg.solve(model, observed[some])[..., 0].swapaxes(1, 2)
        own = spatial[some, :, :2] @ whitened[:, None] * shares[:, :, None]
        values[:, :, some] = own.transpose(1, 2, 0, 3)
    return replace(images, tiers=(replace(heard, values=values),))


def _stacked(values: Bins) -> Bins:
    """From (..., 2, F, T) to (..., 6, F, T): each frame, the one before and the one after."""
    padded = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (1, 1)])
    return np.concatenate([values, padded[..., :-2], padded[..., 2:]], axis=-3)


def _power(images: Bins) -> np.ndarray:
    """Of images (J, 2, F, T), mostly in each frame itself: shape (F, J, T)."""
    power = np.pad(power_of(images).mean(axis=1), ((0, 0), (0, 0), (1, 1)))
    smooth = (4 * power[..., 1:-1] + power[..., :-2] + power[..., 2:]) / 6 + _TINY
    return np.ascontiguousarray(smooth.swapaxes(0, 1))
