"""Separating files into folders of their own."""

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
from sepstudio.audio.writing import FORMATS, VIDEO, Format, video_format
from sepstudio.auto.analysis import likely_kind
from sepstudio.auto.pipeline import fit_clip, fit_tree
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import from_files
from sepstudio.core.fit import Fit
from sepstudio.core.leaves import leaves, matching, outdated, store_all
from sepstudio.core.registry import ANALYSERS, analyser_of, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError, about
from sepstudio.files import portable_name
from sepstudio.kernels import without_the_compiler
from sepstudio.lab.recording import Origin, check_channels, has_more_channels, load
from sepstudio.progress import Cancelled, Progress
from sepstudio.project.earlier_result import EarlierResult
from sepstudio.project.export import folded
from sepstudio.project.file import is_project, load_project
from sepstudio.project.labels import Label
from sepstudio.project.marking import with_labels
from sepstudio.project.names import after_microphones, title_of
from sepstudio.project.result_folder import Delivery, write_folder
from sepstudio.project.run import again, likeliest_first
from sepstudio.project.two_stems import as_two_stems

# Each file is in memory while it is separated, and is spread over the cores in any case.
_MOST_AT_ONCE = 4
# In samples: about twelve seconds of CD sound.
_SHORT = 2**19


@dataclass(frozen=True)
class Order:
    """What is to be done with every file."""

    settings: Settings
    form: Format = FORMATS["wav"]
    channels: Pair | Literal["all"] | None = None
    """Those of the stems: by default left and right, or with filters or further channels all."""
    filters: tuple[Path, ...] = ()
    track: int | None = None
    labels: tuple[Label, ...] = ()
    skip_existing: bool = False
    delivery: Delivery = field(default_factory=Delivery)
    """Unless it asks for mono, its channels follow from `channels`."""
    further_channels: tuple[Path, ...] = ()
    """Mono files that make one recording with the input."""
    two_stems: str | None = None
    """The role that is set against all the rest of a song."""
    alone: bool = False
    """Whether the process has nothing else to do, so that a short file may skip the compiler."""
    spared: tuple[Path, ...] = field(default=(), compare=False)
    """Files that the order was read from, which a result must not replace."""


def result_folders(inputs: Sequence[Path], output: Path) -> list[Path]:
    """A folder for each input, named after it; later ones of the same name get "-2", "-3"..."""
    stems = [portable_name(path.stem, "input") for path in inputs]
    reserved = set(map(folded, stems))
    taken: set[str] = set()
    folders = []
    for stem in stems:
        name, copy = stem, 1
        while folded(name) in taken or (copy > 1 and folded(name) in reserved):
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(folded(name))
        folders.append(output / name)
    return folders


def separate_file(
    path: Path, folder: Path, order: Order, spared: Sequence[Path], progress: Progress
) -> dict[str, Any]:
    """Write one file's result and return its report. None of `spared` is overwritten."""
    if order.skip_existing and EarlierResult.of(folder).is_whole_result_of(path):
        return {"input": str(path), "skipped": True}
    if is_project(path):
        return _render_project(path, folder, order, spared, progress)
    given = bool(order.filters or order.further_channels)
    every, split = (
        order.channels == "all" or (order.channels is None and given),
        Split(order.settings),
    )
    before_reading = [Original.of(each) for each in (path, *order.further_channels)]
    clip = _read(path, order, every, progress.part(0, 0.1))
    originals = with_first_tags(before_reading, clip.rate)
    form, delivery = _fitted(order, originals, clip, every)
    if order.filters:
        filters = from_files(order.filters, clip.rate, clip.channels)
        split = split.with_stems(with_filters((), filters))
    else:
        check_channels(clip)
    notes: list[str] = []

    def mark(split: Split) -> Split:
        """Where marks alone make the stems, there are only those that they name, or the count."""
        chosen = method_of(split.settings)
        keys = [chosen.goes_by.key] if chosen else [c.key for s in split.stems for c in s.cues]
        creating = any(ANALYSERS[key].named_by_marks for key in keys if key in ANALYSERS)
        bare = (
            chosen
            and analyser_of(chosen).cue.advisory
            and order.labels
            and not split.settings.count
        )
        tree = Tree({MIXTURE: split.with_stems(()) if bare else split})
        with about("the marks"):
            tree, told = with_labels(tree, MIXTURE, order.labels, clip.duration, creating=creating)
        notes.extend(told)
        return as_two_stems(tree.root, order.two_stems) if order.two_stems else tree.root

    inputs, stage = (path, *order.filters, *order.further_channels, *spared), progress.part(0.5, 1)
    with (
        without_the_compiler() if order.alone and clip.length < _SHORT else contextlib.nullcontext()
    ):
        fits = {MIXTURE: fit_clip(clip, split, progress.part(0.1, 0.5), mark)}
        tree = Tree({MIXTURE: fits[MIXTURE].split})
        if clip.microphones:
            tree = after_microphones(tree, clip, leaves(tree, fits).stems)
        return write_folder(tree, fits, folder, form, inputs, stage, originals[0], notes, delivery)


def _fitted(
    order: Order, originals: Sequence[Original], clip: Clip, every: bool
) -> tuple[Format, Delivery]:
    """The order's, for the recording from those files. With `every`, stems have all channels."""
    form: Format | None = order.form
    if form is not None and form.container == VIDEO:
        form = video_format(originals, clip.file)
    if form is None:
        raise SepStudioError("it has no picture, so it cannot be written as a video")
    delivery, finish = order.delivery, order.delivery.finish
    if finish.channels != "mono":
        every = order.channels == "all" if delivery.remix else every
        finish = replace(finish, channels="all" if every else "stereo")
    if why := form.why_not(clip.channels if finish.channels == "all" else 1):
        raise SepStudioError(why)
    title = title_of([original.path for original in originals]) if originals else ""
    form = replace(form.at(order.form.bit_rate or 0), speakers=clip.file.speakers)
    return form, replace(delivery, finish=finish, title=title)


