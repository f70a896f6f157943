"""The file that holds a stem which was made elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sepstudio.audio.clip import Clip
from sepstudio.core.stem import Analysis, FoundCue, KeepArray, ReadArray
from sepstudio.dsp.base import Transform
from sepstudio.families.spatial.mixing_type import NO_POSITIONS
from sepstudio.features.position import MOST_SOURCES
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split


@dataclass(frozen=True)
class StemFile(FoundCue):
    path: Path

    key, most = "file", MOST_SOURCES

    def saved(self, keep: KeepArray) -> Any:
        return self.path.as_posix()

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> StemFile:
        return cls(data.path())

    def report(self, rate: int) -> dict[str, Any]:
        return {"from_file": self.path.name}

    def moved(self, move: Callable[[Path], Path]) -> StemFile:
        return StemFile(move(self.path))

    @classmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        return Analysis(cls, clip, transform, NO_POSITIONS, split.stems)

    @classmethod
    def obstacle(cls, clip: Clip, split: Split, method: str) -> str | None:
        if any(stem.cue(cls) for stem in split.stems):
            return None
        return "no stems were opened; choose File > Start from stems in the window"
