"""What is said beside the table of stems: what is being heard, and how well it scores."""

from __future__ import annotations

from enum import Enum

from sepstudio.core.cues.marks import UNMARKED, Marks, marks_of
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import outdated_splits
from sepstudio.core.stem import Cell, Cue
from sepstudio.editing.document import Document
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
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
    Quality.REFINING: "You hear a rough version. The final one takes its place in a moment.",
    Quality.FINAL: "You hear the final result, just as it will be saved.",
    Quality.OTHER_RUN: "You hear a result that was kept earlier. Any edit returns to your own.",
    Quality.STOPPED_EARLY: "You hear the work as it stood part of the way through.",
}


class Status:
    """Describes the stems in use. It holds no state of its own."""

    def __init__(self, document: Document, runs: Runs, results: Results) -> None:
        self._document = document
        self._runs = runs
        self._results = results
        self.changed = results.changed

    @property
    def quality(self) -> Quality:
        results = self._results
        if results.replay.early.value is not None:
            return Quality.STOPPED_EARLY
        if results.playing_other_run:
            return Quality.OTHER_RUN
        if not self._document.tree.root.stems:
            return Quality.NOTHING
        return Quality.FINAL if results.run else Quality.PREVIEW

    @property
    def needs_separate(self) -> bool:
        """Whether the finished result will not come until the user asks for it."""
        return self.quality is Quality.PREVIEW

    def details(self) -> str:
        """Return a sentence or two, in everyday words, that explain the `quality`."""
        return _DETAILS[self.quality]

    def summary(self) -> str:
        """Return what the recording is taken for, in a few everyday words."""
        count = len(self._document.tree.root.stems)
        return f"{count} sounds" if count > 1 else "One sound" if count else ""

    def hint(self) -> str:
        """Return the next thing to try, in everyday words."""
        return "Wrong somewhere? Drag over it in the picture."

    @property
    def knows_truth(self) -> bool:
        return self._document.truth is not None

    def scores(self, *, dry: bool) -> dict[int, dict[str, float]]:
        """Return each stem's figures in dB, by its number, if a scored run is what is heard."""
        results = self._results
        run = results.run
        leaves = results.leaves
        if run is None or leaves is None or results.replay.early.value is not None:
            return {}
        scores = run.dry_scores if dry else run.scores
        has_same_stems = results.playing_other_run or leaves.tracks.keys == run.leaves.tracks.keys
        if scores is None or not has_same_stems:
            return {}
        return {stem.number: scores.of_estimate(index) for index, stem in enumerate(leaves.stems)}

    def is_informative(self, kind: type[Cue], cell: Cell) -> bool:
        """Whether a cue's column in the table says something about the split in focus."""
        if not kind.advisory and kind.key != self._results.method.cue_kind.key:
            return False
        return any(cell.text(cue) for stem in self._document.split.stems if (cue := stem.cue(kind)))

    def words(self) -> tuple[str, str]:
        """Return a heading that says what is heard, and a sentence or two that explain it."""
        results = self._results
        fit = results.fit
        if fit is not None and (step := fit.record.stop_after) is not None:
            iterations = "1 iteration" if step == 1 else f"{step} iterations"
            why = "Leave the Model tab, or slide to the end, for the result. Export writes that."
            return f"Hearing {fit.method.label} after {iterations}", why
        if results.run is not None and results.playing_other_run:
            why = "The markers shown are your present ones, not its. Any edit returns to them."
            return f"Hearing run {results.run.number}: {results.run.name or results.run.title}", why
        if not self._document.split.stems:
            hint = "Add one with the + button, and then place or draw it."
            return ("No sources", hint) if results.analysed else ("", "")
        if fit is None:
            return ("Out of date", self._unsplit()) if self._unsplit() else ("", "")
        if results.has_unlearned_marks and any(map(marks_of, self._document.tree.stems)):
            return "Your marks are obeyed", "Press Separate, and the rest learns from them too."
        return self._words_for_preview(fit) if fit.preview else self._words_for_result(fit)

    def _words_for_preview(self, fit: Fit) -> tuple[str, str]:
        if self._results.method.cue_kind is Marks:
            return "Nothing is marked yet", UNMARKED
        heading = "Live preview" if fit.method.live else "Quick preview"
        if self._runs.runs:
            heading += ": the last result is out of date"
        return heading, self._explain(fit, "" if fit.method.live else "Press Separate to hear it.")

    def _words_for_result(self, fit: Fit) -> tuple[str, str]:
        if self._results.has_unlearned_marks:
            return "Marks were deleted", "Press Separate to forget what they taught."
        hint = (
            "" if fit.split.advisory_cues else "Wrong somewhere? Drag over it on the spectrogram."
        )
        return f"Separated by {fit.method.label} in {fit.seconds:.2f} s", self._explain(fit, hint)

    def _explain(self, fit: Fit, hint: str) -> str:
        return f"{fit.record.explanation} {self._unsplit() or hint}".strip()

    def _unsplit(self) -> str:
        """Return a sentence on the stems that are heard whole, as their splits are outdated."""
        tree = self._document.tree
        fits = self._results.fits
        labels = [tree.label(key) for key in outdated_splits(tree, fits) if key not in fits]
        return f"Press Separate to split {listed(labels)} again." if labels and fits else ""
