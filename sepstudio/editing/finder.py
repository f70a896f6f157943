"""Finding the sources of the split in focus, and proposing them as its stems.

The analysis follows the state by itself. A proposal does not, because it is an edit. It is made
when the user asks for one, or changes a setting that calls for one, as soon as the analysis has
caught up. Editing a cue meanwhile, or undoing the change that called for it, drops the proposal.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import analyse_as, likely_kind, settled_kind
from sepstudio.core.analyser import Analyser, Analysis, KindProbabilities
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.fitting import obstacle
from sepstudio.core.method import Method
from sepstudio.core.registry import ANALYSERS, METHODS, analysis_key, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.editing.analyses import Analysed, Analyses
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notice, Notices
from sepstudio.progress import Progress
from sepstudio.project.names import with_automatic_names, without_automatic_names
from sepstudio.project.state import State


class Finder:
    """What is known of the split in focus, and the commands that find its sources."""

    def __init__(
        self, document: Document, analyses: Analyses, notices: Notices, group: JobGroup
    ) -> None:
        graph = document.graph
        self._document = document
        self._analyses = analyses
        self._notices = notices
        self._searching = group.queue(Priority.SOUND)
        self._settled_kind = Computed(
            graph, lambda: (self.signal, document.split, list(METHODS.values())), _settled_kind
        )
        self._last_kind = next(iter(ANALYSERS.values()))
        self._last_probabilities: KindProbabilities | None = None
        self._proposal_gesture: object = None
        """While a proposal is due, this is the gesture whose step of the history it will join."""
        self._when_current: Callable[[], None] | None = None
        self.changed = graph.changes(lambda: (self.analysis, self.signal, self.kind, self.blocked))
        """Emitted when `analysis`, `signal`, `kind` or `blocked` has changed."""
        graph.watch(lambda: (self.kind, self.kind_probabilities), self._remember_kind)
        graph.watch(lambda: (self._current, self.blocked), self._do_what_is_due)
        graph.started_over.connect(self._start_over)
        document.changed.connect(self._drop_what_an_edit_outdates)
        document.focus_changed.connect(self._leave_split)
        group.cancelled.connect(self._stop_waiting)

    @property
    def blocked(self) -> bool:
        """Whether there is no signal to analyse, because a split above the focus is out of date."""
        return self._analyses.is_blocked(self._document.focus)

    @property
    def analysis(self) -> Analysis | None:
        """The latest analysis of the split in focus, which may be for earlier settings."""
        latest = self._analyses.latest(self._document.focus)
        return latest.analysis if latest else None

    @property
    def signal(self) -> Clip | None:
        """The sound that the split in focus divides. A stem's is known once it is analysed."""
        if self._document.focus == MIXTURE:
            return self._document.clip
        latest = self._analyses.latest(self._document.focus)
        return latest.signal if latest else None

    @property
    def kind(self) -> Analyser:
        """The analyser of the split in focus. Until that is known, it is the one last in use."""
        if settled := self._settled_kind.value:
            return settled
        return self._current.analysis.kind if self._current else self._last_kind

    @property
    def kind_probabilities(self) -> KindProbabilities | None:
        """What Auto took the recording for, if it has listened since the recording was opened."""
        latest = self._analyses.latest(MIXTURE)
        if latest and latest.analysis.kind_probabilities:
            return latest.analysis.kind_probabilities
        return self._last_probabilities

    def obstacle(self, method: Method) -> str | None:
        """Return the reason why a method cannot run on the split in focus, if it cannot."""
        return obstacle(method, self.signal, self._document.split) if self.signal else None

    def change(self, text: str, split: Split) -> None:
        """Replace the split in focus, and propose its stems anew if the change calls for that."""
        before = self._document.split
        returns_to_auto = method_of(before.settings) and not method_of(split.settings)
        if self.signal is not None and returns_to_auto:
            split = _left_to_auto(self.signal, split, self.kind)
        if split == before:
            return
        needs_proposal = self._proposal_gesture is not None or self._outdates_stems(before, split)
        gesture = object()
        document = self._document
        state = document.state.with_split(document.focus, split)
        if split.settings.method != before.settings.method:
            state = state.with_settings(document.focus, split.settings)
        with document.graph.batch():
            document.edit(text, state, gesture)
            if needs_proposal:
                self.propose(gesture)

    def change_settings(self, text: str, settings: Settings) -> None:
        """Make a `change` of nothing but the settings of the split in focus."""
        self.change(text, replace(self._document.split, settings=settings))

    def propose(self, gesture: object = None) -> None:
        """Replace the stems by those that are found. The edit joins the step of `gesture`."""
        self._proposal_gesture = gesture or object()
        self._catch_up()

    def when_current(self, then: Callable[[], None]) -> None:
        """Call `then` once the analysis has caught up, or now if the split is blocked.

        It is not called if the user first changes a setting or cancels.
        """
        self._when_current = then
        self._catch_up()

    def read_as(self, kind: Analyser, then: Callable[[], None] = lambda: None) -> None:
        """Have Auto take the signal for another kind, and call `then` once the stems are of it.

        If no stems of that kind are found, nothing changes.
        """
        document = self._document
        key = document.focus
        before = document.split
        latest = self._analyses.latest(key)
        if latest is None or (kind is self.kind and before.stems):
            self.when_current(then)
            return
        settings = replace(before.settings, method=AUTO, count=None)
        split = replace(_without_cues(self.kind, before), settings=settings)

        def work(progress: Progress) -> Analysis:
            analysis = analyse_as(kind, latest.signal, split, progress)
            analysis.prepare_pictures()
            return analysis

        def done(analysis: Analysis) -> None:
            if (document.focus, document.split) != (key, before):
                return
            if analysis.stems:
                state = self._with_proposal(document.state.with_split(key, split), analysis)
                with document.graph.batch():
                    self._analyses.of(key).offer(replace(latest, split=split, analysis=analysis))
                    document.edit(f"Take it for {kind.reading}", state)
                then()
            self.tell_doubts(analysis)

        self._searching.submit("Finding sources", work, done)

    def find_one_more(self, split: Split, add: Callable[[Cue | None], None]) -> None:
        """Look in the background for a source that `split` lacks, and give its cue to `add`."""
        if self.analysis is not None:
            work = partial(self.analysis.kind.cue_for_new_stem, self.analysis, split)
            self._searching.submit("Finding a source", work, add)

    def tell_doubts(self, analysis: Analysis) -> None:
        """Post the analysis's doubts, with a button for its alternative, or withdraw the last."""
        action = None
        if analysis.alternative:
            label, stems = analysis.alternative
            action = (label, partial(self._take_alternative, label, analysis, stems))
        doubts = " ".join(analysis.doubts)
        self._notices.post("doubts", Notice(doubts, action=action) if doubts else None)

    @property
    def _current(self) -> Analysed | None:
        return self._analyses.of(self._document.focus).current

    def _outdates_stems(self, before: Split, after: Split) -> bool:
        """A new count, pair or kind does. So do new maps, unless the user has placed the stems."""
        if after.settings.count != before.settings.count or after.pair != before.pair:
            return True
        if self.signal is not None and settled_kind(self.signal, after) is not self.kind:
            return True
        same_transform = after.settings.transform == before.settings.transform
        has_new_maps = same_transform and analysis_key(after) != analysis_key(before)
        return has_new_maps and not before.by_hand

    def _catch_up(self) -> None:
        self._analyses.of(self._document.focus).retry()
        self._do_what_is_due()

    def _do_what_is_due(self) -> None:
        current = self._current
        if current is None and not self.blocked:
            return
        then = self._when_current
        self._when_current = None
        if current is not None and self._proposal_gesture is not None:
            gesture = self._proposal_gesture
            self._proposal_gesture = None
            self._make_proposal(current.analysis, gesture)
        if then is None:
            return
        if self._current is None and not self.blocked:
            self._when_current = then  # The proposal itself has called for another analysis.
        else:
            then()

    def _make_proposal(self, analysis: Analysis, gesture: object) -> None:
        document = self._document
        state = self._with_proposal(document.state, analysis)
        if document.history.done or document.history.undone or document.split.stems:
            document.edit("Find sources", state, gesture)
        else:
            document.adopt(state)  # What is found on opening is no step to undo.
        self.tell_doubts(analysis)

    def _with_proposal(self, state: State, analysis: Analysis) -> State:
        focus = self._document.focus
        recording = self._document.recording
        assert recording is not None
        return with_automatic_names(
            without_automatic_names(state, recording, focus).with_proposal(focus, analysis),
            recording,
        )

    def _take_alternative(self, text: str, analysis: Analysis, stems: tuple[Stem, ...]) -> None:
        document = self._document
        document.edit(text, document.state.with_proposal(document.focus, analysis, stems))

    def _remember_kind(self) -> None:
        self._last_kind = self.kind
        self._last_probabilities = self.kind_probabilities

    def _stop_waiting(self) -> None:
        self._when_current = None

    def _start_over(self) -> None:
        self._searching.cancel()
        self._when_current = None
        self._last_probabilities = None
        self._proposal_gesture = None if self._document.split.stems else object()

    def _leave_split(self) -> None:
        self._searching.cancel()
        self._proposal_gesture = None
        self._notices.post("doubts", None)

    def _drop_what_an_edit_outdates(self, before: State) -> None:
        document = self._document
        old = before.tree.splits.get(document.focus, Split())
        new = document.split
        if [stem.cues for stem in old.stems] != [stem.cues for stem in new.stems]:
            self._proposal_gesture = None
            self._notices.post("doubts", None)
        if any(change.gesture is self._proposal_gesture for change in document.history.undone):
            self._proposal_gesture = None
        if (old.settings, old.region, old.pair) != (new.settings, new.region, new.pair):
            self._when_current = None
            self._notices.post("outcome", None)


def _settled_kind(signal: Clip | None, split: Split, methods: list[Method]) -> Analyser | None:
    """The methods are an input because a plug-in can bring or replace the one that is chosen."""
    return settled_kind(signal, split) if signal else None


def _without_cues(kind: Analyser, split: Split) -> Split:
    return split.with_stems(stem.without(kind.cue).without(PositionCue) for stem in split.stems)


def _left_to_auto(signal: Clip, split: Split, kind: Analyser) -> Split:
    """Auto keeps to the stems' kind, so they lose their cues if it would have chosen another."""
    bare = _without_cues(kind, split)
    if split.by_hand or kind is likely_kind(signal, bare):
        return split
    return bare
