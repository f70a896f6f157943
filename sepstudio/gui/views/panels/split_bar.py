"""Over the editor: which split it shows, and which two channels. Hidden with no choice."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QWidget

from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio


class SplitBar(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._finder, self._document = studio.finder, studio.document
        self.splits = having(QComboBox(), accessibleName="Split being edited")
        self.splits.setToolTip("The method, the settings and the plots below belong to this split.")
        self.left, self.right = (
            having(QComboBox(), accessibleName=f"{side} channel") for side in ("Left", "Right")
        )
        self._focusing = [QLabel("Editing the split of"), self.splits]
        self._pairing = [QLabel("Channels"), self.left, QLabel("and"), self.right]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 2)
        for widget in (*self._focusing, *self._pairing):
            row.addWidget(widget)
            if isinstance(widget, QComboBox):
                widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        row.addStretch()
        self._shown: object = None
        self.splits.activated.connect(lambda: self._document.set_focus(self.splits.currentData()))
        for box in (self.left, self.right):
            box.setToolTip("The two channels that the maps show, and that a stereo method uses.")
            box.activated.connect(self._choose_pair)
        for changed in (
            self._document.opened,
            self._document.changed,
            self._document.focus_changed,
            studio.finder.changed,
        ):
            changed.connect(self._refresh)
        self.hide()

    def _choose_pair(self) -> None:
        """Choosing the other side's channel exchanges the two."""
        document, pair = self._document, (self.left.currentIndex(), self.right.currentIndex())
        assert document.recording is not None
        usual = document.recording.clip.file.pair
        pair = (document.split.pair or usual)[::-1] if pair[0] == pair[1] else pair
        self._finder.change(
            "Set channels", replace(document.split, pair=None if pair == usual else pair)
        )

    def _refresh(self) -> None:
        document, tree = self._document, self._document.tree
        if document.recording is None:
            return
        clip, labels = document.recording.clip, {key: tree.label(key) for key, _ in tree.top_down()}
        paired = clip.channels > 2 and not self._finder.kind.every_channel
        if (shown := (clip, labels, document.focus, document.split.pair, paired)) == self._shown:
            return
        self._shown = shown
        self.splits.clear()
        for key, label in labels.items():
            self.splits.addItem(label, key)
        self.splits.setCurrentIndex(self.splits.findData(document.focus))
        names = clip.file.channels or ("",) * clip.channels
        for box, channel in zip(
            (self.left, self.right), document.split.pair or clip.file.pair, strict=True
        ):
            box.clear()
            box.addItems([f"{n}: {name}".rstrip(": ") for n, name in enumerate(names, 1)])
            box.setCurrentIndex(channel)
        for widgets, wanted in (
            (self._focusing, len(labels) > 1),
            (self._pairing, paired),
        ):
            for widget in widgets:
                widget.setVisible(wanted)
        self.setVisible(len(labels) > 1 or paired)
