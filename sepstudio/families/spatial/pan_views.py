"""Pan against time and pan against frequency, as images with values from 0 to 1."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import scipy

from sepstudio.dsp.scales import LOGARITHMIC, cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stokes import stokes
from sepstudio.families.spatial.evidence import Evidence, Floats
from sepstudio.families.spatial.ownership import Owners, StemBins

PANS = 181
"""Cells from 0 to 90 degrees, centred on the half degrees."""
_DEGREES = np.linspace(0, 90, PANS)
_FREQUENCIES = 96
# Each moment or band is scaled by its own highest cell, unless that is below this share of the
# usual one. So a quiet passage shows its sources, and silence stays empty.
_QUIET = 0.3


def pan_by_frequency(evidence: Evidence) -> Floats:
    """Shape (frequencies, `PANS`), evenly spaced on the logarithmic scale up to half the rate."""
    counts = _count_by_frequency(evidence)
    return _scaled(np.sum([each / (each.sum() + 1e-30) for each in counts], axis=0))


def owners_by_frequency(stems: StemBins) -> Owners:
    """Return whose colour each cell of `pan_by_frequency` has."""
    layers = {key: _count_by_frequency(evidence)[1] for key, evidence in stems.items()}
    top = LOGARITHMIC.from_hz(next(iter(stems.values())).rate / 2)
    return Owners.of(layers, _DEGREES, cell_centres(0, top, _FREQUENCIES))


def pan_by_time(bins: StereoBins, shown: np.ndarray, *, panned: bool) -> Floats:
    """Of a picture's bins (rows, columns), those that are `shown`: shape (columns, `PANS`).

    If the sources are `panned`, a bin whose channels are out of phase holds several, and fades.
    """
    return _scaled(_count_by_time(bins, shown, panned=panned))


def owners_by_time(bins: StereoBins, owned: Mapping[int, np.ndarray], times: np.ndarray) -> Owners:
    """Return whose colour each cell has, shape (`PANS`, columns), given each stem's bins."""
    layers = {key: _count_by_time(bins, own, panned=False).T for key, own in owned.items()}
    return Owners.of(layers, times, _DEGREES)


def _count_by_frequency(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Count the votes, and then the points."""

    def count(cosine: Floats, omega: Floats, weight: Floats) -> np.ndarray:
        hertz = omega * evidence.rate / (2 * np.pi)
        rows = LOGARITHMIC.from_hz(hertz) / LOGARITHMIC.from_hz(evidence.rate / 2) * _FREQUENCIES
        pan = np.degrees(np.arccos(np.clip(cosine, -1, 1))) / 2
        return _count(np.minimum(rows.astype(np.intp), _FREQUENCIES - 1), _FREQUENCIES, pan, weight)

    votes, points = evidence.votes, evidence.points
    power, difference = stokes(points.values)[:2]
    cosine = difference / (power + np.float32(1e-30))
    return (
        count(votes.direction[0], votes.omega, votes.weight),
        count(cosine, points.omega, points.count * np.sqrt(power)),
    )


def _count_by_time(bins: StereoBins, shown: np.ndarray, *, panned: bool) -> np.ndarray:
    weight = bins.stokes[0][shown] ** 0.25
    if panned:
        weight /= 1 + (np.degrees(bins.stokes[3][shown]) / 3) ** 2
    columns = np.broadcast_to(np.arange(shown.shape[1]), shown.shape)
    return _count(columns[shown], shown.shape[1], bins.pan[shown], weight)


def _count(rows: np.ndarray, row_count: int, pan: np.ndarray, weight: Floats) -> np.ndarray:
    cells = rows * PANS + np.rint(2 * pan).astype(np.intp)
    heights = np.bincount(cells, weight, row_count * PANS).reshape(row_count, PANS)
    return scipy.ndimage.gaussian_filter(heights.astype(float), (0.8, 1.0))


def _scaled(heights: np.ndarray) -> Floats:
    tops = scipy.ndimage.maximum_filter1d(heights.max(axis=1), 5)
    scale = np.maximum(tops, _QUIET * np.quantile(tops, 0.8)) + 1e-300
    return ((heights / scale[:, None]) ** 0.8).astype(np.float32)
