"""The first step of a split: look at the signal and propose stems."""

from __future__ import annotations

from sepstudio.audio.clip import Clip
from sepstudio.auto.listening import what_is_heard
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.filter import Filter
from sepstudio.core.fitting import build_transform
from sepstudio.core.registry import ANALYSERS, analyser_of, analysis_key, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError, about
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress

# What these are taken for, unless their sounds come from a few sharp positions.
_UNLESS_PLACED = {"noise": "talk", "spread music": "song"}


def _claims() -> dict[str, Analyser]:
    return {kind.claim: kind for kind in ANALYSERS.values() if kind.claim}


def usual_kind(clip: Clip, split: Split) -> Analyser:
    """What Auto goes by in all but a conversation or a song."""
    pair = clip.stereo(split.pair)
    return next(kind for kind in ANALYSERS.values() if not kind.obstacle(pair, split, "Auto"))


def settled_kind(clip: Clip, split: Split) -> Analyser | None:
    """The kind of cue by which the stems are told apart, unless Auto has yet to listen.

    Auto keeps to the kind that the stems have, and to the maps if those have been set up.
    """
    settings, usual = split.settings, usual_kind(clip, split)
    if method := method_of(settings):
        return analyser_of(method)
    for kind in _claims().values():
        if any(stem.cue(kind.cue) for stem in split.stems):
            return kind
    mapped = analysis_key(Split(settings)) != analysis_key(Split(Settings(count=settings.count)))
    given = any(stem.cue(usual.cue) or stem.cue(Filter) for stem in split.stems)
    return usual if given or mapped or split.pair else None


def readings(clip: Clip, split: Split) -> list[Analyser]:
    """All the kinds that Auto can go by here."""
    return [usual_kind(clip, split), *_claims().values()]


def likely_kinds(clip: Clip, split: Split, *, songs: bool = True) -> list[Analyser]:
    """The kind that the split goes by. Of two, it is the second unless the first finds places."""
    if kind := settled_kind(clip, split):
        return [kind]
    heard, usual = what_is_heard(clip.between(split.region)), usual_kind(clip, split)
    kind, count = _claims().get(_UNLESS_PLACED.get(heard, heard)), split.settings.count
    if kind is None or (kind.claim == "song" and not (songs and count in (None, kind.most))):
        return [usual]
    if heard in _UNLESS_PLACED:
        return [usual] if count else [usual, kind]
    return [kind]


def analyse(clip: Clip, split: Split, progress: Progress, *, songs: bool = True) -> Analysis:
    """Find the stems in a clip, or in the split's region of it. Auto may hear `songs`."""
    why_not_stereo(clip.stereo(split.pair))  # It refuses silence.
    *first, last = likely_kinds(clip, split, songs=songs)
    for kind in first:
        found = analyse_as(kind, clip, split, progress.part(0, 0.5))
        if found.scene.kind in ("panned", "delayed") and len(found.stems) > 1 and not found.doubts:
            return found
    return analyse_as(last, clip, split, progress.part(len(first) / 2, 1))


def is_of(found: Analysis, clip: Clip, split: Split) -> bool:
    """Whether it is of that signal, and of the kind that the split goes by."""
    same = found.clip is found.kind.signal(clip, split)
    return same and settled_kind(clip, split) in (None, found.kind)


def analyse_as(kind: Analyser, clip: Clip, split: Split, progress: Progress) -> Analysis:
    pair, method = clip.stereo(split.pair), method_of(split.settings)
    label = method.label if method else "Auto"
    if why := kind.obstacle(pair, split, label):
        raise SepStudioError(why)
    if split.region is not None:
        with about("the region to fit on"):
            why_not_stereo(part := pair.between(split.region))
            if why := kind.obstacle(part, split, label):
                raise SepStudioError(why)
    transform = build_transform(pair, split.settings)
    return kind.find(kind.signal(clip, split), split, transform, progress)
