"""Batches: separating several files, each into a result folder of its own."""

from __future__ import annotations

import contextlib
import os
import shlex
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.clip import Clip, Pair
from sepstudio.audio.decoding.sink import Channels
from sepstudio.audio.original import Original, with_first_tags
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.audio.writing import VIDEO, video_format
from sepstudio.auto.analysis import likely_kind
from sepstudio.auto.pipeline import fit_clip, fit_tree
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import from_files
from sepstudio.core.fit import Fit
from sepstudio.core.instruments import with_its_instruments
from sepstudio.core.leaves import current_fits, leaves, outdated_splits, store_all
from sepstudio.core.method import Method
from sepstudio.core.registry import ANALYSERS, analyser_of, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.task import Task
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError, about
from sepstudio.files import portable_name
from sepstudio.kernels import without_the_compiler
from sepstudio.lab.recording import Origin, check_channels, has_more_channels, load
from sepstudio.progress import Cancelled, Progress
from sepstudio.project.batch_outcome import Outcome, Separation
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.project.export_names import comparable_name
from sepstudio.project.export_plan import ExportContext
from sepstudio.project.export_request import ExportRequest, Remix
from sepstudio.project.file import is_project, load_project
from sepstudio.project.finishing import keys_left_out
from sepstudio.project.labels import Label
from sepstudio.project.marking import with_labels
from sepstudio.project.names import after_microphones, title_of
from sepstudio.project.result_folder import write_folder
from sepstudio.project.run import likeliest_first, rebuild_run
from sepstudio.project.state import State
from sepstudio.project.task_mixer import mixed_for, sets_mixer
from sepstudio.project.two_stems import as_two_stems

# Each file is in memory while it is separated, and is spread over the cores in any case.
_MOST_FILES_AT_ONCE = 4
# A shorter recording, up to about twelve seconds of CD sound, may do without the compiler.
_SHORT_SAMPLES = 2**19


@dataclass(frozen=True)
class Order:
    """What is to be done with every file of a batch."""

    settings: Settings
    export: ExportRequest = field(default_factory=ExportRequest)
    """What is written. Unless it asks for mono, its channels follow from `channels`."""
    channels: Pair | Literal["all"] | None = None
    """The stems' channels. None means left and right, or all with filters or further channels."""
    filters: tuple[Path, ...] = ()
    """A file of impulse responses for each source, if they are known."""
    track: int | None = None
    """The sound track to read, from 0. None is the file's default."""
    labels: tuple[Label, ...] = ()
    """The user's marks, which say when or where a source sounds."""
    skip_existing: bool = False
    further_channels: tuple[Path, ...] = ()
    """Mono files that make one recording with the input."""
    two_stems: str | None = None
    """The role that is set against all the rest of a song."""
    task: Task | None = None
    """The task, such as Karaoke, that sets the mixer. The settings must have a method for it."""
    for_songs: Method | None = None
    """The method to take in place of Auto's own choice, for a file whose stems it goes by."""
    alone: bool = False
    """Whether the process has nothing else to do, so that a short file may skip the compiler."""
    protected: tuple[Path, ...] = field(default=(), compare=False)
    """Files that the order was read from, which a result must not replace."""


def result_folders(inputs: Sequence[Path], output: Path) -> list[Path]:
    """Return a folder for each input, named after it. Later namesakes get "-2", "-3" and so on."""
    stems = [portable_name(path.stem, "input") for path in inputs]
    reserved = set(map(comparable_name, stems))
    taken: set[str] = set()
    folders = []
    for stem in stems:
        name = stem
        copy = 1
        while comparable_name(name) in taken or (copy > 1 and comparable_name(name) in reserved):
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(comparable_name(name))
        folders.append(output / name)
    return folders


