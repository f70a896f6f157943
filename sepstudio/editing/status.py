"""What is said of the sound: whether it is the finished result, what it is, and what to try."""

from __future__ import annotations

from enum import Enum

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.choice import choose_method
from sepstudio.core.cues.marks import UNMARKED, Marks, marks_of
from sepstudio.core.fit import Fit
from sepstudio.core.fitting import previewing_method
from sepstudio.core.leaves import outdated_splits
from sepstudio.core.stem import Cell, Cue
from sepstudio.editing.analyses import Analyses
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.refiner import Refiner, can_be_fitted
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.text import listed


class Quality(Enum):
    """How what is heard stands to the finished result. The values are the indicator's words."""

    NOTHING = ""
    PREVIEW = "Preview"
    REFINING = "Refining…"
    FINAL = "Final"
    OTHER_RUN = "Another run"
    STOPPED_EARLY = "Part way"


_DETAILS = {
    Quality.NOTHING: "",
    Quality.PREVIEW: "You hear a rough version. Press Separate for the final one.",
    Quality.REFINING: "You hear a rough version. The final one takes its place when it is ready.",
    Quality.FINAL: "You hear the final result, as it will be saved.",
    Quality.OTHER_RUN: "You hear a result that was kept earlier. Any edit returns to your own.",
    Quality.STOPPED_EARLY: "You hear the work as it stood part of the way through.",
}
_HOW_TO_MARK = "Wrong somewhere? Drag over it in the picture."


class Status:
    """Describes the stems in use. It holds no state of its own."""

    def __init__(
        self,
        document: Document,
        analyses: Analyses,
        results: Results,
        refiner: Refiner,
        runner: Runner,
    ) -> None:
        self._document = document
        self._analyses = analyses
        self._results = results
        self._refiner = refiner
        self._runner = runner
        self.changed = document.graph.changes(
            lambda: (
                self.quality,
                self.summary(),
                self.hint(),
                self.words(),
                document.tree,
                document.focus,
            )
        )
        """Emitted when any of what is said may have changed."""
        self.progressed = Signal()
        """Emitted when `fraction` has changed."""
        refiner.jobs.changed.connect(self.progressed)
        refiner.asked.progressed.connect(self.progressed)

    @property
    def quality(self) -> Quality:
        results = self._results
        if self._document.is_live:
            return Quality.NOTHING
        if results.replay.early.value is not None:
            return Quality.STOPPED_EARLY
        if results.playing_other_run:
            return Quality.OTHER_RUN
        if results.is_final and self._document.tree.root.stems:
            return Quality.FINAL
        if not can_be_fitted(self._document.tree):
            return Quality.NOTHING
        is_coming = self._refiner.is_under_way or self._runner.is_separating
        return Quality.REFINING if is_coming else Quality.PREVIEW

    @property
    def needs_separate(self) -> bool:
        """Whether the finished result will not come until the user asks for it."""
        return self.quality is Quality.PREVIEW

    @property
    def fraction(self) -> float:
        """How far the automatic fit has got, from 0 to 1."""
        return self._refiner.fraction

    def is_informative(self, kind: type[Cue], cell: Cell) -> bool:
        """Whether a cue's column in the table says something about the split in focus."""
        if not kind.advisory and kind.key != self._results.method.cue_kind.key:
            return False
        return any(cell.text(cue) for stem in self._document.split.stems if (cue := stem.cue(kind)))

    def details(self) -> str:
        """Return a sentence or two, in everyday words, that explain the `quality`."""
        return _DETAILS[self.quality]

    def summary(self) -> str:
        """Return what the recording is taken for, in a few everyday words, once that is known."""
        analysed = self._analyses.latest(MIXTURE)
        if analysed is None:
            return ""
        return analysed.analysis.kind.summary(analysed.analysis, self._document.tree.root.stems)

    def hint(self) -> str:
        """Return the next thing to try, in everyday words. It promises only what a method does."""
        results = self._results
        tree = self._document.tree
        if not results.analysed or results.playing_other_run:
            return ""
        if results.method.cue_kind is Marks and not can_be_fitted(tree):
            return "Drag over a little of each sound in the picture, and say which it is."
        if not self._document.split.stems:
            return ""
        if self.needs_separate and (unsplit := self._unsplit()):
            return f"Press Separate to split {listed(unsplit)} again."
        is_waiting = self.needs_separate and results.has_unlearned_marks
        if not any(map(marks_of, tree.stems)):
            return "Press Separate to forget the deleted marks." if is_waiting else _HOW_TO_MARK
        if not results.method.learns_from_marks:
            return "Your marks are obeyed where they lie. Mark each place that is wrong."
        if is_waiting:
            return "Your marks are obeyed. Press Separate, and the rest learns from them too."
        return "Your marks are obeyed, and the rest learns from them too."

    def words(self) -> tuple[str, str]:
        """Return a heading that names the method, and a sentence or two on why and what next."""
        results = self._results
        fit = results.fit
        if fit is not None and (step := fit.record.stop_after) is not None:
            iterations = "1 iteration" if step == 1 else f"{step} iterations"
            why = "Leave the Model tab, or slide to the end, for the result. Export writes that."
            return f"{fit.method.label} after {iterations}", why
        if results.run is not None and results.playing_other_run:
            why = "The markers shown are your present ones, not its. Any edit returns to them."
            return f"Run {results.run.number}: {results.run.name or results.run.title}", why
        if not self._document.split.stems:
            hint = "Add one with the + button, and then place or draw it."
            return ("No sources", hint) if results.analysed else ("", "")
        if results.method.cue_kind is Marks and not can_be_fitted(self._document.tree):
            return "Nothing is marked yet", UNMARKED
        if fit is None:
            return (results.method.label, self.hint()) if results.fits else ("", "")
        return _who_made(fit), f"{self._explanation(fit)} {self.hint()}".strip()

    def _explanation(self, fit: Fit) -> str:
        """Return why the method is used. Marks may have added a stem since the fit was made."""
        split = self._document.split
        analysed = self._analyses.latest(self._document.focus)
        if analysed is None or len(split.stems) == len(fit.split.stems):
            return fit.record.explanation
        return choose_method(split, analysed.analysis)[1]

    def _unsplit(self) -> list[str]:
        """Return the labels of the stems that are heard whole, as their splits are outdated."""
        tree = self._document.tree
        fits = self._results.fits
        return [tree.label(key) for key in outdated_splits(tree, fits) if fits and key not in fits]


def _who_made(fit: Fit) -> str:
    if not fit.preview:
        return f"{fit.method.label}, in {fit.seconds:.2f} s"
    stand_in = fit.patched.stand_in_by if fit.patched else previewing_method(fit.method)
    if stand_in is None or stand_in is fit.method:
        return fit.method.label
    return f"{stand_in.label} stands in for {fit.method.label}"
