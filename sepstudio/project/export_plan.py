"""The plan of an export: which files a request gives, and writing them.

A plan is made without any sound, so a dialog can ask about overwriting before anything is
separated. The window writes it with `write_export`. A batch and the command line write it as a
part of a result folder, together with a report: see `result_folder.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sepstudio.audio.clip import Clip
from sepstudio.audio.mastering import Mastered
from sepstudio.audio.original import Original
from sepstudio.audio.stretching import Stretch, stretched
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.leaves import Leaves
from sepstudio.core.marks.obeying import only_within
from sepstudio.core.tree import is_rest
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.export import refuse_to_overwrite, stem_tags, write_groups
from sepstudio.project.export_names import (
    describe_remix,
    describe_stem,
    describe_stretch,
    numbered_name,
    recording_name,
    titled_names,
)
from sepstudio.project.export_request import OUT_OF_STEP, Branch, ExportRequest, Remix, Stems
from sepstudio.project.finishing import Finished, finish
from sepstudio.project.silence import silent_among, skippable_keys
from sepstudio.project.state import State

# The part of the progress that changing the speed or the key of a remix takes.
_STRETCHING_FRACTION = 0.6


@dataclass(frozen=True)
class ExportContext:
    """What an export is of: a recording, and the user's edits of it."""

    name: str
    """What the recording is called in the names of files."""
    clip: Clip
    state: State
    original: Original | None = None
    """The input file whose tags the exported files inherit."""
    inputs: tuple[Path, ...] = ()
    """The files that must not be overwritten."""
    in_result_folder: bool = False
    """Whether the files go into a folder that a batch or the command line names after the input.

    Numbered files there count from 1 and do not repeat the recording's name, and some tags are
    worded differently. Scripts rely on those names.
    """

    @classmethod
    def of(cls, recording: Recording, state: State) -> ExportContext:
        """Return the context for a recording that is open in the window."""
        inputs = (*recording.origin.files, *state.files)
        return cls(recording_name(recording), recording.clip, state, recording.original, inputs)


@dataclass(frozen=True)
class PlannedFile:
    """One sound file of an export."""

    name: str
    """The file's name with its extension, and without a folder."""
    title: str
    """What the file's tags call its content, such as "Voice" or "No drums"."""
    key: int
    """The stem or rest that the file holds, or `MIXTURE` for a remix."""
    dry: bool = False
    """Whether it is the file for that stem without the room."""


@dataclass(frozen=True)
class ExportPlan:
    """The files that a request gives, and all that writing them needs but the separated sound."""

    request: ExportRequest
    context: ExportContext
    files: tuple[PlannedFile, ...]

    def paths(self, folder: Path) -> list[Path]:
        """Return where the files go if they are written to that folder."""
        return [folder / file.name for file in self.files]

    def saved_as(self, name: str) -> ExportPlan:
        """Return this plan of a single file, with a name that the user chose."""
        (file,) = self.files
        return replace(self, files=(replace(file, name=name),))

    def for_sound(self, leaves: Leaves, progress: Progress) -> ExportPlan:
        """Return this plan without the files that may be skipped, and would be silent."""
        content = self.request.content
        if not (isinstance(content, Stems) and content.skips_silent):
            return self
        silent = silent_among(skippable_keys(leaves.stems), leaves, progress)
        stems = replace(content, keys=tuple(key for key in content.keys if key not in silent))
        return plan_export(replace(self.request, content=stems), self.context)

    @property
    def span(self) -> tuple[int, int]:
        """Return the first sample that is written and the one after the last. It is never empty."""
        clip, area = self.context.clip, self.request.area
        if area is None:
            return 0, clip.length
        start = max(0, min(round(area.bounds.start * clip.rate), clip.length - 1))
        stop = min(round(area.bounds.stop * clip.rate), clip.length)
        return start, max(stop, start + 1)

    @property
    def tags(self) -> list[Tags]:
        """Return each file's tags, which are the input's with the file's title and start time."""
        clip, titles = self.context.clip, [file.title for file in self.files]
        tags = stem_tags(self.context.original, clip.rate, titles, self.span[0], clip.file.lead)
        return [each.stretched(self.request.stretch) for each in tags]

    def sound(self, leaves: Leaves, progress: Progress) -> Finished:
        """Return a track for each file. Any levelling is measured now, on the whole recording."""
        if self.request.is_out_of_step:
            raise SepStudioError(f"{OUT_OF_STEP}; save the sound alone, or at 100 % speed")
        finished = finish(self.request, leaves, self.context.state, progress)
        area, clip = self.request.area, self.context.clip
        if area is None:
            return finished
        groups = [only_within(group, area, clip).between(*self.span) for group in finished.groups]
        return replace(finished, groups=groups)

    def write_drafts(
        self, sound: Finished, drafts: Sequence[Path], progress: Progress
    ) -> tuple[list[str], dict[str, Mastered]]:
        """Write each file to its draft from `files.replacing`, as `write_groups` does.

        A remix gets its speed and key here, before its loudness is set.
        """
        groups, stretch = sound.groups, self.request.stretch
        if stretch != Stretch():
            (remix,) = groups
            groups = [stretched(remix, stretch, progress.part(0, _STRETCHING_FRACTION))]
            progress = progress.part(_STRETCHING_FRACTION, 1)
        form = replace(self.request.form, speakers=self.context.clip.file.speakers)
        by_name = {file.name: draft for file, draft in zip(self.files, drafts, strict=True)}
        notes, mastered = write_groups(
            groups, by_name, form, progress, self.tags, self.request.target
        )
        original = self.context.original
        if stretch.speed != 1 and original and original.tags.start:
            notes.append("The timecode was left out, since it would be wrong at another speed.")
        return notes, mastered


