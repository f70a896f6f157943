"""Choosing between the maps and the onsets, and proposing positions from the one that suits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sepstudio.audio.clip import Clip
from sepstudio.families.spatial.directions import direction_peaks, flanks
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_peaks
from sepstudio.families.spatial.evidence import Evidence
from sepstudio.families.spatial.mixing_type import diagnose, explained
from sepstudio.families.spatial.movers import LEAST_SHARE, find_movers, retraced, unexplained
from sepstudio.families.spatial.onsets import find_onsets
from sepstudio.families.spatial.peaks import Peaks, mass
from sepstudio.features.position import Position, Source
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

# More onset peaks than this come from the effects of a produced mix, or from noise.
_MOST_ARRIVALS = 7
# A lone position that explains less than this has enough beside it to make two more stems.
_ALL_THERE_IS = 0.8
# Paths are believed only in a dry mixture, where they and the peaks explain this much.
_DRY = 0.6


@dataclass(frozen=True)
class Positions:
    """The sources that are proposed, with the kind of mixture and doubts for the user."""

    scene: Scene
    positions: tuple[Position | Source, ...]
    """A source that moves is a `Source`."""
    doubts: tuple[str, ...]
    lone: Position | None
    """The one position that stands out, if there is only one."""


def find_positions(
    clip: Clip,
    evidence: Evidence,
    histogram: HistogramSettings,
    count: int | None,
    progress: Progress,
    *,
    either_map: bool,
    delays: bool,
) -> Positions:
    """Without `delays` they come from the directions. With, from DUET's map or `either_map`."""
    # The diagnosis needs the sources that are there, whatever was asked for.
    natural = duet_peaks(
        evidence, replace(histogram, histogram="wrap-proof"), None, progress.part(0, 0.4)
    )
    if moving := _with_movers(evidence, natural, histogram, count, progress.part(0.4, 0.5), delays):
        return moving
    scene, peaks = _locate(clip, evidence, natural, histogram, count, progress, either_map, delays)
    positions, doubts = peaks.positions, _doubts(scene, peaks, count)
    lone = positions[0] if len(positions) == 1 and count is None and not scene.diffuse else None
    sided = lone is not None and 10 < lone.angle < 80
    if lone and sided and explained(evidence.votes, positions, clip.rate) < _ALL_THERE_IS:
        positions += flanks(evidence.votes, lone)
        doubts = [
            "Only one position stands out, so the stems are what lies there and what lies to "
            "either side. Instruments that share a position stay together."
        ]
    return Positions(scene, positions, tuple(doubts), lone)


def _with_movers(
    evidence: Evidence,
    natural: Peaks,
    histogram: HistogramSettings,
    count: int | None,
    progress: Progress,
    delays: bool,
) -> Positions | None:
    """The sources that move, and the peaks of what they leave. None if all stand still."""
    votes, classic = evidence.votes, histogram.histogram == "classic"
    movers = [] if classic else find_movers(votes, natural.positions, count, progress.part(0, 0.8))
    if not movers or explained(votes, (*movers, *natural.positions), evidence.rate) < _DRY:
        return None
    rest = replace(evidence, votes=unexplained(votes, movers))

    def is_clear(peak: Position) -> bool:
        return mass(rest.votes, peak, 1) > LEAST_SHARE / 2 * votes.weight.sum()

    scene = diagnose(rest.votes, tuple(filter(is_clear, natural.positions)), evidence.rate)
    delayed = scene.kind == "delayed"
    pick = duet_peaks if delayed and delays else direction_peaks
    wanted = count and count - len(movers)
    peaks = Peaks(()) if wanted == 0 else pick(rest, histogram, wanted, progress.part(0.8, 1))
    still = tuple(peak for peak in peaks.positions if count or is_clear(peak))
    places = retraced(votes, (*still, *movers))
    if not (moving := len(places) - len(still)):
        return None
    clear, doubts = moving + sum(map(is_clear, still[: len(still) - peaks.doubtful])), []
    if count and clear < count:
        doubts.append(_too_few(count, clear, len(places) - clear))
    if moving > 1:
        doubts.append("Several sources move, and may swap paths where they meet or pause.")
    scene = Scene("delayed" if delayed else "panned", 1, False)
    return Positions(scene, tuple(places), tuple(doubts), None)


def _locate(
    clip: Clip,
    evidence: Evidence,
    natural: Peaks,
    histogram: HistogramSettings,
    count: int | None,
    progress: Progress,
    either_map: bool,
    delays: bool,
) -> tuple[Scene, Peaks]:
    # What a codec has moved to the centre is no sign of a room.
    centre = (Position(45),) if evidence.coarse and natural.positions else ()
    scene = diagnose(evidence.votes, natural.positions + centre, clip.rate)
    if scene.kind == "reverberant":
        onsets = find_onsets(clip, histogram.longest_delay, progress.part(0.5, 0.8))
        crowded = onsets.arrivals > max(_MOST_ARRIVALS, 2 * (count or 0))
        if crowded or not onsets.any_delayed(clip.rate):
            scene = replace(scene, kind="wide")
        elif histogram.histogram != "classic" and delays:
            return replace(scene, diffuse=False), onsets.peaks(count)
    if not delays or (either_map and scene.kind in ("panned", "wide")):
        return scene, direction_peaks(evidence, histogram, count, progress.part(0.8, 1))
    if histogram.histogram != "classic" and count in (None, len(natural.positions)):
        return scene, natural
    return scene, duet_peaks(evidence, histogram, count, progress.part(0.8, 1))


def _too_few(count: int, clear: int, doubtful: int) -> str:
    weaker = f" {doubtful} more went to weaker peaks." if doubtful else ""
    return f"{count} sources were asked for, but the recording clearly shows {clear}.{weaker}"


def _doubts(scene: Scene, peaks: Peaks, count: int | None) -> list[str]:
    clear = len(peaks.positions) - peaks.doubtful
    if scene.diffuse:
        return [
            "No position stands out clearly: the channels have little in common, so the stems "
            "may be arbitrary."
        ]
    if count is not None and clear < count:
        return [_too_few(count, clear, peaks.doubtful)]
    if clear == 1 and count is None:
        return [
            "Only one position stands out, so its stem is the whole recording. Give it a width "
            "to split it from the rest, or ask for more sources."
        ]
    return []
