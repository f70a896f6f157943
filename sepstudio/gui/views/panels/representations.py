"""The bar over the spectrogram: the six representations, and the tools to select and to look."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.pictures.spectrograms import ALL, Spectrograms
from sepstudio.gui.menus import fill_on_opening, list_choices
from sepstudio.gui.views.controls.buttons import menu_button, picture_button, push_button
from sepstudio.gui.views.controls.display import Display
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.controls.tool_choice import ToolChoice
from sepstudio.gui.views.panels.panes import Panes


class RepresentationBar(QWidget):
    """A tab only shows a representation. A note on the spectrogram offers to separate on it."""

    def __init__(self, model: Spectrograms, panes: Panes, tools: Sequence[QAction]) -> None:
        super().__init__()
        self._model = model
        self.tabs = Tabs()
        self.tabs.setAccessibleName("Representation")
        for index, representation in enumerate(REPRESENTATIONS.values()):
            self.tabs.addTab(representation.label)
            self.tabs.setTabToolTip(index, representation.summary)
        self.compare = menu_button("Compare", menu := QMenu(self))
        self.compare.setToolTip("Show two representations side by side, or all six")
        fill_on_opening(menu, self.list_comparisons)
        self.display = Display(model.appearance)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        row.addWidget(self.tabs)
        row.addWidget(self.compare)
        row.addStretch()
        self._tools = ToolChoice(tools)
        row.addWidget(self._tools)
        row.addWidget(self.display)
        row.addWidget(picture_button(panes.panes[0].spectrogram))
        self._only_looking = Floating(panes, 1)
        self._note = faint()
        self._only_looking.row.addWidget(self._note)
        self._only_looking.row.addWidget(push_button("Use this one", model.use_chosen))
        self.tabs.currentChanged.connect(lambda index: model.look_at(list(REPRESENTATIONS)[index]))
        model.graph.watch(
            lambda: (model.chosen, model.in_use, model.compared, model.is_live), self._show_choice
        )

    def list_comparisons(self, menu: QMenu) -> None:
        labels = {"": "Off", ALL: "All six"}
        labels |= {name: f"Beside {each.label}" for name, each in REPRESENTATIONS.items()}
        list_choices(menu, labels, self._model.compare_with, self._model.compared)

    def _show_choice(self) -> None:
        model = self._model
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(list(REPRESENTATIONS).index(model.chosen))
        self._note.setText(f"Separating on {REPRESENTATIONS[model.in_use].label}")
        could_be_used = model.chosen != model.in_use and not model.is_live
        self._only_looking.setVisible(could_be_used and not model.compared)
        for widget in (self.compare, self._tools):
            widget.setVisible(not model.is_live)
