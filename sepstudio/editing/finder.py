"""Analyses the split in focus, and proposes its stems.

After every change, `_catch_up` finds the finder in one of four states:

| State | Because | It |
| --- | --- | --- |
| Blocked | A split above the focus is out of date, so there is no signal | waits for a run |
| Behind | The signal, settings, region or pair are not those analysed | starts an analysis |
| Working | That analysis is under way, or has failed | waits |
| Current | The analysis fits | makes the wished-for proposal, and calls whoever waits |

Editing cues, or undoing the edit that made the wish, drops it. Editing settings, or cancelling,
drops whoever waits.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import analyse, analyse_as, is_of, likely_kind, settled_kind
from sepstudio.core.analyser import Analyser, Analysis, KindProbabilities
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.fit import Part
from sepstudio.core.fitting import obstacle
from sepstudio.core.leaves import matching, part_of, within_reach
from sepstudio.core.method import Method
from sepstudio.core.registry import ANALYSERS, analysis_key, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.runs import Runs
from sepstudio.editing.signals import Signal
from sepstudio.progress import Progress
from sepstudio.project.names import named, unnamed
from sepstudio.project.state import State


@dataclass(frozen=True, eq=False)
class Analysed:
    """An analysis, with the split and the signal that it is of. The mixture has no `part`."""

    part: Part | None
    split: Split
    signal: Clip
    analysis: Analysis


def _without(kind: Analyser, split: Split) -> Split:
    return split.with_stems(stem.without(kind.cue).without(PositionCue) for stem in split.stems)


def _for_auto(signal: Clip, split: Split, kind: Analyser) -> Split:
    """Auto keeps to the stems' kind, so they give it up if Auto would have chosen another."""
    bare = _without(kind, split)
    return split if split.by_hand or kind is likely_kind(signal, bare) else bare


