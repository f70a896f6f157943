"""The folder that the command line and a batch write for each input."""

from __future__ import annotations

import itertools
import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from sepstudio.audio.clip import peak
from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.audio.mastering import Mastered
from sepstudio.audio.original import Original
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.audio.writing import Format
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.filter import dry_numbers
from sepstudio.core.leaves import Fits, Leaves, leaves, store_all
from sepstudio.core.microphones import people_among
from sepstudio.core.tree import Tree
from sepstudio.features.listener import ListenerError
from sepstudio.features.sections import Section, sections_of
from sepstudio.files import replacing, safe_name
from sepstudio.progress import Progress
from sepstudio.project.earlier_result import REPORT, EarlierResult, signed
from sepstudio.project.export import is_among, spare, stem_tags, titled, write_groups
from sepstudio.project.finishing import (
    BACKGROUND,
    NOBODY_TO_LEVEL,
    Finish,
    Finished,
    Remix,
    held_by_remix,
    held_by_stem,
)
from sepstudio.project.labels import audacity_text, rttm_text
from sepstudio.project.marking import turn_labels
from sepstudio.project.report import report
from sepstudio.text import listed


@dataclass(frozen=True)
class Delivery:
    """Which sound files a folder gets, and what they are called."""

    finish: Finish = field(default_factory=Finish)
    remix: Remix | None = None
    """With one, it is the only sound file."""
    naming: Literal["numbers", "names", "titles"] = "numbers"
    """`source_1`, `source_1_Voice` or `talk (Voice)`. The last two leave out a silent residual."""
    title: str = ""
    """What the recording is called, if not after the first input."""
    mixer: Mapping[int, float] = field(default_factory=dict)
    """A project's linear gains, for the remix."""


def write_folder(
    tree: Tree,
    fits: Fits,
    folder: Path,
    form: Format,
    inputs: Sequence[Path],
    progress: Progress,
    tagged: Original | None,
    notes: Sequence[str] = (),
    delivery: Delivery | None = None,
) -> dict[str, Any]:
    """Write stems, residual and report in place of earlier ones, and return the report.

    The report names the first of the `inputs`. The stems get the tags of the file `tagged`.
    """
    made, root, began = leaves(tree, fits), fits[MIXTURE], time.time()
    delivery = delivery or Delivery()
    finish, title = delivery.finish, delivery.title or inputs[0].stem
    if delivery.naming != "numbers" or finish.level or finish.target:
        store_all(fits, progress.part(0, 0.6))
        progress = progress.part(0.6, 1)
    dry = dry_numbers(made.stems) if made.dry and not delivery.remix else {}
    if finish.level and not people_among(made.stems)[1:]:
        notes = [*notes, f"{NOBODY_TO_LEVEL}, so nobody's level was changed."]
    if remix := delivery.remix:
        gains, missing = remix.gains(made, delivery.mixer)
        notes = [*notes, *filter(None, [missing])]
        only_dry = made.dry and not (remix.keep and BACKGROUND in remix.roles)
        drying = bool(only_dry and people_among(made.stems))
        finished = finish.remix(made, gains, progress.silent(), dry=drying)
        holds = (remix.holds if remix.roles else held_by_remix(tree, gains)) + ", dry" * drying
        names = {titled(title, [holds], form)[0]: holds}
    else:
        keys = [stem.number for stem in made.stems]
        keys += [RESIDUAL] * (delivery.naming == "numbers" or _has_residual(made, progress))
        finished = finish.stems(made, keys, made.dry.keys if made.dry else (), progress.silent())
        names = _names(tree, keys, dry, replace(delivery, title=title), form)
    paths = [folder / name for name in names]
    earlier, texts, notes = EarlierResult.of(folder), {}, list(notes)
    if any(issubclass(fit.method.goes_by, SpeakerActivity) for fit in fits.values()):
        turns, name = turn_labels(made.stems, root.clip), _name_for_turns(earlier, inputs)
        texts[folder / f"{name}.rttm"] = rttm_text(turns, inputs[0].stem)
        texts[folder / f"{name}.txt"] = audacity_text(turns)
        if name != "turns":
            notes.append(f"Your own turns are kept, and the new ones are {name}.rttm and .txt.")
    files = [*paths, *texts]
    stale = earlier.superseded(by_remix=bool(remix)) - {*files}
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
    tags = stem_tags(tagged, root.clip.rate, list(names.values()), lead=root.clip.file.lead)
    with replacing(*files, folder / REPORT, removing=stale - kept) as drafts:
        sounds = dict(zip(paths, drafts, strict=False))
        written, mastered = root.rendering.checked(
            partial(write_groups, finished.groups, sounds, form, progress, tags, finish.target)
        )
        for draft, text in zip(drafts[len(paths) :], texts.values(), strict=False):
            draft.write_text(text, "utf-8")
        own = [""] * len(made.stems) if remix else list(names)
        described = report(tree, fits, made.stems, own, str(inputs[0]), heard)
        described["files"] = [path.name for path in files]
        _add_finishing(described, made, finish, finished, mastered)
        described["warnings"] += [*notes, *written]
        if dry:
            described["dry_of_source"] = list(dry.values())
        if beside := earlier.kept_beside(gone={*files, *stale, folder / REPORT}):
            described["kept"] = beside
        described = signed(described, dict(zip(described["files"], drafts, strict=False)))
        drafts[-1].write_text(json.dumps(described, indent=2) + "\n", "utf-8")
        # Writing may have taken minutes.
        earlier.make_way([path for path in (*files, *stale - kept) if _newer(path, began)])
    return described


