"""What an earlier separation left in a folder, and which of that the user has changed since."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sepstudio.errors import SepStudioError
from sepstudio.files import file_hash

REPORT = "report.json"
_OUR_NAME = re.compile(
    r"(source_\d+(_[^/\\:]+)?|dry_\d+|residual|turns(_\d+)?|[^/\\:]+ \([^/\\:]*\))\.\w+"
)
# Copying a folder dates its files in the order of their names, which puts the report early.
_COPYING_SECONDS = 2


def signed(report: Mapping[str, Any], contents: Mapping[str, Path]) -> dict[str, Any]:
    """The report with a hash of each named file's content, and one of all its other keys."""
    hashes = {name: file_hash(path) for name, path in contents.items()}
    return {**report, "sha256": {**hashes, REPORT: _report_hash(report)}}


def _report_hash(report: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in report.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class EarlierResult:
    """What a separation has already left in a folder, as its report tells."""

    folder: Path
    report: Mapping[str, Any] = field(default_factory=dict)
    files: frozenset[Path] = frozenset()
    """Those that the report claims, and itself."""

    @classmethod
    def of(cls, folder: Path) -> EarlierResult:
        """With no files, unless the folder has a report of ours."""
        try:
            report = json.loads((folder / REPORT).read_text("utf-8"))
            names = [name for name in report["files"] if _OUR_NAME.fullmatch(name)]
        except (OSError, ValueError, KeyError, TypeError):
            return cls(folder)
        files = frozenset(folder / name for name in (*names, REPORT))
        return cls(folder, report, files) if "sepstudio" in report else cls(folder)

    def is_whole_result_of(self, recording: Path) -> bool:
        """The result of a namesake is an error."""
        if not (self.files and all(map(Path.exists, self.files))):
            return False
        other = Path(str(self.report.get("input")))
        if all(map(os.path.isfile, (other, recording))) and not other.samefile(recording):
            raise SepStudioError(
                f"{self.folder} holds the result of {other}; choose another folder"
            )
        return True

    def replaceable(self, path: Path) -> bool:
        """Whether nothing is there, or a file of ours as we wrote it.

        Earlier releases kept no hashes. They wrote the report last, so a newer file was changed.
        """
        if not path.is_file():
            return True
        if path not in self.files:
            return False
        if not isinstance(hashes := self.report.get("sha256"), dict):
            age = path.stat().st_mtime - (self.folder / REPORT).stat().st_mtime
            return age <= _COPYING_SECONDS * (not path.name.startswith("turns"))
        found = _report_hash(self.report) if path.name == REPORT else file_hash(path)
        return found == hashes.get(path.name)

    def make_way(self, paths: list[Path]) -> None:
        """Raises `SepStudioError` unless all are `replaceable`."""
        for path in paths:
            if not self.replaceable(path):
                why = "is in the way and is no result of SepStudio's"
                why = "was changed after SepStudio wrote it" if path in self.files else why
                raise SepStudioError(f"{path} {why}; move it or choose another folder")
