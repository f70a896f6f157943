"""From the paths that a user gives to the recordings that they mean."""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sepstudio.audio.reading import holds_audio
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.text import listed

_MOST_NAMED = 20


@dataclass(frozen=True)
class Inputs:
    """The recordings that were found among the files and folders that the user named."""

    files: tuple[Path, ...]
    skipped: tuple[Path, ...]
    """What else the folders hold, apart from hidden files."""

    @property
    def notes(self) -> list[str]:
        """A sentence for the user that names what was skipped, if anything was."""
        names = [path.name + "/" * os.path.isdir(path) for path in self.skipped]  # noqa: PTH112
        if names[_MOST_NAMED:]:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
        return [f"Skipped, as not being recordings: {listed(names)}."] if names else []


def gather(paths: Sequence[Path], *, deep: bool = False) -> Inputs:
    """The paths, with each folder replaced by its recordings, if any. `deep` enters subfolders."""
    files: list[Path] = []
    skipped: list[Path] = []
    for path in paths:
        inside = _inside(path, deep) if os.path.isdir(path) else []  # noqa: PTH112
        sounds = [each for each in inside if os.path.isfile(each) and holds_audio(each)]  # noqa: PTH113
        files += sounds or [path]
        skipped += sorted({*inside} - {*sounds})
    return Inputs(tuple(files), tuple(skipped))


def _inside(folder: Path, deep: bool) -> list[Path]:
    """Links to folders are not followed, and earlier results are not taken for recordings."""
    found = []
    for each in sorted(folder.glob("*")):
        if not each.name.startswith("."):
            enter = deep and os.path.isdir(each) and not each.is_symlink()  # noqa: PTH112
            found += _inside(each, deep) if enter and not EarlierResult.of(each).files else [each]
    return found


def expanded(paths: Sequence[Path]) -> list[Path]:
    """With `*.wav` and `~` worked out, which the shells of Windows leave to the program."""
    found = []
    for path in map(at_home, paths):
        wild = not os.path.lexists(path) and {"*", "?"} & {*str(path)}
        # Brackets are common in names, and mean nothing to those shells.
        matches = glob.glob(str(path).replace("[", "[[]")) if wild else []  # noqa: PTH207
        found += sorted(map(Path, matches)) or [path]
    return found


def at_home(path: str | Path) -> Path:
    """With a leading `~` as the user's folder, unless a file really has that name."""
    return Path(path if os.path.lexists(path) else os.path.expanduser(path))  # noqa: PTH111
