"""Editing who speaks when. A *turn* is a stretch in which one person speaks.

Turns begin and end on *steps* of about 64 ms.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from sepstudio.core.stem import Stem
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.families.conversation.cue import Turns, replace_turn
from sepstudio.features.steps import STEP_SECONDS, step_count, step_length

_NO_STEPS = (0, 0)


@dataclass(frozen=True)
class Turn:
    """One turn of the stem with that number."""

    number: int
    steps: tuple[int, int]
    """The first step, and the step after the last."""


@dataclass(frozen=True, eq=False)
class _Drag:
    """One drag of the mouse, which is one step to undo."""

    turn: Turn
    turns_before: Mapping[int, Turns]
    fixed_step: int | None
    """The end that stays while the other is dragged, or None if the whole turn is dragged."""


class TurnEditing:
    """The turns of the split in focus, the one that is picked, and the edits of them."""

    def __init__(
        self, document: Document, stems: Stems, finder: Finder, results: Results, audition: Audition
    ) -> None:
        self.graph = graph = document.graph
        self._document = document
        self._stems = stems
        self._audition = audition
        self._last_picked: Turn | None = None
        self._drag: _Drag | None = None
        self._turns = Computed(
            graph,
            lambda: (results.suggested_split.stems if finder.kind.cue is Turns else (),),
            _turns_of,
        )
        self.changed = graph.changes(lambda: (self.turns, self.picked, self.step_seconds))
        graph.started_over.connect(lambda: self._pick(None))

    @property
    def turns(self) -> dict[int, Turns]:
        """Each person's turns as they are heard, by the number of their stem."""
        return self._turns.value

    @property
    def picked(self) -> Turn | None:
        """The picked turn as it is now. It may have joined a neighbour, or be gone."""
        picked = self._last_picked
        if picked is None or picked.number not in self.turns:
            return None
        middle = sum(picked.steps) / 2
        runs = (run for run in self.turns[picked.number].runs if run[0] <= middle < run[1])
        return next((Turn(picked.number, run) for run in runs), None)

    @property
    def step_seconds(self) -> float:
        clip = self._document.clip
        return step_length(clip.rate) / clip.rate if clip else STEP_SECONDS

    def label(self, number: int) -> str:
        return self._document.tree.label(number)

    def people_in(self, lane: int) -> list[int]:
        """Return those whose turns lie in a lane: its stem, any merged into it, or its parent."""
        return [number for number in self.turns if self._document.tree.holds(number, lane)]

    def person_at(self, lane: int | None, seconds: float, reach_seconds: float) -> int | None:
        """Return whose turn is near that time in a lane, or else the first of its people."""
        people = [] if lane is None else self.people_in(lane)
        speaking = (each for each in people if self.turn_at(each, seconds, reach_seconds))
        return next(speaking, people[0] if people else None)

    def turn_at(self, number: int | None, seconds: float, reach_seconds: float) -> Turn | None:
        """Return that person's nearest turn, or none if none is within reach."""
        step = seconds / self.step_seconds
        runs = self.turns[number].runs if number else []
        distances = {run: max(run[0] - step, step - run[1]) for run in runs}
        near = [run for run in runs if distances[run] * self.step_seconds < reach_seconds]
        return Turn(number, min(near, key=lambda run: distances[run])) if number and near else None

    def is_at_an_end(self, turn: Turn, seconds: float, reach_seconds: float) -> bool:
        """Return whether a drag from that time would move an end of the turn, and not all of it."""
        step_seconds = self.step_seconds
        return _far_end(turn, seconds / step_seconds, reach_seconds / step_seconds) is not None

    def pick_at(self, number: int | None, seconds: float, reach_seconds: float) -> Turn | None:
        """Pick and return that person's nearest turn, or none if none is within reach."""
        turn = self.turn_at(number, seconds, reach_seconds)
        self._pick(turn)
        return turn

    def drop_pick(self) -> None:
        self._pick(None)

    def pick_next(self) -> None:
        """Pick the turn after the picked one, or else after the playhead, and go to its start."""
        in_order = sorted((run, n) for n, turns in self.turns.items() for run in turns.runs)
        if not in_order:
            return
        if picked := self.picked:
            after = (picked.steps, picked.number)
        else:
            after = ((self._step_at(self._audition.seconds), 0), 0)
        steps, number = next((each for each in in_order if each > after), in_order[0])
        self._pick(Turn(number, steps))
        self._audition.seek(steps[0] * self.step_seconds)

    def begin_drag(self, number: int | None, seconds: float, reach_seconds: float) -> None:
        """Grab an end of a turn, a whole turn, or the start of a new one."""
        turn = self.pick_at(number, seconds, reach_seconds)
        if number is None:
            self._drag = None
        elif turn is None:
            self._drag = _Drag(Turn(number, _NO_STEPS), self.turns, self._step_at(seconds))
        else:
            step = seconds / self.step_seconds
            fixed_step = _far_end(turn, step, reach_seconds / self.step_seconds)
            self._drag = _Drag(turn, self.turns, fixed_step)

    def continue_drag(self, number: int | None, seconds: float) -> bool:
        """Drag on to a person's row and a time. Return False if no turn is held."""
        drag = self._drag
        if drag is None or drag.turn.number not in self.turns:
            return False
        turn = drag.turn
        self._stems.hold(turn.number)
        if drag.fixed_step is None:
            self._give(turn, number or turn.number, drag)
            return True
        first, last = sorted((drag.fixed_step, self._step_at(seconds)))
        cues = _replaced(drag.turns_before, turn, (first, last))
        text = "Add a turn" if turn.steps == _NO_STEPS else "Change a turn"
        self._edit(text, cues, Turn(turn.number, (first, last)), drag)
        return True

    def end_drag(self) -> None:
        self._drag = None
        self._stems.hold(None)

    def pass_picked(self, rows_down: int) -> None:
        """Give the picked turn to the person so many rows further down, going round at the end."""
        if picked := self.picked:
            numbers = list(self.turns)
            self._give(picked, numbers[(numbers.index(picked.number) + rows_down) % len(numbers)])

    def delete_picked(self) -> None:
        if picked := self.picked:
            self._edit("Delete a turn", _replaced(self.turns, picked, _NO_STEPS), picked)

    def ways_to_give(self, turn: Turn, seconds: float) -> list[tuple[str, Callable[[], None]]]:
        """Return the commands that give a turn away, whole or from that time on, with texts."""
        rest = Turn(turn.number, (self._step_at(seconds), turn.steps[1]))
        return [
            (f"Give {words} to {self.label(other)}", partial(self._give, part, other))
            for words, part in (("it", turn), ("the rest of it", rest))
            for other in sorted(self.turns.keys() - {turn.number})
        ]

    def _give(self, turn: Turn, taker: int, drag: _Drag | None = None) -> None:
        cues = dict(drag.turns_before if drag else self.turns)
        if taker != turn.number:
            cues |= _replaced(cues, turn, _NO_STEPS)
            cues |= _replaced(cues, Turn(taker, _NO_STEPS), turn.steps)
        if cues != self.turns:
            self._edit("Give a turn away", cues, Turn(taker, turn.steps), drag)

    def _edit(
        self, text: str, cues: Mapping[int, Turns], picked: Turn, gesture: object = None
    ) -> None:
        with self.graph.batch():
            self._stems.set_cues(cues, text, gesture)
            self._pick(picked)

    def _pick(self, turn: Turn | None) -> None:
        self._last_picked = turn
        self.graph.refresh()

    def _step_at(self, seconds: float) -> int:
        steps = step_count(self._document.clip) if self._document.clip else 0
        return min(max(round(seconds / self.step_seconds), 0), steps)


def _turns_of(stems: tuple[Stem, ...]) -> dict[int, Turns]:
    return {stem.number: stem.cue(Turns) or Turns.blank() for stem in stems}


def _replaced(turns: Mapping[int, Turns], turn: Turn, steps: tuple[int, int]) -> dict[int, Turns]:
    """Return the cue of the turn's person, with other steps in place of the turn."""
    return {turn.number: Turns(replace_turn(turns[turn.number].activity, turn.steps, steps))}


def _far_end(turn: Turn, step: float, reach_steps: float) -> int | None:
    """If a step is near one end of a turn, return the other. The middle third is near neither."""
    start, stop = turn.steps
    reach_steps = min(reach_steps, (stop - start) / 3)
    if step < start + reach_steps:
        return stop
    if step > stop - reach_steps:
        return start
    return None
