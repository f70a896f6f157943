"""Marks and speakers' turns, to and from files of labels."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.editing.document import Document
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.errors import SepStudioError, about
from sepstudio.files import replacing
from sepstudio.project.labels import Label, audacity_text, read_labels, rttm_text
from sepstudio.project.marking import labels_of, marks_in, names_in, turn_labels, with_labels
from sepstudio.project.names import without_microphone_names
from sepstudio.text import listed

_MAP_MARKS_LEFT_OUT = "Marks that were drawn on a map are left out, since a label cannot hold them."


class MarkFiles:
    """A file is written as RTTM if its name ends so, and otherwise as Audacity's labels."""

    def __init__(
        self, document: Document, results: Results, exporting: Exporting, notices: Notices
    ) -> None:
        self._document = document
        self._results = results
        self._exporting = exporting
        self._notices = notices

    @property
    def has_marks(self) -> bool:
        return bool(marks_in(self._document.tree))

    @property
    def has_turns(self) -> bool:
        return any(stem.cue(SpeakerActivity) for stem in self._document.tree.stems)

    @property
    def recording_name(self) -> str:
        return self._exporting.recording_name

    def import_marks(self, path: Path) -> None:
        """Make a mark of each label in a file. A name that no stem has makes a new stem."""
        document = self._document
        before = document.tree
        clip = document.clip
        assert clip is not None
        try:
            labels = read_labels(path)
            with about(path.name):
                tree = without_microphone_names(before, clip, names_in(before, labels))
                tree, notes = with_labels(
                    tree, document.focus, labels, clip.duration, creating=True
                )
        except SepStudioError as error:
            self._notices.fail(f"No mark was imported: {error}.")
            return
        if document.edit("Import marks", document.state.with_tree(tree)):
            count = len(labels_of(tree)) - len(labels_of(before))
            new_names = [stem.label for stem in tree.stems if stem.number not in before.keys]
            text = "Imported 1 mark" if count == 1 else f"Imported {count} marks"
            text += f", and made a stem for {listed(new_names)}." if new_names else "."
            notice = Notice(" ".join([text, *notes]), "warning" if notes else "done")
            self._notices.post("outcome", notice)

    def export_marks(self, path: Path) -> None:
        labels = labels_of(self._document.tree)
        leaves_some_out = len(labels) < len(marks_in(self._document.tree))
        self._write(path, labels, [_MAP_MARKS_LEFT_OUT] if leaves_some_out else [])

    def export_turns(self, path: Path) -> None:
        assert self._document.clip is not None
        self._write(path, turn_labels(self._results.stems, self._document.clip), [])

    def _write(self, path: Path, labels: Sequence[Label], notes: list[str]) -> None:
        is_rttm = path.suffix.lower() == ".rttm"
        if is_rttm and not all(label.area.is_span for label in labels):
            notes = [*notes, "RTTM has no frequencies, so each mark is its whole span."]

        def write() -> None:
            text = rttm_text(labels, self.recording_name) if is_rttm else audacity_text(labels)
            with replacing(path) as (draft,):
                draft.write_text(text, "utf-8")

        self._exporting.write_now(path, write, notes)
