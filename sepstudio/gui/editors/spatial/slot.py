"""One of the two places for a map, under a heading that chooses which and how it looks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QWidget

from sepstudio.gui.editors.spatial.map_display import MapDisplay
from sepstudio.gui.editors.spatial.source_map import HINT, SourceMap
from sepstudio.gui.menus import refill
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.labels import Elided
from sepstudio.gui.views.controls.layouts import stack

_UNEXPLAINED = "Only the unexplained (U)"


class Slot(QWidget):
    def __init__(
        self, plot: SourceMap, sight: MapDisplay, fill: Callable[[Slot, QMenu], None]
    ) -> None:
        super().__init__()
        self.plot, self._sight, menu = plot, sight, QMenu(self)
        menu.aboutToShow.connect(partial(refill, menu, partial(fill, self)))
        self.title = menu_button("", menu, style="QToolButton { font-weight: bold }")
        self.title.setToolTip("Another view of the same bins, or more contrast")
        self._hint, self._holder, header = Elided(), QStackedWidget(), QHBoxLayout()
        self._hint.setToolTip(HINT)
        header.addWidget(self.title)
        header.addSpacing(4)
        header.addWidget(self._hint, 1)
        header.addWidget(
            icon_button("camera-outline", "Save picture", lambda: self.plot.request_saving())
        )
        stack(self, header, self._holder)
        sight.changed.connect(self._show_hint)
        self.show_map(plot)

    def show_map(self, plot: SourceMap) -> None:
        self.plot = plot
        self._holder.addWidget(plot)
        self._holder.setCurrentWidget(plot)
        self.title.setText(f"{plot.accessibleName()} ▾")
        self.title.setAccessibleName(f"{plot.accessibleName()}: choose another view")
        self._show_hint()

    def _show_hint(self) -> None:
        self._hint.setText(_UNEXPLAINED if self._sight.only_unexplained else self.plot.hint)
