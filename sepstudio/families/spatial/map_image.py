"""The image of a map against time or frequency, and the counting that such maps share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.families.spatial.evidence import Floats
from sepstudio.families.spatial.ownership import Owners

# Each moment or band is scaled by its own highest cell, unless that is below this share of the
# usual one. So a quiet passage shows its sources, and silence stays empty.
_QUIET = 0.3


@dataclass(frozen=True, eq=False)
class MapImage:
    """A map as it is shown, with the edges of its cells in the units of its axes."""

    heights: Floats
    """Values from 0 to 1, shape (up, across)."""
    across: tuple[float, float]
    up: tuple[float, float]
    owners: Owners | None = None
    """Whose colour each cell has, if the map has the stems' colours."""


def count_cells(
    rows: np.ndarray,
    columns: np.ndarray,
    weight: Floats,
    shape: tuple[int, int],
    blur_cells: tuple[float, float],
    *,
    wraps: bool = False,
) -> np.ndarray:
    """Add up weights in their cells, and blur them. If it `wraps`, a row's two ends are joined."""
    heights = np.bincount(rows * shape[1] + columns, weight, shape[0] * shape[1]).reshape(shape)
    modes = ("reflect", "wrap" if wraps else "reflect")
    return scipy.ndimage.gaussian_filter(heights.astype(float), blur_cells, mode=modes)


def scaled_by_row(heights: np.ndarray) -> Floats:
    """Scale each row, which is a moment or a band, so that it runs from 0 to 1."""
    tops = scipy.ndimage.maximum_filter1d(heights.max(axis=1), 5)
    scale = np.maximum(tops, _QUIET * np.quantile(tops, 0.8)) + 1e-300
    return ((heights / scale[:, None]) ** 0.8).astype(np.float32)