def plan_export(request: ExportRequest, context: ExportContext) -> ExportPlan:
    """Name the files that the request gives. Nothing is separated, read or written."""
    content, name = request.content, context.name
    if request.area is not None:
        name += f"_{request.area.bounds.start:.1f}-{request.area.bounds.stop:.1f}s"
    if isinstance(content, Remix):
        return ExportPlan(request, context, (_remix_file(content, request, context, name),))
    if isinstance(content, Branch):
        content = Stems((content.key,))
    elif not content.keys:
        numbers = (key for key in context.state.tree.leaves if not is_rest(key))
        content = replace(content, keys=(*numbers, RESIDUAL))
        request = replace(request, content=content)
    return ExportPlan(request, context, _stem_files(content, request, context, name))


def write_export(plan: ExportPlan, leaves: Leaves, folder: Path, progress: Progress) -> list[str]:
    """Write all of the plan's files to the folder, or none, and return notes for the user."""
    paths = plan.paths(folder)
    sound = plan.sound(leaves, progress.silent())
    refuse_to_overwrite(plan.context.inputs, paths)
    with replacing(*paths) as drafts:
        notes, _ = plan.write_drafts(sound, drafts, progress)
    return notes


def _remix_file(
    remix: Remix, request: ExportRequest, context: ExportContext, recording: str
) -> PlannedFile:
    words = describe_remix(remix, context.state.tree, context.state.gains())
    if request.level and not context.in_result_folder:  # Scripts rely on the names there.
        words += ", levelled"
    suffix = "".join(f", {each}" for each in describe_stretch(request.stretch))
    if request.naming == "titled" or context.in_result_folder:
        (name,) = titled_names(recording, [words], request.form, suffix)
    else:
        kind = "binaural" if remix.sound == "binaural" else "remix"
        name = f"{recording}_{kind}{request.form.extension}"
    title = words if context.in_result_folder else words[0].upper() + words[1:]
    return PlannedFile(name, title + suffix, MIXTURE)


def _stem_files(
    stems: Stems, request: ExportRequest, context: ExportContext, recording: str
) -> tuple[PlannedFile, ...]:
    """Plan a file for each stem, and then one for each dry source."""
    tree = context.state.tree
    if request.naming == "titled":
        descriptions = [describe_stem(tree, key) for key in stems.keys]
        descriptions += [f"{describe_stem(tree, key)}, dry" for key in stems.dry]
        names = titled_names(recording, descriptions, request.form)
    else:
        prefix = "" if context.in_result_folder else f"{recording}_"
        bases = _numbered_names(stems, context, with_names=request.naming == "named")
        names = [f"{prefix}{base}{request.form.extension}" for base in bases]
    count = len(stems.keys)
    files = [
        PlannedFile(name, tree.label(key), key)
        for name, key in zip(names[:count], stems.keys, strict=True)
    ]
    for name, (key, number) in zip(names[count:], stems.dry.items(), strict=True):
        title = f"Dry {number}" if context.in_result_folder else f"{tree.label(key)}, dry"
        files.append(PlannedFile(name, title, key, dry=True))
    return tuple(files)


def _numbered_names(stems: Stems, context: ExportContext, *, with_names: bool) -> list[str]:
    """Return names such as `source_1_Voice`, `residual` and `dry_1`, without extensions."""

    def name_of(key: int) -> str:
        stem = context.state.tree.stem(key)
        return stem.name if stem and with_names else ""

    names = []
    for position, key in enumerate(stems.keys, 1):
        number = stems.numbers.get(key, position) if context.in_result_folder else key
        names.append("residual" if is_rest(key) else numbered_name("source", number, name_of(key)))
    for key, number in stems.dry.items():
        names.append(numbered_name("dry", number, "" if context.in_result_folder else name_of(key)))
    return names
