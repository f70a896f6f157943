"""Getting the trained weights that a method needs."""

from __future__ import annotations

from pathlib import Path

from sepstudio.core.method import Method
from sepstudio.core.registry import method_of
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices


class Weights:
    """Says in the banner when the chosen method lacks its weights, and fetches them on request."""

    def __init__(
        self, method: Method, document: Document, finder: Finder, notices: Notices, queue: JobQueue
    ) -> None:
        assert method.download is not None
        self.method = method
        self.terms = method.download.terms
        """The user must agree to these before `download` is called."""
        self.wanted = Signal()
        """Emitted when the user asks for the weights in the banner."""
        self._download = method.download
        self._document = document
        self._finder = finder
        self._notices = notices
        self._queue = queue
        document.graph.watch(lambda: (document.clip, self._are_needed()), self._offer)

    def check_installation(self) -> bool:
        """Return whether the method could use any weights. If it could not, tell the user why."""
        if why := self._missing_packages():
            self._notices.post("weights", Notice(f"{why}."))
        return not why

    def download(self) -> None:
        self._queue.submit("Downloading the weights", self._download.fetch, self._tell_arrival)

    def use_folder(self, folder: Path) -> None:
        """Have the split in focus take its weights from a folder of the user's."""
        settings = self._document.split.settings.with_value("weights", str(folder))
        self._finder.change_settings("Set weights", settings)

    def _missing_packages(self) -> str | None:
        return self.method.missing() if self.method.missing else None

    def _are_needed(self) -> bool:
        settings = self._document.split.settings
        return method_of(settings) is self.method and not settings.folders

    def _tell_arrival(self, _: None) -> None:
        text = f"The weights are here. With the method {self.method.label}, press Separate."
        self._notices.post("weights", None)
        self._notices.post("outcome", Notice(text, "done"))

    def _offer(self) -> None:
        notice = None
        if self._are_needed() and not self._missing_packages() and not self._download.is_here():
            text = f"{self.method.label} needs its trained weights."
            notice = Notice(text, action=("Get them…", self.wanted.emit))
        self._notices.post("weights", notice)
