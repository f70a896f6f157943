"""What came of one file of a batch, with enough to open it again for correction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from sepstudio.core.leaves import Fits
from sepstudio.core.registry import ignored
from sepstudio.lab.recording import Origin
from sepstudio.project.file import SavedRun
from sepstudio.project.run import run_of
from sepstudio.project.state import State


@dataclass(frozen=True)
class Separation:
    """The stems that were found in a file. It holds no sound, so a long batch can keep them all."""

    origin: Origin
    state: State
    run: SavedRun
    """The decisions that give the same stems again."""
    doubts: tuple[str, ...]
    """Those of the report's warnings that say the stems may be wrong."""

    @classmethod
    def of(cls, origin: Origin, state: State, fits: Fits) -> Separation:
        """Return what is worth keeping of a state and its fits."""
        run = replace(run_of(state, fits), number=1)
        doubts = [
            doubt
            for fit in fits.values()
            for doubt in (*fit.record.doubts, *fit.cautions)
            if doubt not in ignored(fit.split.settings, fit.method)
        ]
        return cls(origin, state, run.saved(models=False), tuple(dict.fromkeys(doubts)))


@dataclass(frozen=True)
class Outcome:
    """How one file of a batch ended."""

    index: int
    """The file's place in the batch, from 0."""
    report: dict[str, Any]
    """The report with the folder added, or for a failure only the input and the error."""
    separation: Separation | None = None
    """It is None if the file failed or was skipped."""

    @property
    def error(self) -> str:
        return self.report.get("error", "")

    @property
    def skipped(self) -> bool:
        return "skipped" in self.report

    @property
    def warnings(self) -> list[str]:
        return self.report.get("warnings", [])

    @property
    def source_count_text(self) -> str:
        """Return the number of stems in words, such as "3 sources"."""
        count = len(self.report["stems"])
        return "1 source" if count == 1 else f"{count} sources"
