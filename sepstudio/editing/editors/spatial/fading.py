"""The analysis from which the maps of a live recording are drawn."""

from __future__ import annotations

from dataclasses import dataclass, field

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.registry import ANALYSERS
from sepstudio.editing.live.models import Live
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.fading import FadingAnalysis
from sepstudio.progress import Progress

# The maps are drawn anew this often.
_STEP_SECONDS = 0.2


@dataclass(frozen=True)
class _Request:
    """What the analysis depends on."""

    clip: Clip
    length: int
    memory_seconds: float = field(compare=False)
    earlier: FadingAnalysis | None = field(compare=False)


def derive_fading(live: Live) -> Derived[FadingAnalysis]:
    """Derive each analysis from the last. If one takes too long, the next takes a longer step."""

    def request() -> tuple[_Request] | None:
        clip = live.capture.clip
        if clip is None:
            return None
        length = clip.length - clip.length % round(_STEP_SECONDS * clip.rate)
        return (_Request(clip, length, live.memory_seconds, fading.last_value),)

    fading: Derived[FadingAnalysis] = Derived(
        live.graph,
        "Drawing the maps",
        request,
        _continue,
        Priority.PICTURE,
        needed=lambda: True,
        interrupts=lambda older, newer: False,
    )
    return fading


def _continue(request: _Request, progress: Progress) -> FadingAnalysis:
    kind = ANALYSERS[PositionCue.key]
    earlier = request.earlier or FadingAnalysis.first(kind, request.clip, HistogramSettings())
    analysis = earlier.continued(request.length, request.memory_seconds)
    analysis.prepare_pictures()
    return analysis
