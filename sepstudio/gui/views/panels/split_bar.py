"""Over the editor: which split it shows, and which two channels. It hides if there is no choice."""

from __future__ import annotations

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.split_settings import SplitSettings
from sepstudio.gui.properties import having


class SplitBar(QWidget):
    def __init__(self, document: Document, settings: SplitSettings) -> None:
        super().__init__()
        self._document = document
        self._settings = settings
        self.splits = having(QComboBox(), accessibleName="Split being edited")
        self.splits.setToolTip("The method, the settings and the plots below belong to this split.")
        self.left = having(QComboBox(), accessibleName="Left channel")
        self.right = having(QComboBox(), accessibleName="Right channel")
        self._focusing = [QLabel("Split of"), self.splits]
        self._pairing = [QLabel("Channels"), self.left, QLabel("and"), self.right]
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        for widget in (*self._focusing, *self._pairing):
            row.addWidget(widget)
            if isinstance(widget, QComboBox):
                widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.splits.activated.connect(lambda: document.set_focus(self.splits.currentData()))
        for box in (self.left, self.right):
            box.setToolTip("The two channels that the maps show, and that a stereo method uses.")
            box.activated.connect(self._choose_pair)
        document.graph.watch(
            lambda: (document.clip, self._labels(), document.focus, settings.pair), self._refresh
        )

    def _labels(self) -> dict[int, str]:
        tree = self._document.tree
        return {key: tree.label(key) for key, _ in tree.top_down()}

    def _choose_pair(self) -> None:
        self._settings.choose_pair(self.left.currentIndex(), self.right.currentIndex())

    def _refresh(self) -> None:
        self.splits.clear()
        for key, label in self._labels().items():
            self.splits.addItem(label, key)
        self.splits.setCurrentIndex(self.splits.findData(self._document.focus))
        clip = self._document.clip
        pair = self._settings.pair
        if clip is not None and pair is not None:
            names = clip.file.channels or ("",) * clip.channels
            for box, channel in zip((self.left, self.right), pair, strict=True):
                box.clear()
                box.addItems([f"{n}: {name}".rstrip(": ") for n, name in enumerate(names, 1)])
                box.setCurrentIndex(channel)
        for widget in self._focusing:
            widget.setVisible(self.splits.count() > 1)
        for widget in self._pairing:
            widget.setVisible(pair is not None)
        self.setVisible(self.splits.count() > 1 or pair is not None)
