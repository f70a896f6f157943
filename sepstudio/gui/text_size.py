"""The size of the text, and of all that has to grow with it.

Sizes in the source are pixels at 100 %. A widget passes them through `scaled`, in a function
that it gives to `follow_text_size`:

    follow_text_size(self, lambda: self.setFixedHeight(scaled(46)))

What is drawn in the scene of a `Plot` needs neither, because a plot is magnified as a whole. Its
axes, margins, `small_font`, `box.width()` and items all stay in pixels at 100 %. Only a distance on
the widget, such as one between `to_pixel` and the pointer, is `scaled`.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QProxyStyle,
    QStyle,
    QStyleOption,
    QToolTip,
    QWidget,
)

USUAL_PERCENT = 100
PERCENTS = (100, 125, 150, 175, 200)

_Metric = QStyle.PixelMetric
_GROWING_METRICS = frozenset(
    {
        _Metric.PM_ButtonIconSize,
        _Metric.PM_SmallIconSize,
        _Metric.PM_ToolBarIconSize,
        _Metric.PM_TabBarIconSize,
        _Metric.PM_ListViewIconSize,
        _Metric.PM_IndicatorWidth,
        _Metric.PM_IndicatorHeight,
        _Metric.PM_ExclusiveIndicatorWidth,
        _Metric.PM_ExclusiveIndicatorHeight,
        _Metric.PM_SliderThickness,
        _Metric.PM_SliderLength,
    }
)


class _Size(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.percent = USUAL_PERCENT
        self.system_font: QFont | None = None


_size = _Size()


def text_size() -> int:
    """Return the present size, in percent."""
    return _size.percent


def magnification() -> float:
    """Return the present size as a factor, which is 1 at 100 %."""
    return _size.percent / USUAL_PERCENT


def scaled(pixels: float) -> int:
    """Return what so many pixels at 100 % come to at the present size."""
    return round(pixels * magnification())


def usual_font(scale: float = 1.0) -> QFont:
    """Return the application's font as it is at 100 %, with its size multiplied by `scale`."""
    font = QFont(_size.system_font or QApplication.font())
    font.setPointSizeF(scale * font.pointSizeF())
    return font


def follow_text_size(widget: QWidget, apply: Callable[[], object]) -> None:
    """Call `apply` now, and after each change of the size for as long as the widget lives."""
    _size.changed.connect(_Follower(widget, apply).follow)
    apply()


def set_text_size(percent: int) -> None:
    """Switch the whole application to one of `PERCENTS`."""
    if percent not in PERCENTS:
        raise ValueError(f"The text size must be one of {PERCENTS} percent, and not {percent}.")
    if percent == _size.percent:
        return
    _size.system_font = usual_font()
    _size.percent = percent
    # The style comes first, since a new one resets the fonts of menus and tooltips.
    if percent == USUAL_PERCENT:
        QApplication.setStyle("Fusion")
    else:
        QApplication.setStyle(_LargerStyle("Fusion"))
    font = usual_font(magnification())
    QApplication.setFont(font)
    QToolTip.setFont(font)
    # Qt hands the font to the windows later, but those who follow the size measure it at once.
    QApplication.sendPostedEvents(None, QEvent.Type.ApplicationFontChange)
    for widget in QApplication.allWidgets():
        if widget.styleSheet():  # It holds on to the font that it was first given.
            widget.setStyleSheet(widget.styleSheet())
        if isinstance(widget, QComboBox):  # Only this makes it measure its least width again.
            QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))
    _size.changed.emit()


@contextlib.contextmanager
def at_usual_size() -> Iterator[None]:
    """Give the sizes of 100 % for a moment, as for a saved figure. No widget is told of it."""
    percent, _size.percent = _size.percent, USUAL_PERCENT
    try:
        yield
    finally:
        _size.percent = percent


class _Follower(QObject):
    """Qt ends its connection when the widget, which owns it, is destroyed."""

    def __init__(self, widget: QWidget, apply: Callable[[], object]) -> None:
        super().__init__(widget)
        self._apply = apply

    def follow(self) -> None:
        self._apply()


class _LargerStyle(QProxyStyle):
    """Icons, check boxes and the handles of sliders grow with the text."""

    def pixelMetric(
        self,
        metric: QStyle.PixelMetric,
        option: QStyleOption | None = None,
        widget: QWidget | None = None,
    ) -> int:
        pixels = super().pixelMetric(metric, option, widget)
        return scaled(pixels) if metric in _GROWING_METRICS else pixels
