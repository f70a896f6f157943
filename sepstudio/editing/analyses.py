"""The analysis of each split's signal, as a derived value."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import analyse, is_of, settled_kind
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.fit import Part
from sepstudio.core.leaves import is_signal_known, part_of
from sepstudio.core.registry import ANALYSERS, analyser_of, analysis_key, method_of
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.runs import Runs
from sepstudio.progress import Progress


@dataclass(frozen=True, eq=False)
class Analysed:
    """An analysis, with the split and the signal that it was made for."""

    part: Part | None
    """The stem that was analysed, or None if it was the recording itself."""
    split: Split
    signal: Clip
    analysis: Analysis


@dataclass(frozen=True)
class _Request:
    """What an analysis depends on. Moving a marker changes the split, but not the request."""

    clip: Clip
    part: Part | None
    analysis_key: object
    kinds_of_cue: frozenset[str]
    analysers: tuple[Analyser, ...]
    """A plug-in that is loaded again replaces its analyser."""
    split: Split = field(compare=False)


class Analyses:
    """Keeps an analysis of the recording, of the split in focus, and of any to be previewed."""

    def __init__(self, document: Document, runs: Runs, group: JobGroup) -> None:
        self._document = document
        self._runs = runs
        self._group = group
        self._by_key: dict[int, Derived[Analysed]] = {}
        document.graph.watch(lambda: list(document.tree.splits), self._cover_every_split)

    def of(self, key: int) -> Derived[Analysed]:
        """Return the derived analysis of the split with that key."""
        if key not in self._by_key:
            self._by_key[key] = Derived(
                self._document.graph,
                "Finding sources",
                partial(self._request, key),
                _analyse,
                Priority.SOUND,
                group=self._group,
                needed=partial(self._is_needed, key),
                suits=_suits,
            )
        return self._by_key[key]

    def is_blocked(self, key: int) -> bool:
        """Whether a split has no signal, because a split above it is out of date."""
        return not is_signal_known(self._document.tree, self._runs.matching_fits, key)

    def latest(self, key: int) -> Analysed | None:
        """Return the latest analysis of the split's present signal, even if for older settings."""
        analysed = self.of(key).value
        return analysed if analysed and analysed.part == self._part(key) else None

    def current(self) -> dict[int, Analysis]:
        """Return the analyses that are up to date, by the keys of their splits."""
        each = {key: self.of(key).current for key in self._document.tree.splits}
        return {key: analysed.analysis for key, analysed in each.items() if analysed}

    def _cover_every_split(self) -> None:
        for key in self._document.tree.splits:
            self.of(key)

    def _is_needed(self, key: int) -> bool:
        """The recording's own analysis gives its summary, whichever split is in focus."""
        return key in (MIXTURE, self._document.focus) or key not in self._runs.matching_fits

    def _part(self, key: int) -> Part | None:
        return part_of(self._document.tree, self._runs.matching_fits, key)

    def _request(self, key: int) -> tuple[_Request] | None:
        clip = self._document.clip
        split = self._document.tree.splits.get(key)
        if clip is None or split is None or self.is_blocked(key):
            return None
        part = self._part(key)
        analysers = tuple(ANALYSERS.values())
        return (_Request(clip, part, analysis_key(split), _kinds_of_cue(split), analysers, split),)


def _kinds_of_cue(split: Split) -> frozenset[str]:
    """Return what decides the analyser: the chosen method's cue, or under Auto the stems' cues."""
    if method := method_of(split.settings):
        return frozenset([analyser_of(method).cue.key, "chosen"])
    return frozenset(cue.key for stem in split.stems for cue in stem.cues if not cue.advisory)


def _analyse(request: _Request, progress: Progress) -> Analysed:
    signal = request.part.clip(progress.part(0, 0.1)) if request.part else request.clip
    analysis = analyse(signal, request.split, progress.part(0.1, 0.9))
    analysis.prepare_pictures()
    return Analysed(request.part, request.split, signal, analysis)


def _suits(analysed: Analysed, request: _Request) -> bool:
    """An analysis stays right when, for example, its own proposal settles the kind of cue."""
    if analysed.part != request.part or analysis_key(analysed.split) != request.analysis_key:
        return False
    if not is_of(analysed.analysis, analysed.signal, request.split):
        return False
    # What was found for a chosen method is not what Auto would have heard.
    auto_must_listen = settled_kind(analysed.signal, request.split) is None
    return not (auto_must_listen and method_of(analysed.split.settings))
