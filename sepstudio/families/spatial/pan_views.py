"""Pan against time and pan against frequency, as images with values from 0 to 1."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.scales import LOGARITHMIC, cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stokes import stokes
from sepstudio.families.spatial.evidence import Evidence, Floats
from sepstudio.families.spatial.map_image import MapImage, count_cells, scaled_by_row
from sepstudio.families.spatial.ownership import Owners, StemBins

# The cells from 0 to 90 degrees are centred on the half degrees.
_PANS = 181
_DEGREES = np.linspace(0, 90, _PANS)
_EDGES_DEGREES = (-0.25, 90.25)
_FREQUENCIES = 96
_BLUR_CELLS = (0.8, 1.0)


def pan_by_frequency(evidence: Evidence, stems: StemBins | None = None) -> MapImage:
    """Draw the pan (across) against the logarithmic scale (up), in the colours of any `stems`."""
    top = float(LOGARITHMIC.from_hz(evidence.rate / 2))
    counts = [each / (each.sum() + 1e-30) for each in _count_by_frequency(evidence)]
    owners = None
    if stems:
        layers = {key: _count_by_frequency(own)[1] for key, own in stems.items()}
        owners = Owners.of(layers, _DEGREES, cell_centres(0, top, _FREQUENCIES))
    return MapImage(scaled_by_row(np.sum(counts, axis=0)), _EDGES_DEGREES, (0, top), owners)


def pan_by_time(
    bins: StereoBins,
    shown: np.ndarray,
    seconds: tuple[float, float],
    owned: dict[int, np.ndarray] | None = None,
    *,
    panned: bool = False,
) -> MapImage:
    """Draw the pan (up) against seconds (across), from a picture's bins that are `shown`.

    If the sources are `panned`, a bin whose channels are out of phase holds several, and fades.
    If stems have `owned` the bins, the map has their colours.
    """
    owners = None
    if owned:
        layers = {key: _count_by_time(bins, own, panned=panned).T for key, own in owned.items()}
        owners = Owners.of(layers, np.linspace(*seconds, shown.shape[1]), _DEGREES)
    heights = scaled_by_row(_count_by_time(bins, shown, panned=panned))
    return MapImage(heights.T, seconds, _EDGES_DEGREES, owners)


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
    columns = np.rint(2 * pan).astype(np.intp)
    return count_cells(rows, columns, weight, (row_count, _PANS), _BLUR_CELLS)
