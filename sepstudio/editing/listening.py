"""The recording's sections: those that the listener finds, and the user's corrections."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.notices import Notices
from sepstudio.editing.signals import Signal
from sepstudio.features.hearing import Overview, overviews, pieces
from sepstudio.features.listener import ListenerError
from sepstudio.features.sections import Section, corrected, sections_in, sections_of
from sepstudio.progress import Progress

# Working out the sections so far may take this share of the time.
_DRAFTING = 0.1


class Listening:
    """Listens to each recording that is opened. A long one's sections fill in as it goes."""

    def __init__(
        self, document: Document, finder: Finder, notices: Notices, scheduler: Scheduler
    ) -> None:
        self._document, self._finder, self._notices = document, finder, notices
        self._worker = scheduler.new()
        self._heard: tuple[Section, ...] = ()
        self.changed = Signal()
        document.opened.connect(self._start)
        document.changed.connect(self.changed)

    @property
    def sections(self) -> tuple[Section, ...]:
        """As far as they are known, with the corrections."""
        return corrected(self._heard, self._document.tree.root.sections)

    def at(self, seconds: float) -> Section | None:
        """The section in which that moment lies."""
        return next((each for each in self.sections if each.start <= seconds < each.end), None)

    def correct(self, start: float, end: float, kind: str) -> None:
        """Say what a stretch is. A conversation's stems follow, in the same step to undo."""
        assert self._document.recording is not None
        start, end = max(start, 0), min(end, self._document.recording.clip.duration)
        if start < end:
            new = Section(round(start, 3), round(end, 3), kind)
            self._set(f"Mark as {kind}", corrected(self._document.tree.root.sections, [new]))

    def forget(self) -> None:
        """Go back to what the listener heard."""
        self._set("Forget the corrected sections", ())

    def _set(self, text: str, corrections: tuple[Section, ...]) -> None:
        self._document.set_focus(MIXTURE)
        self._finder.change(text, replace(self._document.split, sections=corrections))

    def _start(self) -> None:
        assert self._document.recording is not None
        self._show(())
        work = partial(_listen, self._document.recording.clip)
        self._worker.submit("Listening", work, self._show, draft=self._show)

    def _show(self, heard: tuple[Section, ...] | ListenerError) -> None:
        if isinstance(heard, ListenerError):
            self._notices.warn("listening", [f"There are no sections, because {heard}."])
        else:
            self._heard = heard
            self.changed.emit()


def _listen(clip: Clip, progress: Progress) -> tuple[Section, ...] | ListenerError:
    parts, every, due = [], pieces(clip), 0.0
    try:
        for part in overviews(clip, every, progress):
            parts.append(part)
            if len(parts) < len(every) and (began := time.monotonic()) > due:
                progress.show(sections_in(Overview.joined(parts), clip))
                due = began + (time.monotonic() - began) / _DRAFTING
        return sections_of(clip, progress.silent())
    except ListenerError as error:
        return error
