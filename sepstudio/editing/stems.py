"""The selected stem and the dragged one, with the commands on stems that all views share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.edits import stems as edits
from sepstudio.editing.results import Results
from sepstudio.errors import SepStudioError
from sepstudio.project.background import removed, with_removed
from sepstudio.project.state import State, Strip


class Stems:
    """The selection is always in the split in focus, so selecting a stem moves the focus."""

    def __init__(self, document: Document, results: Results) -> None:
        graph = document.graph
        self.document = document
        self._results = results
        self.held: int | None = None
        """The number of the stem that the mouse is dragging."""
        self._chosen_key: int | None = None
        self.selected_changed = graph.changes(lambda: self.selected_key)
        graph.watch(lambda: (self._chosen_key, self.selected_key), self._forget_lost_selection)
        graph.started_over.connect(lambda: self.select(None))

    @property
    def keys(self) -> tuple[int, ...]:
        """The keys of all the stems and rests, in the order in which they are listed."""
        return self.document.tree.keys

    @property
    def split(self) -> Split:
        """The split in focus as it is shown, with any cues that were learned from marks."""
        return self._results.suggested_split

    @property
    def selected_key(self) -> int | None:
        """The key of the selected stem or rest."""
        is_in_focus = self._chosen_key in self.document.tree.parts(self.document.focus)
        return self._chosen_key if is_in_focus else None

    @property
    def selected(self) -> Stem | None:
        """The selected stem, or None if nothing or a rest is selected."""
        return self.split.stem(self.selected_key)

    def select(self, key: int | None) -> None:
        document = self.document
        with document.graph.batch():
            self._chosen_key = key
            document.graph.refresh()
            if key in document.tree.parents:
                document.set_focus(document.tree.parents[key])

    def hold(self, number: int | None) -> None:
        """Say that the mouse has begun to drag a stem, or with None that it has let go."""
        if number != self.held:
            self.held = number
            self.document.graph.refresh()

    def add(self, cue: Cue | None, gesture: object = None) -> None:
        """Add a stem with that cue to the split in focus, and select it."""
        document = self.document
        if cue is None:
            document.refused.emit("No stem can be added to this split.")
            return
        number = edits.free_number(document.state)
        try:
            state = edits.add_stem(self._state_as_shown(), document.focus, number, cue)
        except SepStudioError as error:
            document.refused.emit(f"{error}.")
            return
        document.edit(f"Add {Stem(number, cues=(cue,)).label}", state, gesture)
        self.select(number)

    def remove_selected(self) -> None:
        if stem := self.selected:
            state = edits.delete_stem(self._state_as_shown(), stem.number)
            self.document.edit(f"Delete {stem.label}", state)

    def rename(self, number: int, name: str) -> None:
        state = edits.rename_stem(self.document.state, number, name)
        self.document.edit(f"Rename {state.tree.label(number)}", state)

    def set_cues(self, cues: Mapping[int, Cue], text: str, gesture: object = None) -> None:
        """Give stems, named by their numbers, new cues, as a step to undo that is named `text`."""
        self.document.edit(text, edits.set_cues(self._state_as_shown(), cues), gesture)

    def toggle_width(self) -> None:
        if stem := self.selected:
            state = edits.toggle_width(self._state_as_shown(), stem.number)
            self.document.edit(f"Set width of {stem.label}", state)

    def strip(self, key: int) -> Strip:
        return self.document.state.strip(key)

    def set_strip(self, key: int, gesture: object = None, **changes: Any) -> None:
        """Set the gain, solo or mute of a track."""
        state = edits.set_strip(self.document.state, key, **changes)
        self.document.edit(f"Set {', '.join(changes)} of {state.tree.label(key)}", state, gesture)

    def toggle(self, key: int, switch: str) -> None:
        """Flip a track's switch, which is "solo" or "mute"."""
        host = self.document.tree.host(key)
        changes = {switch: not getattr(self.strip(host), switch)}
        self.set_strip(host, **changes)

    @property
    def background_removed(self) -> int | None:
        """By how many dB the background is turned down, or None if this is no conversation."""
        state = self.document.state
        is_conversation = any(stem.cue(SpeakerActivity) for stem in state.tree.root.stems)
        return removed(state) if is_conversation else None

    def remove_background(self, decibels: int, gesture: object = None) -> None:
        state = with_removed(self.document.state, decibels)
        self.document.edit("Remove the background", state, gesture)

    def _state_as_shown(self) -> State:
        """Return the state with `split` in it, whose cues an edit by hand would otherwise lose."""
        document = self.document
        split = self.split
        if split is document.split:
            return document.state
        return document.state.with_split(document.focus, split)

    def _forget_lost_selection(self) -> None:
        """A stem that has left the focus is not selected again when it comes back."""
        self._chosen_key = self.selected_key
