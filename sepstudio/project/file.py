"""The project file: a ZIP archive of JSON and plain arrays. docs/project-format.md describes it."""

from __future__ import annotations

import functools
import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio import __version__
from sepstudio.errors import SepStudioError, reason
from sepstudio.files import replacing
from sepstudio.lab.recipe import MODES, Output, Part, Recipe
from sepstudio.lab.recording import Origin
from sepstudio.lab.room import Room
from sepstudio.options import parsed
from sepstudio.project.presets import check_format
from sepstudio.project.state import State
from sepstudio.project.state_json import StateReader, state_to_json

SUFFIX = ".sepstudio"
VERSION = 1
_LARGEST_MEMBER = 2**30


@dataclass(frozen=True)
class SavedRun:
    """Stems are not stored: the state gives them again."""

    number: int
    title: str
    state: State | None
    """None for a bound."""


@dataclass(frozen=True)
class Project:
    origin: Origin
    state: State
    runs: tuple[SavedRun, ...] = ()
    hashes: Mapping[Path, str] = field(default_factory=dict)
    """The SHA-256 of each of `origin.files` when it was saved."""

    def relinked(self, old: Path, new: Path) -> Project:
        """With a file that has moved, and any others that moved along with it."""

        def move(path: Path) -> Path:
            beside = new.parent / path.name
            return new if path == old else beside if not path.exists() and beside.exists() else path

        hashes = {move(path): digest for path, digest in self.hashes.items()}
        return replace(self, origin=self.origin.moved(move), hashes=hashes)

    def changed_files(self) -> list[Path]:
        return [path for path, digest in self.hashes.items() if file_hash(path) not in (digest, "")]


def file_hash(path: Path) -> str:
    """Empty if the file cannot be read."""
    try:
        status = path.stat()
        return _hash(path, status.st_size, status.st_mtime_ns)
    except OSError:
        return ""


@functools.lru_cache(64)
def _hash(path: Path, size: int, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def save_project(path: Path, project: Project) -> None:
    arrays: dict[str, bytes] = {}

    def keep(array: np.ndarray) -> str:
        np.save(buffer := io.BytesIO(), np.ascontiguousarray(array, "<f4"), allow_pickle=False)
        name = f"arrays/{hashlib.sha256(buffer.getvalue()).hexdigest()[:16]}.npy"
        arrays[name] = buffer.getvalue()
        return name

    def relative(other: Path) -> Path:
        try:
            return Path(os.path.relpath(other, path.absolute().parent))
        except ValueError:  # It is on another drive.
            return other

    def state(each: State | None) -> dict[str, Any] | None:
        return None if each is None else state_to_json(each, keep, relative)

    data = {
        "format": "sepstudio-project",
        "version": VERSION,
        "saved_by": __version__,
        "origin": asdict(project.origin.moved(relative)),
        "sha256": {relative(file).as_posix(): digest for file, digest in project.hashes.items()},
        "state": state(project.state),
        "runs": [
            {"number": r.number, "title": r.title, "state": state(r.state)} for r in project.runs
        ],
    }
    with replacing(path) as (draft,), zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.json", json.dumps(data, indent=1, default=Path.as_posix))
        for name, content in arrays.items():
            archive.writestr(name, content)


def load_project(path: Path) -> Project:
    """Raises `SepStudioError` with the cause but not the name. It never writes."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.file_size > _LARGEST_MEMBER for member in archive.infolist()):
                raise ValueError("a part is too large")
            return _project_in(archive, path.absolute().parent)
    except SepStudioError:
        raise
    except OSError as error:
        raise SepStudioError(f"it cannot be read: {reason(error)}") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        raise SepStudioError(f"it is damaged, or not a SepStudio project ({error})") from error


def _project_in(archive: zipfile.ZipFile, folder: Path) -> Project:
    data = json.loads(archive.read("project.json"))
    check_format(data, "project", VERSION)

    def absolute(other: Path) -> Path:
        return Path(os.path.normpath(folder / other))

    reader = StateReader(archive, absolute)
    origin = data["origin"]
    left, right = map(int, origin["pair"])
    paths, references = (tuple(map(Path, origin[key])) for key in ("paths", "references"))
    recipe = origin["recipe"] and _recipe(origin["recipe"])
    if not (recipe or paths):
        raise ValueError("it names no input")
    runs = (
        SavedRun(int(r["number"]), str(r["title"]), r["state"] and reader.state(r["state"]))
        for r in data["runs"]
    )
    return Project(
        Origin(paths, (left, right), recipe, references).moved(absolute),
        reader.state(data["state"]),
        tuple(runs),
        {absolute(Path(name)): str(digest) for name, digest in data["sha256"].items()},
    )


def _recipe(data: dict[str, Any]) -> Recipe:
    if data["mode"] not in MODES:
        raise ValueError(f"no way of mixing is called {data['mode']!r}")
    numbers = ("gain", "angle", "delay", "x", "y", "azimuth")
    parts = tuple(
        Part(
            str(p["sound"]), response=str(p["response"]), **{key: float(p[key]) for key in numbers}
        )
        for p in data["parts"]
    )
    x, y = map(float, data["microphones"])
    output, room = parsed(Output, data["output"]), parsed(Room, data["room"])
    return Recipe(parts, data["mode"], str(data["title"]), output, room, (x, y), str(data["sofa"]))
