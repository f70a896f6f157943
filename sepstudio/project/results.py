"""The folder that the command line and a batch write for each input."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sepstudio import __version__
from sepstudio.audio.writing import Format
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.project.export import (
    position_json,
    spare,
    stem_name,
    stem_tags,
    write_groups,
)
from sepstudio.separation.pipeline import Plan

REPORT = "report.json"
_OUR_NAME = re.compile(r"(source_\d+|dry_\d+|residual)\.\w+")


def report(plan: Plan, origin: Path | None = None) -> dict[str, Any]:
    """What was done, fit for JSON."""
    clip = plan.problem.clip
    track = None if clip.file.track is None else clip.file.track + 1
    return {
        "sepstudio": __version__,
        "input": str(origin or clip.name),
        "sample_rate": clip.rate,
        "length": clip.length,
        **({"tracks": list(clip.file.tracks), "track": track} if clip.file.tracks else {}),
        "method": plan.method.name,
        "explanation": plan.explanation,
        "transform": plan.settings.transform,
        "settings": plan.settings.in_effect(plan.method.name),
        "positions": [position_json(source, clip.rate) for source in plan.sources],
        **({"dry_of_source": [i + 1 for i in plan.problem.filter_order]} if plan.dry else {}),
        "warnings": list(plan.warnings),
    }


def write_folder(
    plan: Plan, folder: Path, form: Format, inputs: Sequence[Path], progress: Progress
) -> dict[str, Any]:
    """Write stems, residual and report in place of an earlier result, and return the report."""
    tracks = plan.tracks
    paths = [folder / stem_name(key, (), form) for key in tracks.keys]
    paths += [folder / f"dry_{index + 1}{form.extension}" for index in plan.problem.filter_order]
    earlier = _earlier_result(folder)
    spare(inputs, [*paths, *earlier])
    for path in (*paths, folder / REPORT):
        if path.is_file() and path not in earlier:
            raise SepStudioError(
                f"{path} is in the way and is no result of SepStudio's; move it or choose "
                "another folder"
            )
    described = report(plan, inputs[0])
    described["files"] = [path.name for path in paths]
    names = [*(source.label for source in plan.sources), "Residual"]
    names += [f"Dry {index + 1}" for index in plan.problem.filter_order]
    tags = stem_tags(inputs[0], tracks.rate, names)
    with replacing(*paths, folder / REPORT, removing=earlier - {*paths, folder / REPORT}) as drafts:
        groups = [tracks] if plan.dry is None else [tracks, plan.dry]
        described["warnings"] += write_groups(groups, drafts[:-1], form, progress, tags)
        drafts[-1].write_text(json.dumps(described, indent=2) + "\n", "utf-8")
    return described


def _earlier_result(folder: Path) -> set[Path]:
    """The files that a report of ours in `folder` claims."""
    try:
        earlier = json.loads((folder / REPORT).read_text("utf-8"))
        names = [name for name in earlier["files"] if _OUR_NAME.fullmatch(name)]
        return {folder / name for name in (*names, REPORT)} if "sepstudio" in earlier else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
