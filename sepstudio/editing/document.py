"""What is open: the recording, the state that the user edits, and its history."""

from __future__ import annotations

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.envelope import Envelope
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import MOST_STEMS, Split, Tree
from sepstudio.editing.history import Change, History
from sepstudio.editing.signals import Signal
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.lab.recording import Recording
from sepstudio.project.state import State


def prepared(recording: Recording) -> tuple[Recording, Envelope]:
    """A recording with what a document needs of it at once. This takes time, so a job calls it."""
    why_not_stereo(recording.heard)
    outside_the_pair(recording.clip)  # Both remember what they measure.
    return recording, Envelope(recording.heard)


class Document:
    """The state changes only by an edit, an undo, or what is found on opening."""

    def __init__(self) -> None:
        self.changed = Signal()
        """With the state before the change."""
        self.opened = Signal()
        """The sound is another, so whatever was computed of the last one is void."""
        self.started = Signal()
        """After `opened`, if that began a new piece of work and was no step of the history."""
        self.truth_changed, self.focus_changed = Signal(), Signal()
        self.refused = Signal()
        """With the reason why an edit was not made."""
        self.recording: Recording | None = None
        self.envelope: Envelope | None = None
        self.state = State()
        self.focus = MIXTURE
        """The key whose split the toolbar, the settings and the editor work on."""
        self.history = History(self.adopt)

    @property
    def tree(self) -> Tree:
        """The splits and their stems, without the mixer."""
        return self.state.tree

    @property
    def split(self) -> Split:
        """The one in focus."""
        return self.tree.splits[self.focus]

    def open(self, recording: Recording, envelope: Envelope, state: State) -> None:
        """Start a new history."""
        self.history.clear()
        self.set_sound(recording, envelope, state)
        self.started.emit()

    def set_sound(self, recording: Recording, envelope: Envelope, state: State) -> None:
        """Put another sound in effect, with the state that belongs to it. The history stays."""
        self.state, self.focus = state, MIXTURE
        self.recording, self.envelope = recording, envelope
        self.opened.emit()
        self.changed.emit(state)

    def set_truth(self, recording: Recording) -> None:
        """The open recording again, with other true sources."""
        self.recording = recording
        self.truth_changed.emit()

    def set_focus(self, key: int) -> None:
        """No step of the history. A key that is not split is ignored."""
        if key != self.focus and key in self.tree.splits:
            self.focus = key
            self.focus_changed.emit()

    def edit(self, text: str, state: State, gesture: object = None) -> bool:
        """Change the state undoably. Consecutive edits with an equal `gesture` are one step."""
        if sum(len(split.stems) for split in state.tree.splits.values()) > MOST_STEMS:
            self.refused.emit(f"A project can have at most {MOST_STEMS} stems.")
            return False
        if state != self.state:
            self.history.push(Change(text, self.state, state, self.focus, gesture))
        return True

    def edit_split(self, text: str, split: Split, gesture: object = None) -> None:
        """An `edit` that replaces the split in focus."""
        self.edit(text, self.state.with_split(self.focus, split), gesture)

    def adopt(self, state: State, focus: int | None = None) -> None:
        """Change the state behind the history's back. A focus that is gone moves up the tree."""
        before, self.state, was = self.state, state, self.focus
        wanted = (focus, was, *before.tree.path(was), MIXTURE)
        self.focus = next(key for key in wanted if key is not None and key in state.tree.splits)
        self.changed.emit(before)
        if self.focus != was:
            self.focus_changed.emit()
