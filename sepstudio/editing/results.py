"""The stems that are heard and drawn: finished fits, and a preview of each edited split."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.analyser import inherit
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import Fits, Leaves, leaves, outdated_splits
from sepstudio.core.method import Method
from sepstudio.core.registry import method_of, methods_for
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.notices import Notices
from sepstudio.editing.previews import Previews
from sepstudio.editing.replay import Replay
from sepstudio.editing.runs import Runs
from sepstudio.project.run import Run
from sepstudio.project.state import State


@dataclass(frozen=True)
class _Joining:
    """What decides the sound of the leaves. Naming a stem changes the tree, but not this."""

    fits: Fits
    hosts: list[int]
    marks: object
    other_run: Run | None
    """The run that is played, if the document would not give it."""
    numbers: dict[int, int]
    """For each stem of that run, the number under which it is played."""
    tree: Tree = field(compare=False)


class Results:
    """The fits and the stems in use, as a function of the document and the runs."""

    def __init__(
        self,
        document: Document,
        runs: Runs,
        finder: Finder,
        previews: Previews,
        notices: Notices,
        group: JobGroup,
    ) -> None:
        self.graph = graph = document.graph
        self._document = document
        self._runs = runs
        self._finder = finder
        self._previews = previews
        self._notices = notices
        self._picked: Run | None = None
        self._sound_key_when_picked: object = None
        self._sound_key = Computed(graph, lambda: (document.tree,), _sound_key)
        self._current_runs = Computed(
            graph, lambda: (document.tree, runs.revision), self._find_current_runs
        )
        self._own_fits = Computed(graph, lambda: (self._choose_own_fits(),), lambda fits: fits)
        self._fits = Computed(graph, lambda: (self._choose_fits(),), lambda fits: fits)
        self._leaves = Computed(graph, lambda: (self._describe_joining(),), _join)
        self.replay = Replay(graph, self._finished_fit_in_focus, group)
        document.changed.connect(self._end_pick)
        graph.started_over.connect(lambda: self.pick(None))
        self.changed = graph.changes(self._all_that_is_shown)
        """Emitted when the stems, or anything that is shown beside them, has changed."""

    @property
    def run(self) -> Run | None:
        """The run that the user has picked, or else the latest one that is up to date."""
        is_unedited = self._sound_key_when_picked == self._sound_key.value
        if is_unedited and self._picked in self._runs.runs:
            return self._picked
        current_runs = self._current_runs.value
        return current_runs[-1] if current_runs else None

    @property
    def finished(self) -> Run | None:
        """The `run`, or else the automatic result if that is up to date."""
        return self.run or self._runs.automatic

    @property
    def is_up_to_date(self) -> bool:
        """Whether the document's result has been made, as a run or automatically."""
        return bool(self._current_runs.value) or self._runs.automatic is not None

    @property
    def is_final(self) -> bool:
        """Whether `own_fits` sound as the result does. A live method's preview is its own model."""
        tree = self._document.tree
        fits = self.own_fits
        is_whole = all(key in fits and fits[key].method.live for key in outdated_splits(tree, fits))
        return is_whole and not self.has_unlearned_marks

    @property
    def sound_key(self) -> object:
        """A value that stays the same for as long as the document asks for the same sound."""
        return self._sound_key.value

    @property
    def own_fits(self) -> Fits:
        """The best fits that there are for the document, even while something else is played."""
        return self._own_fits.value

    @property
    def suggested_split(self) -> Split:
        """The split in focus, with the cues that its fit has drawn from the marks.

        Separate writes those into the document, but an automatic fit does not. The marks stay the
        document's, since the fit may not have seen the latest.
        """
        fit = self.own_fits.get(self._document.focus)
        split = self._document.split
        if not (fit and fit.cues_from_marks and fit.split.fit_key == split.fit_key):
            return split
        learned = {
            stem.number: [cue for cue in stem.cues if not cue.advisory]
            for stem in fit.cues_from_marks
        }
        return split.with_stems(stem.having(*learned.get(stem.number, ())) for stem in split.stems)

    @property
    def playing_other_run(self) -> bool:
        """Whether the user has picked a run that the present document would not give."""
        return self.run is not None and self.run not in self._current_runs.value

    @property
    def fits(self) -> Fits:
        """The fits in use, by the keys of their splits."""
        return self._fits.value

    @property
    def fit(self) -> Fit | None:
        """The fit of the split in focus."""
        return self.fits.get(self._document.focus)

    @property
    def patched_fit(self) -> Fit | None:
        """The fit in use that has a slow method's finished parts, and other stems in between."""
        return next((fit for fit in self.fits.values() if fit.patched), None)

    @property
    def leaves(self) -> Leaves | None:
        """The stems' sound, under the document's numbers. It is one object while it is the same."""
        return self._leaves.value

    @property
    def stems(self) -> Sequence[Stem]:
        """The stems that are heard, with their present names, or the document's if none are."""
        if self.leaves is None:
            return self._document.tree.stems
        if self.playing_other_run:
            return self.leaves.stems
        return leaves(self._document.tree, self.fits).stems

    @property
    def analysed(self) -> bool:
        """Whether the split in focus has an analysis, even one for earlier settings."""
        return self._finder.analysis is not None

    @property
    def has_unlearned_marks(self) -> bool:
        """Whether marks are being obeyed that the fits have not yet learned from."""
        splits = self._document.tree.splits
        fits = self.own_fits
        return any(fits[key].split.advisory_cues != splits[key].advisory_cues for key in fits)

    @property
    def heard(self) -> Run | None:
        """What is heard, as a run that can be exported. It is None if any of it is a preview."""
        finished = self.finished
        if finished is not None and self.replay.early.value is not None:
            return finished
        if finished is not None:
            return replace(finished, leaves=self.leaves or finished.leaves)
        fitted_keys = {key for key, fit in self.fits.items() if not fit.preview}
        if self.leaves and fitted_keys == set(self._document.tree.splits):
            return replace(self._runs.newest_first()[0], fits=self.fits, leaves=self.leaves)
        return None

    @property
    def method(self) -> Method:
        """The method of the split in focus, or the one that Auto stands for at present."""
        if chosen := method_of(self._document.split.settings):
            return chosen
        if self.fit is not None and not self.playing_other_run:
            return self.fit.method
        return methods_for(self._finder.kind)[0]

    @property
    def other_run_fit(self) -> Fit | None:
        """While another run is played, its fit of the split in focus, or else of the mixture."""
        if not self.playing_other_run:
            return None
        return self.fit or self.fits.get(MIXTURE)

    def pick(self, run: Run | None) -> None:
        """Listen to a run until the next edit, without touching the document."""
        self._picked = run
        self._sound_key_when_picked = self._sound_key.value
        self._document.graph.refresh()

    def restore(self, run: Run) -> None:
        """Edit the document back to the tree that gave a run."""
        if run.state is not None:
            state = self._document.state.with_tree_keeping_names(run.state.tree)
            self._document.edit(f"Restore run {run.number}", state)
            self.pick(run)

    def tell_cautions(self, run: Run) -> None:
        """Post the doubts and cautions of a run's fits, unless they are on show already."""
        notes = [n for fit in run.fits.values() for n in (*fit.record.doubts, *fit.cautions)]
        shown = self._notices.text_of("doubts")
        self._notices.warn("method", [note for note in dict.fromkeys(notes) if note not in shown])

    def _end_pick(self, before: State) -> None:
        """An edit of the sound ends a pick for good, so that an undo does not bring it back."""
        if _sound_key(before.tree) != self._sound_key.value:
            self._picked = None
            self._notices.post("method", None)

    def _all_that_is_shown(self) -> object:
        document = self._document
        finder = self._finder
        analysed = (finder.analysis, finder.kind, finder.blocked)
        heard = (self._runs.revision, self.run, self.leaves)
        return document.recording, document.tree, document.focus, analysed, heard

    def _find_current_runs(self, tree: Tree, revision: int) -> list[Run]:
        return [run for run in self._runs.runs if run.is_current(tree)]

    def _finished_fit_in_focus(self) -> Fit | None:
        return self.finished.fits.get(self._document.focus) if self.finished else None

    def _choose_own_fits(self) -> Fits:
        for run in (*reversed(self._current_runs.value), self._runs.automatic):
            if run is not None:
                return run.fits
        known = self._runs.matching_fits
        keys = [key for key, _ in self._document.tree.top_down()]
        each = {key: known.get(key) or self._previews.of(key) for key in keys}
        return {key: fit for key, fit in each.items() if fit is not None}

    def _choose_fits(self) -> Fits:
        tree = self._document.tree
        if self.finished is None:
            return self.own_fits
        whole = self.finished.fits
        early = self.replay.early.value
        if early is None:
            return whole
        # What was split from the whole fit does not belong to the early one.
        focus = self._document.focus
        others = {k: f for k, f in whole.items() if focus not in (MIXTURE, *tree.path(k))}
        return others | {focus: early}

    def _describe_joining(self) -> _Joining:
        tree = self._document.tree
        other_run = self.run if self.playing_other_run else None
        return _Joining(
            fits=self.fits,
            hosts=[tree.host(key) for key in tree.keys],
            marks=([split.advisory_cues for _, split in tree.top_down()], tree.root.rest_marks),
            other_run=other_run,
            numbers=self._numbers_here(other_run) if other_run else {},
            tree=tree,
        )

    def _numbers_here(self, run: Run) -> dict[int, int]:
        """Map the number of each stem of another run to that of the document's nearest stem."""
        stems = run.leaves.stems
        kind = self._finder.kind
        is_one_split = len(run.fits) <= 1 and self._document.focus == MIXTURE
        if not (is_one_split and all(stem.cue(kind.cue) for stem in stems)):
            return {}
        heirs = inherit(self._document.split.stems, stems, kind.cue, kind.match)
        return {stem.number: heir.number for stem, heir in zip(stems, heirs, strict=False)}


def _sound_key(tree: Tree) -> object:
    """Return a value that is equal for two trees whose splits ask for the same fits."""
    splits = {key: (split.fit_key, split.advisory_cues) for key, split in tree.splits.items()}
    return splits, tree.root.rest_marks


def _join(joining: _Joining) -> Leaves | None:
    run = joining.other_run
    if run is None:
        return leaves(joining.tree, joining.fits) if joining.fits else None
    joined = run.leaves
    if run.state is not None and joining.fits != run.fits:  # One of its fits is being replayed.
        joined = leaves(run.state.tree, joining.fits)
    return joined.renumbered({stem.number: stem.number for stem in joined.stems} | joining.numbers)
