"""The selected area of the spectrogram or of a map, and the commands that turn it into marks."""

from __future__ import annotations

from collections.abc import Callable

from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.edits import marks as edits
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.errors import SepStudioError
from sepstudio.features.f0.note import note_at
from sepstudio.project.marking import marks_in
from sepstudio.project.state import State


class Marking:
    """Holds the selected area. A mark is selected by selecting exactly its area."""

    def __init__(self, document: Document, audition: Audition) -> None:
        self._document = document
        self._audition = audition
        self.tool = "box"
        self.selection: Area | None = None
        self._marks = Computed(document.graph, lambda: (document.tree,), marks_in)
        self.changed = document.graph.changes(lambda: (self.selection, self.tool))
        self.marker_wanted = Signal()
        """Emitted when a source is to be placed where the selected bins lie."""
        document.graph.started_over.connect(self._start_over)

    @property
    def marks(self) -> list[tuple[int, Mark]]:
        """All the marks, each with the number of its stem or with `RESIDUAL`."""
        return self._marks.value

    @property
    def is_possible(self) -> bool:
        """Whether a selection can be marked and played. In a live recording it only lights bins."""
        return not self._document.is_live

    @property
    def tree(self) -> Tree:
        return self._document.tree

    @property
    def lasso(self) -> Lasso | None:
        """The outline of the selection, if it was drawn on a map."""
        return self.selection.lasso if self.selection else None

    @property
    def picked(self) -> list[tuple[int, Mark]]:
        """The marks that are selected."""
        return [(number, mark) for number, mark in self.marks if mark.area == self.selection]

    @property
    def targets(self) -> list[Stem]:
        """The stems that can be marked."""
        return [stem for stem in self._document.tree.stems if stem.merged_into is None]

    def use(self, tool: str) -> None:
        self.tool = tool
        self._document.graph.refresh()

    def select(self, area: Area | None) -> None:
        if area != self.selection:
            self.selection = area
            self._document.graph.refresh()
            if self._audition.only is not None:
                self._audition.play_only(area)

    def select_note(self, seconds: float, hertz: float, slack_hertz: float) -> None:
        """Select the note that has a partial near that point, with all its other partials."""
        assert self._document.recording is not None
        self.select(note_at(self._document.recording.heard, seconds, hertz, slack_hertz))
        if self.selection is None:
            self._document.refused.emit("No partial stands out there. Click on a bright line.")

    def mark_at(self, seconds: float, hertz: float | None, of: int | None = None) -> Area | None:
        """Return the area of the shortest mark at a point, or at a time among those `of` a stem."""
        areas = [
            mark.area
            for number, mark in self.marks
            if of in (None, number) and mark.area.contains(seconds, hertz)
        ]
        return min(areas, key=lambda area: area.bounds.stop - area.bounds.start, default=None)

    def play(self) -> None:
        """Play the selection by itself, or stop if it is playing."""
        self._audition.play_only(None if self._audition.only else self.selection)

    def say(self, number: int, *, negated: bool = False) -> None:
        """Say that the selection is that stem, or is not. The number can also be `RESIDUAL`."""
        if number != RESIDUAL and self.tree.stem(number) is None:
            self._document.refused.emit(f"There is no stem {number}. N makes a new stem from this.")
            return
        label = self.tree.label(number)
        text = f"Mark as not {label}" if negated else f"Mark as {label}"
        self._edit(text, lambda state, area: edits.mark_area(state, area, number, negated=negated))

    def say_music(self) -> None:
        """Say that the selection is music, for which there is no stem yet."""
        self._edit(
            "Mark as Music",
            lambda state, area: edits.mark_as_new_stem(state, area, MIXTURE, "Music"),
        )

    def turn_down(self, decibels: float) -> None:
        self._edit(
            f"Turn down by {decibels:g} dB",
            lambda state, area: edits.turn_down(state, area, decibels),
        )

    def new_stem(self) -> None:
        """Make a stem of the selection. One that was drawn on a map becomes a marker there."""
        if self.lasso:
            self.marker_wanted.emit()
        else:
            self.mark_as_new_stem()

    def mark_as_new_stem(self) -> None:
        """Add a stem that has the selection as its one mark."""
        self._edit(
            "New stem from a mark",
            lambda state, area: edits.mark_as_new_stem(state, area, self._document.focus),
        )

    def move(self, new_area: Area, gesture: object) -> None:
        """Move the selection, and with it the marks that are selected."""
        self._edit(
            "Move a mark", lambda state, area: edits.move_marks(state, area, new_area), gesture
        )
        self.select(new_area)

    def delete(self) -> None:
        self._edit("Delete a mark", edits.delete_marks_at)
        self.select(None)

    def delete_all(self, of: int | None = None) -> None:
        """Delete the marks `of` one stem, or else those of every stem."""
        self._document.edit("Delete the marks", edits.delete_marks_of(self._document.state, of))

    def _edit(
        self, text: str, edit: Callable[[State, Area], State], gesture: object = None
    ) -> None:
        if self.selection is None:
            return
        try:
            state = edit(self._document.state, self.selection)
        except SepStudioError as error:
            self._document.refused.emit(f"That was not marked: {error}.")
        else:
            self._document.edit(text, state, gesture)

    def _start_over(self) -> None:
        self.selection = None
