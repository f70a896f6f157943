"""Lining up a recording's files anew, as one step of the history."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from sepstudio.audio.envelope import Envelope
from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.document import Document, prepared
from sepstudio.editing.finder import Finder
from sepstudio.editing.history import Change
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.restorer import Restorer
from sepstudio.editing.runs import Runs
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.project.file import SavedRun
from sepstudio.project.names import with_automatic_names, without_automatic_names
from sepstudio.project.retiming import retimed
from sepstudio.project.state import State

_NOT_FOUND_ANEW = "Your stems have moved with the sound. Their sources were not looked for again."


@dataclass(frozen=True)
class _Sound:
    """One line-up of the files, with the runs that it had when it was last in effect."""

    recording: Recording
    envelope: Envelope
    runs: dict[int, SavedRun] = field(default_factory=dict)


class LiningUp:
    """Changes the files' timings. The history keeps the other sound, so undo reads no file."""

    def __init__(
        self,
        document: Document,
        runs: Runs,
        finder: Finder,
        restorer: Restorer,
        notices: Notices,
        loading: JobQueue,
    ) -> None:
        self._document = document
        self._runs = runs
        self._finder = finder
        self._restorer = restorer
        self._notices = notices
        self._loading = loading
        self.changed = Signal()
        """Emitted when another line-up has come into effect."""

    def change_to(self, origin: Origin) -> None:
        """Read the open recording's files with other timings. Nothing changes if that fails."""
        self._loading.submit(
            "Lining up",
            lambda progress: _Sound(*prepared(load(origin, progress))),
            self._push,
        )

    def _push(self, other: _Sound) -> None:
        document = self._document
        recording = document.recording
        if recording is None or recording.origin.paths != other.recording.origin.paths:
            return  # Something else has been opened since the timings were asked for.
        if recording.origin == other.recording.origin:
            self._notices.post(
                "outcome", Notice("The files are lined up like that already.", "done")
            )
            return

        def exchange(state: State) -> None:
            nonlocal other
            other = self._exchange(other, state)

        gesture = object()
        before = document.state
        after = retimed(before, recording.clip, other.recording.clip)
        # Stems that hold nothing of the user's are better found anew in the new sound.
        keeps_stems = not _was_only_found(before, recording)
        if not keeps_stems:
            after = after.with_split(MIXTURE, after.tree.root.with_stems(()))
        document.history.push(
            Change("Line up the files", before, after, MIXTURE, gesture, exchange)
        )
        if keeps_stems:
            action = ("Find them again", self._finder.propose)
            self._notices.post("doubts", Notice(_NOT_FOUND_ANEW, "done", action))
        else:
            self._finder.propose(gesture)

    def _exchange(self, coming: _Sound, state: State) -> _Sound:
        """Put a sound in effect, make the runs again for it, and return the sound it replaces."""
        recording = self._document.recording
        envelope = self._document.envelope
        assert recording is not None and envelope is not None
        runs = self._runs.saved(models=True)

        def carried_over(run: SavedRun) -> SavedRun:
            if known := coming.runs.get(run.number):
                return replace(known, name=run.name)
            run_state = run.cues_from_marks or run.state
            moved = retimed(run_state, recording.clip, coming.recording.clip) if run_state else None
            return SavedRun(run.number, run.title, moved, name=run.name)

        self._notices.clear()
        self._document.set_sound(coming.recording, coming.envelope, state)
        self._restorer.restore([carried_over(run) for run in runs])
        self.changed.emit()
        return _Sound(recording, envelope, {run.number: run for run in runs})


def _was_only_found(state: State, recording: Recording) -> bool:
    """Whether the user has left the stems as they were found, with the names that they got then."""
    bare = without_automatic_names(state, recording, MIXTURE)
    if state.azimuths or bare.is_touched(MIXTURE):
        return False
    return with_automatic_names(bare, recording) == state
