"""The first step of a separation: look at the recording and propose sources."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from sepstudio.audio.clip import Clip
from sepstudio.errors import SepStudioError, about
from sepstudio.locate.channels import downmix, why_not_stereo
from sepstudio.locate.diagnosis import Scene, diagnose, explained
from sepstudio.locate.directions import direction_peaks, flanks
from sepstudio.locate.duet import HistogramSettings, duet_peaks
from sepstudio.locate.evidence import Evidence, EvidenceSettings, Span, gather
from sepstudio.locate.onsets import find_onsets
from sepstudio.locate.peaks import Peaks
from sepstudio.locate.pitch.salience import Candidates, find_candidates
from sepstudio.locate.pitch.tracking import ANY_PITCH, MOST_VOICES, Contour, estimate_count, track
from sepstudio.locate.source import Position, Source, numbered, pair_up
from sepstudio.progress import Progress
from sepstudio.separation.methods import METHODS
from sepstudio.separation.pitch.method import PITCH
from sepstudio.separation.settings import Settings
from sepstudio.transforms.base import Transform
from sepstudio.transforms.catalogue import REPRESENTATIONS

NO_PITCH = "No pitched source found: this is noise, percussion, or too many sounds at once."

# More onset peaks than this come from the effects of a produced mix, or from noise.
_MOST_ARRIVALS = 7

# A transform learns as it is used (sampled filters, chosen windows), so its users share one.
_LATEST: WeakKeyDictionary[Clip, dict[str, tuple[object, Transform]]] = WeakKeyDictionary()
_building = threading.Lock()


@dataclass(frozen=True, eq=False)
class Survey:
    transform: Transform
    evidence: Evidence | None
    """None when the sources go by pitch."""
    scene: Scene
    sources: tuple[Source, ...]
    """The proposal, numbered from left to right."""
    warnings: tuple[str, ...]
    """Doubts about the proposal."""
    candidates: Candidates | None = None
    contours: tuple[Contour, ...] = ()
    lone: Position | None = None
    """The one position that stands out, if there is only one."""

    @property
    def flanked(self) -> bool:
        """Whether the proposal is that position, and one to either side for the rest."""
        return self.lone is not None and len(self.sources) > 1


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


def survey(
    clip: Clip, settings: Settings, progress: Progress, region: Span | None = None
) -> Survey:
    """Find the sources in a clip, or in a region of it."""
    by_pitch = why_not_stereo(clip) or settings.method == PITCH.name
    transform = build_transform(clip, settings)
    if by_pitch:
        return _by_pitch(clip, transform, settings.count, progress)
    evidence = gather(
        clip, transform, settings.group(EvidenceSettings), progress.part(0, 0.4), region
    )
    if region is not None:
        clip = replace(clip, samples=clip.samples[:, slice(*region)])
        with about("the region to fit on"):
            if why := why_not_stereo(clip):
                raise SepStudioError(why)
    scene, peaks = _locate(clip, evidence, settings, progress.part(0.4, 1))
    positions, warnings = peaks.positions, _doubts(scene, peaks, settings.count)
    alone = len(positions) == 1 and settings.count is None and not scene.diffuse
    lone = positions[0] if alone else None
    if lone and 10 < lone.angle < 80 and explained(evidence.votes, positions, clip.rate) < 0.8:
        positions += flanks(evidence.votes, lone)
        warnings = [
            "Only one position stands out, so the stems are what lies there and what lies to "
            "either side. Instruments that share a position stay together."
        ]
    return Survey(transform, evidence, scene, numbered(positions), tuple(warnings), lone=lone)


def unclaimed(
    clip: Clip,
    settings: Settings,
    sources: Sequence[Source],
    region: Span | None,
    progress: Progress,
) -> Position:
    """Where one more source most likely is. With no peak left, the centre."""
    found = survey(clip, replace(settings, count=len(sources) + 1), progress, region).sources
    claimed = pair_up(sources, found).values()
    return next((s.position for index, s in enumerate(found) if index not in claimed), Position(45))


def _by_pitch(clip: Clip, transform: Transform, count: int | None, progress: Progress) -> Survey:
    if count is not None and count > MOST_VOICES:
        raise SepStudioError(f"at most {MOST_VOICES} sources can be followed by pitch, not {count}")
    candidates = find_candidates(clip, downmix(clip), progress.part(0, 0.6))
    scene, clear = Scene("mono", 1, False), estimate_count(candidates)
    if not clear:
        return Survey(transform, None, scene, (), (NO_PITCH,), candidates)
    contours = track(candidates, [ANY_PITCH] * (count or clear), progress.part(0.6, 1))
    sources = tuple(Source(45, number=number) for number in range(1, len(contours) + 1))
    doubts = [f"{count} sources were asked for, but no more than {clear} clearly sound at once."]
    return Survey(
        transform,
        None,
        scene,
        sources,
        tuple(doubts if clear < len(sources) else ()),
        candidates,
        contours,
    )


def _locate(
    clip: Clip, evidence: Evidence, settings: Settings, progress: Progress
) -> tuple[Scene, Peaks]:
    histogram, count = settings.group(HistogramSettings), settings.count
    # The diagnosis needs the sources that are there, whatever was asked for.
    natural = duet_peaks(
        evidence, replace(histogram, histogram="wrap-proof"), None, progress.part(0, 0.5)
    )
    # What a codec has moved to the centre is no sign of a room.
    centre = (Position(45),) if evidence.coarse and natural.positions else ()
    scene = diagnose(evidence.votes, natural.positions + centre, clip.rate)
    method = METHODS.get(settings.method)
    ignores_delays = method is not None and not method.uses_delays
    if scene.kind == "reverberant":
        onsets = find_onsets(clip, histogram.longest_delay, progress.part(0.5, 0.8))
        crowded = onsets.arrivals > max(_MOST_ARRIVALS, 2 * (count or 0))
        if crowded or not onsets.any_delayed(clip.rate):
            scene = replace(scene, kind="wide")
        elif histogram.histogram != "classic" and not ignores_delays:
            return replace(scene, diffuse=False), onsets.peaks(count)
    free = method is None or not method.own_peaks
    if ignores_delays or (free and scene.kind in ("panned", "wide")):
        return scene, direction_peaks(evidence, histogram, count, progress.part(0.8, 1))
    if histogram.histogram != "classic" and count in (None, len(natural.positions)):
        return scene, natural
    return scene, duet_peaks(evidence, histogram, count, progress.part(0.8, 1))


def _doubts(scene: Scene, peaks: Peaks, count: int | None) -> list[str]:
    clear = len(peaks.positions) - peaks.doubtful
    if scene.diffuse:
        return [
            "No position stands out clearly: the channels have little in common, so the stems "
            "may be arbitrary."
        ]
    if count is not None and clear < count:
        weaker = f" {peaks.doubtful} more went to weaker peaks." if peaks.doubtful else ""
        return [f"{count} sources were asked for, but the recording clearly shows {clear}.{weaker}"]
    if clear == 1 and count is None:
        return [
            "Only one position stands out, so its stem is the whole recording. Give it a width "
            "to split it from the rest, or ask for more sources."
        ]
    return []
