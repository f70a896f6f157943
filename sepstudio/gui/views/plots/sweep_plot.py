"""A sweep's curves: the mean over the seeds, a dot for each, and a band from worst to best."""

from __future__ import annotations

import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QApplication, QGraphicsItem

from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import apply_theme, colours, source_colour, translucent
from sepstudio.gui.views.plots.chart import Dots
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.lab.sweep import Sweep
from sepstudio.lab.variables import variables
from sepstudio.options import Value
from sepstudio.project.plot_data import PlotData
from sepstudio.project.sweeping import MEASURES, Result, curves, describe_result, values_of

_SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star")
_REACH = 14


class SweepPlot(Plot):
    chosen = Signal(object)
    """With the `Result` whose point was clicked."""

    def __init__(self) -> None:
        super().__init__("Sweep")
        self.plotItem.layout.setContentsMargins(1, 8, 4, 6)
        self.plotItem.getAxis("left").setWidth(52)
        self.plotItem.getAxis("left").setTickDensity(2)
        self.points: list[tuple[QPointF, Result]] = []
        self._shown: tuple[Sweep, Sequence[Result], str] | None = None
        self._drawn: list[QGraphicsItem] = []
        self._legend = pg.LegendItem(colCount=2, verSpacing=-6, frame=False)
        self._legend.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations, False)
        self._legend.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self.plotItem.layout.addItem(self._legend, 4, 1, Qt.AlignmentFlag.AlignHCenter)

    def show_results(self, sweep: Sweep, results: Sequence[Result], measure: str) -> None:
        self._shown = (sweep, tuple(results), measure)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.discard(self._drawn)
        self._legend.clear()
        self.points = []
        if self._shown is not None:
            self._draw(*self._shown)

    def numbers(self) -> PlotData:
        """Each seed's figure, at its true value: the places on the axis are only for show."""
        if self._shown is None:
            return {}
        sweep, results, measure = self._shown
        data: PlotData = {}
        for name, points in curves(sweep, results).items():
            if done := [result for group in points.values() for result in group]:
                data[name] = {
                    next(iter(sweep.varied)): [result.case.point[0] for result in done],
                    "seed": [result.case.seed for result in done],
                    measure: [result.figures.get(measure, np.nan) for result in done],
                }
        return data

    def describe(self, point: QPointF) -> str:
        result = self._nearest(point)
        self.setCursor(Qt.CursorShape.PointingHandCursor if result else Qt.CursorShape.ArrowCursor)
        return (
            describe_result(self._shown[0], result, self._shown[2])
            if result and self._shown
            else ""
        )

    def release(self, point: QPointF, dragged: bool) -> None:
        if not dragged and (result := self._nearest(point)):
            self.chosen.emit(result)

    def _nearest(self, point: QPointF) -> Result | None:
        pixel = self.to_pixel(point)
        away = [(self.to_pixel(at) - pixel).manhattanLength() for at, _ in self.points]
        return self.points[np.argmin(away)][1] if away and min(away) <= scaled(_REACH) else None

    def _draw(self, sweep: Sweep, results: Sequence[Result], measure: str) -> None:
        key, across = next(iter(sweep.varied.items()))
        option, places, named = variables()[key], _places(across), curves(sweep, results)
        unit = f" ({option.unit})" if option.unit else ""
        self.label_axes(bottom=option.label + unit, left=MEASURES[measure])
        words = option.choices or {}
        ticks = [
            (x, words.get(v, v) if isinstance(v, str) else f"{v:g}") for v, x in places.items()
        ]
        self.plotItem.getAxis("bottom").setTicks([ticks])
        heights = values_of(results, measure) or [0.0, 1.0]
        room = max(heights) - min(heights) or 1.0
        floor = min(heights) - 0.1 * room
        self.box.setRange(xRange=(-0.1, 1.1), yRange=(floor - 0.05 * room, floor + 1.16 * room))
        # Side by side, so that no curve's points hide another's.
        step = (0.9 if len(across) == 1 else min(0.05, 0.008 * len(named))) / len(named)
        for index, (name, points) in enumerate(named.items()):
            aside = step * (index - (len(named) - 1) / 2)
            groups = sorted(((places[v] + aside, g) for v, g in points.items()), key=lambda p: p[0])
            self._draw_curve(index, name, groups, measure, floor)
        self._legend.setMaximumSize(self._legend.preferredSize())

    def _draw_curve(
        self,
        index: int,
        name: str,
        groups: Sequence[tuple[float, Sequence[Result]]],
        measure: str,
        floor: float,
    ) -> None:
        colour, symbol = _colour(index), _SYMBOLS[index % len(_SYMBOLS)]
        xs = np.array([x for x, _ in groups])
        figures = [values_of(group, measure) or [np.nan] for _, group in groups]
        low, mean, high = (np.array(list(map(f, figures))) for f in (min, np.mean, max))
        band, known = QPainterPath(), np.isfinite(mean)
        for a in np.flatnonzero(known[:-1] & known[1:]):
            corners = ((a, low), (a + 1, low), (a + 1, high), (a, high))
            band.addPolygon(QPolygonF([QPointF(xs[at], edge[at]) for at, edge in corners]))
        self._drawn.append(self.shape(band, QPen(Qt.PenStyle.NoPen), translucent(colour, 0.1)))
        self._drawn[-1].setZValue(-1)
        spots = []
        for x, group in groups:
            for result in group:
                at = QPointF(x, result.figures.get(measure, floor))
                self.points.append((at, result))
                look = ("o", 5) if measure in result.figures else ("x", 11)
                spots.append({"pos": at, "symbol": look[0], "size": look[1]})
        means = Dots(
            xs[known], mean[known], symbol=symbol, size=10, pen=None, brush=colour, useCache=False
        )
        for item in (
            pg.PlotCurveItem(xs, mean, pen=pen(colour, 2), connect="finite"),
            Dots(spots, pen=None, brush=translucent(colour, 0.7), useCache=False),
            means,
        ):
            self.box.addItem(item, ignoreBounds=True)
            self._drawn.append(item)
        for x, y, (_, group) in zip(xs, mean, groups, strict=True):
            if scored := [result for result in group if measure in result.figures]:
                typical = np.abs(np.subtract(values_of(scored, measure), y)).argmin()
                self.points.append((QPointF(x, y), scored[typical]))
        self._legend.addItem(means, html.escape(name))
        label = self._legend.items[-1][1]
        label.setText(label.text, color=colours().text, size=f"{self.small_font.pointSizeF()}pt")


def _colour(index: int) -> QColor:
    """Without the sage, which a thin line cannot carry on white."""
    return source_colour(index + 1 if index < 6 else index + 2)


def _places(values: Sequence[Value]) -> Mapping[Value, float]:
    """From 0 to 1: words evenly, numbers by their size, or by its logarithm if they vary much."""
    numbers = [value for value in values if not isinstance(value, str)]
    at = np.array(numbers if len(numbers) == len(values) else range(len(values)), float)
    if at.min() > 0 and at.max() >= 12 * at.min():
        at = np.log(at)
    at = (at - at.min()) / np.ptp(at) if len(at) > 1 else np.array([0.5])
    return dict(zip(values, at.tolist(), strict=True))


def save_without_window(path: Path, sweep: Sweep, results: Sequence[Result], measure: str) -> None:
    """For the command line, which may have no display."""
    if QApplication.instance() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        QApplication(["sepstudio"])
        apply_theme("light")
    plot = SweepPlot()
    plot.show_results(sweep, results, measure)
    Figure(plot, sweep.recipe.title, "page").save(path)
