"""The numbered disc that stands for a source, and the other signs on the maps."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from sepstudio.core.tree import is_rest
from sepstudio.gui.text_size import magnification
from sepstudio.gui.theme import colours, source_colour, translucent

RADIUS = 9.0
_BESIDE = [QPointF(x, y) for x, y in ((11, -14), (-11, -14), (19, 0), (-19, 0), (0, -32), (11, 14))]
_CAPTION_PIXELS = 10


def paint_badge(
    painter: QPainter, centre: QPointF, number: int, selected: bool = False, sign: str = ""
) -> None:
    """A `sign` takes the place of the number."""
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
    square = _square(centre, RADIUS)
    text = sign or ("R" if is_rest(number) else str(number))
    painter.drawText(square, Qt.AlignmentFlag.AlignCenter, text)
    painter.restore()


def badge_icon(number: int) -> QIcon:
    picture = QPixmap(80, 80)
    picture.setDevicePixelRatio(4)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        paint_badge(painter, QPointF(10, 10), number)
    return QIcon(picture)


class Sign(QGraphicsItem):
    """Keeps its size at any zoom."""

    def __init__(self, place: QPointF, depth: float) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setScale(magnification())
        self.setZValue(depth)
        self.setPos(place)

    def boundingRect(self) -> QRectF:
        return _square(QPointF(), RADIUS + 3)


class Marker(Sign):
    """A `ringed` one leaves its place in view, with the disc beside."""

    def __init__(
        self,
        number: int,
        place: QPointF,
        selected: bool = False,
        ringed: bool = False,
        struck: bool = False,
        sign: str = "",
    ) -> None:
        super().__init__(place, 30 + selected)
        self.number = number
        self.beside = _BESIDE[0] if ringed else QPointF()
        self._selected = selected
        self._ringed = ringed
        self._struck = struck
        self._sign = sign

    def boundingRect(self) -> QRectF:
        return super().boundingRect() | _square(self.beside, RADIUS + 3)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        if self._ringed:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # This edge parts the ring from a peak that has the same colour.
            painter.setPen(QPen(translucent(colours().base, 0.7), 4 + self._selected))
            painter.drawEllipse(QPointF(), RADIUS, RADIUS)
            painter.setPen(QPen(source_colour(self.number), 2 + self._selected))
            painter.drawEllipse(QPointF(), RADIUS, RADIUS)
        paint_badge(painter, self.beside, self.number, self._selected, self._sign)
        if self._struck:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor("#c81e14"), 2))
            painter.drawEllipse(QPointF(), RADIUS, RADIUS)
            painter.drawLine(QPointF(-6, 6), QPointF(6, -6))


class Handle(Sign):
    """A point of a source that is dragged by itself."""

    def __init__(self, number: int, place: QPointF, in_hand: bool) -> None:
        super().__init__(place, 32)
        self._number = number
        self._in_hand = in_hand

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        painter.setPen(QPen(QColor(colours().text if self._in_hand else colours().base), 1.5))
        painter.setBrush(source_colour(self._number))
        painter.drawRect(_square(QPointF(), 3.5 + self._in_hand))


class Offer(Sign):
    """A peak that one click makes a source."""

    def __init__(self, place: QPointF) -> None:
        super().__init__(place, 26)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colours().text), 1.2, Qt.PenStyle.DotLine))
        painter.drawEllipse(QPointF(), RADIUS, RADIUS)
        painter.setPen(QPen(QColor(colours().text), 1.2))
        centre = QPointF(RADIUS - 1, 1 - RADIUS)
        painter.fillRect(_square(centre, 4), QColor(colours().base))
        for reach in (QPointF(3.5, 0), QPointF(0, 3.5)):
            painter.drawLine(centre - reach, centre + reach)


def paint_ghost(painter: QPainter, centre: QPointF, reach: float = RADIUS + 3) -> None:
    painter.save()
    painter.setPen(QPen(QColor(colours().faint), 1, Qt.PenStyle.DashLine))
    painter.drawRect(_square(centre, reach))
    painter.restore()


class Ghost(Sign):
    """A true position, with a caption above or below."""

    def __init__(self, place: QPointF, caption: str, below: bool) -> None:
        super().__init__(place, 25)
        self.caption, width = caption, 0.58 * _CAPTION_PIXELS * len(caption)
        rows = [RADIUS + 4, -RADIUS - 32, RADIUS + 18, RADIUS + 32] if below else [-RADIUS - 18]
        self.lines = [QRectF(-width / 2, top, width, 14) for top in rows if caption]
        """Where the caption may go, the best first. With none, it is left out."""

    def boundingRect(self) -> QRectF:
        return QRectF(-90, -RADIUS - 32, 180, 2 * RADIUS + 78)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        paint_ghost(painter, QPointF())
        font, centred = QFont(painter.font()), Qt.AlignmentFlag.AlignCenter
        font.setPixelSize(_CAPTION_PIXELS)
        painter.setFont(font)
        for line in self.lines[:1]:
            words = painter.boundingRect(line, centred, self.caption)
            painter.fillRect(words.adjusted(-2, 0, 2, 0), translucent(colours().base, 0.75))
            painter.setPen(QColor(colours().faint))
            painter.drawText(words, centred, self.caption)


def untangle(
    items: Sequence[QGraphicsItem], to_pixel: Callable[[QPointF], QPointF], room: QRectF
) -> None:
    """Move each disc that is beside its ring, and then each caption, to where it covers nothing.

    They stay within the `room`, which is a part of the scene.
    """
    markers = {
        item: to_pixel(item.pos()) / magnification() for item in items if isinstance(item, Marker)
    }
    rings, taken = {m: _square(at, RADIUS / 2) for m, at in markers.items()}, list[QRectF]()
    for marker, at in markers.items():
        if not marker.beside.isNull():
            others = [*taken, *(ring for other, ring in rings.items() if other is not marker)]
            inside = (by for by in _BESIDE if room.contains(_square(at + by, RADIUS)))
            free = (
                by for by in inside if not any(map(_square(at + by, RADIUS).intersects, others))
            )
            marker.prepareGeometryChange()
            marker.beside = next(free, _BESIDE[0])
            taken.append(_square(at + marker.beside, RADIUS))
    taken += rings.values()
    signs = {item: to_pixel(item.pos()) / magnification() for item in items if _is_on_a_peak(item)}
    taken += [_square(at, RADIUS + 3) for at in signs.values()]
    for ghost in (item for item in items if isinstance(item, Ghost)):
        at = signs[ghost]
        seen = (line for line in ghost.lines if room.contains(line.translated(at).center()))
        ghost.lines = [e for e in seen if not any(map(e.translated(at).intersects, taken))]
        taken += [line.translated(at) for line in ghost.lines[:1]]


def _is_on_a_peak(item: QGraphicsItem) -> bool:
    return isinstance(item, Ghost | Offer)


def _square(centre: QPointF, reach: float) -> QRectF:
    return QRectF(centre.x() - reach, centre.y() - reach, 2 * reach, 2 * reach)
