"""The option `--plugin`, for every command that takes a method."""

from __future__ import annotations

import argparse
from pathlib import Path

from sepstudio.errors import SepStudioError


def add_option(parser: argparse.ArgumentParser) -> None:
    """Its value is a list of paths, under `plugin`."""
    parser.add_argument(
        "--plugin",
        type=_file,
        action="append",
        default=[],
        metavar="FILE",
        help="run this Python file first, for the methods in it; may be repeated",
    )


def _file(text: str) -> Path:
    from sepstudio.project.inputs import at_home  # The window's --help need not wait for it.

    return at_home(text)


def load(parser: argparse.ArgumentParser, given: argparse.Namespace) -> None:
    """Run the files, before any method's name is read. A mistake is one line, and status 1."""
    from sepstudio.core import plugins

    for path in given.plugin:
        try:
            plugins.load(path)
        except SepStudioError as error:
            parser.exit(1, f"sepstudio: {error}\n")