def separate_file(
    path: Path, folder: Path, order: Order, protected: Sequence[Path], progress: Progress
) -> tuple[dict[str, Any], Separation | None]:
    """Write one file's result, and return its report and what was found.

    No `protected` file is overwritten.
    """
    if order.skip_existing and EarlierResult.of(folder).is_whole_result_of(path):
        return {"input": str(path), "skipped": True}, None
    if is_project(path):
        return _render_project(path, folder, order, protected, progress)
    implies_all = bool(order.filters or order.further_channels)
    every_channel = order.channels == "all" or (order.channels is None and implies_all)
    before_reading = [Original.of(each) for each in (path, *order.further_channels)]
    clip = _read(path, order, every_channel, progress.part(0, 0.1))
    originals = with_first_tags(before_reading, clip.rate)
    request = request_for(order, originals, clip, every_channel)
    split = Split(order.settings)
    if order.filters:
        filters = from_files(order.filters, clip.rate, clip.channels)
        split = split.with_stems(with_filters((), filters))
    else:
        check_channels(clip)
    notes: list[str] = []
    edit = partial(_apply_marks_and_roles, order, clip.duration, notes)
    inputs = (path, *order.filters, *order.further_channels, *protected)
    skips_compiler = order.alone and clip.length < _SHORT_SAMPLES
    with without_the_compiler() if skips_compiler else contextlib.nullcontext():
        fits = {MIXTURE: fit_clip(clip, split, progress.part(0.1, 0.5), edit)}
        tree = Tree({MIXTURE: fits[MIXTURE].split})
        if clip.microphones:
            tree = after_microphones(tree, clip, leaves(tree, fits).stems)
        name = title_of([original.path for original in originals]) or path.stem
        state = _with_task(State(tree), order.task)
        context = ExportContext(name, clip, state, originals[0], inputs)
        report = write_folder(request, context, fits, folder, progress.part(0.5, 1), notes)
    paths = (path, *order.further_channels)
    pair: Pair | Literal["front"] = order.channels if isinstance(order.channels, tuple) else "front"
    origin = Origin(paths, pair, track=order.track, every_channel=clip.channels > 2)
    return report, Separation.of(origin, mixed_as_ordered(state, order), fits)


def mixed_as_ordered(state: State, order: Order) -> State:
    """Return the state with a mixer that plays what the order writes.

    That is the task's mixer, with the roles muted that the remix leaves out, and any levelling.
    """
    state = _with_task(state, order.task)
    remix = order.export.content
    if isinstance(remix, Remix):
        stems = [stem for key in state.tree.leaves if (stem := state.tree.stem(key))]
        for key in keys_left_out(remix, stems, state.tree.leaves):
            state = state.with_strip(key, replace(state.strip(key), mute=True, solo=False))
    return replace(state, level=state.level or order.export.level)


def _with_task(state: State, task: Task | None) -> State:
    """Return the state with the task's mixer in place of its own, if the task sets one."""
    if task is None or not sets_mixer(task):
        return state
    mixed = mixed_for(task, state.tree)
    if mixed is None:
        raise SepStudioError(f"it has no stems for the task {task.label}")
    return replace(state, strips=mixed.strips)


def _apply_marks_and_roles(order: Order, seconds: float, notes: list[str], split: Split) -> Split:
    """Return the proposed split with the order's `for_songs`, marks and `two_stems`.

    It adds to `notes`. Where marks alone make the stems, there are only those that they name,
    unless a count is set.
    """
    method = method_of(split.settings)
    preferred = order.for_songs
    if method is None and preferred and any(stem.cue(preferred.cue_kind) for stem in split.stems):
        method = preferred
        split = replace(split, settings=replace(split.settings, method=method.name))
    if method:
        cue_keys = [method.cue_kind.key]
    else:
        cue_keys = [cue.key for stem in split.stems for cue in stem.cues]
    creating = any(ANALYSERS[key].named_by_marks for key in cue_keys if key in ANALYSERS)
    if method and analyser_of(method).cue.advisory and order.labels and not split.settings.count:
        split = split.with_stems(())
    tree = Tree({MIXTURE: with_its_instruments(split)})
    with about("the marks"):
        tree, mark_notes = with_labels(tree, MIXTURE, order.labels, seconds, creating=creating)
    notes.extend(mark_notes)
    return as_two_stems(tree.root, order.two_stems) if order.two_stems else tree.root


def request_for(
    order: Order, originals: Sequence[Original], clip: Clip, every_channel: bool
) -> ExportRequest:
    """Return the order's request, with the format and the channels for this recording.

    With `every_channel` the stems have all channels. A remix has them only if the order says so.
    """
    request = order.export
    if request.form.container == VIDEO:
        video = video_format(originals, clip.file)
        if video is None:
            raise SepStudioError("it has no picture, so it cannot be written as a video")
        request = replace(request, form=video.at(request.form.bit_rate or 0))
    if isinstance(request.content, Remix):
        every_channel = order.channels == "all"
    if request.channels != "mono":
        request = replace(request, channels="all" if every_channel else "stereo")
    if obstacle := request.form.why_not(clip.channels if request.channels == "all" else 1):
        raise SepStudioError(obstacle)
    return request


