"""The project file: a ZIP archive of JSON and plain arrays. docs/project-format.md describes it."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from sepstudio.audio.decoding.sink import MOST_CHANNELS
from sepstudio.audio.timing import BASES, LARGEST_DRIFT, LATEST_OFFSET, Timing
from sepstudio.core.fit import FitRecord
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES
from sepstudio.fields import Field, check_format, damaged
from sepstudio.files import file_hash
from sepstudio.lab.recipe import MODES, MOST_SEEDS, Output, Part, Recipe
from sepstudio.lab.recording import Origin
from sepstudio.lab.room import Room
from sepstudio.options import parsed
from sepstudio.project.archive import ArchiveWriter, is_archive, open_archive
from sepstudio.project.large_arrays import LargeArrays
from sepstudio.project.state import State
from sepstudio.project.state_json import StateReader, record_to_json, state_to_json
from sepstudio.project.version_1 import Version1Reader, as_it_sounded
from sepstudio.version import __version__

SUFFIX = ".sepstudio"
VERSION = 3
MOST_RUNS = 2000


@dataclass(frozen=True)
class SavedRun:
    """Stems are not stored: the state and the records give them again."""

    number: int
    title: str
    state: State | None
    """None for a bound."""
    records: Mapping[int, FitRecord] = field(default_factory=dict)
    """By the key of what was split."""
    cues_from_marks: State | None = None
    """The state with the cues that its marks spoke for. None if it has no marks."""
    name: str = ""

    def changed(self, change: Callable[[State], State]) -> SavedRun:
        """A copy with `change` applied to each state that it holds."""
        state, taught = (each and change(each) for each in (self.state, self.cues_from_marks))
        return replace(self, state=state, cues_from_marks=taught)


@dataclass(frozen=True)
class Project:
    """All that a project file holds: the recording's origin, the state and the runs."""

    origin: Origin
    state: State
    runs: tuple[SavedRun, ...] = ()
    hashes: Mapping[Path, str] = field(default_factory=dict)
    """The SHA-256 of each of `files` when it was saved."""

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that it cannot be opened without."""
        return tuple(dict.fromkeys([*self.origin.files, *self.state.files]))

    @property
    def weights(self) -> list[str]:
        """The folders of trained models that it names. Loading a model can run code."""
        states = filter(None, (self.state, *(run.state for run in self.runs)))
        splits = (split for state in states for split in state.tree.splits.values())
        return sorted({folder for split in splits for folder in split.settings.folders.values()})

    def without_weights(self) -> Project:
        """A copy that names no folder of trained weights, in its state or in any run."""
        bare = State.without_weights
        return replace(self, state=bare(self.state), runs=tuple(r.changed(bare) for r in self.runs))

    def relinked(self, old: Path, new: Path) -> Project:
        """With a file that has moved, and any others that moved along with it."""

        def move(path: Path) -> Path:
            beside = new.parent / path.name
            return new if path == old else beside if not path.exists() and beside.exists() else path

        hashes = {move(path): digest for path, digest in self.hashes.items()}
        runs = tuple(run.changed(lambda state: state.moved(move)) for run in self.runs)
        return Project(self.origin.moved(move), self.state.moved(move), runs, hashes)

    def checked(self) -> tuple[Project, list[str]]:
        """If any of its files has changed: without its models, and with a warning."""
        changed = [p.name for p, digest in self.hashes.items() if input_hash(p) not in (digest, "")]
        if not changed:
            return self, []
        note = f"{', '.join(changed)} changed after the project was saved, so the stems may differ."
        return replace(self, runs=tuple(replace(run, records={}) for run in self.runs)), [note]


def input_hash(path: Path) -> str:
    """`file_hash`, which a long recording is spared while its size and date stay the same."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return _hash(path, status.st_size, status.st_mtime_ns)


@functools.lru_cache(64)
def _hash(path: Path, size: int, changed: int) -> str:
    return file_hash(path)


def save_project(path: Path, project: Project) -> None:
    """Write a project file. Paths in it are relative to it wherever they can be."""
    if len(project.runs) > MOST_RUNS:
        raise SepStudioError(f"a project holds at most {MOST_RUNS} runs; remove some")
    archive, large = ArchiveWriter(), LargeArrays(path)

    def relative(other: Path) -> Path:
        try:
            return Path(os.path.relpath(other, path.absolute().parent))
        except ValueError:  # It is on another drive.
            return other

    def state(each: State | None) -> dict[str, Any] | None:
        return None if each is None else state_to_json(each.moved(relative), archive)

    data: dict[str, Any] = {
        "format": "sepstudio-project",
        "version": VERSION,
        "saved_by": __version__,
        "origin": asdict(project.origin.moved(relative)),
        "sha256": {relative(file).as_posix(): digest for file, digest in project.hashes.items()},
        "state": state(project.state),
        "runs": [
            {
                "number": r.number,
                "title": r.title,
                "state": state(r.state),
                "taught": state(r.cues_from_marks),
                **({"name": r.name} if r.name else {}),
            }
            for r in project.runs
        ],
    }
    newest_first = reversed(list(zip(data["runs"], project.runs, strict=True)))
    for entry, run in newest_first:
        entry["fits"] = {of: record_to_json(r, archive, large) for of, r in run.records.items()}
    archive.write(path, data)
    large.drop_others()


