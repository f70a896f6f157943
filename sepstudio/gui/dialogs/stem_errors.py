"""What a stem's scores sound and look like, and its mask beside the ideal one."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.stem_errors import Errors, StemErrors
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours, set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import Elided, heading, plain
from sepstudio.gui.views.plots.bins_plot import BinsPlot
from sepstudio.gui.views.plots.plot import colour_table
from sepstudio.gui.visibility import want_while_visible
from sepstudio.lab.bounds import BOUNDS
from sepstudio.lab.decomposition import ARTEFACTS, INTERFERENCE, SPATIAL, STEM, TRUE


class _Part(NamedTuple):
    name: str
    score: str
    """The name of the score that measures this part, if one does."""
    meaning: str
    row: int
    column: int


_PARTS = {
    STEM: _Part("Stem", "sdr", "The true source plus the three errors.", 0, 0),
    TRUE: _Part("True source", "", "As it sounds in the mixture.", 0, 1),
    INTERFERENCE: _Part("Interference", "sir", "What leaks in from the other sources.", 1, 0),
    ARTEFACTS: _Part("Artefacts", "sar", "What no source explains: burbling, and noise.", 1, 1),
    SPATIAL: _Part("Spatial distortion", "isr", "Its own source, filtered or misplaced.", 1, 2),
}
_ABOUT = (
    "The stem is the true source plus the three errors below. SDR sets the source against all of "
    "them, and each other score measures one: the higher, the quieter that error.\n\nAll play at "
    "their true level, and share one colour scale. Click a picture to go there. Set a loop "
    "region in the studio to look closer; the scores stay those of the whole."
)
_RANGE_DB = 70
_QUIET = f"Bins more than {_RANGE_DB} dB under the loudest are left blank."


def show_errors(window: QWidget, model: StemErrors, key: int) -> None:
    """Open the dialog for the stem with that key, in place of any earlier one."""
    for earlier in window.findChildren(ErrorsDialog):
        earlier.close()
    model.choose(key)
    show(ErrorsDialog(window, model), modal=False)


class ErrorsDialog(QDialog):
    """Shows the errors of one stem. It follows every edit, and closes with the recording."""

    def __init__(self, parent: QWidget, model: StemErrors) -> None:
        super().__init__(parent)
        having(self, windowTitle="Errors of a stem")
        self.model = model
        self.stem = having(QComboBox(), accessibleName="Stem")
        self.against = plain()
        self.stem.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.ideal = choice_box({kind: BOUNDS[kind] for kind in ("ratio", "binary")})
        self.ideal.setAccessibleName("Ideal mask")
        self.readout = Elided()
        self._about_masks = plain(wrap=True)
        self.hear: dict[int, QPushButton] = {}
        self.scores: dict[int, QLabel] = {}
        self.plots: dict[int, BinsPlot] = {}
        self.masks = [self._plot(name, "Share") for name in ("The method's mask", "Ideal mask")]
        self.tabs = QTabWidget()
        self.tabs.addTab(self._parts_page(), "Parts")
        self.tabs.addTab(self._masks_page(), "Masks")
        header = QHBoxLayout()
        header.addWidget(self.stem)
        header.addWidget(self.against, 1)
        footer = QHBoxLayout()
        footer.addWidget(self.readout, 1)
        footer.addWidget(Activity(model.jobs), 1)
        footer.addWidget(DialogButtons(self, "Close"))
        column = QVBoxLayout(self)
        column.addLayout(header)
        column.addWidget(self.tabs, 1)
        column.addLayout(footer)
        set_usual_size(self, 1060, 600)

        audition = model.audition
        QShortcut(Qt.Key.Key_Space, self, lambda: audition.set_playing(not audition.playing))
        self.stem.activated.connect(lambda _: model.choose(self.stem.currentData()))
        self.ideal.currentIndexChanged.connect(self._show_errors)
        self.finished.connect(lambda _: model.close())
        audition.moved.connect(self._show_playhead)
        model.document.opened.connect(self.reject)
        graph = model.document.graph
        graph.watch(lambda: (self._stem_labels(), model.key), self._list_stems)
        graph.watch(self._caption, self._show_caption)
        graph.watch(lambda: model.errors, self._show_errors)
        graph.watch(lambda: model.playing_part, self._show_playing)
        want_while_visible(self, *model.derived)

    def _plot(self, name: str, unit: str) -> BinsPlot:
        plot = BinsPlot(name, unit, self.model.audition.seek)
        follow_text_size(plot, lambda: plot.setMinimumHeight(scaled(120)))
        plot.hovered.connect(self.readout.setText)
        return plot

    def _parts_page(self) -> QWidget:
        grid = QGridLayout(page := QWidget())
        for part, (name, _, meaning, row, column) in _PARTS.items():
            button = self.hear[part] = push_button(name, partial(self._hear, part))
            set_icon(having(button, checkable=True, toolTip=meaning), "play")
            self.scores[part] = heading("")
            self.plots[part] = self._plot(name, "dB")
            head = QHBoxLayout()
            head.addWidget(button)
            head.addWidget(self.scores[part], 1)
            grid.addLayout(head, 2 * row, column)
            grid.addWidget(self.plots[part], 2 * row + 1, column)
            grid.setColumnStretch(column, 1)
            grid.setRowStretch(2 * row + 1, 1)
        grid.addWidget(plain(_ABOUT, wrap=True), 0, 2, 2, 1)
        return page

    def _masks_page(self) -> QWidget:
        grid = QGridLayout(page := QWidget())
        grid.addWidget(heading(self.masks[0].accessibleName()), 0, 0)
        grid.addWidget(self.ideal, 0, 1, Qt.AlignmentFlag.AlignLeft)
        for column, plot in enumerate(self.masks):
            grid.addWidget(plot, 1, column)
            grid.setColumnStretch(column, 1)
        grid.setRowStretch(1, 1)
        grid.addWidget(self._about_masks, 2, 0, 1, 2)
        return page

    def _stem_labels(self) -> dict[int, str]:
        return {stem.number: f"{stem.number}. {stem.label}" for stem in self.model.results.stems}

    def _list_stems(self) -> None:
        self.stem.clear()
        for number, label in self._stem_labels().items():
            self.stem.addItem(label, number)
        self.stem.setCurrentIndex(self.stem.findData(self.model.key))

    def _caption(self) -> str:
        if self.model.errors is None:
            return self.model.trouble
        caption = f"against the true source {self.model.errors.source}"
        if self.model.is_of_quick_preview:
            caption += ". This is a quick preview, so these are not the method's own errors."
        return caption

    def _show_caption(self) -> None:
        self.against.setText(self._caption())

    def _show_errors(self) -> None:
        errors = self.model.errors
        for plot in (*self.plots.values(), *self.masks):
            plot.plotItem.setVisible(errors is not None)
        for part, (_, name, *_) in _PARTS.items():
            figure = errors.figures.get(name) if errors else None
            self.scores[part].setText("" if figure is None else f"{name.upper()} {figure:.1f} dB")
            self.hear[part].setEnabled(errors is not None)
        if errors:
            self._draw(errors)

    def _draw(self, errors: Errors) -> None:
        masks = errors.masks
        magma = pg.colormap.get("magma").getLookupTable(nPts=256, alpha=True)
        top = float(masks.picture.levels.max())
        for part, picture in errors.pictures.items():
            self.plots[part].show_values(picture, picture.levels, magma, top - _RANGE_DB, top)
        audible = masks.picture.levels > top - _RANGE_DB
        ramp = colour_table(colours().ramp)
        ideal: np.ndarray = getattr(masks, self.ideal.currentData())
        for plot, mask in zip(self.masks, (masks.applied, ideal), strict=True):
            plot.show_values(masks.picture, mask * audible, ramp, 0, 1)
        how = "as the method shares it out" if masks.exact else "measured from the stem's sound"
        self._about_masks.setText(
            f"Left: how much of each bin of the mixture goes to this stem, {how}. Right: what the "
            f"true sources call for. {_QUIET}"
        )

    def _hear(self, part: int) -> None:
        self.model.toggle_playing(part)
        self._show_playing()  # The click has checked the button, even if nothing can be played.

    def _show_playing(self) -> None:
        for part, button in self.hear.items():
            button.setChecked(part == self.model.playing_part)

    def _show_playhead(self, seconds: float) -> None:
        for plot in (*self.plots.values(), *self.masks):
            if plot.isVisible():
                plot.playhead.setValue(seconds)
