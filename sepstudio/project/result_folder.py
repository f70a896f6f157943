"""The folder that the command line and a batch write for each input."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sepstudio.audio.clip import peak
from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.audio.writing import Format
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing, safe_name
from sepstudio.progress import Progress
from sepstudio.project.export import spare, stem_tags, write_groups
from sepstudio.project.labels import audacity_text, rttm_text
from sepstudio.project.marking import turn_labels
from sepstudio.project.report import report
from sepstudio.separation.cues.filter import dry_numbers
from sepstudio.separation.cues.turns import Turns
from sepstudio.separation.leaves import Fits, leaves, store_all
from sepstudio.separation.tree import Tree

REPORT = "report.json"
_OUR_NAME = re.compile(r"(source_\d+(_[^/\\:]+)?|dry_\d+|residual|turns)\.\w+")


def write_folder(
    tree: Tree,
    fits: Fits,
    folder: Path,
    form: Format,
    inputs: Sequence[Path],
    progress: Progress,
    tagged: Path | None,
    notes: Sequence[str] = (),
    *,
    tidy: bool = False,
    every: bool = True,
) -> dict[str, Any]:
    """Write stems, residual and report in place of an earlier result, and return the report.

    The report names the first of the `inputs`. The stems get the tags of the file `tagged`.
    With `tidy`, the files bear the stems' names, and a silent residual is left out. Without
    `every`, they have two channels at most.
    """
    made, root = leaves(tree, fits), fits[MIXTURE]
    names, tracks = {}, made.as_files(every_channel=every)
    for number, stem in enumerate(made.stems, 1):
        name = safe_name(stem.name) * tidy
        names[f"source_{number}{'_' * bool(name)}{name}"] = stem.label
    if tidy:
        store_all(fits, progress.part(0, 0.7))
        progress, rest = progress.part(0.7, 1), tracks.only([RESIDUAL]).blocks(progress.silent())
        if all(peak(block) < INAUDIBLE * root.clip.peak for _, block in rest):
            tracks = tracks.only(tracks.keys[:-1])
    if RESIDUAL in tracks.keys:
        names["residual"] = tree.label(RESIDUAL)
    dry = dry_numbers(root.model.stems) if made.dry else {}
    names |= {f"dry_{number}": f"Dry {number}" for number in dry.values()}
    paths = [folder / (name + form.extension) for name in names]
    sounds, texts = len(paths), {}
    if any(fit.method.finds is Turns for fit in fits.values()):
        turns = turn_labels(made.stems, root.clip)
        texts = {"turns.rttm": rttm_text(turns, inputs[0].stem), "turns.txt": audacity_text(turns)}
        paths += [folder / name for name in texts]
    earlier = earlier_result(folder)
    spare(inputs, [*paths, *earlier])
    for path in (*paths, folder / REPORT):
        if path.is_file() and path not in earlier:
            raise SepStudioError(
                f"{path} is in the way and is no result of SepStudio's; move it or choose "
                "another folder"
            )
    tags = stem_tags(tagged, root.clip.rate, list(names.values()))
    with replacing(*paths, folder / REPORT, removing=earlier - {*paths, folder / REPORT}) as drafts:
        groups = [tracks, *filter(None, [made.dry])]
        written = root.checked(lambda: write_groups(groups, drafts[:sounds], form, progress, tags))
        for draft, text in zip(drafts[sounds:], texts.values(), strict=False):
            draft.write_text(text, "utf-8")
        described = report(tree, fits, made.stems, [path.name for path in paths], str(inputs[0]))
        described["warnings"] += [*notes, *written]
        if dry:
            described["dry_of_source"] = [dry.get(tree.path(s.number)[-1]) for s in made.stems]
        drafts[-1].write_text(json.dumps(described, indent=2) + "\n", "utf-8")
    return described


def has_result(folder: Path, recording: Path) -> bool:
    """Whether a whole result of that recording is there. That of a namesake is an error."""
    earlier = earlier_result(folder)
    if not (earlier and all(map(Path.exists, earlier))):
        return False
    other = Path(str(json.loads((folder / REPORT).read_text("utf-8")).get("input")))
    if os.path.isfile(other) and os.path.isfile(recording) and not other.samefile(recording):  # noqa: PTH113
        raise SepStudioError(f"{folder} holds the result of {other}; choose another folder")
    return True


def earlier_result(folder: Path) -> set[Path]:
    """The files that a report of ours in `folder` claims."""
    try:
        earlier = json.loads((folder / REPORT).read_text("utf-8"))
        names = [name for name in earlier["files"] if _OUR_NAME.fullmatch(name)]
        return {folder / name for name in (*names, REPORT)} if "sepstudio" in earlier else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
