"""Where the icon, the example sounds, the lessons and the manual are."""

from pathlib import Path

_PACKED = Path(__file__).with_name("data")

RESOURCES = _PACKED if _PACKED.is_dir() else Path(__file__).parents[1] / "resources"
"""A wheel or a bundle carries the checkout's `resources` inside the package."""
MANUAL = _PACKED / "manual" if _PACKED.is_dir() else RESOURCES.with_name("docs")
"""And its `docs` too."""
