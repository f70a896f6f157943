"""Choosing the method for a split's stems, and saying what the user should know of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analysis
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.cues.role import is_music
from sepstudio.core.fit import FitRecord
from sepstudio.core.fitting import obstacle, usable_stems
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, analyser_of, method_of, methods_for
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.errors import SepStudioError
from sepstudio.features.position import ALL_FREQUENCIES, Source
from sepstudio.text import listed


def decide(clip: Clip, split: Split, analysis: Analysis) -> FitRecord:
    """Return the record of which method is to fit a split, why, and with what cautions.

    The method is the user's or else Auto's choice. If it cannot run, `SepStudioError` is raised.
    """
    stems = split.without_advisory_cues.stems
    method, explanation = choose_method(split, analysis)
    if why := obstacle(method, clip, split):
        raise SepStudioError(why)
    if not split.stems and (error := analyser_of(method).nothing_found):
        raise SepStudioError(error)
    cautions = tuple(_cautions(method, clip, split, analysis))
    doubts = analysis.doubts if analysis.is_proposal(stems) and not method.needs else ()
    record = FitRecord(method, explanation, analysis.scene, doubts, cautions)
    heard = analysis.kind_probabilities
    if heard is None or heard.failure:
        return record
    chance = heard.chances.get(kind_of(method, split.stems), 0.0)
    return replace(record, confidence=round(chance, 3))


def _cautions(method: Method, clip: Clip, split: Split, analysis: Analysis) -> Iterator[str]:
    """Yield a sentence for each thing in the signal or the split that the method cannot honour."""
    stems = split.without_advisory_cues.stems
    if not method.uses_delays and analysis.scene.kind in ("delayed", "reverberant"):
        yield f"The channels differ in delay, which {method.label} ignores. Try Auto."
    if method.cue_kind is PositionCue:
        sources = sources_of(stems)
        moving = [source.label for source in sources if source.path]
        if moving and not method.follows_paths:
            yield (
                f"{method.label} cannot follow a path, and takes {listed(moving)} to stand still. "
                "Try Local Gaussian."
            )
        yield from _empty_ranges(sources, analysis.transform)
    if method.transforms == "stft" and split.settings.transform != "stft":
        yield f"{method.label} works on the STFT only, and used that."
    if clip.channels > method.channels(split.stems):
        left, right = (channel + 1 for channel in split.pair or clip.file.pair)
        centre = ", with the centre," if split.pair is None and clip.file.with_centre else ""
        yield (
            f"{method.label} needs two channels, and used {left} and {right}{centre} of the "
            f"{clip.channels}. The others are shared out as those are."
        )
    usable = {stem.number for stem in usable_stems(method, split)}
    if silent := [stem.label for stem in stems if stem.number not in usable]:
        needed = (method.needs or method.cue_kind).key
        yield f"Silent, for want of a {needed}: {listed(silent)}."


def _empty_ranges(sources: Sequence[Source], transform: Transform) -> Iterator[str]:
    """Yield a caution for each source whose range of frequencies holds none of the bands."""
    bands = transform.frequencies
    highest = transform.rate / 2
    for source in sources:
        low, high = source.frequencies or ALL_FREQUENCIES
        if low >= highest:
            yield (
                f"{source.label} gets no sound: its range begins at {low:g} Hz, and this recording "
                f"ends at {highest:g} Hz, which is half its sample rate."
            )
        elif not ((low <= bands) & (bands < high)).any():
            yield (
                f"{source.label} gets little or no sound: its range, {low:g} to {high:g} Hz, lies "
                "between two bands of the spectrogram. Widen it."
            )


def kind_of(method: Method, stems: Sequence[Stem]) -> str:
    """Return what a recording was taken for: speech, music, other or sources."""
    kind = analyser_of(method).recording_kind or "sources"
    if kind == "speech" and all(map(is_music, stems)):
        return "music" if stems else "other"
    return kind


def choose_method(split: Split, analysis: Analysis) -> tuple[Method, str]:
    """Return the user's method or else Auto's, and the reason for it.

    A method that can use something which the user gave comes first. Otherwise the analyser chooses.
    """
    if method := method_of(split.settings):
        return method, method.summary
    stems = split.stems if analysis.kind.named_by_marks else split.without_advisory_cues.stems
    methods = methods_for(analysis.kind)
    for method in methods:
        if (
            method.reason_if_cue_is_given
            and method.needs
            and any(stem.cue(method.needs) for stem in stems)
        ):
            return method, method.reason_if_cue_is_given
    if choice := analysis.kind.choose(analysis, stems):
        name, why = choice
        return METHODS[name], why
    return methods[0], methods[0].summary
