"""The selected part of the spectrogram, and the edits that make, move and delete marks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.editing.document import Document
from sepstudio.errors import SepStudioError
from sepstudio.features.f0.note import note_at
from sepstudio.gui.models.audition import Audition
from sepstudio.project.marking import marked, marks_in, remarked, with_new_stem


class Marking(QObject):
    """A mark is selected by selecting its very area, so one selection serves for both."""

    changed = Signal()
    """The selection or the tool has changed."""
    marker_wanted = Signal()
    """A source is to be placed where the selected bins lie."""

    def __init__(self, document: Document, audition: Audition) -> None:
        super().__init__(audition)
        self._document, self._audition = document, audition
        self.tool = "box"
        self.selection: Area | None = None
        self._document.opened.connect(lambda: self.select(None))

    @property
    def marks(self) -> list[tuple[int, Mark]]:
        """All of them, each with its stem's number or `RESIDUAL`."""
        return marks_in(self._document.tree)

    @property
    def tree(self) -> Tree:
        return self._document.tree

    @property
    def lasso(self) -> Lasso | None:
        """The selection's, if it was drawn on a map."""
        return self.selection.lasso if self.selection else None

    @property
    def picked(self) -> list[tuple[int, Mark]]:
        return [(number, mark) for number, mark in self.marks if mark.area == self.selection]

    @property
    def targets(self) -> list[Stem]:
        """The stems that can be marked."""
        return [stem for stem in self._document.tree.stems if stem.merged_into is None]

    def use(self, tool: str) -> None:
        self.tool = tool
        self.changed.emit()

    def select(self, area: Area | None) -> None:
        if area != self.selection:
            self.selection = area
            if self._audition.only is not None:
                self._audition.play_only(area)
            self.changed.emit()

    def select_note(self, seconds: float, hertz: float, slack: float) -> None:
        assert self._document.recording is not None
        self.select(note_at(self._document.recording.heard, seconds, hertz, slack))
        if self.selection is None:
            self._document.refused.emit("No partial stands out there. Click on a bright line.")

    def mark_at(self, seconds: float, hertz: float | None, of: int | None = None) -> Area | None:
        """The shortest mark at a point, or at a time among those `of` one stem."""
        found = (
            mark.area
            for number, mark in self.marks
            if of in (None, number) and mark.area.contains(seconds, hertz)
        )
        return min(found, key=lambda area: area.bounds.stop - area.bounds.start, default=None)

    def play(self) -> None:
        """Or stop, if it is playing."""
        self._audition.play_only(None if self._audition.only else self.selection)

    def say(self, number: int, *, negated: bool = False) -> None:
        """That the selection is that stem, or is not. It can also be `RESIDUAL`."""
        if number != RESIDUAL and self._document.tree.stem(number) is None:
            self._document.refused.emit(f"There is no stem {number}. N makes a new stem from this.")
        else:
            text = f"Mark as {'not ' * negated}{self._document.tree.label(number)}"
            self._edit(text, lambda tree: self._said(tree, number, negated))

    def say_music(self) -> None:
        """That it is music, for which there is no stem yet."""

        def change(tree: Tree) -> Tree:
            return self._said(*with_new_stem(tree, MIXTURE, "Music", set()), False)

        self._edit("Mark as Music", change)

    def turn_down(self, decibels: float) -> None:
        """In place of what the same area was turned down by."""

        def change(tree: Tree) -> Tree:
            area = self.selection
            assert area is not None
            tree = remarked(tree, lambda _, m: None if m.area == area and m.down else m)
            return marked(tree, RESIDUAL, [Mark(area, down=decibels)])

        self._edit(f"Turn down by {decibels:g} dB", change)

    def new_stem(self) -> None:
        def change(tree: Tree) -> Tree:
            return self._said(*with_new_stem(tree, self._document.focus, "", set()), False)

        if self.lasso:
            self.marker_wanted.emit()
        else:
            self._edit("New stem from a mark", change)

    def move(self, area: Area, gesture: object) -> None:
        """The selection, with the marks that it is."""
        tree, before = self._document.tree, self.selection
        tree = remarked(tree, lambda _, m: replace(m, area=area) if m.area == before else m)
        self._document.edit("Move a mark", self._document.state.with_tree(tree), gesture)
        self.select(area)

    def delete(self) -> None:
        if area := self.selection:
            delete = partial(remarked, change=lambda _, mark: None if mark.area == area else mark)
            self._edit("Delete a mark", delete)
            self.select(None)

    def delete_all(self, of: int | None = None) -> None:
        tree = remarked(self.tree, lambda key, mark: None if of in (None, key) else mark)
        self._document.edit("Delete the marks", self._document.state.with_tree(tree))

    def _said(self, tree: Tree, number: int, negated: bool) -> Tree:
        """It takes the place of what was said of the same area, but several denials can stand."""
        assert self.selection is not None

        def kept(key: int, mark: Mark) -> Mark | None:
            replaced = mark.area == self.selection and (key == number or not negated)
            return None if replaced and not mark.down else mark

        return marked(remarked(tree, kept), number, [Mark(self.selection, negated)])

    def _edit(self, text: str, change: Callable[[Tree], Tree]) -> None:
        try:
            if self.selection is not None:
                self._document.edit(
                    text, self._document.state.with_tree(change(self._document.tree))
                )
        except SepStudioError as error:
            self._document.refused.emit(f"That was not marked: {error}.")
