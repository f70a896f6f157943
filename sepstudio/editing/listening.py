"""The recording's sections of speech, music and so on, with the user's corrections."""

from __future__ import annotations

import time
from dataclasses import replace

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notices
from sepstudio.features.hearing import Overview, overviews, pieces
from sepstudio.features.listener import ListenerError
from sepstudio.features.sections import Section, corrected, sections_in, sections_of
from sepstudio.progress import Progress

# Working out the sections so far, to show them early, may take this share of the time.
_DRAFTING_SHARE = 0.1

Heard = tuple[Section, ...] | ListenerError


class Listening:
    """Listens to the open recording. The sections of a long one fill in as it goes."""

    def __init__(
        self, document: Document, finder: Finder, notices: Notices, group: JobGroup
    ) -> None:
        graph = document.graph
        self._document = document
        self._finder = finder
        self._notices = notices
        self.heard: Derived[Heard] = Derived(
            graph,
            "Listening",
            lambda: (document.whole_clip,) if document.whole_clip else None,
            _listen,
            Priority.BACKGROUND,
            group=group,
            drafts=True,
        )
        """The sections as the listener hears them, or the reason why it cannot listen."""
        self._sections = Computed(
            graph, lambda: (self.heard.value, document.tree.root.sections), _with_corrections
        )
        self.changed = graph.changes(lambda: self.sections)
        self.heard.changed.connect(self._tell_trouble)

    @property
    def sections(self) -> tuple[Section, ...]:
        """The sections as far as they are known, with the user's corrections."""
        return self._sections.value

    @property
    def has_corrections(self) -> bool:
        return bool(self._document.tree.root.sections)

    @property
    def is_varied(self) -> bool:
        """Whether there is both speech and music, or a correction, so that sections tell much."""
        kinds = {section.kind for section in self.sections}
        return kinds >= {"speech", "music"} or self.has_corrections

    def at(self, seconds: float) -> Section | None:
        """Return the section in which that moment lies."""
        return next((each for each in self.sections if each.start <= seconds < each.end), None)

    def correct(self, start: float, end: float, kind: str) -> None:
        """Say what lies between two times in seconds. A conversation's stems follow in one step."""
        assert self._document.clip is not None
        start = max(start, 0)
        end = min(end, self._document.clip.duration)
        if start < end:
            section = Section(round(start, 3), round(end, 3), kind)
            corrections = corrected(self._document.tree.root.sections, [section])
            self._set_corrections(f"Mark as {kind}", corrections)

    def forget(self) -> None:
        """Go back to what the listener heard."""
        self._set_corrections("Forget the corrected sections", ())

    def _set_corrections(self, text: str, corrections: tuple[Section, ...]) -> None:
        self._document.set_focus(MIXTURE)
        self._finder.change(text, replace(self._document.split, sections=corrections))

    def _tell_trouble(self) -> None:
        if isinstance(self.heard.value, ListenerError):
            self._notices.warn("listening", [f"There are no sections, because {self.heard.value}."])


def _with_corrections(heard: Heard | None, corrections: tuple[Section, ...]) -> tuple[Section, ...]:
    return corrected(heard if isinstance(heard, tuple) else (), corrections)


def _listen(clip: Clip, progress: Progress) -> Heard:
    all_pieces = pieces(clip)
    heard_so_far = []
    next_draft_time = 0.0
    try:
        for overview in overviews(clip, all_pieces, progress):
            heard_so_far.append(overview)
            began = time.monotonic()
            if len(heard_so_far) < len(all_pieces) and began > next_draft_time:
                progress.show(sections_in(Overview.joined(heard_so_far), clip))
                next_draft_time = began + (time.monotonic() - began) / _DRAFTING_SHARE
        return sections_of(clip, progress.silent())
    except ListenerError as error:
        return error