def _read(path: Path, order: Order, every_channel: bool, progress: Progress) -> Clip:
    """Read the channels to separate. A conversation uses all, even if its stems are to have two."""
    pair: Channels = order.channels if isinstance(order.channels, tuple) else "front"
    if order.further_channels:
        clip = load(Origin((path, *order.further_channels)), progress).clip
        return clip if pair == "front" else clip.stereo(pair)
    clip = read_clip(path, progress, None if every_channel else pair, order.track)
    method = method_of(order.settings)
    may_use_all = method is None or analyser_of(method).every_channel
    if every_channel or order.channels or not (may_use_all and has_more_channels(clip)):
        return clip
    del clip  # This frees its memory before the file is read again.
    clip = read_clip(path, progress.silent(), None, order.track)
    uses_all = likely_kind(clip, Split(order.settings)).every_channel
    mixes_down = isinstance(order.export.content, Remix) or order.export.channels == "mono"
    if not (uses_all and mixes_down) and (outside := outside_the_pair(clip)):
        advice = f"{outside} --channels all writes them too."
        clip = replace(clip, warnings=(*clip.warnings, advice))
    return clip if uses_all else clip.stereo()


def _render_project(
    path: Path, folder: Path, order: Order, protected: Sequence[Path], progress: Progress
) -> tuple[dict[str, Any], Separation]:
    """Write a project's result, reusing the saved models that are current for its tree."""
    project = load_project(path)
    if missing := [file for file in project.files if not file.is_file()]:
        raise SepStudioError(f"its input {missing[0]} is not there; locate it in the window")
    project, notes = project.checked()
    for weights in project.weights:
        if weights not in order.settings.folders.values():
            raise SepStudioError(
                f"it names the weights in {weights}, and loading weights can run code; if you "
                f"trust them, add --set weights={shlex.quote(weights)}"
            )
    if _has_separation_options(order):
        notes.append("A project is rendered as it was saved, so the other options are ignored.")
    recording = load(project.origin, progress.part(0, 0.1))
    request = request_for(order, recording.originals, recording.clip, every_channel=True)
    tree = project.state.tree
    known: list[Fit] = []
    for saved in likeliest_first(project.runs, tree):
        same = saved.state and saved.state.tree.root.settings.values == tree.root.settings.values
        if same and outdated_splits(tree, current_fits(tree, known)):
            with contextlib.suppress(SepStudioError):
                known += rebuild_run(recording, saved, known, progress.part(0.1, 0.1)).fits.values()
    if not tree.root.stems:
        raise SepStudioError("it has no stems yet")
    fits = fit_tree(recording.clip, tree, progress.part(0.1, 0.5), known)
    store_all(fits, progress.part(0.5, 0.8))
    inputs = (path, *project.files, *protected)
    state = _with_task(project.state, order.task)
    context = ExportContext(path.stem, recording.clip, state, recording.original, inputs)
    report = write_folder(request, context, fits, folder, progress.part(0.8, 1), notes)
    return report, Separation.of(recording.origin, mixed_as_ordered(state, order), fits)


def _has_separation_options(order: Order) -> bool:
    """Return whether the order says how to separate, beyond naming the weights that it trusts."""
    settings = order.settings
    values = {key: value for key, value in settings.values.items() if key not in settings.folders}
    order = replace(order, settings=replace(settings, values=values), for_songs=None)
    order = replace(order, export=ExportRequest(), skip_existing=False, task=None, alone=False)
    return order != Order(Settings())


def separate_files(
    paths: Sequence[Path], output: Path, order: Order, progress: Progress
) -> list[Outcome]:
    """Separate the files, several at a time. One failure does not stop the rest.

    `progress` is shown each `Outcome` as it comes.
    """
    folders = result_folders(paths, output)
    protected = (*paths, *order.protected)
    fractions = [0.0] * len(paths)

    def advance(index: int, fraction: float) -> None:
        fractions[index] = fraction
        progress.report(sum(fractions) / len(paths))

    def separate_one(index: int) -> Outcome:
        found = None
        try:
            file_progress = progress.child(partial(advance, index), None)
            file_progress.report(0.0)
            path, folder = paths[index], folders[index]
            report, found = separate_file(path, folder, order, protected, file_progress)
            report["folder"] = str(folder)
        except (SepStudioError, MemoryError) as error:
            report = {"input": str(paths[index]), "error": str(error) or "memory ran out"}
        except Cancelled:
            raise
        except Exception as error:  # A fault of ours, which must not cost the other files.
            cause = f"something unexpected went wrong ({type(error).__name__}: {error})"
            report = {"input": str(paths[index]), "error": " ".join(cause.split())}
        fractions[index] = 1.0
        outcome = Outcome(index, report, found)
        progress.show(outcome)
        return outcome

    threads = min(os.cpu_count() or 1, _MOST_FILES_AT_ONCE)
    with ThreadPoolExecutor(threads, "sepstudio-batch") as pool:
        try:
            futures = [pool.submit(separate_one, index) for index in range(len(paths))]
            # A signal that lands on another thread does not end an unlimited wait on this one.
            while wait(futures, timeout=0.05).not_done:
                pass
            return [future.result() for future in futures]
        except BaseException:  # Ctrl-C too: the others stop, and remove their drafts.
            progress.cancel()
            raise
