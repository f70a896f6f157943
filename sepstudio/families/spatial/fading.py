"""The maps of a live recording, in which each bin counts for less the longer ago it was heard."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser
from sepstudio.dsp.base import round_size
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.evidence import Rows, evidence_of, sample_rows
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.features.scene import LIVE_SCENE

_WINDOW_SECONDS = 0.064
# Higher bins hold little of speech, and would take most of the time.
_HIGHEST_HZ = 7500
# A bin is forgotten after this many memories, when it counts for a twentieth.
_MEMORIES_KEPT = 3
# The maps are drawn from about this many bins, however long the memory.
_VOTES = 12_000
_POINTS = 8_000
_THRESHOLD_DB = -50.0
# After a gap, no more than this is caught up with.
_MOST_NEW_SECONDS = 1.0
# The maps are at their brightest while their bins weigh at least this share of the most of late.
_BRIGHT_SHARE = 0.5
# That most sinks to a third in this time, so that a quiet talker is soon as bright as a loud one.
_SINKING_SECONDS = 30.0
# The rows of `Rows` that hold what a bin counts for. The last one holds its time.
_WEIGHT_ROW = 5
_COUNT_ROW = 3
_NO_ROWS = Rows(np.zeros((8, 0), np.float32), np.zeros((5, 0), np.complex64))


@dataclass(frozen=True, eq=False, kw_only=True)
class FadingAnalysis(PositionAnalysis):
    """The analysis of the recent past. Each is made from the one before and the sound since."""

    rows: Rows = _NO_ROWS
    heard_samples: int = 0
    most_weight: float = 0.0
    """The most that all the votes together have weighed of late."""

    @classmethod
    def first(cls, kind: Analyser, clip: Clip, histogram: HistogramSettings) -> FadingAnalysis:
        """Return the analysis of a recording of which nothing has been heard."""
        transform = Stft(clip.rate, StftSettings(round_size(_WINDOW_SECONDS * clip.rate)))
        evidence = evidence_of(_NO_ROWS, _THRESHOLD_DB, clip.rate)
        return cls(kind, clip, transform, LIVE_SCENE, (), evidence=evidence, histogram=histogram)

    @cached_property
    def maps(self) -> Maps:
        """Maps are scaled to their highest peak, so these are dimmed to let a silence show."""
        maps = draw_maps(self.evidence, self.histogram)
        weight = float(self.evidence.votes.weight.sum())
        brightness = min(1.0, weight / (_BRIGHT_SHARE * self.most_weight or 1))
        return replace(
            maps,
            duet=replace(maps.duet, heights=brightness * maps.duet.heights),
            angles=brightness * maps.angles,
            scatter=brightness * maps.scatter,
        )

    def continued(self, length: int, memory_seconds: float) -> FadingAnalysis:
        """Return the analysis once the recording is `length` samples long.

        In `memory_seconds`, what a bin counts for falls to 1/e.
        """
        rate = self.clip.rate
        stop = length - self.transform.longest_window  # Later frames are not complete yet.
        start = max(self.heard_samples, stop - round(_MOST_NEW_SECONDS * rate))
        if stop <= start:
            return self
        passed_seconds = (stop - self.heard_samples) / rate
        oldest_seconds = stop / rate - _MEMORIES_KEPT * memory_seconds
        old = _faded(self.rows, math.exp(-passed_seconds / memory_seconds), oldest_seconds)
        share = (stop - start) / rate / (_MEMORIES_KEPT * memory_seconds)
        rows = Rows.joined([old, self._sample(start, stop, share)])
        evidence = evidence_of(rows, _THRESHOLD_DB, rate)
        sunk = self.most_weight * math.exp(-passed_seconds / _SINKING_SECONDS)
        most_weight = max(sunk, float(evidence.votes.weight.sum()))
        return replace(
            self, evidence=evidence, rows=rows, heard_samples=stop, most_weight=most_weight
        )

    def _sample(self, start: int, stop: int, share: float) -> Rows:
        """Draw that share of all the votes and points from the bins of a span."""
        (tier,) = self.transform.analyse(self.clip.samples, start, stop).tiers
        bands = np.searchsorted(self.transform.frequencies, _HIGHEST_HZ)
        low = replace(tier, values=tier.values[:, :bands])
        quotas = share * _VOTES, share * _POINTS
        random = np.random.default_rng(start)
        return sample_rows([low], (start, stop), self.transform, 1.0, quotas, random)


def _faded(rows: Rows, factor: float, oldest_seconds: float) -> Rows:
    votes = rows.votes[:, rows.votes[-1] >= oldest_seconds]
    points = rows.points[:, rows.points[-1].real >= oldest_seconds]
    votes[_WEIGHT_ROW] *= factor
    points[_COUNT_ROW] *= factor
    return Rows(votes, points)
