"""Segmentation: making turns out of each position's share of the arrivals in each step.

It uses hysteresis. A high share starts a turn, and a lower one is enough to keep it going.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.stretches import bridged, runs
from sepstudio.families.conversation.cue import MIN_ACTIVITY
from sepstudio.families.conversation.diarization_result import PAUSE_STEPS
from sepstudio.features.spatial_signatures import Arrivals

# Shares are taken over the arrivals of 0.3 s.
_SMOOTHING_STEPS = 5
# This share starts a turn, if it is reached in two steps.
_START_SHARE = 0.45
# This share keeps a turn going.
_CONTINUE_SHARE = 0.2
# Where all talk at once, this share does.
_CONTINUE_SHARE_IN_OVERLAP = 0.05
# Where all talk at once, a turn goes on over a pause of a whole second.
_PAUSE_STEPS_IN_OVERLAP = 16
# A *burst* is a single step with so many arrivals from one position. It starts a turn too.
_BURST_ARRIVALS = 14
# The arrivals of a burst must be this share of all those in its step.
_BURST_SHARE = 0.6


def activities_from_shares(
    shares: np.ndarray, arrivals: Arrivals, speech: np.ndarray, *, overlapped: bool
) -> np.ndarray:
    """Return activities (positions, steps), from shares (positions, steps with arrivals).

    `speech` (steps,) is true where somebody speaks, and `overlapped` says that all talk at once.
    """
    evidence = np.zeros((len(shares), len(speech)), np.float32)
    evidence[:, arrivals.steps] = shares * np.sqrt(arrivals.total)
    smoothed = scipy.ndimage.uniform_filter1d(evidence, _SMOOTHING_STEPS)
    bursts = np.zeros(evidence.shape, bool)
    arrival_counts = shares * arrivals.total
    bursts[:, arrivals.steps] = (shares > _BURST_SHARE) & (arrival_counts > _BURST_ARRIVALS)
    turns = _detect_turns(smoothed / (smoothed.sum(axis=0) + 0.3), bursts, speech, overlapped)
    if turns.any():
        # Speech that is in nobody's turn goes to whoever has the nearest one.
        unassigned = ~turns.any(axis=0)
        nearest = scipy.ndimage.distance_transform_edt(unassigned, return_indices=True)[1][0]
        turns |= turns[:, nearest] & speech
    activities = np.square(evidence + 0.2 * smoothed) * turns
    activities /= activities.sum(axis=0) + 1e-9
    return (bridged(turns, PAUSE_STEPS) * np.maximum(activities, MIN_ACTIVITY)).astype(np.float32)


def _detect_turns(
    shares: np.ndarray, bursts: np.ndarray, speech: np.ndarray, overlapped: bool
) -> np.ndarray:
    """Return a mask of the turns, from smoothed shares and bursts, all (positions, steps)."""
    continue_share = _CONTINUE_SHARE_IN_OVERLAP if overlapped else _CONTINUE_SHARE
    pause_steps = _PAUSE_STEPS_IN_OVERLAP if overlapped else PAUSE_STEPS
    turns = bridged(bursts | (speech & (shares > continue_share)), pause_steps)
    # A turn needs two votes: one burst, or two steps above the starting share.
    votes = 2 * bursts + (speech & (shares > _START_SHARE))
    for row, row_votes in zip(turns, votes, strict=True):
        for start, stop in runs(row):
            row[start:stop] = row_votes[start:stop].sum() >= 2
    return turns
