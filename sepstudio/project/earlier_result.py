"""What an earlier separation left in a folder, and which of that the user has changed since."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sepstudio.errors import SepStudioError
from sepstudio.files import file_hash

REPORT = "report.json"
# The names that we write, as in `source_1_Voice.wav` and `turns.txt`.
_NUMBERED_NAME = re.compile(r"(source_\d+(_[^/\\:]+)?|dry_\d+|residual|turns(_\d+)?)\.\w+")
# The other names that we write, as in `Song (no drums).flac`.
_TITLED_NAME = re.compile(r"[^/\\:]+ \([^/\\:]*\)\.\w+")
# Copying a folder dates its files in the order of their names, which puts the report early.
_COPYING_SECONDS = 2


def with_hashes(report: Mapping[str, Any], contents: Mapping[str, Path]) -> dict[str, Any]:
    """Return the report with a hash of each named file's content, and one of all its other keys."""
    hashes = {name: file_hash(path) for name, path in contents.items()}
    return {**report, "sha256": {**hashes, REPORT: _report_hash(report)}}


def _report_hash(report: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in report.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Written:
    """What a report remembers of one file."""

    is_remix: bool
    sha256: str | None
    """The hash of its content. It is None for the first two releases, which kept no hashes."""


@dataclass(frozen=True)
class EarlierResult:
    """What separations have already left in a folder, as its report tells."""

    folder: Path
    report: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[Path, Written] = field(default_factory=dict)
    """The report, the files that came with it, and those that it kept from runs before."""

    @classmethod
    def of(cls, folder: Path) -> EarlierResult:
        """Read the folder's report. Without a report of ours, the result has no files."""
        try:
            report = json.loads((folder / REPORT).read_text("utf-8"))
            files = {folder / name: written for name, written in _listed_in(report).items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls(folder)
        return cls(folder, report, files) if "sepstudio" in report else cls(folder)

    @property
    def remixes(self) -> set[Path]:
        """Return the files that are remixes, and so no part of a set of stems."""
        return {path for path, written in self.files.items() if written.is_remix}

    def superseded(self, *, by_remix: bool) -> set[Path]:
        """Return the files that a new result takes the place of, whatever its own files are called.

        New stems take the place of the old ones, since a mixture of two sets would not add up to
        the recording. A remix stands alone, so it neither supersedes nor is superseded.
        """
        return set() if by_remix else self.files.keys() - self.remixes - {self.folder / REPORT}

    def kept_beside(self, gone: Collection[Path]) -> list[dict[str, Any]]:
        """Return the entries by which the next report remembers the files that are not `gone`."""
        entries = []
        for path, written in self.files.items():
            if path not in gone and path.is_file():
                sha256 = written.sha256
                if sha256 is None:
                    sha256 = file_hash(path) if self.replaceable(path) else ""
                entries.append({"file": path.name, "remix": written.is_remix, "sha256": sha256})
        return entries

    def is_whole_result_of(self, recording: Path) -> bool:
        """Return whether all the files of a result for that recording are there.

        Raise `SepStudioError` if the result is that of another recording with the same name.
        """
        if not (self.files and all((self.folder / name).exists() for name in self.report["files"])):
            return False
        other = Path(str(self.report.get("input")))
        if all(map(os.path.isfile, (other, recording))) and not other.samefile(recording):
            raise SepStudioError(
                f"{self.folder} holds the result of {other}; choose another folder"
            )
        return True

    def replaceable(self, path: Path) -> bool:
        """Return whether nothing is at the path, or a file of ours as we wrote it.

        Earlier releases kept no hashes. They wrote the report last, so a newer file was changed.
        """
        if not path.is_file():
            return True
        if path not in self.files:
            return False
        if (sha256 := self.files[path].sha256) is None:
            age = path.stat().st_mtime - (self.folder / REPORT).stat().st_mtime
            return age <= (0 if path.name.startswith("turns") else _COPYING_SECONDS)
        present_hash = _report_hash(self.report) if path.name == REPORT else file_hash(path)
        return present_hash == sha256

    def check_replaceable(self, paths: list[Path]) -> None:
        """Raise `SepStudioError` unless all the paths are `replaceable`."""
        for path in paths:
            if self.replaceable(path):
                continue
            if path in self.files:
                reason = "was changed after SepStudio wrote it"
            else:
                reason = "is in the way and is no result of SepStudio's"
            raise SepStudioError(f"{path} {reason}; move it or choose another folder")


def _listed_in(report: Mapping[str, Any]) -> dict[str, Written]:
    """Return the files that a report claims, by name, but for names that we would never write."""
    hashes = report.get("sha256")
    has_stem_files = any(stem.get("file") for stem in report.get("stems", ()))
    listed = {
        entry["file"]: Written(bool(entry["remix"]), str(entry["sha256"]))
        for entry in report.get("kept", ())
    }
    for name in (*report["files"], REPORT):
        is_remix = not has_stem_files and bool(_TITLED_NAME.fullmatch(name))
        listed[name] = Written(is_remix, hashes.get(name, "") if isinstance(hashes, dict) else None)
    return {
        name: written
        for name, written in listed.items()
        if name == REPORT or _NUMBERED_NAME.fullmatch(name) or _TITLED_NAME.fullmatch(name)
    }
