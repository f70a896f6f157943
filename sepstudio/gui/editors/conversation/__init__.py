"""The turns of a conversation."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtWidgets import QHBoxLayout, QToolButton

from sepstudio.core.registry import METHODS
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.conversation.turns_plot import TurnsPlot
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.buttons import picture_button
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.controls.layouts import stack

_OTHER_WAYS = {"room": "Pick peaks instead", "pitch": "Use pitch instead"}
_HINT = (
    "Drag a turn's end to change it, or its middle to another row to give it to that person.\n"
    "Drag in an empty place to add one, and right-click for more.\n"
    "Return picks the next turn, Up and Down give it away, and Delete removes it."
)


class TurnsEditor(Editor):
    plot: TurnsPlot

    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__()
        self._finder, self._document = studio.finder, studio.document
        self.plot = TurnsPlot(studio, viewpoint)
        self.other_way = having(QToolButton(), styleSheet=SWITCH_STYLE)
        self.other_way.setToolTip("Leave the turns, for the papers' methods and their plots.")
        self.other_way.clicked.connect(lambda: self._leave())
        header, hint = QHBoxLayout(), Elided("Drag a turn's end, or drag it to another person")
        hint.setToolTip(_HINT)
        header.addWidget(heading("Who speaks when"))
        header.addSpacing(8)
        header.addWidget(hint, 1)
        header.addWidget(self.other_way)
        header.addWidget(picture_button(self.plot))
        stack(self, header, self.plot)
        studio.finder.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        other = self._other_method()
        having(self.other_way, text=_OTHER_WAYS.get(other, ""), visible=bool(other))

    def _other_method(self) -> str:
        names = (name for name in _OTHER_WAYS if name in METHODS)
        return next((name for name in names if not self._finder.obstacle(METHODS[name])), "")

    def _leave(self) -> None:
        settings = replace(self._document.split.settings, method=self._other_method())
        self._finder.change_settings("Set method", settings)


EDITOR = TurnsEditor
