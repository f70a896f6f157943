"""The first step of a split: look at the signal and propose stems."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.audio.clip import Clip, feature
from sepstudio.auto.evidence import TURNS_SECONDS
from sepstudio.auto.listening import kind_probabilities_of
from sepstudio.core.analyser import Analyser, Analysis, KindProbabilities
from sepstudio.core.cues.filter import Filter
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.fitting import build_transform
from sepstudio.core.registry import ANALYSERS, analyser_of, analysis_key, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError, about
from sepstudio.features.listener import ListenerError
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress

_NEITHER = "No voice and no music were heard, so there are no stems: it is all background."
_WORDS = {
    "speech": "speech",
    "music": "music",
    "other": "some other sound",
    "sources": "a few sources",
}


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


def likely_kind(clip: Clip, split: Split, *, songs: bool = True) -> Analyser:
    """The kind that the split goes by, after listening if need be."""
    return _decided(clip, split, Progress(), songs)[0]


def analyse(clip: Clip, split: Split, progress: Progress, *, songs: bool = True) -> Analysis:
    """Find the stems in a clip, or in the split's region of it. Auto may hear `songs`."""
    why_not_stereo(clip.stereo(split.pair))  # It refuses silence.
    kind, verdict = _decided(clip, split, progress.part(0, 0.3), songs)
    plain = verdict and analysis_key(split) == analysis_key(Split())
    found = _maps(clip) if plain and kind.cue is PositionCue else None
    found = found or analyse_as(kind, clip, split, progress.part(0.3 * bool(verdict), 1))
    if verdict is None:
        return found
    if verdict.ranked[0] == "other" and kind.claim and not split.sections:
        instead = ("Take it for speech", found.stems) if found.stems else None
        found = replace(found, stems=(), doubts=(_NEITHER,), alternative=instead)
    doubts = [*[verdict.failure] * bool(verdict.failure), *found.doubts]
    if verdict.doubtful and songs:
        likeliest = (f"{_WORDS[k]} ({verdict.chances[k]:.0%})" for k in verdict.ranked[:2])
        doubts.append(
            f"Auto is not sure whether this is {' or '.join(likeliest)}.".replace("%", " %")
        )
    return replace(found, kind_probabilities=verdict, doubts=tuple(doubts))


def kind_for(heard: str, clip: Clip, split: Split) -> Analyser:
    """The analyser for a kind of sound. Other sound is a conversation with nobody in it."""
    return _claims().get("speech" if heard == "other" else heard) or usual_kind(clip, split)


def _decided(
    clip: Clip, split: Split, progress: Progress, songs: bool
) -> tuple[Analyser, KindProbabilities | None]:
    if kind := settled_kind(clip, split):
        return kind, None
    part, usual, count = clip.between(split.region), usual_kind(clip, split), split.settings.count
    try:
        verdict = kind_probabilities_of(part, partial(_maps, part), progress)
    except ListenerError as error:
        return usual, KindProbabilities(
            {"sources": 1.0}, f"Auto could not listen, because {error}."
        )
    said = {each.kind for each in split.sections}
    heard = next((each for each in ("speech", "music") if each in said), verdict.ranked[0])
    kind = kind_for(heard, clip, split)
    suits = {
        "speech": (count or 1) == 1 or part.duration > TURNS_SECONDS,
        "music": songs and count in (None, kind.most),
        "other": count is None,
    }
    return kind if suits.get(heard) else usual, verdict


@feature
def _maps(clip: Clip) -> Analysis | None:
    """By position and with the usual settings, both as evidence and as the proposal."""
    kind = usual_kind(clip, Split())
    return analyse_as(kind, clip, Split(), Progress()) if kind.cue is PositionCue else None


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
