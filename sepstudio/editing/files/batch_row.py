"""One file of a batch, and the words for how it has fared."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from sepstudio.project.batch import Order
from sepstudio.project.batch_outcome import Separation
from sepstudio.project.file import is_project


class Stage(Enum):
    """How far a file has come. The values are the words that the queue shows."""

    WAITING = "Waiting"
    CANCELLED = "Cancelled"
    FAILED = "Failed"
    SKIPPED = "Skipped"
    DONE = "Done"
    DOUBTFUL = "Doubtful"
    REVIEWED = "Reviewed"


@dataclass(eq=False)
class Row:
    """A file in the queue. Each start of the batch makes a new row for it."""

    path: Path
    stage: Stage = Stage.WAITING
    order: Order | None = None
    """What was asked for. It is None until the batch starts, and so is the folder."""
    folder: Path | None = None
    report: dict[str, Any] = field(default_factory=dict)
    """The report of what was last written from this row, or else only an error."""
    separation: Separation | None = None

    @property
    def is_written(self) -> bool:
        return self.separation is not None

    @property
    def can_be_opened(self) -> bool:
        """Whether it can be corrected. A file that failed can, unless it is a project."""
        has_ended = self.stage in (Stage.FAILED, Stage.SKIPPED)
        return self.is_written or (has_ended and not is_project(self.path))

    @property
    def taken_for(self) -> str:
        """What was found in the file, such as "A song" or "3 people"."""
        if not self.is_written:
            return ""
        roles = [stem["role"] for stem in self.report["stems"]]
        kind = self.report["kind"]
        if kind == "speech":
            people = len(roles) - roles.count("music")
            words = "1 person" if people == 1 else f"{people} people"
            return f"{words} and music" if "music" in roles else words
        if kind == "sources":
            return "1 source" if len(roles) == 1 else f"{len(roles)} sources"
        if kind == "music":
            return "Music" if set(roles) == {"music"} else "A song"
        return "Other sound"

    @property
    def remarks(self) -> str:
        """Sentences with the cause of a failure, or with the doubts and then any other warnings."""
        if error := self.report.get("error"):
            return f"{error[0].upper()}{error[1:]}."
        if self.separation is None:
            return "It has a result already." if self.stage is Stage.SKIPPED else ""
        doubts = self.separation.doubts
        # A warning about a further split has that split's name before it.
        others = [each for each in self.report["warnings"] if not each.endswith(doubts)]
        return " ".join(others if self.stage is Stage.REVIEWED else [*doubts, *others])
