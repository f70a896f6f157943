"""Tasks: what people come to do, such as Karaoke, named in their words.

A family declares its tasks as data. The Separate menu and the first screen list them, and
`editing/tasks.py` carries them out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Tree


@dataclass(frozen=True)
class Task:
    """This task separates the recording by one method. Its subclasses do more than that."""

    name: str
    """The name of its command, which no other task may have."""
    menu: str
    """Its text in the menu, with "&" before the letter that chooses it."""
    method: str
    """The name of the method to use, unless the stems already have that method's kind of cue."""

    on_first_screen: ClassVar[bool] = True
    """Whether the first screen offers to open a recording for the task."""

    @property
    def label(self) -> str:
        """The text of the menu without its "&"."""
        return self.menu.replace("&", "")


@dataclass(frozen=True)
class MuteTask(Task):
    """This task separates the recording, and then mutes some tracks."""

    keys: Callable[[Tree], Sequence[int]]
    """A function that returns the keys of the tracks to mute."""
    message: str
    """What the user is told afterwards."""
    remix_name: str
    """The words that are proposed for the saved file's name."""


@dataclass(frozen=True)
class UpgradeTask(Task):
    """This task makes the present stems again by a slower and better method.

    Choosing it again goes back. `editing/upgrading.py` carries it out.
    """

    tip: str
    """What its button says when it is pointed at."""

    on_first_screen: ClassVar[bool] = False


@dataclass(frozen=True)
class RoleTask(Task):
    """This is the base of the tasks that act on the one stem with a certain role."""

    role: str


@dataclass(frozen=True)
class SwitchTask(RoleTask):
    """This task mutes or solos a role's stem, and plays. Choosing it again undoes that."""

    switch: Literal["mute", "solo"]
    warning: Callable[[Sequence[Stem]], str | None] | None = None
    """A function of the stems that says why the result is not worth saving, or returns None."""


@dataclass(frozen=True)
class SplitTask(RoleTask):
    """This task splits a role's stem further. It is offered only while there is such a stem."""

    by: type[Cue]
    """The kind of cue that is to tell the stem's parts apart."""

    on_first_screen: ClassVar[bool] = False
