"""The editor of who speaks when in a conversation."""

from __future__ import annotations

from PySide6.QtWidgets import QHBoxLayout, QToolButton

from sepstudio.editing.editors.conversation import OTHER_METHODS, TurnEditing
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.editors.conversation.turns_plot import TurnsPlot
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.buttons import picture_button
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.controls.layouts import stack

_HINT = (
    "Drag a turn's end to change it, or its middle to another row to give it to that person.\n"
    "Drag in an empty place to add one, and right-click for more.\n"
    "Return picks the next turn, Up and Down give it away, and Delete removes it."
)


class TurnsEditor(Editor):
    plot: TurnsPlot

    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._turns = turns = TurnEditing(bench.document, bench.stems, bench.finder, bench.audition)
        self.plot = TurnsPlot(turns, bench.viewpoint, bench.audition)
        self.other_way = having(QToolButton(), styleSheet=SWITCH_STYLE)
        self.other_way.setToolTip("Leave the turns, for the papers' methods and their plots.")
        self.other_way.clicked.connect(lambda: turns.leave_for_other_method())
        header = QHBoxLayout()
        hint = Elided("Drag a turn's end, or drag it to another person")
        hint.setToolTip(_HINT)
        header.addWidget(heading("Who speaks when"))
        header.addSpacing(8)
        header.addWidget(hint, 1)
        header.addWidget(self.other_way)
        header.addWidget(picture_button(self.plot))
        stack(self, header, self.plot)
        bench.graph.watch(lambda: turns.other_method, self._offer_other_method)

    def _offer_other_method(self) -> None:
        text = OTHER_METHODS.get(self._turns.other_method or "", "")
        having(self.other_way, text=text, visible=bool(text))


EDITOR = TurnsEditor
