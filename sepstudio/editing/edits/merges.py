"""Edits that merge stems, and that take merged stems apart again."""

from __future__ import annotations

from sepstudio.project.state import State


def merges_of(state: State, key: int) -> dict[str, tuple[str, State]]:
    """Return each way to merge a stem or to undo a merge into it, by its label in a menu.

    A way is the name of the step to undo, and the state that results.
    """
    tree = state.tree
    step = f"Merge {tree.label(key)}"
    host = tree.host(key)  # This is the stem that it has been merged into, or else itself.
    merges = {}
    if key in tree.splits:
        merges["Its parts together again"] = (step, state.with_tree(tree.with_split(key, None)))
    for member in tree.members(host):
        if member != tree.host(member):
            label = f"Take {tree.label(member)} out again"
            merges[label] = (label, state.with_tree(tree.merged(member, None)))
    if tree.stem(key) and tree.stem(host):
        for sibling in tree.parts(tree.parents[key]):
            if tree.host(sibling) == sibling and sibling != host:
                label = f"Into {tree.label(sibling)}"
                if label in merges:
                    label += f" ({sibling})"
                merges[label] = (step, state.with_tree(tree.merged(key, sibling)))
    return merges
