"""Over the maps: which stem they show, the way back to all the stems, and the way on."""

from __future__ import annotations

from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from sepstudio.editing.editors.spatial.stem_view import StemView
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.gui.editors.hint import Hint
from sepstudio.gui.editors.spatial.coloured_map import split_text
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.labels import heading

_LONGEST_NAME = 24
_PICK_HINT = "Each colour is a stem. Click its number to see it alone."


class StemHeading(QWidget):
    def __init__(self, view: StemView, graph: Graph) -> None:
        super().__init__()
        self._view = view
        self.back = having(QToolButton(), text="← All stems", styleSheet=SWITCH_STYLE)
        self.back.setToolTip("Go back to the maps of the whole recording")
        self.back.clicked.connect(lambda: view.show_all())
        self.title = heading("")
        self.split = having(QToolButton(), styleSheet=SWITCH_STYLE)
        self.split.setToolTip("Give each peak of this stem a marker, and a stem of its own")
        self.split.clicked.connect(lambda: view.split())
        self.hint = Hint()
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        for widget in (self.back, self.title, self.split):
            row.addWidget(widget)
        row.addWidget(self.hint, 1)
        # The row is always as high as its buttons, so that the maps stay still under a click.
        follow_text_size(self, lambda: self.setMinimumHeight(self.back.sizeHint().height()))
        graph.watch(self._all_that_is_shown, self._refresh)

    def _name(self) -> str:
        view = self._view
        name = "" if view.alone is None else view.label(view.alone)
        return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"

    def _hint_text(self) -> str:
        view = self._view
        if not view.applies:
            return ""
        if view.failure:
            return view.failure
        if view.is_blank:
            return "It is nowhere the loudest stem."
        if view.drawn is None:
            return "Drawing the maps…"
        if view.can_split:
            return "" if view.is_split else "or double-click a peak"
        return _PICK_HINT if len(view.drawn.stems) > 1 else ""

    def _all_that_is_shown(self) -> object:
        view = self._view
        return self._name(), view.applies, view.can_split, view.is_split, self._hint_text()

    def _refresh(self) -> None:
        view = self._view
        self.back.setVisible(view.alone is not None)
        # Over markers, the box that chooses the split has the name already.
        is_named = view.applies and view.alone is not None
        having(self.title, text=f"{self._name()} alone", visible=is_named)
        having(self.split, text=split_text(view.is_split), visible=view.can_split)
        self.hint.setText(self._hint_text())
        self.hint.is_optional = not (view.failure or view.is_blank)
