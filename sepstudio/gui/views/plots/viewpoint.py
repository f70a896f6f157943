"""The stretch of time and of frequency that linked plots show."""

from __future__ import annotations

from PySide6.QtCore import QObject, Signal

Span = tuple[float, float]


class Viewpoint(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.duration, self.nyquist = 1.0, 1.0
        self.time: Span = (0.0, 1.0)
        self.hertz: Span = (0.0, 1.0)

    def reset(self, duration: float, nyquist: float) -> None:
        self.duration, self.nyquist = duration, nyquist
        self.show_all()

    def show_all(self) -> None:
        self.look((0.0, self.duration), (0.0, self.nyquist))

    def look(self, time: Span | None = None, hertz: Span | None = None) -> None:
        self.time = within(time or self.time, (0, self.duration), 16 / self.nyquist)
        self.hertz = within(hertz or self.hertz, (0, self.nyquist), 20)
        self.changed.emit()

    def zoom_time(self, around: float, factor: float) -> None:
        self.look(time=scaled(self.time, around, factor))


def scaled(span: Span, around: float, factor: float) -> Span:
    return around + (span[0] - around) * factor, around + (span[1] - around) * factor


def within(span: Span, bounds: Span, least: float = 0) -> Span:
    """The span, slid inside the bounds and no shorter than `least`."""
    size = min(max(span[1] - span[0], least), bounds[1] - bounds[0])
    start = min(max((span[0] + span[1] - size) / 2, bounds[0]), bounds[1] - size)
    return float(start), float(start + size)
