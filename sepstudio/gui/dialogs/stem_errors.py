"""What a stem's scores sound and look like, and its mask beside the ideal one."""

from __future__ import annotations

from functools import partial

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

from sepstudio.gui.dialogs.help import show
from sepstudio.gui.models.stem_errors import Errors, StemErrors
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import Elided, heading, plain
from sepstudio.gui.views.plots.bins_plot import BinsPlot
from sepstudio.gui.views.plots.plot import colour_table
from sepstudio.lab.bounds import BOUNDS
from sepstudio.lab.decomposition import ARTEFACTS, INTERFERENCE, SPATIAL, STEM, TRUE

_PARTS = {
    STEM: ("Stem", "sdr", "The true source plus the three errors.", (0, 0)),
    TRUE: ("True source", "", "As it sounds in the mixture.", (0, 1)),
    INTERFERENCE: ("Interference", "sir", "What leaks in from the other sources.", (1, 0)),
    ARTEFACTS: ("Artefacts", "sar", "What no source explains: burbling, and noise.", (1, 1)),
    SPATIAL: ("Spatial distortion", "isr", "Its own source, filtered or misplaced.", (1, 2)),
}
"""Each one's name, the figure that measures it, what it is, and its place."""
_ABOUT = (
    "The stem is the true source plus the three errors below. SDR sets the source against all of "
    "them, and each other score measures one: the higher, the quieter that error.\n\nAll play at "
    "their true level, and share one colour scale. Click a picture to go there. Set a loop "
    "region in the studio to look closer; the scores stay those of the whole."
)
_RANGE_DB = 70
_QUIET = f"Bins more than {_RANGE_DB} dB under the loudest are left blank."


def show_errors(studio: Studio, key: int) -> None:
    window = studio.parent
    assert isinstance(window, QWidget)
    for earlier in window.findChildren(ErrorsDialog):
        earlier.close()
    show(ErrorsDialog(window, studio, studio.document.tree.host(key)), modal=False)


class ErrorsDialog(QDialog):
    """It follows every edit, and closes with the recording."""

    def __init__(self, parent: QWidget, studio: Studio, key: int) -> None:
        super().__init__(parent)
        having(self, windowTitle="Errors of a stem")
        self._studio, self.model = studio, StemErrors(studio, key, self)
        self.stem, self.against = having(QComboBox(), accessibleName="Stem"), plain()
        self.stem.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.ideal = choice_box({kind: BOUNDS[kind] for kind in ("ratio", "binary")})
        self.ideal.setAccessibleName("Ideal mask")
        self.readout, self._about_masks = Elided(), plain(wrap=True)
        self.hear: dict[int, QPushButton] = {}
        self.scores: dict[int, QLabel] = {}
        self.plots: dict[int, BinsPlot] = {}
        self.masks = [self._plot(name, "Share") for name in ("The method's mask", "Ideal mask")]
        self._heard: int | None = None
        self.tabs = QTabWidget()
        self.tabs.addTab(self._parts_page(), "Parts")
        self.tabs.addTab(self._masks_page(), "Masks")
        first, last, whole = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        first.addWidget(self.stem)
        first.addWidget(self.against, 1)
        last.addWidget(self.readout, 1)
        last.addWidget(Activity(self.model.workers), 1)
        last.addWidget(DialogButtons(self, "Close"))
        whole.addLayout(first)
        whole.addWidget(self.tabs, 1)
        whole.addLayout(last)
        audition = studio.audition
        QShortcut(Qt.Key.Key_Space, self, lambda: audition.set_playing(not audition.playing))
        self.stem.activated.connect(lambda _: self.model.choose(self.stem.currentData()))
        self.ideal.currentIndexChanged.connect(self._refresh)
        self.model.changed.connect(self._refresh)
        audition.changed.connect(self._show_heard)
        audition.moved.connect(self._show_playhead)
        studio.document.opened.connect(self._give_up)
        self.finished.connect(self._finish)
        self.resize(1060, 600)
        self._refresh()

    def _plot(self, name: str, unit: str) -> BinsPlot:
        plot = BinsPlot(name, unit, self._studio.audition.seek)
        plot.hovered.connect(self.readout.setText)
        return plot

    def _parts_page(self) -> QWidget:
        grid = QGridLayout(page := QWidget())
        for part, (name, _, meaning, (row, column)) in _PARTS.items():
            button = self.hear[part] = push_button(name, partial(self._hear, part))
            set_icon(having(button, checkable=True, toolTip=meaning), "play")
            self.scores[part], self.plots[part] = heading(""), self._plot(name, "dB")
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

    def _refresh(self) -> None:
        errors, model = self.model.errors, self.model
        self.stem.clear()
        for stem in self._studio.results.stems:
            self.stem.addItem(f"{stem.number}. {stem.label}", stem.number)
        self.stem.setCurrentIndex(self.stem.findData(model.key))
        fits = self._studio.results.fits.values()
        stand_in = any(fit.preview and not fit.method.live for fit in fits)
        caveat = ". This is a quick preview: press Separate for the method's own errors." * stand_in
        against = errors and f"against the true source {errors.source}{caveat}"
        self.against.setText(against or model.trouble)
        for plot in (*self.plots.values(), *self.masks):
            plot.plotItem.setVisible(errors is not None)
        for part, (_, name, *_) in _PARTS.items():
            figure = errors.figures.get(name) if errors else None
            self.scores[part].setText("" if figure is None else f"{name.upper()} {figure:.1f} dB")
            self.hear[part].setEnabled(errors is not None)
        if errors:
            self._draw(errors)
        if self._studio.audition.instead is not None:
            self._load(self._heard)

    def _draw(self, errors: Errors) -> None:
        masks, magma = errors.masks, pg.colormap.get("magma").getLookupTable(nPts=256, alpha=True)
        top = float(masks.picture.levels.max())
        for part, picture in errors.pictures.items():
            self.plots[part].show_values(picture, picture.levels, magma, top - _RANGE_DB, top)
        audible, ramp = masks.picture.levels > top - _RANGE_DB, colour_table(colours().ramp)
        ideal: np.ndarray = getattr(masks, self.ideal.currentData())
        for plot, mask in zip(self.masks, (masks.applied, ideal), strict=True):
            plot.show_values(masks.picture, mask * audible, ramp, 0, 1)
        how = "as the method shares it out" if masks.exact else "measured from the stem's sound"
        self._about_masks.setText(
            f"Left: how much of each bin of the mixture goes to this stem, {how}. Right: what the "
            f"true sources call for. {_QUIET}"
        )

    def _hear(self, part: int) -> None:
        audition = self._studio.audition
        stop = audition.playing and audition.instead is not None and part == self._heard
        self._load(part)
        audition.set_playing(not stop)

    def _load(self, part: int | None) -> None:
        self._heard, errors = part, self.model.errors
        self._studio.audition.play_instead(errors.tracks.only([part]) if errors and part else None)

    def _show_heard(self) -> None:
        audition = self._studio.audition
        for part, button in self.hear.items():
            heard = audition.playing and audition.instead is not None
            button.setChecked(heard and part == self._heard)

    def _show_playhead(self, seconds: float) -> None:
        for plot in (*self.plots.values(), *self.masks):
            if plot.isVisible():
                plot.playhead.setValue(seconds)

    def _give_up(self) -> None:
        self.reject()

    def _finish(self) -> None:
        self.model.close()
        if self._studio.audition.instead is not None:
            self._studio.audition.set_playing(False)
            self._load(None)
