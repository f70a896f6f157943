"""Letting one plot fill the workspace, and bringing the rest back."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QSplitter, QWidget

from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.plots.plot import Plot


class Filling(QObject):
    """All the other plots and panels are hidden. The plot's own heading and the transport stay."""

    def __init__(self, whole: QWidget) -> None:
        super().__init__(whole)
        self.plot: Plot | None = None
        self._whole = whole
        self._hidden: list[QWidget] = []
        self._sizes: dict[QSplitter, list[int]] = {}
        self._back: Floating | None = None

    def toggle(self, plot: Plot | None) -> None:
        """Let the plot fill the workspace, or come back if one does so already."""
        if self.plot is not None or plot is None:
            self.come_back()
            return
        self.plot = plot
        part: QWidget = plot
        self._sizes = {each: each.sizes() for each in self._whole.findChildren(QSplitter)}
        while part is not self._whole and (parent := part.parentWidget()):
            for other in parent.children():
                if isinstance(other, QWidget) and other is not part and _is_in_the_way(other):
                    self._hidden.append(other)
            part = parent
        for other in self._hidden:
            other.hide()
        self._back = Floating(plot, 1)
        self._back.row.addWidget(push_button("Come back (F)", self.come_back))
        self._back.show()
        plot.setFocus()
        plot.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """If the plot goes out of view, as when its tab is left, the others must return."""
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.come_back()
        return False

    def come_back(self) -> None:
        if self.plot is not None:
            self.plot.removeEventFilter(self)
        while self._hidden:
            self._hidden.pop().show()
        for each, sizes in self._sizes.items():
            each.setSizes(sizes)
        if self._back is not None:
            self._back.hide()
            self._back.deleteLater()
        self.plot = None
        self._back = None
        self._sizes = {}


def _is_in_the_way(widget: QWidget) -> bool:
    parent = widget.parentWidget()
    in_a_splitter = isinstance(parent, QSplitter) and parent.indexOf(widget) >= 0
    is_a_handle = widget.inherits("QSplitterHandle")
    has_plots = isinstance(widget, Plot) or widget.findChild(Plot) is not None
    return widget.isVisible() and not is_a_handle and (in_a_splitter or has_plots)
