"""What a family of methods declares about itself.

A family is a set of methods that tell stems apart by the same kind of cue, such as position or
pitch. The rest of the program knows a family only through the `Family` that it registers.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sepstudio.core.analyser import Analyser
from sepstudio.core.method import Method
from sepstudio.core.microphones import Microphones
from sepstudio.core.streaming import Streaming
from sepstudio.core.task import Task
from sepstudio.options import Value
from sepstudio.progress import Progress


@dataclass(frozen=True)
class FormerDefault:
    """This is the value that an option had, in effect, before the option existed.

    A project that does not store the option gets this value, so that it sounds as it did.
    """

    key: str
    value: Value
    method: str = ""
    """The method whose splits get the value. If empty, splits with the family's cue get it."""
    only_format_1: bool = False
    """Whether only projects of format 1 get the value."""


@dataclass(frozen=True)
class Family:
    """A family holds methods that belong together, and all that the program knows of them."""

    name: str
    """A Python identifier, which is also the name of its folder."""
    methods: tuple[Method, ...]
    analyser: Analyser | None = None
    """What proposes its stems. Without one, it needs the family whose cues its methods go by."""
    later: tuple[Method, ...] = ()
    """Slow or rare methods, which come last in the menu and in a comparison."""
    warm_up: tuple[Callable[[Progress], object], ...] = ()
    """Steps that load its kernels ahead of their first use, the likeliest first."""
    editor: str = ""
    """The module whose `EDITOR` edits its cues, if not the one of its name in `gui.editors`."""
    roles: tuple[str, ...] = ()
    """The roles that its analyser gives to stems, which `--keep` and `--drop` can ask for.

    When such a role is asked for, Auto stands for the family's first method.
    """
    one_stem_per_role: bool = False
    """Whether it always proposes exactly one stem for each role, as `--two-stems` requires."""
    tasks: tuple[Task, ...] = ()
    listed_first: bool = False
    """Whether its roles and tasks are listed before those of the other families."""
    splits_single_sources: bool = False
    """Whether its first method is tried on a stem to be split, if Auto finds just one source."""
    microphones: type[Microphones] | None = None
    """The class that tells which channel hears each of its stems best, if it can tell that."""
    former_defaults: tuple[FormerDefault, ...] = ()
    format_1_key: str = ""
    """The key under which projects of format 1 stored its cues, if they had any."""
    origin: str = ""
    """The path of the plug-in that registered it, which is filled in as that is loaded."""
    streaming: Callable[[], Streaming] | None = None
    """Loads its means of separating sound as it comes, if it has any."""

    @property
    def all_methods(self) -> tuple[Method, ...]:
        """The usual methods followed by the `later` ones."""
        return (*self.methods, *self.later)

    @property
    def option_groups(self) -> list[type]:
        """The dataclasses of options that its methods and its analyser take."""
        groups = [method.settings for method in self.all_methods]
        if self.analyser:
            groups += self.analyser.settings
        return groups
