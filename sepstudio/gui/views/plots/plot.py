"""What every plot shares: the theme, a readout, and mouse handling of its own."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFocusEvent,
    QFontMetricsF,
    QGuiApplication,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsPathItem, QMenu, QSizePolicy

from sepstudio.gui.text_size import follow_text_size, magnification, usual_font
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.chart import Chart, ColourBar
from sepstudio.gui.views.plots.drawn_data import drawn_data
from sepstudio.gui.views.plots.plot_request import PlotRequest, Wish
from sepstudio.project.plot_data import PlotData

pg.setConfigOptions(imageAxisOrder="row-major", antialias=True)
_TAB_REASONS = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class Plot(pg.GraphicsView):
    """Subclasses override `press`, `drag`, `release` and the like, which take data coordinates.

    The whole scene is magnified with the text, so the sizes of all its items are pixels at 100 %.
    """

    _was_tabbed_to = False
    hovered = Signal(str)
    let_go = Signal()
    """Emitted when the left button has come up, after `release`."""
    quantities: Mapping[str, str] = {}
    """For `numbers`: what "bottom", "left" or "bar" measures, if its label lacks that or a unit."""

    def __init__(self, name: str, **axes: pg.AxisItem) -> None:
        """It has an axis on the left, one at the bottom, and any other given or labelled."""
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.plotItem = Chart({"bottom": None, "left": None} | axes)
        self.setCentralItem(self.plotItem)
        self.setAccessibleName(name)
        self.setAcceptDrops(False)  # A dropped file is the window's.
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumSize(160, 60)
        self.box = self.plotItem.box
        self.small_font = usual_font(0.88)
        self.viewport().setFont(usual_font())  # The items' painters start with this.
        self.bar: ColourBar | None = None
        self.hidden_axes: tuple[str, ...] = ()
        self.locate_selection: Callable[[], QRectF | None] = lambda: None
        """This returns the bounds of the selection in data coordinates, if the plot draws it."""
        self._labels: dict[str, str] = {}
        self._pressed: QPointF | None = None
        self._dragged = False
        self._ready = True
        self.box.sigResized.connect(self._shorten_labels)
        self.box.sigRangeChanged.connect(self._apply_range)
        follow_text_size(self, self.take_text_size)

    @property
    def is_dragged(self) -> bool:
        return self._pressed is not None and self._dragged

    def take_text_size(self) -> None:
        """Lay the scene out in pixels at 100 %, and enlarge it to the present text size."""
        for item in self.scene().items():
            if item.flags() & QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations:
                item.setScale(magnification())
        self._fit_scene()

    def density(self) -> float:
        """Return how many of the screen's own pixels there are to one pixel of the scene."""
        return self.devicePixelRatioF() * magnification()

    def label_axes(self, **labels: str) -> None:
        self._labels.update(labels)
        Plot.restyle(self)

    def add_colour_bar(self, label: str, *, relative: bool = False) -> None:
        """A `relative` bar runs from 0 to 1, and needs less room."""
        self.bar = ColourBar(width=9)
        self.bar.axis.setWidth(26 if relative else 52)
        if relative:
            self.bar.axis.setTicks([[(0, "0"), (1, "1")]])
            self.plotItem.layout.setContentsMargins(1, 9, 3, 1)
        self.plotItem.layout.addItem(self.bar, 2, 4)
        self.plotItem.layout.setColumnFixedWidth(3, 4)
        self.label_axes(bar=label)

    def set_colour_bar(self, table: np.ndarray, low: float, high: float) -> None:
        """`table` is RGBA bytes from `low` to `high`."""
        assert self.bar is not None
        self.bar.show_table(table, low, high)

    def image(self, depth: float = -10) -> pg.ImageItem:
        item = pg.ImageItem()
        item.setZValue(depth)
        self.box.addItem(item, ignoreBounds=True)
        return item

    def text(self, words: str, x: float, y: float, anchor: tuple[float, float]) -> pg.TextItem:
        item = pg.TextItem(words, colours().faint, anchor=anchor)
        item.setFont(self.small_font)
        item.setPos(x, y)
        self.box.addItem(item, ignoreBounds=True)
        return item

    def shape(
        self, path: QPainterPath, line: QPen, fill: QColor | str | None = None
    ) -> QGraphicsPathItem:
        item = QGraphicsPathItem(path)
        item.setPen(line)
        if fill is not None:
            item.setBrush(QColor(fill))
        self.box.addItem(item, ignoreBounds=True)
        return item

    def make_plan(self) -> None:
        """No axes, and circles stay round."""
        self.hidden_axes = tuple(self.plotItem.axes)
        for side in self.hidden_axes:
            self.plotItem.hideAxis(side)
        self.box.setAspectLocked()

    def request_saving(self) -> None:
        PlotRequest(self, Wish.SAVE_PICTURE).send()

    def request_saving_data(self) -> None:
        """Later, so that the menu has closed before a file is asked for."""
        QTimer.singleShot(0, self, lambda: PlotRequest(self, Wish.SAVE_DATA).send())

    def numbers(self) -> PlotData:
        """What it shows, in real units. Override it if its items alone do not tell that."""
        return drawn_data(self.plotItem, self.bar, {**self._labels, **self.quantities})

    def request_filling(self) -> None:
        """Ask the workspace to let it fill the window, or to come back."""
        PlotRequest(self, Wish.FILL_WINDOW).send()

    def sharpen(self, then: Callable[[], None]) -> None:
        """Call `then` once the plot has the detail for a large picture."""
        then()

    @contextlib.contextmanager
    def posing(self) -> Iterator[None]:
        """Without what only matters on the screen."""
        yield

    def sources_shown(self) -> Sequence[int]:
        """The numbers of those that have their colour in it, for a legend."""
        return ()

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        """The context menu."""
        if PlotRequest(self, Wish.KNOW_IF_FILLABLE).send():
            menu.addAction("Fill the window, or come back\tF", self.request_filling)
        menu.addAction("Save picture…", self.request_saving)
        menu.addAction("Save the data…", self.request_saving_data)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu, QPointF(event.pos()))
        menu.popup(event.globalPos())

    def discard(self, items: list[QGraphicsItem]) -> None:
        while items:
            self.box.removeItem(items.pop())

    def restyle(self) -> None:
        """Take the theme's colours."""
        shades = colours()
        self.setBackground(shades.base)
        for side, axis in self._axes().items():
            axis.setPen(shades.line)
            axis.setTextPen(shades.faint)
            axis.setTickFont(self.small_font)
            axis.setStyle(tickLength=4, maxTickLevel=0, maxTextLevel=0)
            if side in self._labels:
                axis.label.setFont(self.small_font)
                axis.setLabel(self._fitting_label(side), color=shades.faint)
                if side in self.hidden_axes:
                    axis.hide()
                else:
                    axis.show()

    def _axes(self) -> dict[str, pg.AxisItem]:
        sides = (*self.plotItem.axes, *self._labels)
        axes = {side: self.plotItem.getAxis(side) for side in sides if side != "bar"}
        return axes if self.bar is None else axes | {"bar": self.bar.axis}

    def _fitting_label(self, side: str) -> str:
        """An upright label that is too long for the plot, such as "Level (dB)", keeps its unit."""
        label = self._labels[side]
        length = QFontMetricsF(self.small_font).horizontalAdvance(label)
        if side in ("top", "bottom") or length <= self.box.height() or not label.endswith(")"):
            return label
        return label[label.rindex("(") + 1 : -1]

    def _shorten_labels(self) -> None:
        for side, axis in self._axes().items():
            if side in self._labels and axis.labelText != (label := self._fitting_label(side)):
                axis.setLabel(label, color=colours().faint)

    def describe(self, point: QPointF) -> str:
        """The readout for a point."""
        return ""

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        """The left button went down."""

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        """It moved while down."""

    def release(self, point: QPointF, dragged: bool) -> None:
        """It came up."""

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self.press(point, event)

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        """The wheel turned: show `factor` times as much."""

    def to_data(self, pixel: QPointF) -> QPointF:
        return self.box.mapSceneToView(self.viewportTransform().inverted()[0].map(pixel))

    def to_pixel(self, point: QPointF) -> QPointF:
        return self.viewportTransform().map(self.box.mapViewToScene(point))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_scene()

    def updateMatrix(self, propagate: bool = True) -> None:
        """This takes the place of pyqtgraph's, which shows the scene pixel for pixel."""
        self.setSceneRect(self.range)
        self.setTransform(QTransform.fromScale(magnification(), magnification()))
        self.sigDeviceRangeChanged.emit(self, self.range)
        self.sigDeviceTransformChanged.emit(self)

    def _fit_scene(self) -> None:
        if not self.closed:
            area = QRectF(QPointF(), self.size().toSizeF() / magnification())
            self.setRange(area, padding=0, disableAutoPixel=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.position()
            self._dragged = False
            self.press(self.to_data(event.position()), event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.position()
            self._dragged = False
            self.double_click(self.to_data(event.position()), event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.to_data(event.position())
        if self._pressed is not None:
            self._dragged |= (event.position() - self._pressed).manhattanLength() > 2
            if self._dragged:
                self.drag(self.to_data(self._pressed), point, event)
        self.hovered.emit(self.describe(point) if self.box.viewRect().contains(point) else "")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._pressed is not None:
            self._pressed = None
            self.release(self.to_data(event.position()), self._dragged)
            self.let_go.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta().y() or event.angleDelta().x()
        self.zoom(self.to_data(event.position()), 0.8 ** (turn / 120), event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self._was_tabbed_to = event.reason() in _TAB_REASONS
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._was_tabbed_to = False
        self.viewport().update()

    def _apply_range(self) -> None:
        """Left to itself, pyqtgraph does this while it paints, and so has to paint again."""
        if self.isVisible():
            self.box.updateMatrix()

    def paintEvent(self, event: QPaintEvent) -> None:
        """A plot that was reached with the Tab key has a frame, to show where the keys go."""
        super().paintEvent(event)
        if self._was_tabbed_to:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QPen(QColor(colours().accent), 4))
                painter.drawRect(self.viewport().rect())

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.__dict__.get("_ready"):
            self._ready = False  # Setting the background changes the palette again.
            self.restyle()
            self._ready = True


def pen(colour: QColor | str, width: float = 1, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    density = QGuiApplication.primaryScreen().devicePixelRatio()  # Its width is in device pixels.
    return pg.mkPen(QColor(colour), width=width * density, style=style)


def colour_table(stops: Sequence[QColor | str]) -> np.ndarray:
    """256 RGBA rows that run evenly through the stops."""
    return pg.ColorMap(None, [QColor(stop) for stop in stops]).getLookupTable(nPts=256, alpha=True)


def show_image(
    item: pg.ImageItem,
    values: np.ndarray,
    table: np.ndarray,
    area: QRectF,
    choices: np.ndarray | None = None,
) -> None:
    """Show `values`, from 0 to 1, through a colour table.

    The table can be several laid end to end, with `choices` giving the index of one for each value.
    """
    steps = (np.clip(values, 0, 1) * 255).astype(np.uint8)
    if choices is not None:
        steps = steps + 256 * choices.astype(np.intp)
    pixels = np.ascontiguousarray(table).view(np.uint32).ravel().take(steps)
    item.setImage(pixels.view(np.uint8).reshape(*steps.shape, 4), levels=None, autoLevels=False)
    item.setRect(area)
    item.shown = values, area
