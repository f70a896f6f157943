"""Telling whether what is open holds work that would be lost."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import Tree
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.runs import Runs
from sepstudio.lab.recording import Recording
from sepstudio.project.marking import marks_in
from sepstudio.project.names import without_automatic_names
from sepstudio.project.playback import Playback
from sepstudio.project.state import State


class UnsavedWork:
    """Compares what is open with what a project file, an example or a lesson can give again."""

    def __init__(self, document: Document, runs: Runs, audition: Audition) -> None:
        self._document = document
        self._graph = document.graph
        self.path: Path | None = None
        """The project file that Save writes to, if there is one yet."""
        self._given: tuple[object, ...] = ()
        """The snapshots that need no saving."""
        self._has_unsaved_mixture = False
        self._snapshot = Computed(
            document.graph,
            lambda: (
                document.recording,
                document.state,
                runs.numbers(),
                runs.names(),
                audition.playback if self.path else None,
                self.path,
            ),
            _snapshot,
        )
        self._is_edited = Computed(document.graph, lambda: (self.snapshot, self._given), _is_new)
        document.started.connect(lambda: self.count_as_saved(None))

    @property
    def snapshot(self) -> object:
        """A value that changes whenever there is other work to lose. It is None if none is open."""
        return self._snapshot.value

    @property
    def has_unsaved_edits(self) -> bool:
        return self._is_edited.value

    @property
    def modified(self) -> bool:
        """Whether there are unsaved edits, or an unsaved mixture from the Mix Lab."""
        return self._has_unsaved_mixture or self.has_unsaved_edits

    @property
    def name(self) -> str:
        """The name of the project file, or else of the recording. It is empty if none is open."""
        if self.path is not None:
            return self.path.name
        return self._document.clip.name if self._document.clip else ""

    def count_as_saved(self, path: Path | None) -> None:
        """Say that the project at `path` holds what is open, or with None that it is just begun."""
        with self._graph.batch():
            self.path = path
            self._has_unsaved_mixture = False
            self._graph.refresh()
            self._given = (self.snapshot,)
            self._graph.refresh()

    def count_as_unsaved(self) -> None:
        """Say that no file holds what is open, even as it was before any edit."""
        self._given = ()
        self._graph.refresh()

    def count_mixture_as_work(self) -> None:
        """Say that the user has made the open mixture, so it needs saving even with no edits."""
        self._has_unsaved_mixture = True
        self._graph.refresh()

    def count_as_given(self) -> None:
        """Say that what is there now needs no saving, unless it belongs in a project file."""
        if self.path is None:
            self._given = (*self._given, self.snapshot)
            self._graph.refresh()

    def leave_project(self) -> None:
        """Say that the state is now a lesson's, which Save must not put into the project."""
        with self._graph.batch():
            self.path = None
            self._graph.refresh()
            self.count_as_given()


def _is_new(snapshot: object, given: tuple[object, ...]) -> bool:
    return snapshot is not None and snapshot not in given


def _snapshot(
    recording: Recording | None,
    state: State,
    run_numbers: list[int],
    run_names: dict[int, str],
    playback: Playback | None,
    path: Path | None,
) -> object:
    """Return what would be lost. Until there is a file, that is only what the user did by hand."""
    if recording is None or recording.clip.is_live:  # No project can hold a live recording.
        return None
    if path is not None:
        return recording.origin, state, run_numbers, run_names, playback
    state = without_automatic_names(state, recording, MIXTURE)
    if recording.of_lesson:  # Listening to a stem of a lesson or of a hand-in is no work.
        for key, strip in state.strips.items():
            state = state.with_strip(key, replace(strip, solo=False))
    root = state.tree.root
    names_and_merges = [
        (stem.number, stem.name, stem.merged_into)
        for stem in root.stems
        if stem.name or stem.merged_into is not None
    ]
    if not (root.by_hand or marks_in(state.tree)) and len(state.tree.splits) == 1:
        state = replace(state, tree=Tree({MIXTURE: root.with_stems(())}))
        if _is_demonstration(recording):
            state = State()
    return recording.origin, names_and_merges, state, root.sections, run_names


def _is_demonstration(recording: Recording) -> bool:
    """Return whether a recording's settings and mixer are there to be played with.

    That holds for examples and for lessons, but not for an exercise, which has no true sources.
    There a setting may be the answer.
    """
    return recording.origin.bundled or (recording.of_lesson and recording.truth is not None)
