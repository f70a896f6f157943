"""The mixer that a task such as Karaoke leaves, for a batch to set and the window to recognise."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.core.cues.role import stem_with_role
from sepstudio.core.registry import METHODS
from sepstudio.core.task import MuteTask, SwitchTask, Task
from sepstudio.core.tree import Tree
from sepstudio.project.state import State, Strip


def sets_mixer(task: Task) -> bool:
    """Return whether a task's result is one mix, rather than the separate tracks."""
    return isinstance(task, MuteTask | SwitchTask)


def mixed_for(task: Task, tree: Tree) -> State | None:
    """Return the tree with the task's mutes or solo, on a mixer that is otherwise untouched.

    Return None if the task sets no mixer, or if the tree lacks the stems that it acts on.
    """
    kind = METHODS[task.method].cue_kind
    stems = tree.root.stems
    if isinstance(task, SwitchTask) and (stem := stem_with_role(stems, task.role, kind)):
        strip = Strip(solo=True) if task.switch == "solo" else Strip(mute=True)
        return State(tree).with_strip(tree.host(stem.number), strip)
    if isinstance(task, MuteTask) and any(stem.cue(kind) for stem in stems):
        return replace(State(tree), strips=dict.fromkeys(task.keys(tree), Strip(mute=True)))
    return None


def remix_name(task: Task) -> str:
    """Return the words for a task's result in the name of a file, such as "karaoke"."""
    words = task.remix_name if isinstance(task, MuteTask) else task.label
    return words[:1].lower() + words[1:]
