"""Reading further files for the open recording: its true stems, and a head for headphones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.notices import Notices
from sepstudio.lab.headphones import measured_head
from sepstudio.lab.mixing import Truth
from sepstudio.lab.references import read_references


class Attachments:
    """The document takes a file only once it is known to load."""

    def __init__(self, document: Document, notices: Notices, loading: JobQueue) -> None:
        self._document = document
        self._notices = notices
        self._loading = loading

    def attach_references(self, paths: Sequence[Path]) -> None:
        """Read the true stems, against which the runs are then scored."""
        recording = self._document.recording
        if recording is None:
            return

        def done(outcome: tuple[Truth, list[str]]) -> None:
            if self._document.clip is not recording.clip:
                return  # A line-up was undone meanwhile, so they were read for another sound.
            truth, warnings = outcome
            origin = replace(recording.origin, references=tuple(paths))
            self._document.set_truth(replace(recording, origin=origin, truth=truth))
            self._notices.warn("outcome", warnings)

        work = partial(read_references, recording.heard, paths)
        self._loading.submit("Attaching references", work, done)

    def use_head(self, path: Path | None) -> None:
        """Use the head responses in a SOFA file, or with None those of a sphere."""
        document = self._document
        assert document.clip is not None
        rate = document.clip.rate

        def adopt(_: object = None) -> None:
            document.edit("Set head", replace(document.state, head=path))

        if path is None:
            adopt()
        else:
            self._loading.submit("Loading the head", lambda _: measured_head(path, rate), adopt)
