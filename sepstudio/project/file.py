"""Saving and loading a project, which is a ZIP archive of JSON and plain arrays.

A project holds no sound. It holds the recording's *origin* (the files that it is read from, or the
recipe that mixes it), the state, and enough of each run to rebuild it. docs/project-format.md
describes the format.
"""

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
from sepstudio.project.playback import Playback, read_playback
from sepstudio.project.state import State
from sepstudio.project.state_json import StateReader, record_to_json, state_to_json
from sepstudio.project.version_1 import Version1Reader, as_it_sounded
from sepstudio.version import __version__

SUFFIX = ".sepstudio"
VERSION = 4
"""The version of the format that is written. Every earlier one is read too."""
MOST_RUNS = 2000

_PART_LIMITS = {"gain": 200, "angle": 360, "delay": 10_000, "x": 1000, "y": 1000, "azimuth": 360}
"""The largest magnitude that is read for each number of a recipe's `Part`, in that one's unit."""


@dataclass(frozen=True)
class SavedRun:
    """A run as a project keeps it. The stems are not stored: its state and records give them."""

    number: int
    title: str
    state: State | None
    """The state that was separated. It is None for a bound, which comes from the true sources."""
    records: Mapping[int, FitRecord] = field(default_factory=dict)
    """What was decided and learned in each fit, by the key of the signal that was split."""
    cues_from_marks: State | None = None
    """The state with the cues that were derived from its marks, or None if it has no marks."""
    name: str = ""

    def changed(self, change: Callable[[State], State]) -> SavedRun:
        """Return a copy with `change` applied to each state that it holds."""
        return replace(
            self,
            state=change(self.state) if self.state else None,
            cues_from_marks=change(self.cues_from_marks) if self.cues_from_marks else None,
        )


@dataclass(frozen=True)
class Project:
    """All that a project file holds: the recording's origin, the state and the runs."""

    origin: Origin
    state: State
    runs: tuple[SavedRun, ...] = ()
    hashes: Mapping[Path, str] = field(default_factory=dict)
    """The SHA-256 that each of `files` had when the project was saved."""
    playback: Playback = field(default_factory=Playback)

    @property
    def files(self) -> tuple[Path, ...]:
        """The files without which the project cannot be opened."""
        return tuple(dict.fromkeys([*self.origin.files, *self.state.files]))

    @property
    def weights(self) -> list[str]:
        """The folders of trained models that the project names. Loading a model can run code."""
        states = [self.state, *(run.state for run in self.runs if run.state)]
        splits = (split for state in states for split in state.tree.splits.values())
        return sorted({folder for split in splits for folder in split.settings.folders.values()})

    def without_weights(self) -> Project:
        """Return a copy that names no folder of trained weights, in its state or in any run."""
        runs = tuple(run.changed(State.without_weights) for run in self.runs)
        return replace(self, state=self.state.without_weights(), runs=runs)

    def relinked(self, old: Path, new: Path) -> Project:
        """Return a copy that looks at `new` for the file that was at `old`.

        Any other missing file is relinked too, if one of its name lies beside `new`.
        """

        def move(path: Path) -> Path:
            if path == old:
                return new
            beside = new.parent / path.name
            return beside if not path.exists() and beside.exists() else path

        hashes = {move(path): digest for path, digest in self.hashes.items()}
        runs = tuple(run.changed(lambda state: state.moved(move)) for run in self.runs)
        origin, state = self.origin.moved(move), self.state.moved(move)
        return Project(origin, state, runs, hashes, self.playback)

    def checked(self) -> tuple[Project, list[str]]:
        """Compare the files with their saved hashes, and return the project and any warning.

        If a file has changed, the runs lose their records, which were learned from another sound.
        """
        changed = [
            path.name
            for path, digest in self.hashes.items()
            if input_hash(path) not in (digest, "")
        ]
        if not changed:
            return self, []
        note = f"{', '.join(changed)} changed after the project was saved, so the stems may differ."
        return replace(self, runs=tuple(replace(run, records={}) for run in self.runs)), [note]


def input_hash(path: Path) -> str:
    """Return a file's SHA-256, or "" if the file is missing.

    A long recording is slow to hash, so the result is kept while its size and date stay the same.
    """
    try:
        status = path.stat()
    except OSError:
        return ""
    return _cached_hash(path, status.st_size, status.st_mtime_ns)


@functools.lru_cache(64)
def _cached_hash(path: Path, size: int, modified_ns: int) -> str:
    """Return a file's hash. The size and the date serve only as part of the cache's key."""
    return file_hash(path)


def save_project(path: Path, project: Project) -> None:
    """Write a project file. Paths in it are relative to it wherever they can be."""
    if len(project.runs) > MOST_RUNS:
        raise SepStudioError(f"a project holds at most {MOST_RUNS} runs; remove some")
    archive = ArchiveWriter()
    large_arrays = LargeArrays(path)

    def relative(other: Path) -> Path:
        try:
            return Path(os.path.relpath(other, path.absolute().parent))
        except ValueError:  # It is on another drive.
            return other

    def state_entry(state: State | None) -> dict[str, Any] | None:
        return None if state is None else state_to_json(state.moved(relative), archive)

    def run_entry(run: SavedRun) -> dict[str, Any]:
        entry = {
            "number": run.number,
            "title": run.title,
            "state": state_entry(run.state),
            "taught": state_entry(run.cues_from_marks),
        }
        if run.name:
            entry["name"] = run.name
        return entry

    data: dict[str, Any] = {
        "format": "sepstudio-project",
        "version": VERSION,
        "saved_by": __version__,
        "origin": asdict(project.origin.moved(relative)),
        "sha256": {relative(file).as_posix(): digest for file, digest in project.hashes.items()},
        "state": state_entry(project.state),
        "playback": asdict(project.playback),
        "runs": [run_entry(run) for run in project.runs],
    }
    # The archive has limited room for learned arrays, so the newest runs take theirs first.
    for entry, run in reversed(list(zip(data["runs"], project.runs, strict=True))):
        entry["fits"] = {
            key: record_to_json(record, archive, large_arrays)
            for key, record in run.records.items()
        }
    archive.write(path, data)
    large_arrays.drop_others()


