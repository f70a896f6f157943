"""Getting the trained weights that a method needs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sepstudio.core.method import Method
from sepstudio.core.registry import method_of
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results

_STOPPED = "The download was stopped. Next time it goes on from where it was."


class Weights:
    """Says in the banner when the chosen method lacks its weights, and fetches them on request."""

    def __init__(
        self, document: Document, results: Results, notices: Notices, group: JobGroup
    ) -> None:
        self.wanted = Signal()
        """Emitted with a method when the user asks for its weights in the banner."""
        self.coming: Method | None = None
        """The method whose weights are being downloaded."""
        self._document = document
        self._results = results
        self._notices = notices
        self._queue = group.queue(Priority.ERRAND, self.stop)
        document.graph.watch(
            lambda: (document.clip, self._needed_by(), self.coming), self._offer_if_lacking
        )

    def download(self, method: Method, then: Callable[[], None]) -> None:
        """Fetch a method's weights, and call `then`. The user must have agreed to their terms."""
        assert method.download is not None

        def done(_: None) -> None:
            self._set_coming(None)
            then()

        def failed(why: str) -> None:
            self._set_coming(None)
            self._notices.fail(f"{why} Your stems are as they were.")

        self._notices.post("outcome", None)
        self._queue.submit(
            f"Downloading {method.label}", method.download.fetch, done, failed=failed
        )
        self._set_coming(method)

    def stop(self) -> None:
        """Stop the download that is under way, if there is one."""
        if self.coming is not None:
            self._queue.cancel()
            self._set_coming(None)
            self._notices.post("outcome", Notice(_STOPPED, "done"))

    def _set_coming(self, method: Method | None) -> None:
        self.coming = method
        self._document.graph.refresh()

    def _needed_by(self) -> Method | None:
        """Return the method of the split in focus, unless it has its stems or a folder is set."""
        settings = self._document.split.settings
        fit = self._results.own_fits.get(self._document.focus)
        lacks_stems = fit is not None and not fit.has_every_part
        return method_of(settings) if lacks_stems and not settings.folders else None

    def _offer_if_lacking(self) -> None:
        method = self._needed_by()
        notice = None
        if method and method is not self.coming and method.lacks_weights():
            action = ("Get them…", partial(self.wanted.emit, method))
            notice = Notice(f"{method.label} needs its trained weights.", action=action)
        self._notices.post("weights", notice)
