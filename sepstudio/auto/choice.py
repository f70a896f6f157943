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


def decide(clip: Clip, split: Split, found: Analysis) -> FitRecord:
    """Choose the method for the split's stems: the analysis's own, or the user's."""
    settings, method = split.settings, method_of(split.settings)
    plain = split.unadvised.stems
    method, explanation = (method, method.summary) if method else _choose(found, plain)
    if why := obstacle(method, clip, split):
        raise SepStudioError(why)
    if not split.stems and (error := analyser_of(method).nothing_found):
        raise SepStudioError(error)
    cautions = []
    if not method.uses_delays and found.scene.kind in ("delayed", "reverberant"):
        cautions.append(f"The channels differ in delay, which {method.label} ignores. Try Auto.")
    moving = [source.label for source in sources_of(plain) if source.path]
    if moving and method.goes_by is PositionCue and not method.follows_paths:
        cautions.append(
            f"{method.label} cannot follow a path, and takes {listed(moving)} to stand still. "
            "Try Local Gaussian."
        )
    if method.goes_by is PositionCue:
        cautions += _empty_ranges(sources_of(plain), found.transform)
    if method.transforms == "stft" and settings.transform != "stft":
        cautions.append(f"{method.label} works on the STFT only, and used that.")
    if clip.channels > method.channels(split.stems):
        left, right = (channel + 1 for channel in split.pair or clip.file.pair)
        centre = ", with the centre," * (split.pair is None and clip.file.with_centre)
        cautions.append(
            f"{method.label} needs two channels, and used {left} and {right}{centre} of the "
            f"{clip.channels}. The others are shared out as those are."
        )
    usable = {stem.number for stem in usable_stems(method, split)}
    if idle := [stem.label for stem in plain if stem.number not in usable]:
        needed = (method.needs or method.goes_by).key
        cautions.append(f"Silent, for want of a {needed}: {listed(idle)}.")
    doubts = found.doubts if found.is_proposal(plain) and not method.needs else ()
    record = FitRecord(method, explanation, found.scene, doubts, tuple(cautions))
    if found.kind_probabilities is None or found.kind_probabilities.failure:
        return record
    chance = found.kind_probabilities.chances.get(kind_of(method, split.stems), 0.0)
    return replace(record, confidence=round(chance, 3))


def _empty_ranges(sources: Sequence[Source], transform: Transform) -> Iterator[str]:
    """A caution for each source whose range of frequencies holds none of the transform's bands."""
    bands, highest = transform.frequencies, transform.rate / 2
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
    """What a recording was taken for: speech, music, other or sources."""
    kind = analyser_of(method).claim or "sources"
    if kind == "speech" and all(map(is_music, stems)):
        return "music" if stems else "other"
    return kind


def _choose(found: Analysis, stems: Sequence[Stem]) -> tuple[Method, str]:
    """A method that can use something given comes first. Otherwise the family decides."""
    methods = methods_for(found.kind)
    for method in methods:
        if method.when_given and method.needs and any(stem.cue(method.needs) for stem in stems):
            return method, method.when_given
    name, why = found.kind.choose(found, stems) or (methods[0].name, methods[0].summary)
    return METHODS[name], why
