"""The pitch view and its tools. It takes the place of the two stereo maps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QMenu, QToolButton, QVBoxLayout

from sepstudio.core.cues.tracked import Tracked
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.features.f0.edits import erased, given, scaled, swapped, typical_pitch
from sepstudio.features.f0.tracking import ANY_PITCH, Contour
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.menus import refill
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.buttons import menu_button, picture_button
from sepstudio.gui.views.controls.labels import heading, literal
from sepstudio.gui.views.controls.numbers import ask_numbers
from sepstudio.gui.views.plots.pitch_plot import PitchPlot

_TOOLS = {
    "move": "Drag a phrase of a track up or down",
    "draw": "Draw the selected source's track",
    "erase": "Erase the selected source's track",
}


class TrackEditor(Editor):
    plot: PitchPlot

    def __init__(
        self, studio: Studio, viewpoint: Viewpoint, kind: type[Tracked], title: str
    ) -> None:
        super().__init__()
        self._stems, self._audition, self._workers = studio.stems, studio.audition, studio.loader
        self._document = studio.document
        self.plot = PitchPlot(kind, title, studio, viewpoint)
        self._row, group = QHBoxLayout(), QButtonGroup(self)
        self._row.addWidget(heading(title), 1)
        for tool, tip in _TOOLS.items():
            button = self._button(tool.capitalize(), tip, partial(setattr, self.plot, "tool", tool))
            group.addButton(having(button, checkable=True, checked=tool == self.plot.tool))
        self._row.addSpacing(12)
        where = "the lit part of the selected track: the region, or else the phrase at the playhead"
        self.phrase = QMenu(self)
        self.phrase.aboutToShow.connect(partial(refill, self.phrase, self._list_edits))
        self.plot.menu_wanted.connect(self._list_edits)
        swap = menu_button("Phrase", self.phrase, style=SWITCH_STYLE)
        swap.setToolTip(f"Give away, swap or delete {where}")
        self._needing_a_source = [
            self._button("Octave up", f"Raise {where}", partial(self._transpose, 2)),
            self._button("Octave down", f"Lower {where}", partial(self._transpose, 0.5)),
            self._button(
                "Range…", "Limit the selected source's pitch, and track again", self._set_range
            ),
            swap,
        ]
        self._row.addWidget(swap)
        self._row.addWidget(picture_button(self.plot))
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(self._row)
        column.addWidget(self.plot, 1)
        for changed in (studio.stems.selected_changed, studio.results.changed):
            changed.connect(self._refresh)
        self._refresh()

    def _button(self, text: str, tip: str, act: Callable[[], None]) -> QToolButton:
        button = having(QToolButton(), text=text, toolTip=tip, styleSheet=SWITCH_STYLE)
        button.clicked.connect(lambda: act())
        self._row.addWidget(button)
        return button

    def _refresh(self) -> None:
        for button in self._needing_a_source:
            button.setEnabled(self.plot.edited is not None)

    def _selected(self) -> tuple[int, Contour]:
        number = self.plot.edited
        assert number is not None
        return number, self.plot.contours[number]

    def _edit(self, text: str, contours: dict[int, Contour]) -> None:
        self._stems.set_cues(
            {n: self.plot.kind.tracking(each) for n, each in contours.items()}, text
        )

    def _transpose(self, factor: float) -> None:
        number, contour = self._selected()
        self._edit("Move an octave", {number: scaled(contour, self.plot.target(contour), factor)})

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.plot.edited and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._erase()
        else:
            event.ignore()

    def _list_edits(self, menu: QMenu) -> None:
        if self.plot.edited is None:
            return
        number, contour = self._selected()
        lit, later = (
            self.plot.target(contour),
            slice(self.plot.frame_at(self._audition.seconds), None),
        )
        for text, edit, stretch in (
            ("Give it to {}", given, lit),
            ("Swap it with {}", swapped, lit),
            ("Swap with {} from the playhead on", swapped, later),
        ):
            for other, theirs in self.plot.contours.items():
                if other != number:
                    label = text.format(self._document.tree.label(other))
                    pair = dict(zip((number, other), edit(contour, theirs, stretch), strict=True))
                    menu.addAction(literal(label), partial(self._edit, label, pair))
        menu.addAction("Delete it", self._erase)
        menu.addSeparator()

    def _erase(self) -> None:
        number, contour = self._selected()
        self._edit("Delete a phrase", {number: erased(contour, self.plot.target(contour))})

    def _set_range(self) -> None:
        number, contour = self._selected()
        note = "All the tracks are found again, which Undo takes back."
        fields = dict(zip(("Lowest (Hz)", "Highest (Hz)"), contour.limits, strict=True))
        limits = ask_numbers(self, "Range of pitch", note, fields, ANY_PITCH)
        found = self.plot.found
        if limits is None or found is None:
            return
        contours = self.plot.contours
        contours[number] = replace(contour, limits=(min(limits), max(limits)))
        rising = sorted(contours, key=lambda key: typical_pitch(contours[key]))
        work = partial(found.tracked, [contours[key].limits for key in rising])

        def done(tracked: tuple[Contour, ...]) -> None:
            self._edit("Set range of pitch", dict(zip(rising, tracked, strict=True)))

        self._workers.queue.submit("Tracking", work, done)
