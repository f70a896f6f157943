"""A few faint words of advice beside a heading."""

from __future__ import annotations

from PySide6.QtGui import QPaintEvent

from sepstudio.gui.views.controls.labels import Elided


class Hint(Elided):
    """Half a hint is no help, so one that `is_optional` shows whole or not at all."""

    is_optional = True

    def paintEvent(self, event: QPaintEvent) -> None:
        fits = self.fontMetrics().horizontalAdvance(self.text()) <= self.width()
        if fits or not self.is_optional:
            super().paintEvent(event)
