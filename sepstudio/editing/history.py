"""Undo and redo."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from sepstudio.editing.signals import Signal
from sepstudio.project.state import State


@dataclass(frozen=True)
class Change:
    """One step of the history."""

    text: str
    before: State
    after: State
    focus: int
    """Where it was made."""
    gesture: object = None
    """Consecutive changes with an equal one are a single step."""
    exchange_sound: Callable[[State], None] | None = None
    """For a change of the sound itself. Each call puts the other sound in effect, with a state."""


class History:
    """The changes that were made, and those that were undone since the last."""

    def __init__(self, adopt: Callable[[State, int], None]) -> None:
        """`adopt` puts a state and a focus into effect."""
        self.done: list[Change] = []
        self.undone: list[Change] = []
        self.changed, self._adopt = Signal(), adopt

    def push(self, change: Change) -> None:
        """Make a change. A gesture that comes back to where it began leaves no step."""
        step, self.undone = change, []
        if self.done and change.gesture is not None and self.done[-1].gesture == change.gesture:
            step = replace(self.done.pop(), after=change.after)
        if step.after != step.before or step.exchange_sound:
            self.done.append(step)
        self._arrive(change, change.after)

    def undo(self) -> None:
        """Go back to the state before the last step, with the focus where it was made."""
        if self.done:
            self.undone.append(change := self.done.pop())
            self._arrive(change, change.before)

    def redo(self) -> None:
        """Make the last undone step again, with its focus. With none, nothing happens."""
        if self.undone:
            self.done.append(change := self.undone.pop())
            self._arrive(change, change.after)

    def clear(self) -> None:
        """Forget both directions, and leave the state as it is."""
        self.done, self.undone = [], []
        self.changed.emit()

    def _arrive(self, change: Change, state: State) -> None:
        if change.exchange_sound:
            change.exchange_sound(state)
        else:
            self._adopt(state, change.focus)
        self.changed.emit()