def _has_residual(made: Leaves, progress: Progress) -> bool:
    rest = made.as_files().only([RESIDUAL]).blocks(progress.silent())
    return any(peak(block) >= INAUDIBLE * made.clip.peak for _, block in rest)


def _names(
    tree: Tree, keys: Sequence[int], dry: Mapping[int, int], delivery: Delivery, form: Format
) -> dict[str, str]:
    """Each file's, with what its tags call it. `dry` has the dry file's number for each stem."""
    labels = [*map(tree.label, keys), *(f"Dry {number}" for number in dry.values())]
    if delivery.naming == "titles":
        held = [held_by_stem(tree, key) for key in keys]
        held += [f"{held_by_stem(tree, key)}, dry" for key in dry]
        return dict(zip(titled(delivery.title, held, form), labels, strict=True))
    names = []
    for number, stem in enumerate(map(tree.stem, keys), 1):
        name = safe_name(stem.name) if stem and delivery.naming == "names" else ""
        names.append(f"source_{number}{'_' * bool(name)}{name}" if stem else "residual")
    names += [f"dry_{number}" for number in dry.values()]
    return {name + form.extension: label for name, label in zip(names, labels, strict=True)}


def _add_finishing(
    described: dict[str, Any],
    made: Leaves,
    finish: Finish,
    finished: Finished,
    mastered: Mapping[Path, Mastered],
) -> None:
    """Each stem's gain and microphone, and what each file measures."""

    def figure(value: float) -> float | None:
        return round(value, 2) if math.isfinite(value) else None

    gains = {path.name: each.gain for path, each in mastered.items()}
    for entry in described["stems"]:
        entry["file"], number = entry["file"] or None, entry["number"]
        if finish.level or finish.target:
            entry["gain_db"] = figure(gains.get(entry["file"], finished.levelled.get(number, 0.0)))
        if finish.channels == "mono" and entry["role"] == "voice":
            channel = made.microphones.nearest.get(number)
            entry["microphone"] = None if channel is None else channel + 1
    if finish.target:
        described["loudness"] = {
            path.name: {
                "gain_db": figure(each.gain),
                "limited_db": figure(each.limited),
                "lufs": figure(each.loudness),
                "true_peak_db": figure(each.true_peak),
            }
            for path, each in mastered.items()
        }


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
