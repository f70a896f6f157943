"""Frequency scales: mappings between Hz and a unit in which bands or pixels are evenly spaced."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Scale:
    """A frequency axis, as mappings from and to Hz. Both take numbers or arrays."""

    from_hz: Callable[[Any], Any]
    to_hz: Callable[[Any], Any]


LINEAR = Scale(lambda hz: hz, lambda units: units)
# Logarithmic above 200 Hz and linear below, so that it reaches 0 Hz.
LOGARITHMIC = Scale(lambda hz: np.arcsinh(hz / 200), lambda units: 200 * np.sinh(units))

# Equations 13 to 19 of Burred and Sikora; their equation 17 misplaces a bracket.
ERB = Scale(lambda hz: 9.26 * np.log1p(hz / 228.7), lambda units: 228.7 * np.expm1(units / 9.26))
BARK = Scale(lambda hz: 7 * np.arcsinh(hz / 650), lambda units: 650 * np.sinh(units / 7))
MEL = Scale(lambda hz: 1127 * np.log1p(hz / 700), lambda units: 700 * np.expm1(units / 1127))
OCTAVES = Scale(lambda hz: np.arcsinh(hz / 40), lambda units: 40 * np.sinh(units))


def cell_centres(first: float, last: float, count: int) -> np.ndarray:
    """Return the centres of `count` equal cells between two edges of an axis."""
    return first + (last - first) * (np.arange(count) + 0.5) / count
