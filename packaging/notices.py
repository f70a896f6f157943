"""The licences of what a bundle holds."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from trim import EMPTIED

Notice = tuple[str, list[Path]]
"""A heading, and the files to print under it."""

_HERE = Path(__file__).resolve().parent
_COMMON = Path("/usr/share/common-licenses")
_CARRIED: dict[str, dict[str, str]] = tomllib.loads((_HERE / "carried.toml").read_text("utf-8"))
# The notices of these come with their wheels.
_COVERED = "hdf5|gfortran|quadmath|scipy_openblas"


def notices(credits: Path, bundle: Path) -> str:
    parts = [_read(credits)]
    for heading, files in (_python(), *_packages(), *_carried(bundle), *_system_libraries(bundle)):
        parts += [f"{'=' * 79}\n{heading}", *map(_read, files)]
    return "\n\n".join(parts)


def unnoticed(bundle: Path) -> list[str]:
    """The libraries and fonts that came inside a wheel, and for which we have no notice."""
    known = "|".join([_COVERED, *(entry["files"] for entry in _CARRIED.values())])
    return sorted(
        path.name
        for path in _files(bundle)
        if path.parent.name.endswith((".libs", ".dylibs")) or path.suffix in (".ttf", ".otf")
        if not _is(known, path)
    )


def _python() -> Notice:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    return f"Python {sys.version.split()[0]}", _existing(Path(f, "LICENSE.txt") for f in folders)


def _packages() -> Iterator[Notice]:
    _add_dependencies("sepstudio", found := {})
    for _, package in sorted(found.items()):
        named = package.metadata.get("License-Expression") or package.metadata.get("License") or ""
        files = [
            Path(file.locate())
            for file in package.files or ()
            # By its folder too: h5py has HDF5's as licenses/hdf5.txt.
            if re.search("licen[cs]e|copying|notice|legal code", str(file), re.IGNORECASE)
            and file.suffix not in (".py", ".pyc")
        ]
        yield f"{package.name} {package.version}\n{named}", files


def _add_dependencies(name: str, found: dict[str, metadata.Distribution]) -> None:
    for requirement in map(Requirement, metadata.requires(name) or ()):
        needed = requirement.marker is None or requirement.marker.evaluate({"extra": ""})
        if needed and requirement.name.lower() not in found:
            found[requirement.name.lower()] = metadata.distribution(requirement.name)
            _add_dependencies(requirement.name, found)


def _carried(bundle: Path) -> Iterator[Notice]:
    files, licences = _files(bundle), set()
    for name, entry in _CARRIED.items():
        if any(_is(entry["files"], path) for path in files):
            licences.add(licence := entry["licence"])
            link = f"https://spdx.org/licenses/{licence}.html"
            yield f"{name}\nCopyright (c) {entry['holders']}\n{licence}: {link}", []
    for licence in sorted(licences):
        if texts := _existing([_HERE / "licences" / f"{licence}.txt"]):
            yield licence, texts


def _files(bundle: Path) -> list[Path]:
    """Without the stand-ins that `trim` leaves, which hold nobody's code."""
    files = (path for path in bundle.rglob("*") if path.is_file() and not path.is_symlink())
    return [path for path in files if not EMPTIED.match(path.name)]


def _is(pattern: str, path: Path) -> bool:
    return bool(re.match(f"(lib)?({pattern})", path.name))


def _system_libraries(bundle: Path) -> Iterator[Notice]:
    """Those copied from a Debian system, and the common licences that their notices refer to."""
    if not shutil.which("dpkg-query"):
        return
    # Links lead to the libraries that came with Python packages.
    copied = [f"*/{p.name}" for p in bundle.glob("_internal/lib*.so*") if not p.is_symlink()]
    owners = subprocess.run(
        ["dpkg-query", "--search", *copied], capture_output=True, text=True, check=False
    )
    for name in sorted(set(re.findall(r"^([\w.+-]+):", owners.stdout, re.MULTILINE))):
        yield name, _existing([Path("/usr/share/doc", name, "copyright")])
    for name in ("Apache-2.0", "GPL-2", "GPL-3", "LGPL-2", "LGPL-2.1", "LGPL-3"):
        yield name, _existing([_COMMON / name])


def _existing(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if path.is_file()]


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace")
