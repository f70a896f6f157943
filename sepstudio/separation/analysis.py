"""The first step of a split: look at the signal and propose stems."""

from __future__ import annotations

import threading
from weakref import WeakKeyDictionary

from sepstudio.audio.clip import Clip
from sepstudio.errors import SepStudioError, about
from sepstudio.locate.channels import why_not_stereo
from sepstudio.progress import Progress
from sepstudio.separation.cues.base import Analysis, FoundCue
from sepstudio.separation.cues.kinds import FOUND_KINDS
from sepstudio.separation.settings import Settings
from sepstudio.separation.tree import Split
from sepstudio.transforms.base import Transform
from sepstudio.transforms.catalogue import REPRESENTATIONS

# A transform learns as it is used (sampled filters, chosen windows), so its users share one.
_LATEST: WeakKeyDictionary[Clip, dict[str, tuple[object, Transform]]] = WeakKeyDictionary()
_building = threading.Lock()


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


def kind_for(clip: Clip, split: Split) -> type[FoundCue]:
    """The kind of cue by which the split's stems are told apart."""
    if method := split.settings.chosen:
        return method.finds
    pair = clip.stereo(split.pair)
    return next(kind for kind in FOUND_KINDS if not kind.obstacle(pair, split, "Auto"))


def analyse(clip: Clip, split: Split, progress: Progress) -> Analysis:
    """Find the stems in a clip, or in the split's region of it."""
    pair, kind, method = clip.stereo(split.pair), kind_for(clip, split), split.settings.chosen
    why_not_stereo(pair)  # It refuses silence.
    label = method.label if method else "Auto"
    if why := kind.obstacle(pair, split, label):
        raise SepStudioError(why)
    if split.region is not None:
        with about("the region to fit on"):
            why_not_stereo(part := pair.between(split.region))
            if why := kind.obstacle(part, split, label):
                raise SepStudioError(why)
    return kind.find(pair, split, build_transform(pair, split.settings), progress)
