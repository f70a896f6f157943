"""The option `--plugin`, for every command that takes a method."""

from __future__ import annotations

import argparse
from pathlib import Path

from sepstudio.errors import SepStudioError


def add_option(parser: argparse.ArgumentParser) -> None:
    """Add `--plugin` to a command. Its value is a list of paths, under the name `plugin`."""
    parser.add_argument(
        "--plugin",
        type=_expand_path,
        action="append",
        default=[],
        metavar="FILE",
        help="run this Python file first, for the methods or families in it; may be repeated",
    )


def _expand_path(text: str) -> Path:
    from sepstudio.project.inputs import expand_home  # The window's --help need not wait for it.

    return expand_home(text)


def load(parser: argparse.ArgumentParser, given: argparse.Namespace) -> None:
    """Run the files that `--plugin` names. Call this before any method or role is looked up.

    A mistake in a file ends the program with one line, and status 1.
    """
    import sepstudio.families  # noqa: F401 - A plug-in is checked against the built-in families.
    from sepstudio.core import plugins

    for path in given.plugin:
        try:
            plugins.load(path)
        except SepStudioError as error:
            parser.exit(1, f"sepstudio: {error}\n")
