"""Runs as the bundle starts, so that sounddevice finds the PortAudio in it.

sounddevice asks `find_library`, which on Linux knows only what the system has installed.
"""

import ctypes.util
import sys
from pathlib import Path


def _prefer_the_bundles_portaudio() -> None:
    search = ctypes.util.find_library

    def find_library(name: str) -> str | None:
        own = Path(sys._MEIPASS).glob("libportaudio.so*") if name == "portaudio" else ()
        return next(map(str, own), None) or search(name)

    ctypes.util.find_library = find_library


_prefer_the_bundles_portaudio()