def is_project(path: Path) -> bool:
    """By its suffix, or by its first bytes: 0.1.0 gave no suffix to a name with a dot."""
    return path.suffix.lower() == SUFFIX or is_archive(path, "project")


def load_project(path: Path) -> Project:
    """Raises `SepStudioError` with the cause but not the name. It never writes."""

    def absolute(other: Path) -> Path:
        return Path(os.path.normpath(path.absolute().parent / other))

    with open_archive(path) as archive:
        data = archive.data()
        old, origin = check_format(data, "project", VERSION) == 1, _origin(data["origin"])
        reader = (
            Version1Reader(archive, absolute, origin) if old else StateReader(archive, absolute)
        )
        runs = tuple(
            SavedRun(
                run["number"].whole(0, 2**31),
                run["title"].text(),
                reader.state(run["state"]) if run["state"] else None,
                reader.records(run, LargeArrays(path)),
                reader.state(run["taught"]) if run.get("taught") else None,
                run.get("name", "").text(),
            )
            for run in data["runs"].each(MOST_RUNS)
        )
        files = data["sha256"].entries(8 * MOST_SOURCES)
        hashes = {absolute(name.path()): digest.text() for name, digest in files}
        state = reader.state(data["state"])
    if old:
        origin = as_it_sounded(origin, [state, *(run.state for run in runs if run.state)])
    return Project(origin.moved(absolute), state, runs, hashes)


def _origin(data: Field) -> Origin:
    paths = tuple(path.path() for path in data["paths"].each(MOST_SOURCES))
    references = tuple(path.path() for path in data["references"].each(MOST_SOURCES))
    recipe, track = _recipe(data["recipe"]) if data["recipe"] else None, data.get("track")
    if not (recipe or paths):
        raise damaged("it names no input")
    origin = Origin(paths, "front", recipe, references, repair=data.get("repair", True).flag())
    every = data.get("every_channel").flag() if data.get("every_channel") else None
    origin = replace(origin, every_channel=every, summed=data.get("summed", False).flag())
    if len(paths) > 1 and not origin.summed:
        count = len(paths) if data.get("timings").value else 0
        timings = tuple(map(_timing, data.get("timings", []).each(count, count)))
        origin = replace(origin, timings=timings)
    if data["pair"].value != "front":
        left, right = (each.whole(0, MOST_CHANNELS - 1) for each in data["pair"].each(2, 2))
        origin = replace(origin, pair=(left, right))
    return replace(origin, track=track.whole(0, 9999)) if track else origin


def _timing(data: Field) -> Timing:
    offset, drift = data["offset"].number(0, LATEST_OFFSET), data["drift"]
    if data["basis"].value not in BASES:
        data["basis"].refuse(f"one of {', '.join(BASES)}")
    return Timing(offset, drift.number(-LARGEST_DRIFT, LARGEST_DRIFT), data["basis"].value)


def _recipe(data: Field) -> Recipe:
    if data["mode"].text() not in MODES:
        data["mode"].refuse(f"one of {', '.join(MODES)}")
    x, y = (each.number() for each in data["microphones"].each(2, 2))
    output, room = (
        {key.text(): each.value for key, each in data[name].entries(99)}
        for name in ("output", "room")
    )
    return Recipe(
        tuple(map(_part, data["parts"].each(MOST_SOURCES, 1))),
        data["mode"].text(),
        data["title"].text(),
        parsed(Output, output),
        parsed(Room, room),
        (x, y),
        _file_name(data["sofa"]),
        data.get("by_sabine", False).flag(),
        data.get("seed", 0).whole(0, MOST_SEEDS),
    )


def _part(data: Field) -> Part:
    largest = {"gain": 200, "angle": 360, "delay": 10_000, "x": 1000, "y": 1000, "azimuth": 360}
    numbers = {key: data[key].number(-limit, limit) for key, limit in largest.items()}
    pairs = (turn.each(2, 2) for turn in data.get("turns", []).each(99))
    turns = tuple((start.number(0, 3600), stop.number(0, 3600)) for start, stop in pairs)
    sound, response = _file_name(data["sound"]), _file_name(data["response"])
    return Part(sound, response=response, turns=turns, **numbers)


def _file_name(data: Field) -> str:
    data.path()
    return data.text()
