"""The result folder, which the command line and a batch write for each input.

It holds the sound files of an export, the turns of a conversation, and a report. They take the
place of an earlier result, but never of a file that the user has changed.
"""

from __future__ import annotations

import itertools
import json
import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sepstudio.audio.mastering import Mastered
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.filter import dry_numbers
from sepstudio.core.cues.role import BACKGROUND
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import Fits, Leaves, leaves, store_all
from sepstudio.core.microphones import people_among
from sepstudio.core.tree import is_rest
from sepstudio.errors import SepStudioError
from sepstudio.features.listener import ListenerError
from sepstudio.features.sections import Section, sections_of
from sepstudio.files import replacing
from sepstudio.progress import Progress
from sepstudio.project.earlier_result import REPORT, EarlierResult, with_hashes
from sepstudio.project.export import is_among, refuse_to_overwrite
from sepstudio.project.export_plan import ExportContext, ExportPlan, plan_export
from sepstudio.project.export_request import Content, ExportRequest, Remix, Stems
from sepstudio.project.finishing import NOBODY_TO_LEVEL, keys_left_out, missing_roles
from sepstudio.project.labels import audacity_text, rttm_text
from sepstudio.project.marking import turn_labels
from sepstudio.project.report import report
from sepstudio.project.silence import silent_among, skippable_keys
from sepstudio.text import listed

# The part of the progress that storing the stems takes, when they are read more than once.
_STORING_FRACTION = 0.6
# File systems round a file's date by up to this much.
_DATE_ROUNDING_SECONDS = 2


def write_folder(
    request: ExportRequest,
    context: ExportContext,
    fits: Fits,
    folder: Path,
    progress: Progress,
    notes: Sequence[str] = (),
    first_attempt: Collection[str] = (),
) -> dict[str, Any]:
    """Write a result in place of any earlier one, and return its report.

    The report names the first of the context's inputs, and has the `notes` among its warnings.
    `first_attempt` names earlier files that this result corrects, which go even if it is a remix.
    """
    start_time = time.time()
    tree, inputs = context.state.tree, context.inputs
    separated = leaves(tree, fits)
    if isinstance(request.content, Remix) and context.state.level:
        request = replace(request, level=True)  # A remix is as the window plays it.
    if request.naming != "numbered" or request.level or request.target:
        store_all(fits, progress.part(0, _STORING_FRACTION))
        progress = progress.part(_STORING_FRACTION, 1)
    request = replace(request, content=_content_for(request, separated, progress))
    plan = plan_export(request, replace(context, in_result_folder=True))
    sound = plan.sound(separated, progress.silent())
    notes = [*notes, *_unmet_options(request, separated)]
    if isinstance(request.content, Remix):
        _refuse_empty_remix(request.content, separated, progress.silent())

    earlier = EarlierResult.of(folder)
    texts: dict[Path, str] = {}
    if any(issubclass(fit.method.cue_kind, SpeakerActivity) for fit in fits.values()):
        turns = turn_labels(separated.stems, separated.clip)
        name = _name_for_turns(earlier, inputs)
        texts[folder / f"{name}.rttm"] = rttm_text(turns, inputs[0].stem)
        texts[folder / f"{name}.txt"] = audacity_text(turns)
        if request.stretch.speed != 1:
            notes.append(
                f"{name}.rttm and .txt have the times of the recording, and so are out of step "
                "with the remix at this speed."
            )
        if name != "turns":
            notes.append(f"Your own turns are kept, and the new ones are {name}.rttm and .txt.")
    paths = [*plan.paths(folder), *texts]
    stale = earlier.superseded(by_remix=isinstance(request.content, Remix))
    stale = (stale | {folder / name for name in first_attempt}) - {*paths}
    kept = {path for path in stale if is_among(path, inputs) or not earlier.replaceable(path)}
    if names := sorted(path.name for path in kept if not path.name.startswith("turns")):
        notes.append(
            f"Kept from the earlier result, since you changed or used it: {listed(names)}."
        )
    refuse_to_overwrite(inputs, paths)
    earlier.check_replaceable([*paths, folder / REPORT])
    sections = _sections(fits[MIXTURE], notes, progress.silent())

    with replacing(*paths, folder / REPORT, removing=stale - kept) as drafts:
        sound_count = len(plan.files)
        write = partial(plan.write_drafts, sound, drafts[:sound_count], progress)
        writing_notes, mastered = fits[MIXTURE].rendering.checked(write)
        for draft, text in zip(drafts[sound_count:-1], texts.values(), strict=True):
            draft.write_text(text, "utf-8")
        file_of = {file.key: file.name for file in plan.files if not file.dry}
        stem_files = [file_of.get(stem.number) for stem in separated.stems]
        result = report(tree, fits, separated.stems, stem_files, str(inputs[0]), sections)
        result["files"] = [path.name for path in paths]
        result["warnings"] += [*notes, *writing_notes]
        _add_finishing(result, plan, separated, sound.levelling_db, mastered)
        if entries := earlier.kept_beside(gone={*paths, *stale, folder / REPORT}):
            result["kept"] = entries
        result = with_hashes(result, dict(zip(result["files"], drafts[:-1], strict=True)))
        drafts[-1].write_text(json.dumps(result, indent=2) + "\n", "utf-8")
        # Writing may have taken minutes, in which the user may have edited an earlier file.
        affected = (*paths, *stale - kept)
        earlier.check_replaceable([path for path in affected if _modified_since(path, start_time)])
    return result


