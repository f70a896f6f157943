"""What the ruler and the waveform share: a loop that is drawn with the mouse."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QMouseEvent

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import TimePlot

_GRIP_PIXELS = 6


class LoopPlot(TimePlot):
    """A strip on which a drag draws the loop or moves one of its ends, and a double-click clears.

    It also shows the region to fit on, which follows the loop when that is dragged.
    """

    def __init__(
        self,
        name: str,
        document: Document,
        viewpoint: Viewpoint,
        audition: Audition,
        finder: Finder,
    ) -> None:
        super().__init__(name, viewpoint, audition)
        self.setMinimumHeight(0)
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.box.setYRange(-1, 1)
        self.document = document
        self._finder = finder
        self._fixed_end = 0.0
        self.fitted = pg.PlotCurveItem()
        self.fitted.setZValue(22)
        self.box.addItem(self.fitted, ignoreBounds=True)
        document.graph.watch(self._fitted_span, self._show_fitted)

    def restyle(self) -> None:
        super().restyle()
        self.fitted.setPen(pen(colours().text, 3))

    def describe(self, point: QPointF) -> str:
        span = self._fitted_span()
        fitted = span and span[0] <= point.x() <= span[1]
        return f"{point.x():.3f} s" + ("   in the region to fit on" if fitted else "")

    def is_near(self, point: QPointF, seconds: float) -> bool:
        """Return whether the point is close enough to that time to take hold of it."""
        distance = self.to_pixel(QPointF(seconds, 0)).x() - self.to_pixel(point).x()
        return abs(distance) < scaled(_GRIP_PIXELS)

    def far_end(self, point: QPointF) -> float | None:
        """Return the loop's other end, if the point is on one of its ends."""
        if self.audition.region is None:
            return None
        near, far = sorted(self.audition.region, key=lambda end: abs(end - point.x()))
        return far if self.is_near(point, near) else None

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        far_end = self.far_end(point)
        self._fixed_end = point.x() if far_end is None else far_end

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        first, last = sorted((self._fixed_end, point.x()))
        self.audition.set_region((max(first, 0), min(last, self.viewpoint.duration)))

    def release(self, point: QPointF, dragged: bool) -> None:
        super().release(point, dragged)
        if dragged and not self.audition.playing:
            self.audition.rewind()
        if dragged and self.audition.region and (split := self.document.split).region:
            self._finder.change(
                "Move the region to fit on", replace(split, region=self.audition.span)
            )

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self.audition.set_region(None)
        self.press(point, event)

    def _fitted_span(self) -> tuple[float, ...]:
        """Return the region to fit on in seconds, or an empty tuple if there is none."""
        clip = self.document.clip
        region = self.document.split.region
        return tuple(edge / clip.rate for edge in region) if clip and region else ()

    def _show_fitted(self) -> None:
        """Draw a bar along the foot, since the region to fit on stays when the loop is cleared."""
        span = self._fitted_span()
        self.fitted.setData(np.array(span), np.full(len(span), -0.92))
