"""The controls for how spectrograms look."""

from __future__ import annotations

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QMenu,
    QSpinBox,
    QWidget,
    QWidgetAction,
)

from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.pictures.appearance import Appearance
from sepstudio.editing.pictures.colour_maps import BY_SOURCE, GREY, SHADES, ColourMap
from sepstudio.gui.menus import literal
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import menu_button


class Display(QWidget):
    """A button with a menu of the signal and the style. It names any signal but the mixture."""

    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance
        style = appearance.style
        self.signal = having(QComboBox(), toolTip="What the spectrogram shows")
        self.signal.setAccessibleName("Signal shown")
        self.signal.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.signal.setMinimumContentsLength(10)
        self._colour_maps = (BY_SOURCE, _named_map("Magma"), _named_map("Viridis"), GREY)
        self.colour_map = QComboBox()
        self.colour_map.addItems([each.label for each in self._colour_maps])
        self.span = QSpinBox(
            minimum=20, maximum=140, value=style.range_db, singleStep=5, suffix=" dB"
        )
        self.ceiling = QSpinBox(
            minimum=-60, maximum=20, value=style.top_db, singleStep=5, suffix=" dB"
        )
        self.ceiling.setToolTip("The brightest level, relative to the recording's peak sample")
        self.logarithmic = QCheckBox("Logarithmic frequency axis")
        self.logarithmic.setChecked(style.logarithmic)
        self.logarithmic.setToolTip("For evenly spaced bands. The others have scales of their own.")

        form = QFormLayout(panel := QWidget())
        form.addRow("&Show", self.signal)
        form.addRow("&Colours", self.colour_map)
        form.addRow("&Range", self.span)
        form.addRow("&Top", self.ceiling)
        form.addRow(self.logarithmic)
        menu = QMenu(self)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(panel)
        menu.addAction(holder)
        self.button = button = having(menu_button("", menu), toolTip="Signal, colours and axis")
        button.setAccessibleName("Spectrogram appearance")
        set_icon(button, "palette-outline")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(button)

        self._list_signals()
        appearance.graph.watch(lambda: appearance.signals, self._list_signals)
        appearance.graph.watch(lambda: appearance.signal, self._show_chosen_signal)
        self.signal.currentIndexChanged.connect(self._choose_signal)
        for changed in (
            self.colour_map.currentIndexChanged,
            self.span.valueChanged,
            self.ceiling.valueChanged,
            self.logarithmic.toggled,
        ):
            changed.connect(self._restyle)

    def _list_signals(self) -> None:
        with QSignalBlocker(self.signal):
            self.signal.clear()
            for key, label in self._appearance.signals.items():
                self.signal.addItem(label, key)
        self._show_chosen_signal()

    def _show_chosen_signal(self) -> None:
        with QSignalBlocker(self.signal):
            self.signal.setCurrentIndex(self.signal.findData(self._appearance.signal))
        name = "" if self._appearance.signal == MIXTURE else self.signal.currentText()
        shown = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, scaled(100))
        self.button.setText(f"{literal(shown)} ▾")

    def _choose_signal(self) -> None:
        self._appearance.show_signal(self.signal.currentData())

    def _restyle(self) -> None:
        self._appearance.restyle(
            colour_map=self._colour_maps[self.colour_map.currentIndex()],
            range_db=self.span.value(),
            top_db=self.ceiling.value(),
            logarithmic=self.logarithmic.isChecked(),
        )


def _named_map(label: str) -> ColourMap:
    return ColourMap(label, pg.colormap.get(label.lower()).getLookupTable(nPts=SHADES, alpha=True))
