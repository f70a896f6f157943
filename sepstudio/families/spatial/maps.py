"""The two maps as images, ready to be shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy

from sepstudio.dsp.scales import cell_centres
from sepstudio.families.spatial.directions import angle_histogram, scatter
from sepstudio.families.spatial.duet_histogram import (
    DuetHistogram,
    HistogramSettings,
    duet_histogram,
)
from sepstudio.families.spatial.evidence import Evidence, Floats
from sepstudio.families.spatial.ownership import Owners, StemBins
from sepstudio.progress import Progress

_SCATTER_ROWS = 320
_BELOW_THRESHOLD = 10
# Most of a song lies in the centre. So that its sides show too, the histogram is compressed above
# the height that this many cells reach, and then raised to a lower power than the square root.
_BRIGHTEST_CELLS = 120
_STEM_EXPONENT = 0.42
# The stems' points are blurred this much, so that their colours form areas and not specks.
_STEM_BLUR_CELLS = 2.0


@dataclass(frozen=True, eq=False)
class Maps:
    """The DUET histogram, the angle histogram and the scatter plot, scaled for display."""

    duet: DuetHistogram
    """Interpolated in angle, and as the square root of its share of the highest value."""
    angles: Floats
    """The angle histogram, scaled likewise."""
    scatter: Floats
    """The density of points, from 0 to 1, in a half disc whose rows rise from the centre."""
    floor: float
    """The level in dB at the disc's centre. The rim is 0 dB."""
    threshold: float
    duet_owners: Owners | None = None
    """If the maps have the stems' colours, those of the histogram's cells: (delays, angles)."""
    scatter_owners: Owners | None = None
    stem_angles: Mapping[int, Floats] = field(default_factory=dict)
    """Each stem's own angle histogram, by its key. They add up to `angles`."""


def on_disc(angle: np.ndarray | float, radius: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Where a pan angle lies in the scatter plot, which is turned so that the centre is up."""
    turn = np.radians(angle - 45)
    return radius * np.sin(turn), radius * np.cos(turn)


def draw_maps(evidence: Evidence, settings: HistogramSettings) -> Maps:
    """Turn the sampled bins into images with values from 0 to 1."""
    duet = duet_histogram(evidence, settings)
    return Maps(
        DuetHistogram(np.sqrt(_scaled(_finer(duet.heights))), duet.delays),
        _scaled(angle_histogram(evidence, settings)),
        _saturated(_density(evidence, 0.7)) ** 0.5,
        _floor(evidence),
        evidence.threshold,
    )


def draw_stem_maps(stems: StemBins, settings: HistogramSettings, progress: Progress) -> Maps:
    """Draw the maps of all these stems' bins, and note which stem has most of each cell."""
    duets, densities, angles = {}, {}, {}
    for key in progress.over(list(stems)):
        evidence = stems[key]
        duet = duet_histogram(evidence, settings)
        duets[key] = _finer(duet.heights).T
        densities[key] = _density(evidence, _STEM_BLUR_CELLS).astype(np.float32)
        angles[key] = angle_histogram(evidence, settings)
    heights, density, all_angles = (
        np.sum(list(layers.values()), axis=0) for layers in (duets, densities, angles)
    )
    bright = np.sort(heights, axis=None)[-_BRIGHTEST_CELLS] or heights.max() or 1
    pans = cell_centres(-0.5, 90.5, heights.shape[1])
    across, up = cell_centres(-1, 1, 2 * _SCATTER_ROWS), cell_centres(0, 1, _SCATTER_ROWS)
    return Maps(
        DuetHistogram(_scaled(heights.T / (heights.T + bright)) ** _STEM_EXPONENT, duet.delays),
        _scaled(all_angles),
        _saturated(density) ** _STEM_EXPONENT,
        _floor(evidence),
        evidence.threshold,
        Owners.of(duets, pans, duet.delays),
        Owners.of(densities, across, up),
        {key: own / (all_angles.max() or 1) for key, own in angles.items()},
    )


def _floor(evidence: Evidence) -> float:
    return evidence.threshold - _BELOW_THRESHOLD


def _density(evidence: Evidence, blur_cells: float) -> np.ndarray:
    """Count the scatter plot's points in the cells of its half disc. Loud ones count for more."""
    angle, level, count = scatter(evidence.points)
    radius = np.maximum(1 - level / _floor(evidence), 0)
    x, y = on_disc(angle, radius)
    size = (_SCATTER_ROWS, 2 * _SCATTER_ROWS)
    density, *_ = np.histogram2d(y, x, size, [(0, 1), (-1, 1)], weights=count * radius**4)
    return scipy.ndimage.gaussian_filter(density, blur_cells)


def _saturated(density: np.ndarray) -> Floats:
    """Scale from 0 to 1, such that the few densest cells do not dim all the others."""
    lit = density[density > 0]
    bright = np.quantile(lit, 0.998) if lit.size else 1
    return np.minimum(density / bright, 1).astype(np.float32)


def _scaled(heights: Floats) -> Floats:
    return heights / (heights.max() or 1)


def _finer(heights: Floats) -> Floats:
    return scipy.ndimage.gaussian_filter(np.repeat(heights, 4, axis=0), (1.5, 0))
