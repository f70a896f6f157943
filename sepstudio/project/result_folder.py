"""The folder that the command line and a batch write for each input."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sepstudio.audio.tracks import MIXTURE
from sepstudio.audio.writing import Format
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.project.export import spare, stem_tags, write_groups
from sepstudio.project.report import report
from sepstudio.separation.cues.filter import dry_numbers
from sepstudio.separation.leaves import Fits, leaves
from sepstudio.separation.tree import Tree

REPORT = "report.json"
_OUR_NAME = re.compile(r"(source_\d+|dry_\d+|residual)\.\w+")


def write_folder(
    tree: Tree,
    fits: Fits,
    folder: Path,
    form: Format,
    inputs: Sequence[Path],
    progress: Progress,
    tagged: Path | None,
    notes: Sequence[str] = (),
) -> dict[str, Any]:
    """Write stems, residual and report in place of an earlier result, and return the report.

    The report names the first of the `inputs`. The stems get the tags of the file `tagged`.
    """
    made, root = leaves(tree, fits), fits[MIXTURE]
    names = {f"source_{n}": stem.label for n, stem in enumerate(made.stems, 1)}
    names["residual"] = "Residual"
    dry = dry_numbers(root.model.stems) if made.dry else {}
    names |= {f"dry_{number}": f"Dry {number}" for number in dry.values()}
    paths = [folder / (name + form.extension) for name in names]
    earlier = _earlier_result(folder)
    spare(inputs, [*paths, *earlier])
    for path in (*paths, folder / REPORT):
        if path.is_file() and path not in earlier:
            raise SepStudioError(
                f"{path} is in the way and is no result of SepStudio's; move it or choose "
                "another folder"
            )
    tags = stem_tags(tagged, root.clip.rate, list(names.values()))
    with replacing(*paths, folder / REPORT, removing=earlier - {*paths, folder / REPORT}) as drafts:
        groups = [made.as_files(), *filter(None, [made.dry])]
        written = root.checked(lambda: write_groups(groups, drafts[:-1], form, progress, tags))
        described = report(tree, fits, made.stems, [path.name for path in paths], str(inputs[0]))
        described["warnings"] += [*notes, *written]
        if dry:
            described["dry_of_source"] = [dry.get(tree.path(s.number)[-1]) for s in made.stems]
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
