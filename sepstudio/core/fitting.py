"""From a signal, a split and a chosen method to a fit."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import cast

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.marks import constraints_on, marks_of
from sepstudio.core.fit import Fit, FitRecord, Part
from sepstudio.core.marks.examples import Examples
from sepstudio.core.method import Method, Model, Problem, Silence, Trace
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
    """Why a method cannot run, if it cannot."""
    if method.missing and (why := method.missing()):
        return why
    if why := analyser_of(method).obstacle(clip.stereo(split.pair), split, method.label):
        return why
    if method.needs and not any(stem.cue(method.needs) for stem in split.stems):
        return f"{method.label} needs the sources' {method.needs.key}s, and none are given"
    return None


def fit(
    clip: Clip, split: Split, record: FitRecord, progress: Progress, parent: Part | None = None
) -> Fit:
    """Carry out what was decided. With a record from a project, nothing is learned again."""
    traces, began = [record.trace], time.perf_counter()

    def note(trace: Trace) -> None:
        traces.append(trace)
        progress.show(trace)

    kind, marks, taught = analyser_of(record.method), constraints_on(split.stems), split
    if marks and record.cues_from_marks is not None:
        taught = split.with_cues_of(record.cues_from_marks)
    elif marks:
        taught = kind.cues_from_marks(
            kind.signal(clip, split), split, marks, record.scene, progress.part(0, 0.2)
        )
    stage = progress.part(0.2, 0.9) if marks else progress
    used, model = _model(record.method, clip, taught, record, stage.child(stage.report, note))
    rendering = Rendering(clip, used, split, model, record.restrained)
    if marks and not kind.named_by_marks:
        examples = Examples(rendering.modelled.render, used, split.stems, progress.part(0.9, 1))
        rendering = replace(rendering, carry_over=examples.applied)
    record = replace(
        record,
        cautions=tuple(dict.fromkeys((*record.cautions, *model.cautions))),
        trace=traces[-1],
        seconds=time.perf_counter() - began if record.restrained is None else record.seconds,
        learned={},
        cues_from_marks=None,
    )
    return Fit(clip, split, record, model, rendering, parent, taught.stems * (taught != split))


def stand_in(clip: Clip, split: Split, record: FitRecord, parent: Part | None) -> Fit | None:
    """A preview, at once, by a live method. None if none goes by the same cues.

    It learns nothing from marks.
    """
    methods = (record.method, *methods_for(analyser_of(record.method)))
    quick, split = next((method for method in methods if method.live), None), split.unadvised
    used, model = clip, cast(Model, Silence(clip.channels))
    if split.stems:
        if quick is None:
            return None
        used, model = _model(quick, clip, split, record, Progress())
    return Fit(
        clip, split, record, model, Rendering(clip, used, split, model, preview=True), parent
    )


def usable_stems(method: Method, split: Split) -> list[Stem]:
    """The stems that have, or can be given, the cues that the method goes by."""
    blank = analyser_of(method).cue.blank()
    stems = [s.having(blank, *s.cues) if blank and not s.only_advised else s for s in split.stems]
    return [s for s in stems if s.cue(method.goes_by) and (not method.needs or s.cue(method.needs))]


def _model(
    method: Method, clip: Clip, split: Split, record: FitRecord, progress: Progress
) -> tuple[Clip, Model]:
    """The channels that the method sees, and its model of them."""
    pair, stems = clip.stereo(split.pair), usable_stems(method, split)
    error = analyser_of(method).nothing_found
    if not stems and (error is None or any(map(marks_of, split.stems))):
        return clip, Silence(clip.channels)
    if not stems:
        raise SepStudioError(error)
    used = pair if clip.channels > method.channels(split.stems) else clip
    transform = build_transform(pair, split.settings)
    problem = Problem(
        used, split.with_stems(stems), transform, record.scene, record.learned, record.stop_after
    )
    return used, method.fit(problem, split.settings.group(method.settings), progress)


def build_transform(clip: Clip, settings: Settings, name: str | None = None) -> Transform:
    """The chosen representation, or the named one, if the clip is long enough for it."""
    representation = REPRESENTATIONS[name := name or settings.transform]
    group: object = settings.group(representation.settings)
    # A transform learns as it is used (sampled filters, chosen windows), so its users share one.
    transform = clip.features.get(name, lambda: representation.build(clip, group), group)
    if len(transform.frequencies) > clip.length:
        raise SepStudioError(
            f"these {representation.label} settings give {len(transform.frequencies)} bands, more "
            f"than the recording's {clip.length} samples; use fewer bands or a shorter window"
        )
    return transform