def _content_for(request: ExportRequest, separated: Leaves, progress: Progress) -> Content:
    """Fill in the choices that depend on what the separation gave.

    A folder has either a remix or all of the stems, with their dry sources if there are any. A part
    of a song that is not there gets no file, and the others keep their numbers. Only numbered files
    include a silent residual. A remix of people is made of their dry sources, unless it is to keep
    the background.
    """
    content = request.content
    if isinstance(content, Remix):
        keeps_background = content.keep and BACKGROUND in content.roles
        keeps_background |= BACKGROUND in content.gains_db
        can_be_dry = separated.dry and people_among(separated.stems) and not keeps_background
        return replace(content, sound="dry") if can_be_dry and content.sound == "plain" else content
    numbers = {stem.number: place for place, stem in enumerate(separated.stems, 1)}
    skippable = skippable_keys(separated.stems)
    if request.naming == "numbered":
        skippable.remove(RESIDUAL)
    silent = silent_among(skippable, separated, progress.silent())
    keys = tuple(key for key in (*numbers, RESIDUAL) if key not in silent)
    return Stems(keys, dry_numbers(separated.stems) if separated.dry else {}, numbers=numbers)


def _refuse_empty_remix(remix: Remix, separated: Leaves, progress: Progress) -> None:
    """Raise `SepStudioError` if the roles that the remix asks for leave nothing to hear."""
    every = separated.tracks.keys
    left_out = keys_left_out(remix, separated.stems, every)
    kept = [RESIDUAL if is_rest(key) else key for key in every if key not in left_out]
    if not left_out or silent_among(kept, separated, progress) != kept:
        return
    roles = " or ".join(remix.roles)
    if remix.keep:
        raise SepStudioError(f"no {roles} was found in it to keep")
    raise SepStudioError(
        f"nothing but {listed(remix.roles)} was found in it, so the remix is empty"
    )


def _unmet_options(request: ExportRequest, separated: Leaves) -> list[str]:
    """Return a note for each option or stem that finds nothing to act on in this recording."""
    notes = []
    if request.level and len(people_among(separated.stems)) < 2:
        notes.append(f"{NOBODY_TO_LEVEL}, so nobody's level was changed.")
    content = request.content
    if isinstance(content, Remix) and (missing := missing_roles(content, separated)):
        notes.append(f"No {' or '.join(missing)} was found in it.")
    if isinstance(content, Stems):
        for stem in separated.stems:
            if stem.number not in content.keys:
                notes.append(f"{stem.label} has no file, since none was heard in this recording.")
    return notes


def _sections(root: Fit, notes: list[str], progress: Progress) -> Sequence[Section]:
    """Return the recording's sections. If listening fails, add a note and return none."""
    try:
        return sections_of(root.clip, progress)
    except ListenerError as error:
        if not any(str(error) in warning for warning in root.warnings):
            notes.append(f"The report has no sections, because {error}.")
        return ()


def _add_finishing(
    result: dict[str, Any],
    plan: ExportPlan,
    separated: Leaves,
    levelling_db: Mapping[int, float],
    mastered: Mapping[str, Mastered],
) -> None:
    """Add to a report each stem's gain, microphone and dry file, and each file's loudness."""
    request = plan.request
    for entry in result["stems"]:
        number, file = entry["number"], entry["file"]
        if request.level or request.target:
            gain_db = mastered[file].gain if file in mastered else levelling_db.get(number, 0.0)
            entry["gain_db"] = _rounded(gain_db)
        if request.channels == "mono" and entry["role"] == "voice":
            channel = separated.microphones.nearest.get(number)
            entry["microphone"] = None if channel is None else channel + 1
    if request.target:
        result["loudness"] = {
            name: {
                "gain_db": _rounded(measures.gain),
                "limited_db": _rounded(measures.limited),
                "lufs": _rounded(measures.loudness),
                "true_peak_db": _rounded(measures.true_peak),
            }
            for name, measures in mastered.items()
        }
    if isinstance(request.content, Stems) and request.content.dry:
        result["dry_of_source"] = list(request.content.dry.values())


def _rounded(decibels: float) -> float | None:
    """Round to two decimals. Silence has no finite level, which JSON can only give as null."""
    return round(decibels, 2) if math.isfinite(decibels) else None


def _name_for_turns(earlier: EarlierResult, inputs: Sequence[Path]) -> str:
    """Return the first of `turns`, `turns_2`... whose files may be written.

    Turns are there to be edited and given back, so edited ones must not stop a separation.
    """

    def is_free(name: str) -> bool:
        paths = (earlier.folder / f"{name}{suffix}" for suffix in (".rttm", ".txt"))
        return all(earlier.replaceable(path) and not is_among(path, inputs) for path in paths)

    later_names = (f"turns_{number}" for number in itertools.count(2))
    return next(filter(is_free, itertools.chain(["turns"], later_names)))


def _modified_since(path: Path, timestamp: float) -> bool:
    return path.is_file() and path.stat().st_mtime > timestamp - _DATE_ROUNDING_SECONDS
