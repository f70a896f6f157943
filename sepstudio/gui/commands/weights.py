"""Getting a method's weights. Nothing is downloaded until the user has agreed to the terms."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from sepstudio.core.method import Method
from sepstudio.core.registry import method_of
from sepstudio.editing.notices import Notice
from sepstudio.editing.scheduler import Priority
from sepstudio.gui.asking import ask_folder, choose
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio


class Weights(QObject):
    def __init__(
        self, window: QWidget, studio: Studio, preferences: Preferences, method: Method
    ) -> None:
        super().__init__(studio.parent)
        assert method.download is not None
        self._method, self._download = method, method.download
        self._window, self._studio, self._preferences = window, studio, preferences
        self._worker, self._wanting = studio.activity.queue(Priority.ERRAND), False
        studio.document.changed.connect(self._offer)
        studio.document.opened.connect(partial(self._offer, anew=True))

    def ask(self) -> None:
        studio = self._studio
        if why := self._missing():
            studio.notices.post("weights", Notice(f"{why}."))
            return
        answer = choose(self._window, self._download.terms, "Download", "Choose a folder…")
        if answer == "Download":
            self._worker.submit("Downloading the weights", self._download.fetch, self._arrived)
        elif answer and (folder := ask_folder(self._window, self._preferences, answer, "weights")):
            settings = studio.document.split.settings.with_value("weights", str(folder))
            studio.finder.change_settings("Set weights", settings)

    def _missing(self) -> str | None:
        return self._method.missing() if self._method.missing else None

    def _arrived(self, _: None) -> None:
        self._wanting = False
        text = f"The weights are here. With the method {self._method.label}, press Separate."
        self._studio.notices.post("weights", Notice(text, "done"))

    def _offer(self, *_: object, anew: bool = False) -> None:
        settings = self._studio.document.split.settings
        wanting = method_of(settings) is self._method and not settings.folders
        if anew or wanting != self._wanting:
            self._wanting = wanting
            lacking = wanting and not self._missing() and not self._download.is_here()
            notice = Notice(
                f"{self._method.label} needs its trained weights.", action=("Get them…", self.ask)
            )
            self._studio.notices.post("weights", notice if lacking else None)
