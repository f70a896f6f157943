"""Asking before a method's weights are downloaded."""

from __future__ import annotations

import sys

from sepstudio.cli.terminal import progress_line, say
from sepstudio.core.method import Method
from sepstudio.core.settings import Settings
from sepstudio.errors import SepStudioError


def prepare(
    method: Method, settings: Settings, *, agreed: bool, folder_option: str = "--set weights=FOLDER"
) -> None:
    """Raises `SepStudioError` unless the method is installed and has any weights that it needs."""
    if method.missing and (why := method.missing()):
        raise SepStudioError(why)
    if (download := method.download) is None or settings.folders or download.is_here():
        return
    say(f"{download.terms} {download.caveat}".strip(), sys.stderr)
    if not agreed and sys.stdin is not None and sys.stdin.isatty():
        say("Download them? [y/N]", sys.stderr)
        agreed = sys.stdin.readline().strip().lower() in ("y", "yes")
    if not agreed:
        raise SepStudioError(
            f"nothing was downloaded; agree with --download-weights, or give {folder_option}"
        )
    with progress_line("Downloading") as progress:
        download.fetch(progress)
