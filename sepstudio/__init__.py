"""SepStudio separates a recording into its sources, and shows how.

The names in `__all__` are the public interface; the subpackages are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from sepstudio import privacy
from sepstudio.version import __version__ as __version__

if TYPE_CHECKING:
    from sepstudio.api import Separation, Stream, analyse, evaluate, mix, separate
    from sepstudio.core.plugins import mask_method
    from sepstudio.errors import SepStudioError
    from sepstudio.features.position import Source

__all__ = [
    "SepStudioError",
    "Separation",
    "Source",
    "Stream",
    "analyse",
    "evaluate",
    "mask_method",
    "mix",
    "separate",
]

# Every way in passes through here: the window, the command, the bundle and a user's own script.
privacy.turn_off_telemetry()


def __getattr__(name: str) -> Any:
    """Load the interface on first use, so that the window and `--help` need not wait for it."""
    if name in __all__:
        return getattr(importlib.import_module("sepstudio.api"), name)
    raise AttributeError(f"module 'sepstudio' has no attribute {name!r}")
