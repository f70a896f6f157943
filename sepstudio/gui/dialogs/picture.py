"""Making a plot into a figure."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QCheckBox, QDialog, QHBoxLayout, QLabel, QLineEdit, QVBoxLayout

from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.plots.figure import SHAPES, Figure, ghosts_of
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.project.state import State

_PREVIEW = (720, 405)


class PictureDialog(QDialog):
    def __init__(self, plot: Plot, state: State, save: Callable[[Figure], bool]) -> None:
        """`save` tells whether the user went through with it."""
        super().__init__(plot.window())
        having(self, windowTitle="Save picture")
        self._plot = plot
        self._names = {number: state.tree.label(number) for number in plot.sources_shown()}
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(*_PREVIEW)
        self.title = having(QLineEdit(plot.accessibleName()), placeholderText="No title")
        self.title.setAccessibleName("Title")
        self.shape = having(choice_box(SHAPES), accessibleName="Shape")
        self.legend = having(QCheckBox("&Legend"), checked=True)
        self.truth = having(QCheckBox("&True positions"), checked=True)
        buttons = DialogButtons(self)
        buttons.add("Save…", lambda: self.accept() if save(self.figure()) else None, default=True)
        row = QHBoxLayout()
        row.addWidget(self.title, 1)
        for widget in (self.shape, self.legend, self.truth):
            row.addWidget(widget)
        column = QVBoxLayout(self)
        column.addWidget(self.preview)
        column.addLayout(row)
        column.addWidget(buttons)
        self.legend.setVisible(bool(self._names))
        self.truth.setVisible(bool(ghosts_of(plot)))
        outline_indicators(self)
        for changed in (
            self.title.textChanged,
            self.shape.currentIndexChanged,
            self.legend.toggled,
            self.truth.toggled,
        ):
            changed.connect(self._refresh)
        self._refresh()

    def figure(self) -> Figure:
        legend = self._names if self.legend.isChecked() else {}
        title, shape = self.title.text().strip(), self.shape.currentData()
        return Figure(self._plot, title, shape, legend, self.truth.isChecked())

    def _refresh(self) -> None:
        density = self.devicePixelRatioF()
        image = (
            self.figure()
            .image()
            .scaled(
                self.preview.size() * density,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
        )
        image.setDevicePixelRatio(density)
        self.preview.setPixmap(QPixmap.fromImage(image))
