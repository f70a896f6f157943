"""The plot of pitch tracks under its tools. The editors of pitch and of a melody build on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QMenu, QToolButton, QVBoxLayout

from sepstudio.core.cues.tracked import Tracked
from sepstudio.editing.editors.tracks import PitchTracks
from sepstudio.editing.workbench import Workbench
from sepstudio.features.f0.tracking import ANY_PITCH
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.menus import fill_on_opening, literal
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE, set_icon
from sepstudio.gui.views.controls.buttons import menu_button, picture_button
from sepstudio.gui.views.controls.labels import heading
from sepstudio.gui.views.controls.numbers import ask_numbers
from sepstudio.gui.views.plots.pitch_plot import PitchPlot

_TOOLS = {
    "move": "Drag a phrase of a track up or down",
    "draw": "Draw the selected source's track",
    "erase": "Erase the selected source's track",
}
_OCTAVE_ICONS = ("chevron-double-up", "chevron-double-down")


class TrackEditor(Editor):
    plot: PitchPlot

    def __init__(self, bench: Workbench, kind: type[Tracked], title: str) -> None:
        super().__init__()
        self.tracks = tracks = PitchTracks(
            kind, bench.document, bench.stems, bench.finder, bench.audition, bench.activity
        )
        self.plot = PitchPlot(title, tracks, bench.viewpoint, bench.audition)
        self._row = QHBoxLayout()
        self.heading = heading(title)
        self._row.addWidget(self.heading)
        self._row.addStretch(1)
        group = QButtonGroup(self)
        for tool, tip in _TOOLS.items():
            button = self._button(tool.capitalize(), tip, partial(tracks.use, tool))
            group.addButton(having(button, checkable=True, checked=tool == tracks.tool))
        self._row.addSpacing(12)
        where = "the lit part of the selected track: the region, or else the phrase at the playhead"
        self.phrase = QMenu(self)
        fill_on_opening(self.phrase, self._list_edits)
        self.plot.menu_wanted.connect(self._list_edits)
        swap = menu_button("Phrase", self.phrase, style=SWITCH_STYLE)
        swap.setToolTip(f"Give away, swap or delete {where}")
        self._needing_a_source = [
            self._button("Octave up", f"An octave up: raise {where}", partial(tracks.transpose, 2)),
            self._button(
                "Octave down", f"An octave down: lower {where}", partial(tracks.transpose, 0.5)
            ),
            self._button(
                "Range…", "Limit the selected source's pitch, and track again", self._set_range
            ),
            swap,
        ]
        for button, icon in zip(self._needing_a_source, _OCTAVE_ICONS, strict=False):
            set_icon(button, icon)
        self._row.addWidget(swap)
        self._row.addWidget(picture_button(self.plot))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(self._row)
        column.addWidget(self.plot, 1)
        bench.graph.watch(lambda: tracks.edited, self._enable_buttons)

    def _button(self, text: str, tip: str, act: Callable[[], None]) -> QToolButton:
        button = having(QToolButton(), text=text, toolTip=tip, styleSheet=SWITCH_STYLE)
        button.clicked.connect(lambda: act())
        self._row.addWidget(button)
        return button

    def _enable_buttons(self) -> None:
        for button in self._needing_a_source:
            button.setEnabled(self.tracks.edited is not None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.tracks.edited and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.tracks.erase_target()
        else:
            event.ignore()

    def _list_edits(self, menu: QMenu) -> None:
        if self.tracks.edited is not None:
            for text, exchange in self.tracks.exchanges():
                menu.addAction(literal(text), exchange)
            menu.addAction("Delete it", self.tracks.erase_target)
            menu.addSeparator()

    def _set_range(self) -> None:
        note = "All the tracks are found again, which Undo takes back."
        lowest, highest = self.tracks.edited_contour.limits
        fields = {"Lowest (Hz)": lowest, "Highest (Hz)": highest}
        if limits := ask_numbers(self, "Range of pitch", note, fields, ANY_PITCH):
            self.tracks.set_range(min(limits), max(limits))
