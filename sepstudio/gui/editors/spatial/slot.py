"""One of the two places for a map, under a heading that chooses which and how it looks."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QEnterEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QSizePolicy,
    QSlider,
    QStackedWidget,
    QWidget,
    QWidgetAction,
)

from sepstudio.editing.editors.spatial.display import MOST_CONTRAST
from sepstudio.gui.editors.hint import Hint
from sepstudio.gui.editors.spatial.source_map import HINT, SourceMap
from sepstudio.gui.menus import fill_on_opening
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.labels import plain
from sepstudio.gui.views.controls.layouts import stack

_UNEXPLAINED = "Only the unexplained (U)"


class Slot(QWidget):
    def __init__(self, plot: SourceMap, list_views: Callable[[Slot, QMenu], None]) -> None:
        super().__init__()
        self.plot = plot
        self._display = plot.display
        self._list_views = list_views
        menu = QMenu(self)
        fill_on_opening(menu, self._fill_menu)
        self.title = menu_button("", menu, style="QToolButton { font-weight: bold }")
        self.title.setToolTip("Another view of the same bins, or more contrast")
        self._holder = QStackedWidget()
        self._hint = Hint()
        self._hint.setToolTip(HINT)
        self.zoom_out = icon_button("magnify-minus-outline", "Zoom out", self._show_all)
        self.camera = icon_button("camera-outline", "Save picture", self._save_picture)
        self.camera.hide()
        header = QHBoxLayout()
        header.setSpacing(0)
        header.addWidget(self.title)
        header.addSpacing(4)
        header.addWidget(self._hint, 1)
        for button in (self.camera, self.zoom_out):
            # They take the heading's height, so that the map stays still when they appear.
            button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
            button.setStyleSheet("QToolButton { padding: 0 }")
            header.addWidget(button)
        stack(self, header, self._holder)
        plot.markers.graph.watch(self._hint_text, self._show_hint)
        self.show_map(plot)

    def show_map(self, plot: SourceMap) -> None:
        self.plot = plot
        self._holder.addWidget(plot)
        self._holder.setCurrentWidget(plot)
        self.title.setText(f"{plot.accessibleName()} ▾")
        self.title.setAccessibleName(f"{plot.accessibleName()}: choose another view")
        plot.zoomed.connect(self._offer_zooming_out, Qt.ConnectionType.UniqueConnection)
        self._offer_zooming_out()
        self._show_hint()

    def enterEvent(self, event: QEnterEvent) -> None:
        self.camera.show()

    def leaveEvent(self, event: QEvent) -> None:
        self.camera.hide()

    def _save_picture(self) -> None:
        self.plot.request_saving()

    def _show_all(self) -> None:
        self.plot.show_all()

    def _offer_zooming_out(self) -> None:
        self.zoom_out.setVisible(self.plot.is_zoomed)

    def _fill_menu(self, menu: QMenu) -> None:
        self._list_views(self, menu)
        menu.addSeparator()
        only = menu.addAction("Only the unexplained\tU", self._display.toggle_unexplained)
        having(only, checkable=True, checked=self._display.only_unexplained)
        only.setEnabled(self._display.markers.by_position)
        contrast = QWidgetAction(menu)
        contrast.setDefaultWidget(self._contrast_slider())
        menu.addAction(contrast)
        menu.addSeparator()
        menu.addAction("Fill the window, or come back\tF", self.plot.request_filling)
        menu.addAction("Save picture…", self._save_picture)

    def _contrast_slider(self) -> QWidget:
        slider = having(QSlider(Qt.Orientation.Horizontal), maximum=MOST_CONTRAST, pageStep=2)
        slider.setAccessibleName("Contrast")
        slider.setToolTip("Also [ and ], or the wheel with Ctrl")
        slider.setValue(self._display.contrast)
        slider.valueChanged.connect(self._display.set_contrast)
        panel = QWidget()
        row = QHBoxLayout(panel)
        row.setContentsMargins(28, 4, 12, 4)
        row.addWidget(plain("Contrast"))
        row.addWidget(slider, 1)
        return panel

    def _hint_text(self) -> str:
        if not self._display.markers.by_position:
            return ""
        return _UNEXPLAINED if self._display.only_unexplained else self.plot.hint

    def _show_hint(self) -> None:
        self._hint.setText(self._hint_text())
        self._hint.is_optional = not self._display.only_unexplained
