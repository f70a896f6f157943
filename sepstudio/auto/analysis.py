"""The first step of a split: look at the signal and propose stems."""

from __future__ import annotations

import threading
from weakref import WeakKeyDictionary

from sepstudio.audio.clip import Clip
from sepstudio.auto.listening import what_is_heard
from sepstudio.core.cues.filter import Filter
from sepstudio.core.kinds import FOUND_KINDS
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Analysis, FoundCue
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError, about
from sepstudio.families.song.cue import ROLES, SongPart
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress

# A transform learns as it is used (sampled filters, chosen windows), so its users share one.
_LATEST: WeakKeyDictionary[Clip, dict[str, tuple[object, Transform]]] = WeakKeyDictionary()
_building = threading.Lock()
_HEARD_KINDS = {kind.heard_as: kind for kind in FOUND_KINDS if kind.heard_as}
# What these are taken for, unless their sounds come from a few sharp positions.
_UNLESS_PLACED = {"noise": "talk", "spread music": "song"}


def build_transform(clip: Clip, settings: Settings, name: str | None = None) -> Transform:
    """The chosen representation, or the named one, if the clip is long enough for it."""
    name = name or settings.transform
    representation = REPRESENTATIONS[name]
    group: object = settings.group(representation.settings)
    with _building:
        latest = _LATEST.setdefault(clip, {})
        built = latest.get(name)
        if built is None or built[0] != group:
            built = latest[name] = (group, representation.build(clip, group))
    transform = built[1]
    if len(transform.frequencies) > clip.length:
        raise SepStudioError(
            f"these {representation.label} settings give {len(transform.frequencies)} bands, more "
            f"than the recording's {clip.length} samples; use fewer bands or a shorter window"
        )
    return transform


def usual_kind(clip: Clip, split: Split) -> type[FoundCue]:
    """What Auto goes by in all but a conversation or a song."""
    pair = clip.stereo(split.pair)
    return next(kind for kind in FOUND_KINDS if not kind.obstacle(pair, split, "Auto"))


def settled_kind(clip: Clip, split: Split) -> type[FoundCue] | None:
    """The kind of cue by which the stems are told apart, unless Auto has yet to listen.

    Auto keeps to the kind that the stems have, and to the maps if those have been set up.
    """
    settings, usual = split.settings, usual_kind(clip, split)
    if settings.chosen:
        return settings.chosen.finds
    for kind in _HEARD_KINDS.values():
        if any(stem.cue(kind) for stem in split.stems):
            return kind
    mapped = settings.analysis_key() != Settings(count=settings.count).analysis_key()
    given = any(stem.cue(usual) or stem.cue(Filter) for stem in split.stems)
    return usual if given or mapped or split.pair else None


def readings(clip: Clip, split: Split) -> list[type[FoundCue]]:
    """All the kinds that Auto can go by here."""
    return [usual_kind(clip, split), *_HEARD_KINDS.values()]


def likely_kinds(clip: Clip, split: Split, *, songs: bool = True) -> list[type[FoundCue]]:
    """The kind that the split goes by. Of two, it is the second unless the first finds places."""
    if kind := settled_kind(clip, split):
        return [kind]
    heard, usual = what_is_heard(clip.between(split.region)), usual_kind(clip, split)
    kind, count = _HEARD_KINDS.get(_UNLESS_PLACED.get(heard, heard)), split.settings.count
    if kind is None or (kind is SongPart and not (songs and count in (None, len(ROLES)))):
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


def analyse_as(kind: type[FoundCue], clip: Clip, split: Split, progress: Progress) -> Analysis:
    pair, method = clip.stereo(split.pair), split.settings.chosen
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
