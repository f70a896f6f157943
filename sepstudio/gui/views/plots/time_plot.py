"""Plots along the recording's time axis."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent

from sepstudio.editing.audition import Audition
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.theme import colours, translucent
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.gui.views.plots.time_axis import TimeAxis
from sepstudio.gui.visibility import WhenVisible

# Both are pixels at 100 %. A widget that lines up with the plots passes them through `scaled`.
LEFT_MARGIN = 52
RIGHT_MARGIN = 68
"""The room for a colour bar."""
BARE_MARGIN = 20
"""The right margin where there is no colour bar. It has room for a scrollbar."""


class TimePlot(Plot):
    """Has the playhead and the region. A click seeks, a drag scrolls and the wheel zooms."""

    is_bare = False
    """Whether its margins have the window's colour, so that only what it shows stands out."""

    def __init__(
        self, name: str, viewpoint: Viewpoint, audition: Audition, **axes: pg.AxisItem
    ) -> None:
        super().__init__(name, bottom=TimeAxis(), **axes)
        self.quantities = {"bottom": "Time (s)"}
        self.viewpoint = viewpoint
        self.audition = audition
        self.plotItem.getAxis("left").setWidth(LEFT_MARGIN)
        self.set_right_margin(RIGHT_MARGIN)
        self.plotItem.layout.setColumnFixedWidth(3, 4)
        self.playhead = pg.InfiniteLine(audition.seconds)
        self.region = pg.LinearRegionItem(movable=False)
        for depth, item in enumerate((self.region, self.playhead), 20):
            item.setZValue(depth)
            self.box.addItem(item, ignoreBounds=True)
        self._grabbed = QPointF()
        following = WhenVisible(self, self.follow_viewpoint, lambda: viewpoint.is_live)
        viewpoint.changed.connect(following.request)
        audition.moved.connect(self._show_playhead)
        audition.changed.connect(self._show_region)
        self._show_region()

    def set_right_margin(self, pixels: float) -> None:
        """Leave so much room at the right, so that the plots above and below end alike."""
        self.plotItem.layout.setColumnFixedWidth(4, max(pixels - 4, 0))

    def restyle(self) -> None:
        super().restyle()
        if self.is_bare:
            self.setBackground(colours().window)
        self.playhead.setPen(pen(colours().text))
        self.region.setBrush(translucent(colours().accent, 0.18))
        for line in self.region.lines:
            line.setPen(pen(colours().accent))

    @contextlib.contextmanager
    def posing(self) -> Iterator[None]:
        self.playhead.hide()
        self.plotItem.showAxis("bottom")
        (axis := self.plotItem.getAxis("bottom")).setLabel("Time")
        axis.label.setFont(self.small_font)
        try:
            yield
        finally:
            self.playhead.show()
            axis.showLabel(False)
            self.plotItem.showAxis("bottom", "bottom" not in self.hidden_axes)

    def follow_viewpoint(self) -> None:
        self.box.setXRange(*self.viewpoint.time)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        self._grabbed = point

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        self.slide(self._grabbed - point)

    def slide(self, by: QPointF) -> None:
        first, last = self.viewpoint.time
        self.viewpoint.look(time=(first + by.x(), last + by.x()))

    def release(self, point: QPointF, dragged: bool) -> None:
        if not dragged and self.box.viewRect().contains(point):
            self.audition.seek(point.x())

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.slide(QPointF(-turn.x() / 1200 * self.box.viewRect().width(), 0))
        else:
            self.viewpoint.zoom_time(point.x(), factor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step is None:
            event.ignore()
        else:
            self.audition.seek(self.audition.seconds + step * self.box.viewRect().width() / 20)

    def _show_playhead(self, seconds: float) -> None:
        self.playhead.setValue(seconds)

    def _show_region(self) -> None:
        self.region.setVisible(self.audition.region is not None)
        self.region.setRegion(self.audition.region or (0, 0))
