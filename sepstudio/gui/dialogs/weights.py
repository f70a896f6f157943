"""The question that comes before a method's weights are downloaded."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialog, QLayout, QVBoxLayout, QWidget

from sepstudio.core.method import Method
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.labels import heading, plain

_TEXT_PIXELS = 440


class WeightsDialog(QDialog):
    """Gives the size and the terms. It is accepted for a download, or for a folder instead."""

    def __init__(
        self, parent: QWidget, title: str, method: Method, *, for_all_songs: bool | None
    ) -> None:
        """`for_all_songs` is how that choice stands at first. With None it is not offered."""
        super().__init__(parent)
        assert method.download is not None
        having(self, windowTitle=title)
        self.wants_folder = False
        self.for_all_songs = having(
            QCheckBox("Do this for &every song that I open"), checked=bool(for_all_songs)
        )
        buttons = DialogButtons(self)
        buttons.add("Choose a folder…", partial(self._answer, wants_folder=True)).setToolTip(
            "Use weights that you have already, in place of a download"
        )
        download = buttons.add("Download", partial(self._answer, wants_folder=False), default=True)
        column = QVBoxLayout(self)
        column.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        column.setSpacing(scaled(10))
        column.addWidget(heading(f"Download {method.label}?", 1.2))
        for text in filter(None, (method.download.terms, method.download.caveat)):
            paragraph = plain(text, wrap=True)
            paragraph.setFixedWidth(scaled(_TEXT_PIXELS))
            column.addWidget(paragraph)
        if for_all_songs is not None:
            column.addWidget(self.for_all_songs)
        column.addWidget(buttons)
        download.setDefault(True)
        outline_indicators(self)

    def _answer(self, *, wants_folder: bool) -> None:
        self.wants_folder = wants_folder
        self.accept()
