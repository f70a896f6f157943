"""The folder that the command line and a batch write for each input."""

from __future__ import annotations

import itertools
import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sepstudio.audio.clip import peak
from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.audio.writing import Format
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.filter import dry_numbers
from sepstudio.core.leaves import Fits, leaves, store_all
from sepstudio.core.tree import Tree
from sepstudio.features.listener import ListenerError
from sepstudio.features.sections import Section, sections_of
from sepstudio.files import replacing, safe_name
from sepstudio.progress import Progress
from sepstudio.project.earlier_result import REPORT, EarlierResult, signed
from sepstudio.project.export import is_among, spare, stem_tags, write_groups
from sepstudio.project.labels import audacity_text, rttm_text
from sepstudio.project.marking import turn_labels
from sepstudio.project.report import report
from sepstudio.text import listed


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
    made, root, began = leaves(tree, fits), fits[MIXTURE], time.time()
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
    dry = dry_numbers(made.stems) if made.dry else {}
    names |= {f"dry_{number}": f"Dry {number}" for number in dry.values()}
    paths = [folder / (name + form.extension) for name in names]
    earlier, texts, notes = EarlierResult.of(folder), {}, list(notes)
    if any(issubclass(fit.method.goes_by, SpeakerActivity) for fit in fits.values()):
        turns, name = turn_labels(made.stems, root.clip), _name_for_turns(earlier, inputs)
        texts[folder / f"{name}.rttm"] = rttm_text(turns, inputs[0].stem)
        texts[folder / f"{name}.txt"] = audacity_text(turns)
        if name != "turns":
            notes.append(f"Your own turns are kept, and the new ones are {name}.rttm and .txt.")
    files = [*paths, *texts]
    stale = earlier.files - {*files, folder / REPORT}
    kept = {path for path in stale if is_among(path, inputs) or not earlier.replaceable(path)}
    if others := sorted(path.name for path in kept if not path.name.startswith("turns")):
        notes.append(
            f"Kept from the earlier result, since you changed or used it: {listed(others)}."
        )
    spare(inputs, files)
    earlier.make_way([*files, folder / REPORT])
    heard: Sequence[Section] = ()
    try:
        heard = sections_of(root.clip, progress.silent())
    except ListenerError as error:
        if not any(str(error) in warning for warning in root.warnings):
            notes.append(f"The report has no sections, because {error}.")
    tags = stem_tags(tagged, root.clip.rate, list(names.values()))
    with replacing(*files, folder / REPORT, removing=stale - kept) as drafts:
        groups, sounds = [tracks, *filter(None, [made.dry])], drafts[: len(paths)]
        written = root.rendering.checked(lambda: write_groups(groups, sounds, form, progress, tags))
        for draft, text in zip(drafts[len(paths) :], texts.values(), strict=False):
            draft.write_text(text, "utf-8")
        described = report(
            tree, fits, made.stems, [path.name for path in files], str(inputs[0]), heard
        )
        described["warnings"] += [*notes, *written]
        if dry:
            described["dry_of_source"] = list(dry.values())
        described = signed(described, dict(zip(described["files"], drafts, strict=False)))
        drafts[-1].write_text(json.dumps(described, indent=2) + "\n", "utf-8")
        # Writing may have taken minutes.
        earlier.make_way([path for path in (*files, *stale - kept) if _newer(path, began)])
    return described


def _name_for_turns(earlier: EarlierResult, inputs: Sequence[Path]) -> str:
    """Turns are there to be edited and given back, so edited ones do not stop a separation."""

    def free(name: str) -> bool:
        paths = (earlier.folder / f"{name}{suffix}" for suffix in (".rttm", ".txt"))
        return all(earlier.replaceable(path) and not is_among(path, inputs) for path in paths)

    return next(
        filter(free, itertools.chain(["turns"], map("turns_{}".format, itertools.count(2))))
    )


def _newer(path: Path, than: float) -> bool:
    """File systems round a date by up to two seconds."""
    return path.is_file() and path.stat().st_mtime > than - 2
