"""Whether the extra `demucs` is here, and new enough. It runs weights that fit no graph of ours."""

from __future__ import annotations

import importlib.util
import platform
import re
import sys
from importlib import metadata

# As in pyproject.toml. Before 2.10, a crafted file can get past PyTorch's `weights_only`.
REQUIREMENTS = ("demucs>=4.1,<5", "torch>=2.10")


def why_not_installed() -> str | None:
    """What is lacking, and how to add it. This imports nothing, since PyTorch takes seconds."""
    problem = next(filter(None, map(_unmet, REQUIREMENTS)), None)
    if problem is None:
        return None
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return "an Intel Mac has no PyTorch that is recent enough"
    if getattr(sys, "frozen", False):
        return "PyTorch is not in this bundle; it can be added to a SepStudio that runs with Python"
    # SepStudio is on no index, so its extra cannot be asked for by name. All shells take these
    # quotes, and a bare `pip` may belong to another Python.
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    packages = " ".join(f'"{requirement}"' for requirement in REQUIREMENTS)
    return f"{problem}; run {python} -m pip install {packages}"


def _unmet(requirement: str) -> str | None:
    name, oldest, *too_new = re.split(">=|,<", requirement)
    if importlib.util.find_spec(name) is None:
        return f"the package {name} is not installed"
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:  # It was put on the path by hand.
        return None
    if _numbers(version) < _numbers(oldest):
        return f"{name} must be {oldest} or newer, and {version} is installed"
    if too_new and _numbers(version) >= _numbers(too_new[0]):
        return f"{name} must be older than {too_new[0]}, and {version} is installed"
    return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall("[0-9]+", version)]
