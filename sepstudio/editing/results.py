"""The stems that are heard and drawn: a run's, with a preview for each split that was edited."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import is_of
from sepstudio.auto.pipeline import preview
from sepstudio.core.analyser import inherit
from sepstudio.core.fit import Fit, Part
from sepstudio.core.leaves import Fits, Leaves, leaves, matching, part_of, within_reach
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, method_of, methods_for
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.notices import Notices
from sepstudio.editing.runs import Runs
from sepstudio.editing.signals import Signal
from sepstudio.errors import SepStudioError
from sepstudio.project.run import Run
from sepstudio.project.state import State


class Results:
    """Follows the document and the runs."""

    def __init__(self, document: Document, runs: Runs, finder: Finder, notices: Notices) -> None:
        self._document, self._runs, self._finder, self._notices = document, runs, finder, notices
        self.changed = Signal()
        self.run: Run | None = None
        """The one picked from the list, or else the latest that answers the document."""
        self.fits: Fits = {}
        self.leaves: Leaves | None = None
        """Under the document's numbers. It stays the same object while its sound does."""
        self._picked: Run | None = None
        self._earlier: tuple[Run | None, int, Fit] | None = None
        self._previews: dict[int, tuple[object, Fit | None]] = {}
        self._joined: object = None
        document.opened.connect(self._start_over)
        document.changed.connect(self._follow)
        for changed in (finder.changed, runs.changed, document.focus_changed):
            changed.connect(self._refresh)

    @property
    def playing_other_run(self) -> bool:
        """Whether a picked run is heard that the document would not give."""
        return self.run is not None and not self.run.is_current(self._document.tree)

    @property
    def analysed(self) -> bool:
        """Whether the split in focus has an analysis, even one for earlier settings."""
        return self._finder.analysis is not None

    @property
    def fit(self) -> Fit | None:
        """That of the split in focus."""
        return self.fits.get(self._document.focus)

    @property
    def stems(self) -> Sequence[Stem]:
        """Those that are heard, under their present names. With none yet, the document's."""
        tree = self._document.tree
        if self.leaves is None:
            return tree.stems
        return self.leaves.stems if self.playing_other_run else leaves(tree, self.fits).stems

    @property
    def unlearned(self) -> bool:
        """Whether marks are obeyed that a fit has not yet learned from."""
        splits = self._document.tree.splits
        return not self.run and any(
            f.split.advice != splits[k].advice for k, f in self.fits.items()
        )

    @property
    def heard(self) -> Run | None:
        """What is heard, also with marks that are only obeyed. None if any of it is a preview."""
        if self.run is not None and self._earlier:
            return self.run
        if self.run is not None:
            return replace(self.run, leaves=self.leaves or self.run.leaves)
        fitted = {key for key, fit in self.fits.items() if not fit.preview}
        if self.leaves and self._runs.runs and fitted == set(self._document.tree.splits):
            return replace(self._runs.runs[-1], fits=self.fits, leaves=self.leaves)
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
    def old_fit(self) -> Fit | None:
        """While another run is played, its fit of the split in focus, or else of the mixture."""
        return (self.fit or self.fits.get(MIXTURE)) if self.playing_other_run else None

    def pick(self, run: Run | None) -> None:
        """Listen to a run, until the next edit, without touching the document."""
        self._picked = run
        self._refresh()

    def hear_earlier(self, fit: Fit | None) -> None:
        """In place of the run's fit in focus, one that was stopped early. None ends that."""
        self._earlier = (self.run, self._document.focus, fit) if fit else None
        self._refresh()

    def restore(self, run: Run) -> None:
        """Go back to its tree."""
        if run.state is not None:
            self._document.edit(
                f"Restore run {run.number}", self._document.state.asking(run.state.tree)
            )
            self.pick(run)

    def _start_over(self) -> None:
        self._previews = {}
        self.pick(None)

    def _follow(self, before: State) -> None:
        trees = (before.tree, self._document.tree)
        old, new = ({k: (s.fit_key, s.advice) for k, s in tree.splits.items()} for tree in trees)
        if old != new or trees[0].root.rest_marks != trees[1].root.rest_marks:
            self._picked = None
            self._notices.post("method", None)
        if trees[0] != trees[1]:
            self._refresh()

    def _refresh(self) -> None:
        tree, runs = self._document.tree, self._runs.runs
        answering = (run for run in reversed(runs) if run.is_current(tree))
        run = self.run = self._picked if self._picked in runs else next(answering, None)
        known = self._runs.fits()
        self.fits = (
            run.fits if run else self._with_previews(matching(tree, known, marks_aside=True))
        )
        if self._earlier and self._earlier[:2] != (run, self._document.focus):
            self._earlier = None
        if self._earlier:
            _, key, earlier = self._earlier
            self.fits = {k: f for k, f in self.fits.items() if key not in (MIXTURE, *tree.path(k))}
            self.fits = {**self.fits, key: earlier}
        numbers = self._numbers_here(run) if run and self.playing_other_run else None
        hosts, advice = list(map(tree.host, tree.keys)), [s.advice for _, s in tree.top_down()]
        joined = (dict(self.fits), numbers and (run, numbers), hosts, advice, tree.root.rest_marks)
        if joined != self._joined:
            self._joined, self.leaves = joined, None
            if run and numbers is not None:
                own = (
                    leaves(run.state.tree, self.fits) if self._earlier and run.state else run.leaves
                )
                self.leaves = own.renumbered({s.number: s.number for s in own.stems} | numbers)
            elif self.fits:
                self.leaves = leaves(tree, self.fits)
        self.changed.emit()

    def _numbers_here(self, run: Run) -> dict[int, int]:
        """For each stem of another run, the number of the document's stem that it stands for."""
        stems, kind = run.leaves.stems, self._finder.kind
        flat = len(run.fits) <= 1 and self._document.focus == MIXTURE
        alike = flat and all(stem.cue(kind.cue) for stem in stems)
        heirs = inherit(self._document.split.stems, stems, kind.cue, kind.match) if alike else stems
        return {stem.number: heir.number for stem, heir in zip(stems, heirs, strict=False)}

    def _with_previews(self, fits: dict[int, Fit]) -> dict[int, Fit]:
        tree = self._document.tree
        for key, split in tree.top_down():
            wanted = key not in fits and split.stems and within_reach(tree, fits, key)
            if wanted and (made := self._preview(key, split, part_of(tree, fits, key))):
                fits[key] = made
        return fits

    def _preview(self, key: int, split: Split, part: Part | None) -> Fit | None:
        latest = self._finder.latest.get(key)
        if latest is None or latest.part != part or latest.split.pair != split.pair:
            return None
        if not is_of(latest.analysis, latest.signal, split) and not method_of(split.settings):
            return None
        if (chosen := method_of(split.settings)) and chosen.name not in METHODS:
            return None
        asked, made = (latest, split.fit_key, chosen), None
        if self._previews.get(key, (None,))[0] != asked:
            try:
                made = preview(latest.signal, split, latest.analysis, part)
            except SepStudioError as error:
                self._notices.fail(f"The preview failed: {error}.")
            self._previews[key] = (asked, made)
        return self._previews[key][1]
