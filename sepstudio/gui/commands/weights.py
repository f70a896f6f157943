"""Getting Demucs's weights. Nothing is downloaded until the user has seen the terms and agreed."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from sepstudio.families.trained import extra, weights
from sepstudio.families.trained.method import DEMUCS
from sepstudio.gui.dialogs.asking import ask_folder, choose
from sepstudio.gui.models.notices import Notice
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio


class Weights(QObject):
    def __init__(self, window: QWidget, studio: Studio, preferences: Preferences) -> None:
        super().__init__(studio)
        self._window, self._studio, self._preferences = window, studio, preferences
        self._worker, self._wanting = studio.workers.new(), False
        studio.document.changed.connect(self._offer)
        studio.document.opened.connect(partial(self._offer, anew=True))

    def ask(self) -> None:
        studio = self._studio
        if why := extra.why_not_installed():
            studio.notices.post("weights", Notice(f"{why}."))
            return
        answer = choose(self._window, weights.TERMS, "Download", "Choose a folder…")
        if answer == "Download":
            self._worker.submit("Downloading the weights", weights.download, self._arrived)
        elif answer and (folder := ask_folder(self._window, self._preferences, answer, "weights")):
            settings = studio.document.split.settings.with_value("weights", str(folder))
            studio.finder.change_settings("Set weights", settings)

    def _arrived(self, _: None) -> None:
        self._wanting = False
        text = "The weights are here. With the method Demucs, press Separate."
        self._studio.notices.post("weights", Notice(text, "done"))

    def _offer(self, *_: object, anew: bool = False) -> None:
        settings = self._studio.document.split.settings
        wanting = settings.chosen is DEMUCS and not settings.value("weights")
        if anew or wanting != self._wanting:
            self._wanting = wanting
            lacking = wanting and not extra.why_not_installed() and not weights.downloaded()
            notice = Notice("Demucs needs its trained weights.", action=("Get them…", self.ask))
            self._studio.notices.post("weights", notice if lacking else None)
