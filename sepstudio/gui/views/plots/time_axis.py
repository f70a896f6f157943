"""An axis in seconds, and in minutes once there are many."""

from __future__ import annotations

import math

from sepstudio.gui.views.plots.chart import Axis

_LEAST_PIXELS = 60
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


class TimeAxis(Axis):
    """Its ticks carry their unit, which spares the height of a label."""

    def __init__(self) -> None:
        super().__init__("bottom")

    def tickSpacing(self, first: float, last: float, pixels: float) -> list[tuple[float, float]]:
        least = max(last - first, 1e-9) * _LEAST_PIXELS / max(pixels, 1)
        decade = 10.0 ** min(math.floor(math.log10(least)), -1)
        steps = (decade, 2 * decade, 5 * decade, 10 * decade, *_STEPS)
        return [(next((step for step in steps if step >= least), _STEPS[-1]), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, math.ceil(-math.log10(spacing) - 1e-9))
        if max(values, default=0) < 60:
            return [f"{value:.{decimals}f} s" for value in values]
        width = 2 + decimals + bool(decimals)
        clocks = (divmod(round(value, decimals), 60) for value in values)
        return [f"{minutes:.0f}:{seconds:0{width}.{decimals}f}" for minutes, seconds in clocks]
