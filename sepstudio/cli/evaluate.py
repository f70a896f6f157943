"""`sepstudio evaluate`."""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.reading import read_clip, read_like
from sepstudio.cli.terminal import progress_line
from sepstudio.errors import SepStudioError, about, reason
from sepstudio.features.position import MOST_SOURCES
from sepstudio.lab.scoring import DRY_FIGURES, IMAGE_FIGURES, Scores, score_dry, score_images
from sepstudio.project.inputs import expand_home

_NOT_AUDIO = (".json", ".txt", ".csv", ".png", ".asd", ".pkf", ".reapeaks")


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Print the BSS Eval scores of one folder against another. Gives the exit status."""
    add = parser.add_argument
    add(
        "--references",
        required=True,
        type=expand_home,
        metavar="DIR",
        help="the true source_N files",
    )
    add("--estimates", required=True, type=expand_home, metavar="DIR", help="the separated ones")
    add("--dry", action="store_true", help="score the source_N files as dry sources")
    add("--json", action="store_true")
    given = parser.parse_args(arguments)
    folders = (given.references, given.estimates)
    try:
        result = _evaluate(folders, "source", given.dry)
        if not given.dry and all(_numbered(folder, "dry") for folder in folders):
            result["dry"] = _evaluate(folders, "dry", True)
    except SepStudioError as error:
        print(f"sepstudio: {error}", file=sys.stderr)
        return 1
    if given.json:
        print(json.dumps(result, indent=2))
    else:
        for part in filter(None, (result, result.get("dry"))):
            _print_table(part)
    return 0


def _numbered(folder: Path, prefix: str) -> list[Path]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() not in _NOT_AUDIO)
    except OSError as error:
        raise SepStudioError(f"{folder}: {reason(error)}") from error
    found: dict[int, Path] = {}
    for path in paths:
        if match := re.fullmatch(rf"{prefix}_(\d+)(_.*)?\.\w+", path.name, re.IGNORECASE):
            first = found.setdefault(int(match[1]), path)
            if first != path:
                raise SepStudioError(f"{folder}: {first.name} and {path.name} have one number")
    if len(found) > MOST_SOURCES:
        raise SepStudioError(f"{folder}: it has more than {MOST_SOURCES} {prefix}_N files")
    return [found[number] for number in sorted(found)]


def _evaluate(folders: Sequence[Path], prefix: str, dry: bool) -> dict[str, Any]:
    true_paths, found_paths = (_numbered(folder, prefix) for folder in folders)
    for folder, paths in zip(folders, (true_paths, found_paths), strict=True):
        if not paths:
            raise SepStudioError(f"{folder}: it has no {prefix}_N files")
    with about(str(true_paths[0])):
        model = replace(read_clip(true_paths[0], pair=None), name="the first reference")
        if dry and model.channels > 1:
            raise SepStudioError(f"a dry source has one channel, and this has {model.channels}")
    loaded = [read_like(path, model) for path in (*true_paths, *found_paths)]
    signals = np.array([samples for samples, _ in loaded])
    scorer: Callable[..., Scores] = score_dry if dry else score_images
    with progress_line("Scoring") as progress:
        scores = scorer(signals[: len(true_paths)], signals[len(true_paths) :], progress)
    if not scores.mean:
        raise SepStudioError(f"nothing can be scored. {' '.join(scores.notes)}")
    names = DRY_FIGURES if dry else IMAGE_FIGURES
    return {
        "sources": [
            {
                "reference": path.name,
                "estimate": None if match is None else found_paths[match].name,
                **{name: figures.get(name) for name in names},
            }
            for path, match, figures in zip(true_paths, scores.matches, scores.figures, strict=True)
        ],
        "mean": {name: scores.mean.get(name) for name in names},
        "warnings": [*(note for _, notes in loaded for note in notes), *scores.notes],
    }


def _print_table(result: dict[str, Any]) -> None:
    names = list(result["mean"])
    print(f"{'reference':<20}{'estimate':<20}" + "".join(f"{name.upper():>8}" for name in names))
    for row in (*result["sources"], {"reference": "mean (dB)", "estimate": " ", **result["mean"]}):
        figures = "".join(f"{'-':>8}" if row[n] is None else f"{row[n]:8.2f}" for n in names)
        print(f"{row['reference']:<19} {row['estimate'] or '-':<19} {figures}")
    for warning in result["warnings"]:
        print(f"sepstudio: warning: {warning}", file=sys.stderr)
