"""What is open: the recording, the state that the user edits, and the history of that state."""

from __future__ import annotations

from collections.abc import Callable

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.clip import Clip
from sepstudio.audio.envelope import Envelope
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import sources_of
from sepstudio.core.tree import MOST_STEMS, Split, Tree
from sepstudio.editing.history import Change, History
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.project.marking import marks_in
from sepstudio.project.state import State

NEEDS_KEEPING = "That needs an ordinary recording. Press Keep to make one of what was heard."


def prepared(recording: Recording) -> tuple[Recording, Envelope]:
    """Measure what the window needs when a recording opens. This is slow, so a job does it."""
    # The clip remembers what these two measure.
    why_not_stereo(recording.heard)
    outside_the_pair(recording.clip)
    return recording, Envelope(recording.heard)


class Document:
    """The open recording and its state, which changes only by an edit, an undo or a redo.

    The exceptions are the stems that are found on opening or live, which are no step to undo.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        """The mechanism that keeps whatever depends on this document up to date."""
        self.changed = Signal()
        """Emitted with the state as it was before the change."""
        self.opened = Signal()
        """Emitted when the sound is another, so that all that was computed of the last is void."""
        self.started = Signal()
        """Emitted after `opened`, if that began a new piece of work and was no step to undo."""
        self.truth_changed = Signal()
        self.focus_changed = Signal()
        self.refused = Signal()
        """Emitted with the reason why an edit was not made."""
        self.recording: Recording | None = None
        self.envelope: Envelope | None = None
        self.state = State()
        self.focus = MIXTURE
        """The key of the split that the method, the settings and the editor work on."""
        self.history = History(self.adopt)

    @property
    def clip(self) -> Clip | None:
        """The recording's sound. It stays the same object when the true sources change."""
        return self.recording.clip if self.recording else None

    @property
    def is_live(self) -> bool:
        """Whether the recording grows as it is heard. Only its markers and mixer can be edited."""
        return self.clip is not None and self.clip.is_live

    @property
    def whole_clip(self) -> Clip | None:
        """The `clip` for work that reads all of it, which cannot be done while it is live."""
        return None if self.is_live else self.clip

    @property
    def truth(self) -> Truth | None:
        """The recording's true sources, if they are known."""
        return self.recording.truth if self.recording else None

    @property
    def tree(self) -> Tree:
        return self.state.tree

    @property
    def split(self) -> Split:
        """The split that is in focus."""
        return self.tree.splits[self.focus]

    def open(self, recording: Recording, envelope: Envelope, state: State) -> None:
        """Begin a new piece of work, with an empty history."""
        with self.graph.batch():
            self.history.clear()
            self.set_sound(recording, envelope, state)
            self.started.emit()

    def set_sound(self, recording: Recording, envelope: Envelope, state: State) -> None:
        """Put another sound into effect, with the state that belongs to it. The history stays."""
        with self.graph.batch():
            self.recording = recording
            self.envelope = envelope
            self.state = state
            self.focus = MIXTURE
            self.graph.start_over()
            self.graph.announce(self.opened)
            self.changed.emit(state)

    def set_truth(self, recording: Recording) -> None:
        """Replace the open recording by one that differs only in its true sources."""
        self.recording = recording
        self.graph.announce(self.truth_changed)

    def set_focus(self, key: int) -> None:
        """Move the focus, which is no step to undo. A key that is not split is ignored."""
        if key != self.focus and key in self.tree.splits:
            self.focus = key
            self.graph.announce(self.focus_changed)

    def edit(self, text: str, state: State, gesture: object = None) -> bool:
        """Change the state as a step to undo that is named `text`. Return False if that is refused.

        Consecutive edits with the same `gesture` form one step.
        """
        if sum(len(split.stems) for split in state.tree.splits.values()) > MOST_STEMS:
            self.refused.emit(f"A project can have at most {MOST_STEMS} stems.")
            return False
        if self.is_live and not _has_only_markers(state.tree):
            self.refused.emit(NEEDS_KEEPING)
            return False
        if state != self.state:
            self.history.push(Change(text, self.state, state, self.focus, gesture))
        return True

    def edit_split(self, text: str, split: Split, gesture: object = None) -> None:
        """Make an edit that replaces the split in focus."""
        self.edit(text, self.state.with_split(self.focus, split), gesture)

    def amend(self, change: Callable[[State], State]) -> None:
        """Make a change that is no step to undo, and that no undo or redo takes back."""
        self.history.rewrite(change)
        self.adopt(change(self.state))

    def adopt(self, state: State, focus: int | None = None) -> None:
        """Change the state without telling the history. A focus that is gone moves up the tree."""
        before = self.state
        focus_before = self.focus
        candidates = (focus, focus_before, *before.tree.path(focus_before), MIXTURE)
        self.state = state
        self.focus = next(key for key in candidates if key is not None and key in state.tree.splits)
        with self.graph.batch():
            self.graph.announce(self.changed, before)
            if self.focus != focus_before:
                self.focus_changed.emit()


def _has_only_markers(tree: Tree) -> bool:
    is_merged = any(stem.merged_into is not None for stem in tree.stems)
    has_paths = any(source.path for source in sources_of(tree.stems))
    return len(tree.splits) == 1 and not (is_merged or has_paths or marks_in(tree))
