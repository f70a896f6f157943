"""An axis in Hz for any frequency scale."""

from __future__ import annotations

from sepstudio.dsp.scales import LINEAR, Scale
from sepstudio.gui.views.plots.chart import Axis

_LEAST_PIXELS = 20


class FrequencyAxis(Axis):
    """Its coordinates are the scale's units; its ticks are round frequencies."""

    def __init__(self) -> None:
        super().__init__("left")
        self.warp: Scale = LINEAR

    def set_scale(self, scale: Scale) -> None:
        if scale is not self.warp:
            self.warp = scale
            self.picture = None  # This is pyqtgraph's cache of the drawn ticks.

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        bottom, top = float(self.warp.to_hz(low)), float(self.warp.to_hz(high))
        if self.warp is LINEAR or top < 4 * bottom:
            step = self.tickSpacing(bottom, top, pixels * 1.5)[0][0]
            rounds = [step * n for n in range(int(bottom / step), int(top / step) + 1)]
        else:
            rounds = [first * 10**power for first in (1, 5, 2) for power in range(5, 0, -1)]
        ticks: list[float] = []
        gap = (high - low) * _LEAST_PIXELS / max(pixels, 1)
        for units in (float(self.warp.from_hz(hertz)) for hertz in rounds):
            if low <= units <= high and all(abs(units - other) >= gap for other in ticks):
                ticks.append(units)
        return [(1, ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        frequencies = (round(float(self.warp.to_hz(units))) for units in values)
        return [f"{f / 1000:g}k" if f >= 1000 and f % 100 == 0 else str(f) for f in frequencies]
