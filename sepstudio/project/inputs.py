"""Finding the recordings among the files, folders and wildcards that a user gives."""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sepstudio.audio.reading import holds_audio
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.text import listed

_MOST_NAMES_LISTED = 20
"""How many skipped files a note names before it only counts the others."""


@dataclass(frozen=True)
class Inputs:
    """The recordings that were found among the files and folders that the user named."""

    files: tuple[Path, ...]
    skipped: tuple[Path, ...]
    """The folders' entries that are not recordings, apart from hidden files."""

    @property
    def notes(self) -> list[str]:
        """A sentence for the user that names what was skipped, if anything was."""
        if not self.skipped:
            return []
        names = [
            f"{path.name}/" if os.path.isdir(path) else path.name  # noqa: PTH112
            for path in self.skipped[:_MOST_NAMES_LISTED]
        ]
        if len(self.skipped) > len(names):
            names.append(f"{len(self.skipped) - len(names)} more")
        return [f"Skipped, as not being recordings: {listed(names)}."]


def gather(paths: Sequence[Path], *, deep: bool = False) -> Inputs:
    """Return the paths, with each folder that holds recordings replaced by those recordings.

    With `deep`, subfolders are searched too.
    """
    files: list[Path] = []
    skipped: list[Path] = []
    for path in paths:
        entries = _list_folder(path, deep) if os.path.isdir(path) else []  # noqa: PTH112
        sounds = [each for each in entries if os.path.isfile(each) and holds_audio(each)]  # noqa: PTH113
        files += sounds or [path]
        skipped += sorted(set(entries) - set(sounds))
    return Inputs(tuple(files), tuple(skipped))


def _list_folder(folder: Path, deep: bool) -> list[Path]:
    """Return a folder's entries that are not hidden, and with `deep` those of its subfolders.

    Links to folders are not followed, and earlier results are not taken for recordings.
    """
    entries = []
    for entry in sorted(folder.glob("*")):
        if entry.name.startswith("."):
            continue
        may_enter = deep and os.path.isdir(entry) and not entry.is_symlink()  # noqa: PTH112
        if may_enter and not EarlierResult.of(entry).files:
            entries += _list_folder(entry, deep)
        else:
            entries.append(entry)
    return entries


def expand_patterns(paths: Sequence[Path]) -> list[Path]:
    """Return the paths with `*.wav` and `~` expanded, which Windows shells leave to the program."""
    expansions = []
    for path in map(expand_home, paths):
        is_pattern = not os.path.lexists(path) and ("*" in str(path) or "?" in str(path))
        # Brackets are common in names, and mean nothing to those shells.
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expansions += sorted(map(Path, matches)) or [path]
    return expansions


def expand_home(path: str | Path) -> Path:
    """Expand a leading `~` to the user's home folder, unless a file really has that name."""
    return Path(path if os.path.lexists(path) else os.path.expanduser(path))  # noqa: PTH111
