"""Fitting: running a chosen method on a signal and a split, which gives a `Fit`."""

from __future__ import annotations

import time
from dataclasses import replace

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.marks import constraints_on, marks_of
from sepstudio.core.cues.role import INSTRUMENTS, song_role
from sepstudio.core.fit import Fit, FitRecord, Part
from sepstudio.core.marks.examples import Examples
from sepstudio.core.method import Method, Model, Problem, Silence, Trace
from sepstudio.core.patching import Patched
from sepstudio.core.registry import analyser_of, methods_for
from sepstudio.core.rendering import Rendering
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress


def obstacle(method: Method, clip: Clip, split: Split) -> str | None:
    """Return the reason why the method cannot run on this split, or None if it can."""
    if method.missing and (reason := method.missing()):
        return reason
    if reason := analyser_of(method).obstacle(clip.stereo(split.pair), split, method.label):
        return reason
    if method.needs and not any(stem.cue(method.needs) for stem in split.stems):
        return f"{method.label} needs the sources' {method.needs.key}s, and none are given"
    return None


def fit(
    clip: Clip, split: Split, record: FitRecord, progress: Progress, parent: Part | None = None
) -> Fit:
    """Fit the record's method to the clip. What a saved record holds is not learned again.

    Marks are used twice: before fitting to improve the stems' cues, and afterwards as examples by
    which to correct similar places.
    """
    began = time.perf_counter()
    latest_trace = record.trace

    def show_trace(trace: Trace) -> None:
        nonlocal latest_trace
        latest_trace = trace
        progress.show(trace)

    analyser = analyser_of(record.method)
    marks = constraints_on(split.stems)
    if not marks:
        split_to_fit = split
    elif record.cues_from_marks is not None:
        split_to_fit = split.with_cues_of(record.cues_from_marks)
    else:
        split_to_fit = analyser.cues_from_marks(
            analyser.signal(clip, split), split, marks, record.scene, progress.part(0, 0.2)
        )

    stage = progress.part(0.2, 0.9) if marks else progress
    model_input, model = _fit_model(
        record.method, clip, split_to_fit, record, stage.child(stage.report, show_trace)
    )

    rendering = Rendering(clip, model_input, split, model, record.restrained)
    if marks and not analyser.named_by_marks:
        render = rendering.modelled.render
        examples = Examples(render, model_input, split.stems, progress.part(0.9, 1))
        rendering = replace(rendering, carry_over=examples.corrected)

    was_saved = record.restrained is not None
    record = replace(
        record,
        cautions=tuple(dict.fromkeys((*record.cautions, *model.cautions))),
        trace=latest_trace,
        seconds=record.seconds if was_saved else time.perf_counter() - began,
        learned={},
        cues_from_marks=None,
    )
    cues_from_marks = split_to_fit.stems if split_to_fit != split else ()
    return Fit(clip, split, record, model, rendering, parent, cues_from_marks)


def fit_preview(clip: Clip, split: Split, record: FitRecord, parent: Part | None) -> Fit | None:
    """Return an instant preview by a live method, or None if none uses the same kind of cue.

    A preview learns nothing from marks.
    """
    live_method = previewing_method(record.method)
    split = split.without_advisory_cues
    model: Model
    if not split.stems:
        model_input = clip
        model = Silence(clip.channels)
    elif live_method is None:
        return None
    else:
        model_input, model = _fit_model(live_method, clip, split, record, Progress())
    rendering = Rendering(clip, model_input, split, model, preview=True)
    return Fit(clip, split, record, model, rendering, parent)


def with_finished_parts(preview: Fit, earlier: Fit | None) -> Fit:
    """Return the preview with the parts that its method has finished, if it works in parts.

    An `earlier` fit of some of the same stems fills the gaps in place of the live method.
    """
    method = preview.method
    split = preview.split
    live_method = previewing_method(method)
    if method.partial_result is None or live_method is None:
        return preview
    used = preview.rendering.used
    partial = method.partial_result(used, split.settings.group(method.settings))
    stand_in = (earlier.model, earlier.method) if earlier else (preview.model, live_method)
    model = Patched(usable_stems(method, split), partial, *stand_in)
    return replace(preview, model=model, rendering=replace(preview.rendering, model=model))


def previewing_method(method: Method) -> Method | None:
    """Return the method if it is live, or else the first live one that goes by the same cues."""
    return next((each for each in (method, *methods_for(analyser_of(method))) if each.live), None)


def usable_stems(method: Method, split: Split) -> list[Stem]:
    """Return the stems that have the cues which the method uses.

    If that kind of cue has a blank value, a stem that lacks the cue is given the blank, unless
    only marks define the stem. An instrument that the method cannot tell apart is left out.
    """
    blank = analyser_of(method).cue.blank()
    usable = []
    for stem in split.stems:
        if song_role(stem) in {*INSTRUMENTS} - {*method.instruments}:
            continue
        if blank and not stem.has_only_advisory_cues:
            stem = stem.having(blank, *stem.cues)
        if stem.cue(method.cue_kind) and (not method.needs or stem.cue(method.needs)):
            usable.append(stem)
    return usable


def _fit_model(
    method: Method, clip: Clip, split: Split, record: FitRecord, progress: Progress
) -> tuple[Clip, Model]:
    """Return the channels of the clip that the method was given, and its model of them."""
    pair = clip.stereo(split.pair)
    stems = usable_stems(method, split)
    if not stems:
        error = analyser_of(method).nothing_found
        if error is None or any(map(marks_of, split.stems)):
            return clip, Silence(clip.channels)
        raise SepStudioError(error)
    model_input = pair if clip.channels > method.channels(split.stems) else clip
    problem = Problem(
        model_input,
        split.with_stems(stems),
        build_transform(pair, split.settings),
        record.scene,
        record.learned,
        record.stop_after,
    )
    return model_input, method.fit(problem, split.settings.group(method.settings), progress)


def build_transform(clip: Clip, settings: Settings, name: str | None = None) -> Transform:
    """Return the time-frequency transform called `name`, by default the one in the settings.

    Raises `SepStudioError` if it has more bands than the clip has samples.
    """
    name = name or settings.transform
    representation = REPRESENTATIONS[name]
    group: object = settings.group(representation.settings)
    # A transform caches as it is used (sampled filters, chosen windows), so its users share one.
    transform = clip.features.get(name, lambda: representation.build(clip, group), group)
    if len(transform.frequencies) > clip.length and not clip.is_live:
        raise SepStudioError(
            f"these {representation.label} settings give {len(transform.frequencies)} bands, more "
            f"than the recording's {clip.length} samples; use fewer bands or a shorter window"
        )
    return transform
