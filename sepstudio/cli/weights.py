"""Asking before Demucs's weights are downloaded."""

from __future__ import annotations

import sys

from sepstudio.cli.terminal import progress_line, say
from sepstudio.errors import SepStudioError
from sepstudio.families.trained import extra, weights


def prepare_demucs(folder: str, *, agreed: bool) -> None:
    """Raises `SepStudioError` unless Demucs is installed and has weights to try."""
    if why := extra.why_not_installed():
        raise SepStudioError(why)
    if folder or weights.downloaded():
        return
    say(weights.TERMS, sys.stderr)
    if not agreed and sys.stdin is not None and sys.stdin.isatty():
        say("Download them? [y/N]", sys.stderr)
        agreed = sys.stdin.readline().strip().lower() in ("y", "yes")
    if not agreed:
        raise SepStudioError(
            "nothing was downloaded; agree with --download-weights, or give --set weights=FOLDER"
        )
    with progress_line("Downloading") as progress:
        weights.download(progress)
