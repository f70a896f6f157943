"""Undo and redo."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from sepstudio.editing.mechanism.signals import Signal
from sepstudio.project.state import State


@dataclass(frozen=True)
class Change:
    """One step of the history."""

    text: str
    before: State
    after: State
    focus: int
    """The key of the split that was in focus when the change was made."""
    gesture: object = None
    """Consecutive changes with the same gesture, such as the moves of a drag, form one step."""
    exchange_sound: Callable[[State], None] | None = None
    """A change of the sound itself has this. Each call swaps the two sounds, and sets a state."""


class History:
    """The changes that have been made, and those that have been undone since the last one."""

    def __init__(self, adopt: Callable[[State, int], None]) -> None:
        """`adopt` is the function that puts a state and a focus into effect."""
        self.done: list[Change] = []
        self.undone: list[Change] = []
        self.changed = Signal()
        self._adopt = adopt

    @property
    def states(self) -> list[State]:
        """All the states that undo and redo can lead to."""
        changes = (*self.done, *self.undone)
        return [state for change in changes for state in (change.before, change.after)]

    def rewrite(self, amend: Callable[[State], State]) -> None:
        """Change all the `states`, as if something had been so all along."""
        for changes in (self.done, self.undone):
            changes[:] = [
                replace(change, before=amend(change.before), after=amend(change.after))
                for change in changes
            ]

    def push(self, change: Change) -> None:
        """Make a change. A gesture that comes back to where it began leaves no step."""
        self.undone = []
        step = change
        if self.done and change.gesture is not None and self.done[-1].gesture == change.gesture:
            step = replace(self.done.pop(), after=change.after)
        if step.after != step.before or step.exchange_sound:
            self.done.append(step)
        self._put_into_effect(change, change.after)

    def undo(self) -> None:
        """Go back to the state before the last step, with the focus where that step was made."""
        if self.done:
            change = self.done.pop()
            self.undone.append(change)
            self._put_into_effect(change, change.before)

    def redo(self) -> None:
        """Make the last undone step again, if there is one."""
        if self.undone:
            change = self.undone.pop()
            self.done.append(change)
            self._put_into_effect(change, change.after)

    def clear(self) -> None:
        """Forget every step, and leave the state as it is."""
        self.done = []
        self.undone = []
        self.changed.emit()

    def _put_into_effect(self, change: Change, state: State) -> None:
        if change.exchange_sound:
            change.exchange_sound(state)
        else:
            self._adopt(state, change.focus)
        self.changed.emit()
