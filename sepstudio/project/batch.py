"""Separating files into folders of their own."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sepstudio.audio.clip import Pair
from sepstudio.audio.decoding.sink import Channels
from sepstudio.audio.reading import read_clip
from sepstudio.audio.writing import FORMATS, Format
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name
from sepstudio.progress import Progress
from sepstudio.project.results import write_folder
from sepstudio.separation.known.filters import from_files
from sepstudio.separation.pipeline import Request, plan_clip
from sepstudio.separation.settings import Settings

# Each file is in memory while it is separated, and is spread over the cores in any case.
_MOST_AT_ONCE = 4


@dataclass(frozen=True)
class Order:
    """What is to be done with every file."""

    settings: Settings
    form: Format = FORMATS["wav"]
    pair: Pair | None = None
    """The channels to use. By default left and right, or with filters all."""
    filters: tuple[Path, ...] = ()
    track: int | None = None


def result_folders(inputs: Sequence[Path], output: Path) -> list[Path]:
    """A folder for each input, named after it; later ones of the same name get "-2", "-3"..."""
    stems = [portable_name(path.stem, "input") for path in inputs]
    reserved = set(map(_folded, stems))
    taken: set[str] = set()
    folders = []
    for stem in stems:
        name, copy = stem, 1
        while _folded(name) in taken or (copy > 1 and _folded(name) in reserved):
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(_folded(name))
        folders.append(output / name)
    return folders


def _folded(name: str) -> str:
    """Equal for names that Windows or macOS takes for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def separate_file(
    path: Path, folder: Path, order: Order, spared: Sequence[Path], progress: Progress
) -> dict[str, Any]:
    """Write one file's result and return its report. None of `spared` is overwritten."""
    channels: Channels = order.pair or (None if order.filters else "front")
    clip = read_clip(path, progress.part(0, 0.1), channels, order.track)
    filters = from_files(order.filters, clip.rate, clip.channels) if order.filters else None
    plan = plan_clip(clip, Request(order.settings, filters=filters), progress.part(0.1, 0.5))
    return write_folder(
        plan, folder, order.form, (path, *order.filters, *spared), progress.part(0.5, 1)
    )


@dataclass(frozen=True)
class Outcome:
    index: int
    report: dict[str, Any]
    """With the folder added; for a failure, only the input and the error."""

    @property
    def error(self) -> str:
        return self.report.get("error", "")

    @property
    def warnings(self) -> list[str]:
        return self.report.get("warnings", [])

    @property
    def sources(self) -> str:
        """Their number, in words."""
        count = len(self.report["positions"])
        return f"{count} source{'s' * (count != 1)}"


def separate_files(
    paths: Sequence[Path], output: Path, order: Order, progress: Progress
) -> list[Outcome]:
    """Several at a time. `progress` is shown each `Outcome`; one failure does not stop the rest."""
    folders, fractions = result_folders(paths, output), [0.0] * len(paths)

    def advance(index: int, fraction: float) -> None:
        fractions[index] = fraction
        progress.report(sum(fractions) / len(paths))

    def one(index: int) -> Outcome:
        try:
            own = progress.child(partial(advance, index), None)
            own.report(0.0)
            report = separate_file(paths[index], folders[index], order, paths, own)
            report["folder"] = str(folders[index])
        except (SepStudioError, MemoryError) as error:
            report = {"input": str(paths[index]), "error": str(error) or "memory ran out"}
        fractions[index] = 1.0
        progress.show(outcome := Outcome(index, report))
        return outcome

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_AT_ONCE), "sepstudio-batch") as pool:
        try:
            futures = [pool.submit(one, index) for index in range(len(paths))]
            # A signal that lands on another thread does not end an unlimited wait on this one.
            while wait(futures, timeout=0.05).not_done:
                pass
            return [future.result() for future in futures]
        except BaseException:  # Ctrl-C too: the others stop, and remove their drafts.
            progress.cancel()
            raise
