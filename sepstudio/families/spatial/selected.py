"""The source that some selected bins stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sepstudio.core.cues.position import DEFAULT_WIDTH
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.errors import SepStudioError
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.directions import direction_peaks
from sepstudio.families.spatial.duet_histogram import duet_peaks
from sepstudio.families.spatial.evidence import Evidence, Votes
from sepstudio.families.spatial.unexplained import bins_of, far_from, votes_of
from sepstudio.features.position import Path, Source
from sepstudio.progress import Progress

# Fewer bins than this give no position.
_FEWEST_BINS = 10
# A range of frequencies that begins below this is taken to begin at 0.
_INAUDIBLE_HZ = 30
# A stroke along pan against time gives a path of at most this many points.
_MOST_PATH_POINTS = 9
# It gives a path only if it spans more than this.
_LEAST_TRAVEL_DEGREES = 8


def source_of(
    area: Area,
    bins: StereoBins | None,
    found: PositionAnalysis,
    others: Sequence[Source],
    progress: Progress,
) -> Source:
    """At the highest peak of the `bins` of an area. For a lasso, the analysis has bins of its own.

    It gets the area's frequencies as its range if those were drawn round, or if nothing else sets
    it apart from the `others`. With no others it gets a width, or it would take everything.
    """
    lasso, rate, spread = area.lasso, found.evidence.rate, found.scene.spread
    if lasso and bins is None:
        bins = (sampled := bins_of(found.evidence)).where(lasso.holds(sampled))
    if bins is None or len(bins) < _FEWEST_BINS:
        raise SepStudioError("there is next to no sound in the selection")
    votes = votes_of(bins)
    settings = replace(found.histogram, histogram="wrap-proof")
    pick = direction_peaks if found.scene.kind in ("panned", "wide") else duet_peaks
    peaks = pick(Evidence(votes, found.evidence.points, 0, rate, 1), settings, 1, progress)
    source = Source(*peaks.positions[0], None if others else DEFAULT_WIDTH)
    if lasso and lasso.plane == "time":
        return replace(source, path=_path_within(lasso, votes, bins))
    at_it = votes.where(votes.distance(source.position) < 2 * spread)
    taken = len(at_it) and far_from(others, at_it, rate, spread).mean() < 0.5
    low, high = lasso.extent if lasso else area.bounds[2:]
    if lasso.plane == "frequency" if lasso else taken and not area.is_span:
        lowest = round(low) if low > _INAUDIBLE_HZ else 0
        return replace(source, frequencies=(lowest, round(min(high, rate / 2)) + 1))
    if taken:
        raise SepStudioError("its sound lies where a marker is already")
    return source


def _path_within(lasso: Lasso, votes: Votes, bins: StereoBins) -> Path:
    """Through the median pan of each stretch of time. Empty if that hardly changes."""
    times, points = np.linspace(*lasso.extent, _MOST_PATH_POINTS), []
    for time in times:
        near = np.abs(bins.seconds - time) < (times[1] - times[0]) / 3
        if near.sum() >= _FEWEST_BINS:
            weights = votes.weight[near] ** 2
            pan = np.quantile(bins.pan[near], 0.5, weights=weights, method="inverted_cdf")
            when = np.average(bins.seconds[near], weights=weights)
            points.append((round(float(when), 3), round(float(pan), 1)))
    moves = len(points) > 1 and np.ptp([pan for _, pan in points]) > _LEAST_TRAVEL_DEGREES
    return tuple(points) if moves else ()
