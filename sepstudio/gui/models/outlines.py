"""The waveforms of the stems in use, coarse enough to keep and to draw at once."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from sepstudio.audio.envelope import Outline, outline_of
from sepstudio.core.leaves import Fits, Leaves, store_all
from sepstudio.editing.document import Document
from sepstudio.editing.results import Results
from sepstudio.gui.models.stems import StemsModel
from sepstudio.gui.workers import Worker
from sepstudio.progress import Progress

# They wait for a pause in the editing, since rendering the whole would slow a drag.
_PAUSE_MS = 30


class Outlines(QObject):
    changed = Signal()

    def __init__(self, document: Document, results: Results, stems: StemsModel) -> None:
        super().__init__(stems)
        self._results, self._stems = results, stems
        self.outline: Outline | None = None
        """The latest, which may be of earlier stems, or unfinished."""
        self.fresh = False
        self._wanted: Leaves | None = None
        self._worker = Worker(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._start)
        results.changed.connect(self._follow)
        document.opened.connect(partial(setattr, self, "outline", None))
        stems.held_changed.connect(self._pause.start)

    def silent(self, key: int) -> bool:
        """Whether it was silent when it was last measured."""
        return self.outline is not None and self.outline.silent(key)

    def _follow(self) -> None:
        if self._results.leaves is not self._wanted:
            self._wanted, self.fresh = self._results.leaves, False
            self._worker.cancel()
            self._pause.start()
            self.changed.emit()

    def _start(self) -> None:
        if self._wanted and not self.fresh and self._stems.held is None:
            work = partial(_measure, self._wanted, self._results.fits)
            self._worker.submit("Outlining", work, self._show, draft=self._show)

    def _show(self, outline: Outline) -> None:
        self.outline, self.fresh = outline, True
        self.changed.emit()


def _measure(leaves: Leaves, fits: Fits, progress: Progress) -> Outline:
    store_all({key: fit for key, fit in fits.items() if not fit.preview}, progress.silent())
    return outline_of(leaves.played, progress)
