"""The file that holds a stem which was made elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sepstudio.core.stem import Cue, KeepArray, ReadArray
from sepstudio.fields import Field


@dataclass(frozen=True)
class StemFile(Cue):
    """This cue says that a stem's sound is read from `path`, and not separated."""

    path: Path

    key = "file"
    basis = "files"

    def saved(self, keep: KeepArray) -> Any:
        return self.path.as_posix()

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> StemFile:
        return cls(data.path())

    def report(self, rate: int) -> dict[str, Any]:
        return {"from_file": self.path.name}

    def moved(self, move: Callable[[Path], Path]) -> StemFile:
        return StemFile(move(self.path))
