"""The Mix Lab's sources, with the fields that the way of mixing needs."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
)

from sepstudio.gui.asking import AUDIO_FILTER, ask_files
from sepstudio.gui.menus import literal
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.text_size import scaled
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.option_field import NumberBox
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.lab.recipe import Recipe
from sepstudio.options import Option

_NUMBERS = {
    "gain": Option(0.0, "Gain", "Relative to equal power.", "dB", (-40, 20)),
    "angle": Option(
        45.0,
        "Pan angle",
        "The papers' angle: 0 is left, 45 the centre, 90 right.",
        "°",
        (-45, 135),
        5,
    ),
    "delay": Option(
        0.0, "Delay (samples)", "Samples by which right lags left.", "", (-1000, 1000), 0.5
    ),
    "angle_swing": Option(
        0.0, "Pan swing", "The pan moves this far, and back by the end.", "°", (-180, 180), 5
    ),
    "delay_swing": Option(
        0.0,
        "Delay swing",
        "The delay moves by this many samples, and back by the end.",
        "",
        (-1000, 1000),
        5,
    ),
    "x": Option(0.0, "x", "From the left wall.", "m", (0, 50), 0.1),
    "y": Option(0.0, "y", "From the wall behind the microphones.", "m", (0, 50), 0.1),
    "azimuth": Option(0.0, "Azimuth", "0 is ahead, and negative is left.", "°", (-180, 180), 5),
}
_COLUMNS = ("sound", *_NUMBERS, "response")
_NEEDED = {
    "pan": ("angle", "angle_swing"),
    "delay": ("angle", "delay", "angle_swing", "delay_swing"),
    "room": ("x", "y"),
    "sofa": ("azimuth",),
    "files": ("response",),
    "mono": (),
}


class PartsTable(QTableWidget):
    edited = Signal(object)

    def __init__(self, recipe: Recipe, preferences: Preferences) -> None:
        super().__init__(0, len(_COLUMNS))
        self.setAccessibleName("Sources of the mixture")
        self.setHorizontalHeaderLabels(["Sound", *(o.label for o in _NUMBERS.values()), "Response"])
        self.horizontalHeader().setDefaultSectionSize(scaled(84))
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(_COLUMNS.index("delay"), scaled(116))
        self.setColumnWidth(_COLUMNS.index("delay_swing"), scaled(96))
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(scaled(30))
        self.setIconSize(QSize(scaled(20), scaled(20)))
        self.setColumnWidth(len(_COLUMNS) - 1, scaled(150))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self._recipe, self._preferences = recipe, preferences

    def show_recipe(self, recipe: Recipe) -> None:
        self._recipe, built = recipe, self.rowCount()
        self.setRowCount(len(recipe.parts))
        for row in range(built, len(recipe.parts)):
            self._build_row(row)
        for column, name in enumerate(_COLUMNS[2:], 2):
            self.setColumnHidden(column, name not in _NEEDED[recipe.mode])
        for row, part in enumerate(recipe.parts):
            # Stems found by pitch are numbered from low to high, so no colour can be promised.
            icon = QIcon() if recipe.mode == "mono" else badge_icon(row + 1)
            self.setItem(row, 0, QTableWidgetItem(icon, part.name))
            for column, name in enumerate(_COLUMNS):
                widget = self.cellWidget(row, column)
                if isinstance(widget, NumberBox):
                    widget.show_value(getattr(part, name))
                elif isinstance(widget, QPushButton):
                    widget.setText(literal(Path(part.response).name) or "Choose…")

    def _build_row(self, row: int) -> None:
        for column, (name, option) in enumerate(_NUMBERS.items(), 1):
            box = NumberBox(option)
            box.setToolTip(option.help)
            box.setAccessibleName(f"{option.label} of source {row + 1}")
            box.valueChanged.connect(partial(self._set, row, name))
            self.setCellWidget(row, column, box)
        button = push_button("", partial(self._choose_response, row))
        self.setCellWidget(row, len(_COLUMNS) - 1, button)

    def _set(self, row: int, name: str, value: object) -> None:
        self.edited.emit(self._recipe.with_part(row, **{name: value}))

    def _choose_response(self, row: int) -> None:
        for path in ask_files(
            self, self._preferences, "Choose a stereo impulse response", AUDIO_FILTER
        ):
            self._set(row, "response", str(path))
