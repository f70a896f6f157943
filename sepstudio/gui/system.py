"""What the window needs from the system. `run.py` loads this file before anything is installed."""

from __future__ import annotations

import ctypes
import os
import sys

DEBIAN_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
"""The libraries that Qt loads on Linux, each with its package."""
SOUND_PACKAGES = {"libportaudio.so.2": "libportaudio2"}


def missing_packages(packages: dict[str, str]) -> list[str]:
    """The packages whose library cannot be loaded. Other systems bring their own."""
    missing = []
    for library, package in packages.items() if sys.platform == "linux" else ():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def display_problem() -> str | None:
    """Why Qt would abort on starting, if it would."""
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        return None
    if os.environ.get("WAYLAND_DISPLAY"):
        return None
    if not os.environ.get("DISPLAY"):
        return "there is no display. `sepstudio separate` works without one"
    if missing := missing_packages(DEBIAN_PACKAGES):
        command = f"sudo apt install {' '.join(missing)}"
        return f"system libraries are missing. On Debian or Ubuntu, run: {command}"
    return None


def hide_the_bundle_from_other_programs() -> None:
    """Undo PyInstaller's search paths, with which a file manager would load our libraries.

    This process keeps them: the loader and Qt have read theirs by the time there is a window. It
    is for good, since under Wayland Qt starts the program only after `openUrl` has returned.
    """
    bundle = getattr(sys, "_MEIPASS", None)
    if bundle is None or sys.platform != "linux":
        return
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        folders = os.environ.get(name, "").split(":")
        if others := ":".join(f for f in folders if not f"{f}/".startswith(f"{bundle}/")):
            os.environ[name] = others
        else:
            os.environ.pop(name, None)
