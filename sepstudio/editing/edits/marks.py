"""Edits that make, move and delete marks. A mark says whose sound an area is, or is not."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area
from sepstudio.project.marking import with_marks_added, with_marks_changed, with_new_stem
from sepstudio.project.state import State


def mark_area(state: State, area: Area, key: int, *, negated: bool = False) -> State:
    """Say that an area is the sound of a stem, or is not. The key can also be `RESIDUAL`.

    This replaces what was said of the same area before, except that several stems can be denied.
    """

    def unless_replaced(marked_key: int, mark: Mark) -> Mark | None:
        is_replaced = mark.area == area and (marked_key == key or not negated)
        return None if is_replaced and not mark.down else mark

    tree = with_marks_changed(state.tree, unless_replaced)
    return state.with_tree(with_marks_added(tree, key, [Mark(area, negated)]))


def mark_as_new_stem(state: State, area: Area, split_key: int, name: str = "") -> State:
    """Add a stem to a split, and say that the area is its sound."""
    tree, number = with_new_stem(state.tree, split_key, name, set())
    return mark_area(state.with_tree(tree), area, number)


def turn_down(state: State, area: Area, decibels: float) -> State:
    """Make an area quieter by so much, in place of what it was turned down by before."""
    tree = with_marks_changed(
        state.tree, lambda _, mark: None if mark.area == area and mark.down else mark
    )
    return state.with_tree(with_marks_added(tree, RESIDUAL, [Mark(area, down=decibels)]))


def move_marks(state: State, area: Area, new_area: Area) -> State:
    """Move all the marks that cover exactly that area."""

    def moved(_: int, mark: Mark) -> Mark:
        return replace(mark, area=new_area) if mark.area == area else mark

    return state.with_tree(with_marks_changed(state.tree, moved))


def delete_marks_at(state: State, area: Area) -> State:
    """Delete all the marks that cover exactly that area."""
    tree = with_marks_changed(state.tree, lambda _, mark: None if mark.area == area else mark)
    return state.with_tree(tree)


def delete_marks_of(state: State, key: int | None) -> State:
    """Delete the marks of one stem, or with None those of every stem."""
    tree = with_marks_changed(
        state.tree, lambda marked_key, mark: None if key in (None, marked_key) else mark
    )
    return state.with_tree(tree)
