"""What kind of recording Auto takes a clip for, and how sure it is.

The listener, a small network, hears speech, music or other sound. Any of these may still be one of
the papers' mixtures, with a few sources at once, which is the fourth kind: "sources".
"""

from __future__ import annotations

import math
from collections.abc import Callable

from sepstudio.audio.clip import Clip, feature
from sepstudio.auto.band import BandSigns, band_signs, content_with_band, placed_apart, soloists
from sepstudio.auto.evidence import TURNS_SECONDS, has_notes_at_once, voices_at_once
from sepstudio.core.analyser import Analysis, KindProbabilities
from sepstudio.features.content import MUSIC, content, summary
from sepstudio.features.hearing import Overview, overviews, pieces
from sepstudio.features.listener import VOICE
from sepstudio.features.sections import sections_in
from sepstudio.progress import Progress

_MOST_PIECES = 8
"""The listener hears at most this many pieces, which are spread over the recording."""
_SHORTEST_SECONDS = 1.1
"""A shorter clip is taken for a few sources, without listening."""
_UNLIKELY_PROBABILITY = 0.05
"""A reading that is less likely than this is not worth the search for evidence against it."""
_PLAIN_SPEECH_PROBABILITY = 0.98
"""Speech that is this sure, with no music, is not worth the search for a band."""
_SHARP_PEAKS_PROBABILITY = 0.97
"""The probability that a few sharp peaks on the maps are a few sources."""
_ONE_PLACE_PROBABILITY = 0.4
"""Music from one place in a room may be a song to take apart, or one source among others."""
_WITHOUT_ECHOES = ("panned", "delayed")
_WITH_POSITIONS = (*_WITHOUT_ECHOES, "reverberant")
_ANY_SCENE = (*_WITH_POSITIONS, "wide")

_Maps = Callable[[], Analysis | None]
"""A function that returns the analysis by position, or None if the clip has no positions."""


@feature
def kind_probabilities_of(clip: Clip, maps: _Maps, progress: Progress) -> KindProbabilities:
    """Return how likely a clip is to be speech, music, other sound or a few sources.

    The networks share the probability among the first three. Physical evidence then moves a part
    of each share to "sources". `maps` is called only if its evidence is needed.
    """
    if clip.duration < _SHORTEST_SECONDS:
        return KindProbabilities({"sources": 1.0})
    every = pieces(clip)
    chosen = every[len(every) // (2 * _MOST_PIECES) :: math.ceil(len(every) / _MOST_PIECES)]
    overview = Overview.joined(list(overviews(clip, chosen, progress)))
    statistics = summary(overview)
    speech, music, other = content(statistics).tolist()
    if speech < _PLAIN_SPEECH_PROBABILITY or statistics[MUSIC] > _UNLIKELY_PROBABILITY:
        speech, music, other = content_with_band(statistics, band_signs(clip.stereo())).tolist()
    heard = {"speech": speech, "music": music, "other": other}

    as_sources = dict.fromkeys(heard, 0.0)
    if speech > _UNLIKELY_PROBABILITY:
        as_sources["speech"] = _speech_as_sources(clip, overview, maps)
    if music > _UNLIKELY_PROBABILITY:
        as_sources["music"] = _music_as_sources(band_signs(clip.stereo()), maps)
    if other > _UNLIKELY_PROBABILITY:
        as_sources["other"] = _peaks_as_sources(maps, _WITHOUT_ECHOES) or _notes_as_sources(
            clip.stereo()
        )
    sources = sum(heard[kind] * as_sources[kind] for kind in heard)
    chances = {kind: heard[kind] * (1 - as_sources[kind]) for kind in heard}

    section_kinds = {section.kind for section in sections_in(overview, clip)}
    if "music" in section_kinds and "speech" not in section_kinds:
        # A conversation would have nobody in it, so that can only be the second reading.
        both = chances["speech"] + chances["music"]
        chances["speech"] = min(chances["speech"], both / 3)
        chances["music"] = both - chances["speech"]
    return KindProbabilities(chances | {"sources": sources})


def _speech_as_sources(clip: Clip, overview: Overview, maps: _Maps) -> float:
    """Return the probability that speech is a few voices at once, and not a conversation."""
    power = overview.power.sum(axis=1, dtype=float)
    chance = voices_at_once(clip, power[VOICE] / (power.sum() + 1e-30))
    if clip.duration <= TURNS_SECONDS and clip.channels == 2 and chance < _SHARP_PEAKS_PROBABILITY:
        return max(chance, _peaks_as_sources(maps, _ANY_SCENE))
    return chance


def _music_as_sources(signs: BandSigns, maps: _Maps) -> float:
    """Return the probability that music is a few instruments, and not a song."""
    few, apart = soloists(signs), placed_apart(signs)
    if apart <= max(few, _UNLIKELY_PROBABILITY) or (analysis := maps()) is None:
        return few
    peaks = _peaks_as_sources(maps, _WITH_POSITIONS)
    if analysis.scene.kind == "reverberant":
        peaks = max(peaks, _ONE_PLACE_PROBABILITY)
    return max(few, apart * peaks)


def _notes_as_sources(clip: Clip) -> float:
    """Return the probability that other sound is a few instruments of an unknown kind."""
    chance = soloists(band_signs(clip))
    return chance if chance > 0.5 and has_notes_at_once(clip) else 0.0


def _peaks_as_sources(maps: _Maps, scenes: tuple[str, ...]) -> float:
    """Return the probability that the maps show a few sources, which takes two clear peaks.

    They count only in those kinds of scene.
    """
    analysis = maps()
    if analysis is None or len(analysis.stems) < 2 or analysis.doubts:
        return 0.0
    return _SHARP_PEAKS_PROBABILITY if analysis.scene.kind in scenes else 0.0
