"""The controls for how spectrograms look."""

from __future__ import annotations

from PySide6.QtCore import Signal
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
from sepstudio.editing.document import Document
from sepstudio.gui.properties import having
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import menu_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.plots.tint import COLOUR_MAPS

LEFT, RIGHT = -2, -3


class Display(QWidget):
    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.signal = having(QComboBox(), toolTip="What the spectrogram shows")
        self.signal.setAccessibleName("Signal shown")
        self.signal.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.signal.setMinimumContentsLength(10)
        self.colour_map = choice_box(COLOUR_MAPS)
        self.span = QSpinBox(minimum=20, maximum=140, value=70, singleStep=5, suffix=" dB")
        self.ceiling = QSpinBox(minimum=-60, maximum=20, value=-10, singleStep=5, suffix=" dB")
        self.ceiling.setToolTip("The brightest level, relative to the recording's peak sample")
        self.logarithmic = having(QCheckBox("Logarithmic frequency axis"), checked=True)
        self.logarithmic.setToolTip("For evenly spaced bands. The others have scales of their own.")

        form = QFormLayout(panel := QWidget())
        form.addRow("&Colours", self.colour_map)
        form.addRow("&Range", self.span)
        form.addRow("&Top", self.ceiling)
        form.addRow(self.logarithmic)
        menu = QMenu(self)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(panel)
        menu.addAction(holder)
        button = having(menu_button("", menu), toolTip="Colours, range and axis")
        button.setAccessibleName("Spectrogram appearance")
        set_icon(button, "palette-outline")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.signal)
        row.addWidget(button)

        self._list_signals()
        document.changed.connect(self._list_signals)
        for changed in (
            self.signal.currentIndexChanged,
            self.colour_map.currentIndexChanged,
            self.span.valueChanged,
            self.ceiling.valueChanged,
            self.logarithmic.toggled,
        ):
            changed.connect(self.changed)

    @property
    def key(self) -> int:
        """`MIXTURE`, `LEFT`, `RIGHT`, or a stem's key."""
        return self.signal.currentData()

    def _list_signals(self) -> None:
        tree = self._document.tree
        entries = {MIXTURE: "Mixture", LEFT: "Left channel", RIGHT: "Right channel"}
        entries |= {key: tree.label(key) for key in tree.leaves if tree.root.stems}
        listed = [
            (self.signal.itemData(i), self.signal.itemText(i)) for i in range(self.signal.count())
        ]
        if listed == list(entries.items()):
            return
        chosen = self.signal.currentData()
        self.signal.blockSignals(True)
        self.signal.clear()
        for key, label in entries.items():
            self.signal.addItem(label, key)
        self.signal.setCurrentIndex(max(0, self.signal.findData(chosen)))
        self.signal.blockSignals(False)
        if self.signal.currentData() != chosen:
            self.changed.emit()
