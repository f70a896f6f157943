"""The panel that shows what a method has learned or was given, and how its fit went."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from sepstudio.core.method import Trace
from sepstudio.editing.editors.spatial.model_figures import (
    CHOICES,
    CTF,
    WINDOWS,
    Levels,
    Lines,
    ModelFigures,
)
from sepstudio.editing.editors.spatial.window_choice import WindowAtPlayhead
from sepstudio.editing.replay import Replay
from sepstudio.gui.editors.spatial.stepper import Stepper
from sepstudio.gui.editors.spatial.window_choice import WindowChoice
from sepstudio.gui.theme import colours
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.plots.curves import Curve, Curves
from sepstudio.gui.views.plots.plot import Plot, colour_table, show_image
from sepstudio.gui.visibility import want_while_visible

# A picture of levels reaches this far below full scale.
_DEPTH_DB = 60


class ModelPanel(QWidget):
    def __init__(self, figures: ModelFigures, window: WindowAtPlayhead, replay: Replay) -> None:
        super().__init__()
        self.setAccessibleName("Model")
        self._figures = figures
        self.choice = QComboBox()
        self.choice.setAccessibleName("What to show of the model")
        self.choice.addItems(CHOICES)
        self.stepper = Stepper(replay, self)
        self.windows = WindowChoice(window)
        self.plot = Curves("Model")
        self.picture = Plot(CTF)
        self.picture.add_colour_bar("dB")
        self.picture.label_axes(left="Frequency (kHz)", bottom="Lag (s)")
        self.picture.plotItem.layout.setContentsMargins(1, 8, 1, 1)
        self.image = self.picture.image()
        self._empty = placeholder()
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.choice)
        self._views = (self.plot, self.picture, self.windows, self._empty)
        for widget in self._views:
            column.addWidget(widget, 1)
        column.addWidget(self.stepper)
        self.choice.currentTextChanged.connect(figures.choose)
        figures.changed.connect(self._draw)
        want_while_visible(self, figures.figure)

    def _draw(self) -> None:
        figures = self._figures
        figure = figures.figure.value
        self.plot.setAccessibleName(figures.choice)
        if figures.choice == WINDOWS:
            self._reveal(self.windows)
        elif figures.progress is not None:
            self._show_trace(*figures.progress)
        elif isinstance(figure, Lines):
            self._show_lines(figure)
        elif isinstance(figure, Levels):
            self._show_levels(figure)
        else:
            self._empty.setText(figures.hint)
            self._reveal(self._empty)

    def _reveal(self, shown: QWidget) -> None:
        for widget in self._views:
            widget.setVisible(widget is shown)

    def _show_trace(self, trace: Trace, heard_step: int | None) -> None:
        """Show the convergence curve, with a dot at the step that is heard."""
        values = np.array(trace.values)
        steps = np.arange(len(values))
        curves = [Curve(steps, values)]
        if heard_step is not None:
            dot = [min(heard_step, len(values) - 1)]
            curves.append(Curve(steps[dot], values[dot]))
        self.plot.show_curves(curves, "Iteration", trace.label)
        self._reveal(self.plot)

    def _show_lines(self, figure: Lines) -> None:
        curves = [Curve(figure.x, y, number, figure.dotted) for number, y in figure.lines]
        self.plot.show_curves(curves, figure.x_label, figure.y_label, figure.y_range)
        self._reveal(self.plot)

    def _show_levels(self, figure: Levels) -> None:
        first, last = figure.seconds
        area = QRectF(first, 0, last - first, figure.rate / 2000)
        self.picture.setAccessibleName(figure.name)
        self.picture.label_axes(bottom=figure.x_label)
        table = colour_table(colours().ramp)
        show_image(self.image, 1 + figure.decibels / _DEPTH_DB, table, area)
        self.picture.set_colour_bar(table, -_DEPTH_DB, 0)
        self.picture.box.setRange(area)
        self._reveal(self.picture)
