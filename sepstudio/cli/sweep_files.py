"""The files that `sepstudio sweep` writes: where they may go, and keeping the table current."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from sepstudio.cli.terminal import say
from sepstudio.errors import SepStudioError
from sepstudio.lab.sweep import Sweep
from sepstudio.project.export import is_among, refuse_to_overwrite
from sepstudio.project.export_names import comparable_name
from sepstudio.project.sweeping import Result, rows, save_rows
from sepstudio.resources import RESOURCES

_PICTURES = (".png", ".svg", ".pdf")
# A table of thousands of rows takes longer to write than a short case takes to run.
_MANY_CASES = 1000
# So a table with more cases than that is written only this often.
_SECONDS_BETWEEN_LARGE_WRITES = 10.0


def check_targets(table: Path | None, figure: Path | None, plugins: Sequence[Path]) -> None:
    """Raise `SepStudioError` if an output cannot be written, or would replace a file in use.

    Call it once the plug-ins are loaded, so that the modules which they import are known.
    """
    targets = [path for path in (table, figure) if path is not None]
    for path in targets:
        if path.is_dir() or not path.parent.is_dir():
            why = "it is a folder" if path.is_dir() else "its folder does not exist"
            raise SepStudioError(f"cannot write {path}: {why}")
    # The recipes and sounds of the examples and the papers are all among the resources.
    refuse_to_overwrite([*plugins, *_imported_files(), *RESOURCES.rglob("*")], targets)
    if table and figure and _are_one_file(table, figure):
        raise SepStudioError(f"--csv and --figure both name {figure}; give each its own file")
    if figure and figure.suffix.lower() not in _PICTURES:
        raise SepStudioError(f"{figure.name} must end in one of {', '.join(_PICTURES)}")


def _imported_files() -> list[Path]:
    names = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
    return [Path(name) for name in names if isinstance(name, str)]


def _are_one_file(first: Path, second: Path) -> bool:
    """Return whether two paths lead to one file, which need not exist yet.

    Case does not count, since the usual file systems of Windows and macOS ignore it.
    """
    spellings = {comparable_name(os.path.realpath(path)) for path in (first, second)}
    return len(spellings) == 1 or is_among(first, [second])


class GrowingTable:
    """A sweep's CSV file, which is written anew as cases finish, so that a kill loses none."""

    def __init__(self, path: Path, sweep: Sweep, *, each_seed: bool) -> None:
        self._path = path
        self._sweep = sweep
        self._each_seed = each_seed
        self._replaces_a_file = path.exists()
        self._next_write_time = 0.0
        self._has_warned = False

    def update(self, results: Sequence[Result]) -> None:
        """Write the cases so far. A failure does not stop the sweep: the next case tries again."""
        if time.monotonic() < self._next_write_time:
            return
        try:
            self.write(results)
        except SepStudioError as error:
            if not self._has_warned:
                say(f"sepstudio: warning: {error}. It is tried again after each case", sys.stderr)
            self._has_warned = True
            return
        if len(results) > _MANY_CASES:
            self._next_write_time = time.monotonic() + _SECONDS_BETWEEN_LARGE_WRITES

    def write(self, results: Sequence[Result]) -> None:
        """Write the table. An earlier file stays until a case has scores or the sweep is whole."""
        only_gaps = all(result.gap for result in results)
        if self._replaces_a_file and only_gaps and len(results) < self._sweep.case_count:
            return
        save_rows(self._path, rows(self._sweep, results, each_seed=self._each_seed))
