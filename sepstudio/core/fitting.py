"""From a signal and a split to a fit. The window, the command line and the API share it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sepstudio.audio.clip import Clip
from sepstudio.auto import choice as auto
from sepstudio.auto.analysis import analyse, build_transform
from sepstudio.core.cues.marks import marks_of, verdicts_on
from sepstudio.core.fit import Fit, FitRecord, Part
from sepstudio.core.marks.examples import Examples
from sepstudio.core.method import Method, Model, Problem, Silence, Trace
from sepstudio.core.registry import METHODS
from sepstudio.core.stem import Analysis, FoundCue, Stem
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.text import listed


def obstacle(method: Method, clip: Clip, split: Split) -> str | None:
    """Why a method cannot run, if it cannot."""
    if method.missing and (why := method.missing()):
        return why
    if why := method.finds.obstacle(clip.stereo(split.pair), split, method.label):
        return why
    if method.needs and not any(stem.cue(method.needs) for stem in split.stems):
        return f"{method.label} needs the sources' {method.needs.key}s, and none are given"
    return None


def live_method(kind: type[FoundCue]) -> Method | None:
    return next((m for m in METHODS.values() if m.live and m.finds is kind), None)


def decide(clip: Clip, split: Split, found: Analysis) -> FitRecord:
    """Choose the method for the split's stems: the analysis's own, or the user's."""
    settings, method = split.settings, split.settings.chosen
    plain = split.unadvised.stems
    method, explanation = (method, method.summary) if method else auto.choose(found, plain)
    if why := obstacle(method, clip, split):
        raise SepStudioError(why)
    if not split.stems and not method.finds.may_be_none:
        raise SepStudioError(method.finds.nothing_found)
    cautions = []
    if not method.uses_delays and found.scene.kind in ("delayed", "reverberant"):
        cautions.append(f"The channels differ in delay, which {method.label} ignores. Try Auto.")
    if method.transforms == "stft" and settings.transform != "stft":
        cautions.append(f"{method.label} works on the STFT only, and used that.")
    if clip.channels > method.channels(split.stems):
        left, right = (channel + 1 for channel in split.pair or clip.file.pair)
        centre = ", with the centre," * (split.pair is None and clip.file.with_centre)
        cautions.append(
            f"{method.label} needs two channels, and used {left} and {right}{centre} of the "
            f"{clip.channels}. The others are shared out as those are."
        )
    usable = {stem.number for stem in _usable(method, split)}
    if idle := [stem.label for stem in plain if stem.number not in usable]:
        needed = (method.needs or method.finds).key
        cautions.append(f"Silent, for want of a {needed}: {listed(idle)}.")
    doubts = found.doubts if found.is_proposal(plain) and not method.needs else ()
    return FitRecord(method, explanation, found.scene, doubts, tuple(cautions))


def fit(
    clip: Clip, split: Split, record: FitRecord, progress: Progress, parent: Part | None = None
) -> Fit:
    """Carry out what was decided. With a record from a project, nothing is learned again."""
    traces = [record.trace]

    def note(trace: Trace) -> None:
        traces.append(trace)
        progress.show(trace)

    method, marks, taught = record.method, verdicts_on(split.stems), split
    if marks and record.taught:
        taught = split.with_cues_of(record.taught.stems)
    elif marks:
        taught = method.finds.taught(
            method.finds.signal(clip, split), split, marks, record.scene, progress.part(0, 0.2)
        )
    stage = progress.part(0.2, 0.9) if marks else progress
    used, model = _model(method, clip, taught, record, stage.child(stage.report, note))
    made = Fit(clip, split, record, model, used, parent, taught=taught)
    if marks and not method.finds.named_by_marks:
        made.carry_over = Examples(made.modelled, used, split.stems, progress.part(0.9, 1)).applied
    made.record = replace(
        record,
        cautions=tuple(dict.fromkeys((*record.cautions, *made.model.cautions))),
        trace=traces[-1],
        learned={},
        taught=None,
    )
    return made


def preview(clip: Clip, split: Split, found: Analysis, parent: Part | None = None) -> Fit | None:
    """At once: a live method stands in for one that is not. None if its kind has none.

    It learns nothing from marks.
    """
    record = decide(clip, split, found)
    quick = record.method if record.method.live else live_method(record.method.finds)
    split = split.unadvised
    if not split.stems:
        return Fit(clip, split, record, Silence(clip.channels), clip, parent, preview=True)
    if quick is None:
        return None
    used, model = _model(quick, clip, split, record, Progress())
    return Fit(clip, split, record, model, used, parent, preview=True)


def fit_clip(
    clip: Clip, split: Split, progress: Progress, edit: Callable[[Split], Split] | None = None
) -> Fit:
    """Analyse and fit in one step. A split without stems gets those proposed, and then `edit`."""
    split = replace(split, settings=split.settings.at_rate(clip.rate))
    if (method := split.settings.chosen) and (why := obstacle(method, clip, split)):
        raise SepStudioError(why)
    found = analyse(clip, split, progress.part(0, 0.3))
    if not split.stems:
        split = split.with_stems(found.stems)
    elif not any(stem.cue(found.kind) for stem in split.stems):
        pairs = zip(split.stems, found.stems, strict=False)
        split = split.with_stems(given.having(*proposed.cues) for given, proposed in pairs)
    split = edit(split) if edit else split
    record = decide(clip, split, found)
    record = replace(record, cautions=(*record.cautions, *split.settings.ignored(record.method)))
    return fit(clip, split, record, progress.part(0.3, 1))


def _usable(method: Method, split: Split) -> list[Stem]:
    """The stems that have, or can be given, the cues that the method goes by."""
    blank = method.finds.blank()
    stems = [s.having(blank, *s.cues) if blank and not s.only_advised else s for s in split.stems]
    return [s for s in stems if s.cue(method.finds) and (not method.needs or s.cue(method.needs))]


def _model(
    method: Method, clip: Clip, split: Split, record: FitRecord, progress: Progress
) -> tuple[Clip, Model]:
    """The channels that the method sees, and its model of them."""
    pair, stems = clip.stereo(split.pair), _usable(method, split)
    if not stems and (method.finds.may_be_none or any(map(marks_of, split.stems))):
        return clip, Silence(clip.channels)
    if not stems:
        raise SepStudioError(method.finds.nothing_found)
    used = pair if clip.channels > method.channels(split.stems) else clip
    transform = build_transform(pair, split.settings)
    problem = Problem(used, split.with_stems(stems), transform, record.scene, record.learned)
    return used, method.fit(problem, split.settings.group(method.settings), progress)
