"""The numbered disc that stands for a source."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from sepstudio.core.tree import is_rest
from sepstudio.gui.theme import colours, source_colour, translucent

RADIUS = 9.0
BESIDE = QPointF(11, -14)


def paint_badge(painter: QPainter, centre: QPointF, number: int, selected: bool = False) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(source_colour(number))
    painter.setPen(QPen(QColor(colours().text if selected else colours().base), 1 + 1.5 * selected))
    painter.drawEllipse(centre, RADIUS + selected, RADIUS + selected)
    font = QFont(painter.font())
    font.setPixelSize(11)
    font.setBold(True)
    painter.setFont(font)
    painter.setPen(QColor("#101216"))
    square = QRectF(centre.x() - RADIUS, centre.y() - RADIUS, 2 * RADIUS, 2 * RADIUS)
    painter.drawText(square, Qt.AlignmentFlag.AlignCenter, "R" if is_rest(number) else str(number))
    painter.restore()


def badge_icon(number: int) -> QIcon:
    picture = QPixmap(80, 80)
    picture.setDevicePixelRatio(4)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        paint_badge(painter, QPointF(10, 10), number)
    return QIcon(picture)


class Marker(QGraphicsItem):
    """Keeps its size at any zoom. A `ringed` one leaves its place in view, with the disc beside."""

    def __init__(
        self,
        number: int,
        place: QPointF,
        selected: bool = False,
        ringed: bool = False,
        struck: bool = False,
    ) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setZValue(30 + selected)
        self.setPos(place)
        self.number = number
        self._selected, self._ringed, self._struck = selected, ringed, struck

    def boundingRect(self) -> QRectF:
        reach = RADIUS + 3
        return QRectF(-reach, -reach + BESIDE.y(), 2 * reach + BESIDE.x(), 2 * reach - BESIDE.y())

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        if self._ringed:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(source_colour(self.number), 2 + self._selected))
            painter.drawEllipse(QPointF(), RADIUS, RADIUS)
        paint_badge(painter, BESIDE if self._ringed else QPointF(), self.number, self._selected)
        if self._struck:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor("#c81e14"), 2))
            painter.drawEllipse(QPointF(), RADIUS, RADIUS)
            painter.drawLine(QPointF(-6, 6), QPointF(6, -6))


def paint_ghost(painter: QPainter, centre: QPointF, reach: float = RADIUS + 3) -> None:
    painter.save()
    painter.setPen(QPen(QColor(colours().faint), 1, Qt.PenStyle.DashLine))
    painter.drawRect(QRectF(centre.x() - reach, centre.y() - reach, 2 * reach, 2 * reach))
    painter.restore()


class Ghost(QGraphicsItem):
    """A true position, with a caption above or below."""

    def __init__(self, place: QPointF, caption: str, below: bool) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setZValue(25)
        self.setPos(place)
        self.caption = caption
        self._line = QRectF(-65, RADIUS + 4 if below else -RADIUS - 18, 130, 14)

    def boundingRect(self) -> QRectF:
        return QRectF(-65, -RADIUS - 18, 130, 2 * RADIUS + 36)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        paint_ghost(painter, QPointF())
        font, centred = QFont(painter.font()), Qt.AlignmentFlag.AlignCenter
        font.setPixelSize(10)
        painter.setFont(font)
        words = painter.boundingRect(self._line, centred, self.caption)
        painter.fillRect(words.adjusted(-2, 0, 2, 0), translucent(colours().base, 0.75))
        painter.setPen(QColor(colours().faint))
        painter.drawText(self._line, centred, self.caption)
