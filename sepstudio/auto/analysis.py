"""The first step of a split: choose an analyser, and let it propose stems for the signal.

A chosen method brings its family's analyser. Auto listens first, and takes the analyser that
claims what it hears, such as speech or music. Otherwise it takes the usual one for a few sources.
"""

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
from sepstudio.features.scene import LIVE_SCENE
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress

_NO_VOICE_OR_MUSIC = (
    "No voice and no music were heard, so there are no stems: it is all background."
)
_KIND_IN_WORDS = {
    "speech": "speech",
    "music": "music",
    "other": "some other sound",
    "sources": "a few sources",
}
_LISTENING_SHARE = 0.3
"""The share of the progress bar that listening takes."""


def _analysers_by_recording_kind() -> dict[str, Analyser]:
    return {
        analyser.recording_kind: analyser
        for analyser in ANALYSERS.values()
        if analyser.recording_kind
    }


def usual_kind(clip: Clip, split: Split) -> Analyser:
    """Return Auto's analyser for all but conversations and songs: the first that can run here."""
    pair = clip.stereo(split.pair)
    return next(each for each in ANALYSERS.values() if not each.obstacle(pair, split, "Auto"))


def settled_kind(clip: Clip, split: Split) -> Analyser | None:
    """Return the split's analyser if that is known without listening, or else None.

    Auto keeps to the kind of cue that the stems have, and to the maps if those have been set up.
    """
    settings = split.settings
    if method := method_of(settings):
        return analyser_of(method)
    for analyser in _analysers_by_recording_kind().values():
        if any(stem.cue(analyser.cue) for stem in split.stems):
            return analyser
    usual = usual_kind(clip, split)
    defaults = Settings(count=settings.count)
    maps_are_set_up = analysis_key(Split(settings)) != analysis_key(Split(defaults))
    has_cues = any(stem.cue(usual.cue) or stem.cue(Filter) for stem in split.stems)
    return usual if has_cues or maps_are_set_up or split.pair else None


def possible_analysers(clip: Clip, split: Split) -> list[Analyser]:
    """Return all the analysers that Auto can choose among for this signal."""
    return [usual_kind(clip, split), *_analysers_by_recording_kind().values()]


def likely_kind(clip: Clip, split: Split, *, songs: bool = True) -> Analyser:
    """Return the analyser that `analyse` would use, after listening if need be."""
    analyser, _ = _choose_analyser(clip, split, Progress(), songs)
    return analyser


def analyse(clip: Clip, split: Split, progress: Progress, *, songs: bool = True) -> Analysis:
    """Find the stems in a clip, or in the split's region of it.

    Without `songs`, Auto does not take the clip for a song, and does not say that it is unsure.
    """
    if clip.is_live:  # Its talkers are found as they speak.
        transform = build_transform(clip, split.settings)
        return Analysis(usual_kind(clip, split), clip, transform, LIVE_SCENE, ())
    why_not_stereo(clip.stereo(split.pair))  # This refuses silence.
    analyser, heard = _choose_analyser(clip, split, progress.part(0, _LISTENING_SHARE), songs)
    if heard is None:
        return analyse_as(analyser, clip, split, progress.part(0, 1))
    analysis = None
    if analyser.cue is PositionCue and analysis_key(split) == analysis_key(Split()):
        analysis = _default_maps(clip)
    if analysis is None:
        analysis = analyse_as(analyser, clip, split, progress.part(_LISTENING_SHARE, 1))
    if heard.ranked[0] == "other" and analyser.recording_kind and not split.sections:
        instead = ("Take it for speech", analysis.stems) if analysis.stems else None
        analysis = replace(analysis, stems=(), doubts=(_NO_VOICE_OR_MUSIC,), alternative=instead)
    doubts = list(analysis.doubts)
    if heard.failure:
        doubts.insert(0, heard.failure)
    if heard.doubtful and songs:
        likeliest = [
            f"{_KIND_IN_WORDS[kind]} ({100 * heard.chances[kind]:.0f} %)"
            for kind in heard.ranked[:2]
        ]
        doubts.append(f"Auto is not sure whether this is {' or '.join(likeliest)}.")
    return replace(analysis, kind_probabilities=heard, doubts=tuple(doubts))


def kind_for(heard: str, clip: Clip, split: Split) -> Analyser:
    """Return the analyser for a kind of recording.

    Sound that is neither speech nor music counts as a conversation with nobody in it.
    """
    claim = "speech" if heard == "other" else heard
    return _analysers_by_recording_kind().get(claim) or usual_kind(clip, split)


def _choose_analyser(
    clip: Clip, split: Split, progress: Progress, songs: bool
) -> tuple[Analyser, KindProbabilities | None]:
    """Return the split's analyser, and what Auto heard if it had to listen."""
    if analyser := settled_kind(clip, split):
        return analyser, None
    region = clip.between(split.region)
    usual = usual_kind(clip, split)
    try:
        heard = kind_probabilities_of(region, partial(_default_maps, region), progress)
    except ListenerError as error:
        failure = f"Auto could not listen, because {error}."
        return usual, KindProbabilities({"sources": 1.0}, failure)
    # The user's corrections of the sections outweigh what was heard.
    corrected = {section.kind for section in split.sections}
    kind = next((each for each in ("speech", "music") if each in corrected), heard.ranked[0])
    analyser = kind_for(kind, clip, split)
    count = split.settings.count
    suits_the_request = {
        "speech": count in (None, 1) or region.duration > TURNS_SECONDS,
        "music": songs and count in (None, analyser.most_stems),
        "other": count is None,
    }
    return (analyser if suits_the_request.get(kind) else usual), heard


@feature
def _default_maps(clip: Clip) -> Analysis | None:
    """Analyse a clip by position with the default settings, or return None if it has no positions.

    The result is kept, because it serves both as evidence and as the proposal.
    """
    analyser = usual_kind(clip, Split())
    return analyse_as(analyser, clip, Split(), Progress()) if analyser.cue is PositionCue else None


def is_of(analysis: Analysis, clip: Clip, split: Split) -> bool:
    """Return whether an analysis is of this signal, and by the analyser that the split needs."""
    same_signal = analysis.clip is analysis.kind.signal(clip, split)
    return same_signal and settled_kind(clip, split) in (None, analysis.kind)


def analyse_as(analyser: Analyser, clip: Clip, split: Split, progress: Progress) -> Analysis:
    """Find the stems with a given analyser, or raise `SepStudioError` if it cannot run here."""
    pair = clip.stereo(split.pair)
    method = method_of(split.settings)
    label = method.label if method else "Auto"
    if why := analyser.obstacle(pair, split, label):
        raise SepStudioError(why)
    if split.region is not None:
        with about("the region to fit on"):
            region = pair.between(split.region)
            why_not_stereo(region)  # This refuses silence.
            if why := analyser.obstacle(region, split, label):
                raise SepStudioError(why)
    transform = build_transform(pair, split.settings)
    return analyser.find(analyser.signal(clip, split), split, transform, progress)
