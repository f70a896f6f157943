"""The list of runs. A run is one finished separation, which the user can go back to."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.fit import Fit
from sepstudio.core.leaves import Fits, current_fits
from sepstudio.core.tree import Tree
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, release_oldest_stems

LONGEST_NAME = 40
# So many automatic results are kept, for an undo to return to at once.
_MOST_AUTOMATIC = 4


class Runs:
    """The runs that have been made, and those of a project that have yet to be made again.

    The latest automatic results are kept here too, as runs that have no number and are not listed.
    """

    def __init__(self, document: Document) -> None:
        self._graph = graph = document.graph
        self._document = document
        self.runs: list[Run] = []
        """The runs that have been made, in order of number."""
        self.revision = 0
        """This counts the changes to the runs, and stands for them as an input."""
        self.changed = graph.changes(lambda: self.revision)
        """Emitted when a run has come or gone, or has been named or scored."""
        self._expected: dict[int, SavedRun] = {}
        self._highest_number = 0
        self._unlisted: list[Run] = []
        self._automatic = Computed(graph, lambda: (document.tree, self.revision), self._find)
        self._matching_fits = Computed(graph, lambda: (document.tree, self.revision), self._match)
        graph.started_over.connect(self._clear)

    def newest_first(self) -> list[Run]:
        """Return the listed runs and then the automatic results, each from the newest on."""
        return [*reversed(self.runs), *reversed(self._unlisted)]

    def fits(self) -> list[Fit]:
        """Return every known fit, in the order of `newest_first`."""
        return [fit for run in self.newest_first() for fit in run.fits.values()]

    @property
    def automatic(self) -> Run | None:
        """The automatic result that is current for the document, if there is one."""
        return self._automatic.value

    @property
    def matching_fits(self) -> Fits:
        """The known fit of each of the document's splits, even if it has not seen their marks."""
        return self._matching_fits.value

    @property
    def unlisted_in_use(self) -> Run | None:
        """The automatic result that gives the document a fit which no listed run has.

        It need not be current, since a split further down may wait for marks or for Separate.
        """
        if any(run.is_current(self._document.tree) for run in self.runs):
            return None
        listed = [fit for run in self.runs for fit in run.fits.values()]
        needed = [fit for fit in self.matching_fits.values() if fit not in listed]
        deepest = needed[-1] if needed else None
        holders = (run for run in self._unlisted if deepest in run.fits.values())
        return self.automatic or next(holders, None)

    @property
    def expected(self) -> list[SavedRun]:
        """The runs of a project that have not been made again yet, or could not be."""
        return list(self._expected.values())

    def expect(self, saved: Sequence[SavedRun]) -> None:
        """Reserve the numbers of saved runs until `add` brings them."""
        self._expected = {run.number: run for run in saved if run.number}
        self._highest_number = max([self._highest_number, *self._expected])

    def numbers(self) -> list[int]:
        """Return the numbers of all the runs, the expected ones too, in ascending order."""
        return sorted([*self._expected, *(run.number for run in self.runs)])

    def names(self) -> dict[int, str]:
        """Return the names that the user has given to runs, the expected ones too, by number."""
        runs: list[Run | SavedRun] = [*self._expected.values(), *self.runs]
        return {run.number: run.name for run in runs if run.name}

    def saved(self, *, models: bool) -> tuple[SavedRun, ...]:
        """Return the runs as a project stores them. An expected run always keeps its models."""
        runs = [*(run.saved(models=models) for run in self.runs), *self._expected.values()]
        return tuple(sorted(runs, key=lambda run: run.number))

    def add(self, run: Run) -> None:
        """Put a run in the list. If it has no number, it gets the next one."""
        if not run.number:
            run.number = self._highest_number + 1
        self._highest_number = max(self._highest_number, run.number)
        self._expected.pop(run.number, None)
        self.runs = sorted([*self.runs, run], key=lambda each: each.number)
        release_oldest_stems(self.runs)
        self.touch()

    def keep_automatic(self, run: Run) -> None:
        """Keep an automatic result without listing it."""
        others = [other for other in self._unlisted if other is not run]
        self._unlisted = [*others, run][-_MOST_AUTOMATIC:]
        self.touch()

    def rename(self, run: Run, name: str) -> None:
        """Give a run a name. An empty name takes its name away."""
        run.name = " ".join(name.split())[:LONGEST_NAME]
        self.touch()

    def remove(self, run: Run) -> None:
        """Delete a run. This cannot be undone, and its number is not given out again."""
        self.runs = [other for other in self.runs if other is not run]
        self.touch()

    def touch(self) -> None:
        """Say that the runs have changed."""
        self.revision += 1
        self._graph.refresh()

    def _find(self, tree: Tree, revision: int) -> Run | None:
        return next((run for run in reversed(self._unlisted) if run.is_current(tree)), None)

    def _match(self, tree: Tree, revision: int) -> Fits:
        return current_fits(tree, self.fits(), ignoring_marks=True)

    def _clear(self) -> None:
        self.runs = []
        self._unlisted = []
        self._expected = {}
        self._highest_number = 0
        self.touch()