def is_project(path: Path) -> bool:
    """Return whether a file is a project, by its suffix or by its first bytes.

    The suffix is not enough, because version 0.1.0 added none to a name with a dot in it.
    """
    return path.suffix.lower() == SUFFIX or is_archive(path, "project")


def load_project(path: Path) -> Project:
    """Read a project file of any version, without writing anything.

    A failure raises `SepStudioError`, whose message gives the cause but not the file's name.
    """

    def absolute(other: Path) -> Path:
        return Path(os.path.normpath(path.absolute().parent / other))

    with open_archive(path) as archive:
        data = archive.data()
        version = check_format(data, "project", VERSION)
        origin = _read_origin(data["origin"])
        reader = (
            Version1Reader(archive, absolute, origin)
            if version == 1
            else StateReader(archive, absolute)
        )
        large_arrays = LargeArrays(path)
        runs = tuple(_read_run(run, reader, large_arrays) for run in data["runs"].each(MOST_RUNS))
        files = data["sha256"].entries(8 * MOST_SOURCES)
        hashes = {absolute(name.path()): digest.text() for name, digest in files}
        state = reader.state(data["state"])
        playback = read_playback(data["playback"]) if version >= 4 else Playback()
    if version == 1:
        origin = as_it_sounded(origin, [state, *(run.state for run in runs if run.state)])
    return Project(origin.moved(absolute), state, runs, hashes, playback)


def _read_run(data: Field, reader: StateReader, large_arrays: LargeArrays) -> SavedRun:
    return SavedRun(
        number=data["number"].whole(0, 2**31),
        title=data["title"].text(),
        state=reader.state(data["state"]) if data["state"] else None,
        records=reader.records(data, large_arrays),
        cues_from_marks=reader.state(data["taught"]) if data.get("taught") else None,
        name=data.get("name", "").text(),
    )


def _read_origin(data: Field) -> Origin:
    paths = tuple(path.path() for path in data["paths"].each(MOST_SOURCES))
    references = tuple(path.path() for path in data["references"].each(MOST_SOURCES))
    recipe = _read_recipe(data["recipe"]) if data["recipe"] else None
    if not (recipe or paths):
        raise damaged("it names no input")
    origin = Origin(
        paths,
        "front",
        recipe,
        references,
        repair=data.get("repair", True).flag(),
        every_channel=data["every_channel"].flag() if data.get("every_channel") else None,
        summed=data.get("summed", False).flag(),
    )
    if len(paths) > 1 and not origin.summed:
        # There is a timing for each file, or none at all.
        count = len(paths) if data.get("timings").value else 0
        timings = tuple(map(_read_timing, data.get("timings", []).each(count, count)))
        origin = replace(origin, timings=timings)
    if data["pair"].value != "front":
        left, right = (each.whole(0, MOST_CHANNELS - 1) for each in data["pair"].each(2, 2))
        origin = replace(origin, pair=(left, right))
    if track := data.get("track"):
        origin = replace(origin, track=track.whole(0, 9999))
    return origin


def _read_timing(data: Field) -> Timing:
    offset = data["offset"].number(0, LATEST_OFFSET)
    drift = data["drift"]
    basis = data["basis"]
    if basis.value not in BASES:
        basis.refuse(f"one of {', '.join(BASES)}")
    return Timing(offset, drift.number(-LARGEST_DRIFT, LARGEST_DRIFT), basis.value)


def _read_recipe(data: Field) -> Recipe:
    if data["mode"].text() not in MODES:
        data["mode"].refuse(f"one of {', '.join(MODES)}")
    x, y = (each.number() for each in data["microphones"].each(2, 2))
    output = {key.text(): each.value for key, each in data["output"].entries(99)}
    room = {key.text(): each.value for key, each in data["room"].entries(99)}
    return Recipe(
        tuple(map(_read_part, data["parts"].each(MOST_SOURCES, 1))),
        data["mode"].text(),
        data["title"].text(),
        parsed(Output, output),
        parsed(Room, room),
        (x, y),
        _read_file_name(data["sofa"]),
        data.get("by_sabine", False).flag(),
        data.get("seed", 0).whole(0, MOST_SEEDS),
    )


def _read_part(data: Field) -> Part:
    numbers = {key: data[key].number(-limit, limit) for key, limit in _PART_LIMITS.items()}
    for key, like in (("angle_swing", "angle"), ("delay_swing", "delay")):
        numbers[key] = data.get(key, 0.0).number(-_PART_LIMITS[like], _PART_LIMITS[like])
    pairs = (turn.each(2, 2) for turn in data.get("turns", []).each(99))
    turns = tuple((start.number(0, 3600), stop.number(0, 3600)) for start, stop in pairs)
    sound = _read_file_name(data["sound"])
    response = _read_file_name(data["response"])
    return Part(sound, response=response, turns=turns, **numbers)


def _read_file_name(data: Field) -> str:
    """Return a field's text as it is written, after checking that it could name a file."""
    data.path()
    return data.text()
