"""What kind of recording Auto takes something for, and how surely."""

from __future__ import annotations

from collections.abc import Callable

from sepstudio.audio.clip import Clip, feature
from sepstudio.auto.evidence import TURNS_SECONDS, few_instruments, notes_at_once, voices_at_once
from sepstudio.core.analyser import Analysis, KindProbabilities
from sepstudio.features.content import SINGING, content, summary
from sepstudio.features.hearing import Overview, overviews, pieces
from sepstudio.features.listener import VOICE
from sepstudio.features.sections import sections_in
from sepstudio.progress import Progress

_MOST_PIECES, _SHORTEST_SECONDS = 8, 1.1
# A reading that is less likely than this is not worth the search for evidence against it.
_UNLIKELY = 0.05
# How sure a few sharp peaks on the maps are to be a few sources.
_SHARP = 0.97


@feature
def kind_probabilities_of(
    clip: Clip, maps: Callable[[], Analysis | None], progress: Progress
) -> KindProbabilities:
    """The listener says what sounds, and physical evidence whether that is a papers' mixture.

    `maps` gives the analysis by position, if there are positions.
    """
    if clip.duration < _SHORTEST_SECONDS:
        return KindProbabilities({"sources": 1.0})
    every = pieces(clip)
    chosen = every[len(every) // (2 * _MOST_PIECES) :: -(-len(every) // _MOST_PIECES)]
    heard = Overview.joined(list(overviews(clip, chosen, progress)))
    numbers = summary(heard)
    speech, music, other = content(numbers).tolist()

    def placed(*, in_rooms: bool = False) -> float:
        found = maps()
        if found is None or len(found.stems) < 2 or found.doubts:
            return 0.0
        return _SHARP * (in_rooms or found.scene.kind in ("panned", "delayed"))

    as_sources = dict.fromkeys(("speech", "music", "other"), 0.0)
    if speech > _UNLIKELY:
        power = heard.power.sum(axis=1, dtype=float)
        as_sources["speech"] = voices_at_once(clip, power[VOICE] / (power.sum() + 1e-30))
        if clip.duration <= TURNS_SECONDS and clip.channels == 2 and as_sources["speech"] < _SHARP:
            as_sources["speech"] = max(as_sources["speech"], placed(in_rooms=True))
    if music > _UNLIKELY:
        sparse, off_centre = few_instruments(clip.stereo())
        singing = float(numbers[SINGING])
        if min(sparse, singing) > _UNLIKELY and maps() and not placed(in_rooms=True):
            # The maps cannot part these few, but Song can take a singer from what accompanies.
            sparse *= 1 - singing
        as_sources["music"] = max(sparse, off_centre * placed() if off_centre > _UNLIKELY else 0)
    if other > _UNLIKELY:
        as_sources["other"] = placed() or notes_at_once(clip.stereo())
    own = {"speech": speech, "music": music, "other": other}
    sources = sum(own[kind] * chance for kind, chance in as_sources.items())
    chances = {kind: own[kind] * (1 - as_sources[kind]) for kind in own}
    found = {section.kind for section in sections_in(heard, clip)}
    if "music" in found and "speech" not in found:
        # A conversation would have nobody in it, so that can only be the second reading.
        both = chances["speech"] + chances["music"]
        chances["speech"] = min(chances["speech"], both / 3)
        chances["music"] = both - chances["speech"]
    return KindProbabilities(chances | {"sources": sources})
