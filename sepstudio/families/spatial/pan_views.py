"""Pan against time and pan against frequency, as images with values from 0 to 1."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stokes import stokes
from sepstudio.families.spatial.evidence import Evidence, Floats

PANS = 181
"""Cells from 0 to 90 degrees, centred on the half degrees."""
_FREQUENCIES = 96
# Each moment or band is scaled by its own highest cell, unless that is below this share of the
# usual one. So a quiet passage shows its sources, and silence stays empty.
_QUIET = 0.3


def pan_by_frequency(evidence: Evidence) -> Floats:
    """Shape (frequencies, `PANS`), evenly spaced on the logarithmic scale up to half the rate."""
    votes, points = evidence.votes, evidence.points
    power, difference = stokes(points.values)[:2]
    cosine = np.r_[votes.direction[0], difference / (power + np.float32(1e-30))]
    weights = votes.weight, points.count * np.sqrt(power)
    weight = np.concatenate([each / (each.sum() + 1e-30) for each in weights])
    hertz = np.r_[votes.omega, points.omega] * evidence.rate / (2 * np.pi)
    rows = LOGARITHMIC.from_hz(hertz) / LOGARITHMIC.from_hz(evidence.rate / 2) * _FREQUENCIES
    pan = np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 2
    return _counted(np.minimum(rows.astype(np.intp), _FREQUENCIES - 1), _FREQUENCIES, pan, weight)


def pan_by_time(bins: StereoBins, shown: np.ndarray, *, panned: bool) -> Floats:
    """Of a picture's bins (rows, columns), those that are `shown`: shape (columns, `PANS`).

    If the sources are `panned`, a bin whose channels are out of phase holds several, and fades.
    """
    weight = bins.stokes[0][shown] ** 0.25
    if panned:
        weight /= 1 + (np.degrees(bins.stokes[3][shown]) / 3) ** 2
    columns = np.broadcast_to(np.arange(shown.shape[1]), shown.shape)
    return _counted(columns[shown], shown.shape[1], bins.pan[shown], weight)


def _counted(rows: np.ndarray, count: int, pan: Floats, weight: Floats) -> Floats:
    cells = rows * PANS + np.rint(2 * pan).astype(np.intp)
    heights = np.bincount(cells, weight, count * PANS).reshape(count, PANS)
    heights = scipy.ndimage.gaussian_filter(heights, (0.8, 1.0))
    tops = scipy.ndimage.maximum_filter1d(heights.max(axis=1), 5)
    scale = np.maximum(tops, _QUIET * np.quantile(tops, 0.8)) + 1e-300
    return ((heights / scale[:, None]) ** 0.8).astype(np.float32)
