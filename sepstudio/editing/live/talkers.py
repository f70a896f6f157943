"""Giving each talker of a live recording a marker, and letting markers follow those who walk."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sepstudio.audio.tape import Tape
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.stem import Stem
from sepstudio.core.streaming import Streaming, Talker, Tracker
from sepstudio.editing.live.capture import Capture
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.stems import Stems
from sepstudio.features.position import MOST_SOURCES, Position, Source, fold_angle
from sepstudio.progress import Progress
from sepstudio.project.state import State

_STEP_SECONDS = 0.1
# A tracker that has fallen further behind than this skips ahead.
_MOST_BACKLOG_SECONDS = 2
# A marker is on a talker if it lies within an ellipse of these half axes.
_NEAR_DEGREES = 10.0
_NEAR_SECONDS = 0.00015
# A marker that has followed its talker over so many such distances has walked.
_WALKED_DISTANCES = 2
# A faint peak is offered for this long after it was last heard.
_OFFERED_SECONDS = 2.0


class Talkers:
    """A marker that is proposed follows its talker, until the user moves it by hand.

    Neither a proposal nor following is a step to undo.
    """

    def __init__(self, capture: Capture, stems: Stems, streaming: Callable[[], Streaming]) -> None:
        self._graph = graph = capture.graph
        self._capture = capture
        self._stems = stems
        self._document = stems.document
        self._streaming = streaming
        self._queue = graph.scheduler.queue(Priority.SOUND)
        self._start_over()
        capture.ticked.connect(self._listen)
        capture.mended.connect(self._withdraw_proposals)
        self._document.changed.connect(self._release_what_a_hand_has_moved)
        graph.started_over.connect(self._start_over)

    def _start_over(self) -> None:
        self.proposes = True
        """Whether a new talker gets a marker without being asked for."""
        self._track_afresh(0)

    def _withdraw_proposals(self) -> None:
        """What was learned while the channels were the same would mislead the tracker."""
        assert self._document.clip is not None
        proposed = self.followers
        self._track_afresh(self._document.clip.length)
        self._document.amend(partial(_without_markers, proposed))

    def _track_afresh(self, first_sample: int) -> None:
        self._queue.cancel()
        self._tracker: Tracker | None = None
        self._tracked_samples = first_sample
        self._heard: tuple[Talker, ...] = ()
        self._offered: set[int] = set()
        """The keys of the talkers who have had a marker. None is given a second one unasked."""
        self._put_at: dict[int, Position] = {}
        """Where each marker that follows was last put, by its number."""
        self._followed: dict[int, int] = {}
        """The key of the talker whom each marker follows, by its number."""
        self._began_at: dict[int, Position] = {}
        self.walkers: set[int] = set()
        """The numbers of the markers that have followed their talkers a long way."""

    @property
    def followers(self) -> list[int]:
        """The numbers of the markers that follow a talker, or are waiting for one to follow."""
        return sorted(self._put_at)

    @property
    def selected_follows(self) -> bool:
        return self._stems.selected_key in self._put_at

    @property
    def by_hand(self) -> tuple[Source, ...]:
        """The markers, changed so that neither a walk nor a new name makes them compare unequal."""
        sources = (replace(source, name="") for source in self._sources)
        return tuple(
            replace(source, angle=45, delay=0) if source.number in self._put_at else source
            for source in sources
        )

    def unclaimed(self, *, faint: bool = False) -> list[Position]:
        """Return where the talkers are who have no marker, the strongest first."""
        claimed = self._claims().values()
        return [
            talker.position
            for talker in self._heard
            if talker.key not in claimed
            and (talker.is_clear or (faint and talker.silent_seconds < _OFFERED_SECONDS))
        ]

    def toggle_proposing(self) -> None:
        self.proposes = not self.proposes
        self._graph.refresh()

    def toggle_following(self) -> None:
        """Let the selected marker follow the talker who is at it, or make it stand still."""
        source = next((s for s in self._sources if s.number == self._stems.selected_key), None)
        if source is None:
            return
        if source.number in self._put_at:
            self._release(source.number)
        else:
            self._put_at[source.number] = source.position
        self._graph.refresh()

    def add_one(self) -> None:
        """Add a marker on the strongest peak that has none, or else in the centre."""
        free = self.unclaimed(faint=True)
        self._stems.add(PositionCue(*free[0]) if free else PositionCue.blank())

    def propose_again(self) -> None:
        """Give a marker to every clear talker who has none, even if the user has removed it."""
        self._offered = set()
        self._propose()

    @property
    def _sources(self) -> tuple[Source, ...]:
        return sources_of(self._document.tree.root.stems)

    def _listen(self) -> None:
        clip = self._capture.clip
        assert clip is not None
        if self._queue.busy or clip.length - self._tracked_samples < _STEP_SECONDS * clip.rate:
            return
        self._tracker = self._tracker or self._streaming().new_tracker(clip.rate)
        start = max(self._tracked_samples, clip.length - _MOST_BACKLOG_SECONDS * clip.rate)
        self._tracked_samples = clip.length
        work = partial(_track, self._tracker, clip.tape, start, clip.length)
        self._queue.submit("Finding talkers", work, self._take)

    def _take(self, talkers: tuple[Talker, ...]) -> None:
        with self._graph.batch():
            self._heard = talkers
            self._follow()
            if self.proposes:
                self._propose()
            self._graph.refresh()

    def _claims(self) -> dict[int, int]:
        """Map the number of each marker that is on a talker to that talker's key."""
        claims = dict(self._followed)
        pairs = [
            (not talker.is_clear, distance, source.number, talker.key)
            for source, talker in itertools.product(self._sources, self._heard)
            if (distance := self._distance(source.position, talker.position)) < 1
        ]
        for _, _, number, key in sorted(pairs):
            if number not in claims and key not in claims.values():
                claims[number] = key
        return claims

    def _distance(self, first: Position, second: Position) -> float:
        """Return how far apart two positions are, where up to 1 counts as the same place."""
        assert self._document.clip is not None
        degrees = fold_angle(first.angle) - fold_angle(second.angle)
        seconds = (first.delay - second.delay) / self._document.clip.rate
        return math.hypot(degrees / _NEAR_DEGREES, seconds / _NEAR_SECONDS)

    def _follow(self) -> None:
        positions = {talker.key: talker.position for talker in self._heard}
        claims = self._claims()
        self._offered |= set(claims.values())
        self._followed = {n: claims[n] for n in self._put_at if claims.get(n) in positions}
        for number, key in self._followed.items():
            old, new = self._put_at[number], positions[key]
            if new != old and number != self._stems.held:
                self._put_at[number] = new
                self._document.amend(partial(_moved, number, old, new))
                if self._distance(self._began_at.setdefault(number, old), new) > _WALKED_DISTANCES:
                    self.walkers.add(number)

    def _propose(self) -> None:
        passed_over = self._offered | set(self._claims().values())
        for talker in self._heard:
            has_room = len(self._sources) < MOST_SOURCES
            if talker.is_clear and talker.key not in passed_over and has_room:
                number = self._unused_number()
                self._offered.add(talker.key)
                self._put_at[number] = talker.position
                self._followed[number] = talker.key
                self._document.amend(partial(_with_marker, number, talker.position))

    def _unused_number(self) -> int:
        """Return a number that no stem has, and that no undo or redo can bring back."""
        states = (self._document.state, *self._document.history.states)
        used = {key for state in states for key in state.tree.keys}
        return next(number for number in itertools.count(1) if number not in used)

    def _release_what_a_hand_has_moved(self, before: State) -> None:
        """A marker that is put exactly on an offered peak follows, as a proposed one does."""
        positions = {source.number: source.position for source in self._sources}
        for number, position in list(self._put_at.items()):
            if positions.get(number) != position:
                self._release(number)
        for number, position in positions.items():
            is_new = before.tree.stem(number) is None
            if is_new and any(talker.position == position for talker in self._heard):
                self._put_at[number] = position

    def _release(self, number: int) -> None:
        del self._put_at[number]
        self._followed.pop(number, None)


def _track(
    tracker: Tracker, tape: Tape, start: int, stop: int, progress: Progress
) -> tuple[Talker, ...]:
    tracker.hear(tape[:, start:stop])
    return tracker.talkers


def _with_marker(number: int, position: Position, state: State) -> State:
    root = state.tree.root
    stems = (*root.stems, Stem(number, cues=(PositionCue(*position),)))
    return state.with_split(MIXTURE, root.with_stems(stems))


def _without_markers(numbers: list[int], state: State) -> State:
    root = state.tree.root
    stems = tuple(stem for stem in root.stems if stem.number not in numbers)
    return state.with_split(MIXTURE, root.with_stems(stems))


def _moved(number: int, old: Position, new: Position, state: State) -> State:
    """Move a marker, unless it stands somewhere else than `old` in this state."""
    stem = state.tree.stem(number)
    cue = stem.cue(PositionCue) if stem else None
    if stem is None or cue is None or cue.source.position != old:
        return state
    moved = stem.having(cue.changed(angle=new.angle, delay=new.delay))
    return state.with_split(MIXTURE, state.tree.root.with_cues_of([moved]))
