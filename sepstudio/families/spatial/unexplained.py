"""What the markers leave unexplained: the bins far from all of them, and the peaks among those."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_peaks
from sepstudio.families.spatial.evidence import Evidence, Votes
from sepstudio.families.spatial.peaks import climb, reach_of, sharpness, spread_around
from sepstudio.features.position import Position, Source
from sepstudio.progress import Progress

# A peak that is sharper than this is a source. Where sources only overlap the votes are spread
# evenly, which gives a sharpness of a ninth; a source gives from 0.2 to 0.8.
_SHARP = 0.18
# A peak that is sharper than this is still a candidate.
_FAINTLY_SHARP = 0.13
_FURTHER_PEAKS = 4
# Degrees around a loud source's peak in which its own skirts would outshine a faint one.
_SKIRT = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A peak that may be a source."""

    position: Position
    clear: bool
    """Whether it is sharp enough to be offered without being looked for."""
    votes: Votes
    """Those at its top."""

    def is_claimed(self, sources: Sequence[Source], rate: int, spread: float) -> bool:
        """Whether the sources account for most of it."""
        weight = self.votes.weight
        return bool(weight[far_from(sources, self.votes, rate, spread)].sum() <= weight.sum() / 2)


def votes_of(bins: StereoBins) -> Votes:
    """A vote for each of a row of bins, weighted as the histograms' own are."""
    weight = (bins.stokes[0] / (bins.stokes[0].max(initial=0) + np.float32(1e-38))) ** 0.25
    return Votes(bins.stokes[1:], bins.omega, weight, np.zeros_like(weight), bins.seconds)


def bins_of(evidence: Evidence) -> StereoBins:
    """The sampled single bins, at the recording's own level."""
    points = evidence.points
    hertz = points.omega * np.float32(evidence.rate / (2 * np.pi))
    values = points.values * np.float32(evidence.loudest)
    return StereoBins(values, hertz, points.seconds, evidence.rate)


def far_from(
    sources: Sequence[Source], votes: Votes, rate: int, spread: float
) -> NDArray[np.bool_]:
    """The votes that no source accounts for, where peaks have a radius of `spread` degrees."""
    far, hertz = np.ones(len(votes), bool), votes.omega * np.float32(rate / (2 * np.pi))
    for source in sources:
        chord = source.width and math.degrees(math.sin(math.radians(source.width)))
        reach = chord or reach_of(votes, spread)
        near = votes.distance(source if source.path else source.position) <= reach
        low, high = source.frequencies or (0, np.inf)
        far &= ~(near & (low <= hertz) & (hertz <= high))
    return far


def left_over(evidence: Evidence, sources: Sequence[Source], spread: float) -> Evidence:
    """Only the bins that are far from every source.

    Most of those are overlaps of the sources, so the votes that surely hold one count for more.
    """
    votes, rate = evidence.votes, evidence.rate
    votes = replace(votes, weight=votes.weight / (1 + (votes.uncertainty / (2 * spread)) ** 2) ** 2)
    points = far_from(sources, votes_of(bins_of(evidence)), rate, spread)
    far = far_from(sources, votes, rate, spread + _SKIRT)
    return replace(evidence, votes=votes.where(far), points=evidence.points.where(points))


def find_candidates(
    evidence: Evidence, settings: HistogramSettings, found: int, progress: Progress
) -> list[Candidate]:
    """The sharp peaks, strongest first, among a few more than the number that were `found`."""
    votes, settings = evidence.votes, replace(settings, histogram="wrap-proof")
    peaks = duet_peaks(evidence, settings, found + _FURTHER_PEAKS, progress).positions
    spread, candidates = spread_around(votes, peaks[0]) if peaks else 1, []
    for peak in peaks:
        if (sharp := sharpness(votes, peak, spread)) > _FAINTLY_SHARP:
            undelayed = abs(peak.delay) < 0.05
            flat = climb(votes, Position(peak.angle), delays=False) if undelayed else peak
            top = votes.where(votes.distance(peak) < spread)
            candidates.append(Candidate(flat, sharp > _SHARP, top))
    return candidates