class Finder:
    """Keeps an analysis of the split in focus."""

    def __init__(
        self, document: Document, runs: Runs, notices: Notices, workers: Scheduler
    ) -> None:
        self._document, self._runs, self._notices = document, runs, notices
        self.changed = Signal()
        """`analysis`, `kind` or `blocked` has changed."""
        self.latest: dict[int, Analysed] = {}
        """By the key of what is split. Its settings may have changed since."""
        self.analysis: Analysis | None = None
        self.kind_probabilities: KindProbabilities | None = None
        """What Auto took the recording for, if it has listened."""
        self.signal: Clip | None = None
        """What the focus splits, once that is known."""
        self.kind: Analyser = next(iter(ANALYSERS.values()))
        self.blocked = False
        self.worker, self._adding = workers.new(), workers.new()
        self._asked: object = None
        self._wish: object = None
        """While stems are to be proposed: the gesture that asked for it."""
        self._waiting: Callable[[], None] | None = None
        document.opened.connect(self._start_over)
        document.changed.connect(self._follow)
        document.focus_changed.connect(self._refocus)
        runs.changed.connect(self._catch_up)
        workers.cancelled.connect(lambda: setattr(self, "_waiting", None))

    def change(self, text: str, split: Split) -> None:
        """A new count or kind proposes stems anew, and so do new maps unless some were placed."""
        before, gesture, signal = self._document.split, object(), self.signal
        same_view = split.settings.transform == before.settings.transform
        remapped = same_view and analysis_key(split) != analysis_key(before)
        propose = split.settings.count != before.settings.count or split.pair != before.pair
        propose |= (remapped and not before.by_hand) or self._wish is not None
        if signal is not None and method_of(before.settings) and not method_of(split.settings):
            split = _for_auto(signal, split, self.kind)
        propose |= signal is not None and settled_kind(signal, split) is not self.kind
        if split != before:
            self._document.edit_split(text, split, gesture)
            if propose:
                self.propose(gesture)

    def change_settings(self, text: str, settings: Settings) -> None:
        """A `change` of nothing but the settings of the split in focus."""
        self.change(text, replace(self._document.split, settings=settings))

    def read_as(self, kind: Analyser, then: Callable[[], None] = lambda: None) -> None:
        """Have Auto take the signal for something else. If nothing is found so, nothing changes.

        `then` is called once the stems are of that kind.
        """
        document, key = self._document, self._document.focus
        if (latest := self.latest.get(key)) is None or (kind is self.kind and document.split.stems):
            self.when_current(then)
            return
        before = document.split
        settings = replace(before.settings, method=AUTO, count=None)
        split = replace(_without(self.kind, before), settings=settings)

        def work(progress: Progress) -> Analysis:
            found = analyse_as(kind, latest.signal, split, progress)
            found.prepare_pictures()
            return found

        def done(found: Analysis) -> None:
            if (document.focus, document.split) != (key, before):
                return
            if found.stems:
                self.latest[key] = replace(latest, split=split, analysis=found)
                state = document.state.with_split(key, split)
                document.edit(f"Take it for {kind.reading}", self._proposing(state, found))
                then()
            self.tell_doubts(found)

        self._adding.submit("Finding sources", work, done)

    def propose(self, gesture: object = None) -> None:
        """Replace the focus's stems by those found, once current. It joins `gesture`'s step."""
        self._wish = gesture or object()
        self._catch_up(retry=True)

    def when_current(self, then: Callable[[], None]) -> None:
        """Call `then` once the analysis has caught up, or now if it cannot."""
        self._waiting = then
        self._catch_up(retry=True)

    def find_one_more(self, add: Callable[[Cue | None], None]) -> None:
        """Look in the background for a source that no stem has, and give `add` its cue."""
        if self.analysis is not None:
            work = partial(self.analysis.kind.one_more, self.analysis, self._document.split)
            self._adding.submit("Finding a source", work, add)

    def obstacle(self, method: Method) -> str | None:
        """Why a method cannot run on the split in focus."""
        return obstacle(method, self.signal, self._document.split) if self.signal else None

    def current(self) -> dict[int, Analysis]:
        """The analyses that fit their splits' settings."""
        splits = self._document.tree.splits
        fitting = (
            k
            for k, each in self.latest.items()
            if k in splits and analysis_key(each.split) == analysis_key(splits[k])
        )
        return {key: self.latest[key].analysis for key in fitting}

    def tell_doubts(self, found: Analysis) -> None:
        """Post the analysis's doubts, with a button for its alternative, or withdraw the last."""
        doubts, other = " ".join(found.doubts), found.alternative
        action = other and (other[0], partial(self._take, other[0], found, other[1]))
        self._notices.post("doubts", Notice(doubts, action=action) if doubts else None)

    def _start_over(self) -> None:
        self.latest, self._waiting, self.kind_probabilities = {}, None, None
        self._adding.cancel()
        self._wish = None if self._document.split.stems else object()
        self._catch_up(retry=True)

    def _refocus(self) -> None:
        self._wish = None
        self._adding.cancel()
        self._notices.post("doubts", None)
        self._catch_up()

    def _follow(self, before: State) -> None:
        old, new = before.tree.splits.get(self._document.focus, Split()), self._document.split
        if [stem.cues for stem in old.stems] != [stem.cues for stem in new.stems]:
            self._wish = None
            self._notices.post("doubts", None)
        if any(change.gesture is self._wish for change in self._document.history.undone):
            self._wish = None
        if (old.settings, old.region, old.pair) != (new.settings, new.region, new.pair):
            self._notices.post("outcome", None)
            self._waiting = None
        self._catch_up()

    def _catch_up(self, retry: bool = False) -> None:
        document, recording = self._document, self._document.recording
        if recording is None:
            return
        focus, split = document.focus, document.split
        fits = matching(document.tree, self._runs.fits(), marks_aside=True)
        blocked = not within_reach(document.tree, fits, focus)
        part = None if blocked else part_of(document.tree, fits, focus)
        latest = self.latest.get(focus)
        latest = latest if latest and not blocked and latest.part == part else None
        signal = recording.clip if focus == MIXTURE else latest.signal if latest else None
        settled = settled_kind(signal, split) if signal else None
        current = latest is not None and analysis_key(latest.split) == analysis_key(split)
        if latest is not None:  # What was found for a chosen method is not what Auto heard.
            current &= is_of(latest.analysis, latest.signal, split)
            current &= bool(settled or not method_of(latest.split.settings))
        asked = (recording.clip, part, analysis_key(split), settled)
        wanted: object = None if blocked or current else asked
        if wanted != self._asked or (wanted and retry and not self.worker.busy):
            self._asked = wanted
            self.worker.cancel()
            if wanted:
                self._start(recording.clip, focus, part, split)
        kind = settled or (latest.analysis.kind if latest and current else self.kind)
        shown = (latest.analysis if latest else None, signal, kind, blocked)
        changed = shown != (self.analysis, self.signal, self.kind, self.blocked)
        self.analysis, self.signal, self.kind, self.blocked = shown
        if current and self._wish is not None and self.analysis is not None:
            gesture, self._wish = self._wish, None
            waiting, self._waiting = self._waiting, None
            self._apply(self.analysis, gesture)
            self._waiting = waiting
        if changed:
            self.changed.emit()
        if wanted is None and self._waiting is not None:
            waiting, self._waiting = self._waiting, None
            waiting()

    def _start(self, clip: Clip, key: int, part: Part | None, split: Split) -> None:
        def work(progress: Progress) -> Analysed:
            signal = part.clip(progress.part(0, 0.1)) if part else clip
            found = analyse(signal, split, progress.part(0.1, 0.9))
            found.prepare_pictures()
            return Analysed(part, split, signal, found)

        def done(analysed: Analysed) -> None:
            self.latest[key] = analysed
            if key == MIXTURE:
                self.kind_probabilities = (
                    analysed.analysis.kind_probabilities or self.kind_probabilities
                )
            self._catch_up()

        self.worker.submit("Finding sources", work, done)

    def _proposing(self, state: State, found: Analysis) -> State:
        focus, recording = self._document.focus, self._document.recording
        assert recording is not None
        return named(unnamed(state, recording, focus).with_proposal(focus, found), recording)

    def _apply(self, found: Analysis, gesture: object) -> None:
        document = self._document
        state = self._proposing(document.state, found)
        if document.history.done or document.history.undone or document.split.stems:
            document.edit("Find sources", state, gesture)
        else:
            document.adopt(state)  # What is found on opening is no step to undo.
        self.tell_doubts(found)

    def _take(self, text: str, found: Analysis, stems: tuple[Stem, ...]) -> None:
        self._document.edit(
            text, self._document.state.with_proposal(self._document.focus, found, stems)
        )
