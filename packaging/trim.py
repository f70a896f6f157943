"""Take out of a Linux bundle what SepStudio never calls. It needs `cc` and binutils.

PyAV's FFmpeg is linked to video encoders, of which x264 and x265 have the GPL, and JACK is linked
to Berkeley DB, whose licence is as strict. The loader insists on finding such libraries, so each is
replaced by an empty one with the same names in it.
"""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

# Encoders of video, the grabber of screens, and JACK. Decoders stay, since FFmpeg opens them.
EMPTIED = re.compile(r"lib(x26[45]|SvtAv1Enc|xcb(-\w+)?)-[0-9a-f]{8}\.so|libjack\.so")
_PLUGINS = (
    "egldeviceintegrations", "generic", "networkinformation", "tls", "platformthemes/libqgtk3.so",
    *(f"platforms/libq{n}.so" for n in ("eglfs", "linuxfb", "minimalegl", "vkkhrdisplay", "vnc")),
)  # fmt: skip
# These are opened by name, so no other library says that it needs them.
_OPENED = re.compile(r"libpython|libportaudio")
_NOT_ALLOWED = re.compile(r"libdb-|libreadline|libgdbm")


def trim(folder: Path) -> None:
    """`folder` is the bundle's `_internal`."""
    for name in _PLUGINS:
        path = folder / "PySide6" / "Qt" / "plugins" / name
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    for path in _libraries(folder):
        if EMPTIED.match(path.name):
            _empty(path)
        elif not path.parent.name.endswith(".libs"):  # Those were patched, and break if stripped.
            _run("strip", "--strip-unneeded", path)
    while spare := _spare(folder):
        for path in spare:
            path.unlink()
    for link in folder.iterdir():
        if not link.exists():
            link.unlink()
    if left := [path.name for path in _libraries(folder) if _NOT_ALLOWED.match(path.name)]:
        raise SystemExit(f"The licence of {left[0]} does not allow it in the bundle.")


def _run(*command: str | Path, given: str = "") -> str:
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


def _libraries(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*.so*") if path.is_file() and not path.is_symlink()]


def _empty(library: Path) -> None:
    """Its functions return 0. Only JACK's are ever called, and that means "no server"."""
    rows = map(str.split, _run("nm", "--dynamic", "--defined-only", library).splitlines())
    kinds = {name: kind for _, kind, name in rows if re.fullmatch(r"[A-Za-z]\w*", name)}
    source = "\n".join(
        f"long {name}(void) {{ return 0; }}" if kind in "TWi" else f"long {name}[32];"
        for name, kind in kinds.items()
    )
    flags = ("-shared", "-fPIC", "-nostdlib", "-fno-builtin", "-s", f"-Wl,-soname,{library.name}")
    _run("cc", *flags, "-x", "c", "-", "-o", library, given=source)


def _spare(folder: Path) -> list[Path]:
    """The libraries that were copied only for the sake of what has now gone."""
    libraries = _libraries(folder)
    needed = set(re.findall(r"\(NEEDED\).*\[(.+)\]", _run("readelf", "--dynamic", *libraries)))
    shared = (
        p for p in libraries if p.parent == folder or p.parent.name.endswith(("lib", ".libs"))
    )
    return [
        p
        for p in shared
        if p.name[:3] == "lib" and p.name not in needed and not _OPENED.match(p.name)
    ]