def _read(path: Path, order: Order, every: bool, progress: Progress) -> Clip:
    """A conversation is separated on all channels, even if its stems are to have two."""
    pair: Channels = order.channels if isinstance(order.channels, tuple) else "front"
    if order.further_channels:
        clip = load(Origin((path, *order.further_channels)), progress).clip
        return clip if pair == "front" else clip.stereo(pair)
    clip = read_clip(path, progress, None if every else pair, order.track)
    method = method_of(order.settings)
    may_use_all = method is None or analyser_of(method).every_channel
    if every or order.channels or not (may_use_all and has_more_channels(clip)):
        return clip
    del clip
    clip = read_clip(path, progress.silent(), None, order.track)
    people = likely_kind(clip, Split(order.settings)).every_channel
    heard = people and (order.delivery.remix or order.delivery.finish.channels == "mono")
    if not heard and (outside := outside_the_pair(clip)):
        advice = f"{outside} --channels all writes them too."
        clip = replace(clip, warnings=(*clip.warnings, advice))
    return clip if people else clip.stereo()


def _render_project(
    path: Path, folder: Path, order: Order, spared: Sequence[Path], progress: Progress
) -> dict[str, Any]:
    """With the saved models, where they answer the saved tree."""
    project = load_project(path)
    if missing := [file for file in project.files if not file.is_file()]:
        raise SepStudioError(f"its input {missing[0]} is not there; locate it in the window")
    project, notes = project.checked()
    allowed = order.settings.folders
    for named in project.weights:
        if named not in allowed.values():
            raise SepStudioError(
                f"it names the weights in {named}, and loading weights can run code; if you trust "
                f"them, add --set weights={shlex.quote(named)}"
            )
    others = {key: value for key, value in order.settings.values.items() if key not in allowed}
    asked = replace(order, settings=replace(order.settings, values=others), form=Order.form)
    if replace(asked, skip_existing=False, delivery=Delivery(), alone=False) != Order(Settings()):
        notes.append("A project is rendered as it was saved, so the other options are ignored.")
    recording, tree = load(project.origin, progress.part(0, 0.1)), project.state.tree
    form, delivery = _fitted(order, recording.originals, recording.clip, True)
    delivery = replace(delivery, title=path.stem, mixer=project.state.gains())
    known: list[Fit] = []
    for saved in likeliest_first(project.runs, tree):
        same = saved.state and saved.state.tree.root.settings.values == tree.root.settings.values
        if same and outdated(tree, matching(tree, known)):
            with contextlib.suppress(SepStudioError):
                known += again(recording, saved, known, progress.part(0.1, 0.1)).fits.values()
    if not tree.root.stems:
        raise SepStudioError("it has no stems yet")
    fits = fit_tree(recording.clip, tree, progress.part(0.1, 0.5), known)
    store_all(fits, progress.part(0.5, 0.8))
    inputs, stage = (path, *project.files, *spared), progress.part(0.8, 1)
    return write_folder(
        tree, fits, folder, form, inputs, stage, recording.original, notes, delivery
    )


@dataclass(frozen=True)
class Outcome:
    index: int
    report: dict[str, Any]
    """With the folder added; for a failure, only the input and the error."""

    @property
    def error(self) -> str:
        return self.report.get("error", "")

    @property
    def skipped(self) -> bool:
        return "skipped" in self.report

    @property
    def warnings(self) -> list[str]:
        return self.report.get("warnings", [])

    @property
    def sources(self) -> str:
        """Their number, in words."""
        count = len(self.report["stems"])
        return f"{count} source{'s' * (count != 1)}"


def separate_files(
    paths: Sequence[Path], output: Path, order: Order, progress: Progress
) -> list[Outcome]:
    """Several at a time. `progress` is shown each `Outcome`; one failure does not stop the rest."""
    folders, fractions = result_folders(paths, output), [0.0] * len(paths)

    def advance(index: int, fraction: float) -> None:
        fractions[index] = fraction
        progress.report(sum(fractions) / len(paths))

    def one(index: int) -> Outcome:
        try:
            own = progress.child(partial(advance, index), None)
            own.report(0.0)
            report = separate_file(
                paths[index], folders[index], order, (*paths, *order.spared), own
            )
            report["folder"] = str(folders[index])
        except (SepStudioError, MemoryError) as error:
            report = {"input": str(paths[index]), "error": str(error) or "memory ran out"}
        except Cancelled:
            raise
        except Exception as error:  # A fault of ours, which must not cost the other files.
            cause = f"something unexpected went wrong ({type(error).__name__}: {error})"
            report = {"input": str(paths[index]), "error": " ".join(cause.split())}
        fractions[index] = 1.0
        progress.show(outcome := Outcome(index, report))
        return outcome

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_AT_ONCE), "sepstudio-batch") as pool:
        try:
            futures = [pool.submit(one, index) for index in range(len(paths))]
            # A signal that lands on another thread does not end an unlimited wait on this one.
            while wait(futures, timeout=0.05).not_done:
                pass
            return [future.result() for future in futures]
        except BaseException:  # Ctrl-C too: the others stop, and remove their drafts.
            progress.cancel()
            raise
