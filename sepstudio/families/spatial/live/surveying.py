"""A tracker that also looks at DUET's map of the recent past, once a second.

The plain tracker goes by onsets, which withstand echoes and follow a walker. But it takes sources
with nearly the same delay for one. Where there are no echoes and nobody moves, the map's peaks are
far sharper, so they take its talkers' places.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Sequence

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import Talker
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_peaks
from sepstudio.families.spatial.evidence import (
    Evidence,
    EvidenceSettings,
    Votes,
    evidence_of,
    sample_rows,
)
from sepstudio.families.spatial.live.model import distance_between
from sepstudio.families.spatial.live.tracker import TalkerTracker
from sepstudio.families.spatial.mixing_type import diagnose, explained
from sepstudio.features.position import MOST_SOURCES, Position, Source, pair_up
from sepstudio.progress import Progress

# The map is made of the last so many seconds.
_SECONDS = 5
# It takes about this many votes.
_VOTES = 12_000
# A talker walks whose delay has changed by this many seconds, the same way, in two of those.
_STRIDE_SECONDS = 2.5e-5
# So does one whose angle has changed this much, along a path that explains more than a peak does.
_STRIDE_DEGREES = 3
# Two peaks are the same within this distance, which is about three degrees.
_SAME_PEAK = 0.003
# A talker is on a peak within this distance, which is about ten degrees.
_ON_A_PEAK = 0.03
# Each time that a peak is seen, its strength goes this share of the way to 1.
_GAIN = 0.3
# Each time that it is missed while others are seen, it keeps this share.
_KEPT = 0.9


class SurveyingTracker:
    """Lists the talkers in stereo sound at a rate in Hz, however that is cut into blocks."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._tracker = TalkerTracker(rate)
        self._transform = Stft(rate, StftSettings(overlap=50))
        self._recent = np.zeros((2, _SECONDS * rate), np.float32)
        self._heard = 0
        self._history: deque[dict[int, Position]] = deque(maxlen=_SECONDS)
        self._peaks: dict[int, Talker] = {}
        self._is_sharp = False
        self._own_keys = itertools.count(-1, -1)

    @property
    def talkers(self) -> tuple[Talker, ...]:
        """The talkers so far, strongest first. Beside sharp peaks, others are only candidates."""
        if not self._is_sharp:
            return self._tracker.talkers
        peaks = sorted(self._peaks.values(), key=lambda peak: -peak.strength)
        others = (
            talker._replace(strength=talker.strength * _GAIN * _KEPT, is_clear=False)
            for talker in self._tracker.talkers
            if talker.key not in self._peaks and self._peak_at(talker.position, _ON_A_PEAK) is None
        )
        return (*peaks, *others)

    def hear(self, samples: Samples) -> None:
        """Take the next samples, of shape (2, n) for any n."""
        rate = self._rate
        while samples.shape[1]:
            filled = self._heard % rate
            piece, samples = samples[:, : rate - filled], samples[:, rate - filled :]
            self._recent[:, -rate:][:, filled : filled + piece.shape[1]] = piece
            self._tracker.hear(piece)
            self._heard += piece.shape[1]
            if self._heard % rate == 0:
                self._survey(self._recent[:, -self._heard :])
                self._recent[:, :-rate] = self._recent[:, rate:]

    def _survey(self, recent: Samples) -> None:
        """Bring the peaks up to date from the samples (2, n). Silence changes nothing."""
        clear = [talker for talker in self._tracker.talkers if talker.is_clear]
        self._history.append({talker.key: talker.position for talker in clear})
        if (loudest := np.abs(recent).max()) < 1e-20:
            return
        evidence = self._evidence(recent / loudest)
        found = duet_peaks(evidence, HistogramSettings(), None, Progress()).positions
        self._is_sharp = diagnose(evidence.votes, found, self._rate).kind in ("panned", "delayed")
        if self._is_sharp and any(self._walks(talker, evidence.votes, found) for talker in clear):
            self._is_sharp, self._peaks = False, {}
        if self._is_sharp:
            self._take(found, clear)

    def _evidence(self, recent: Samples) -> Evidence:
        """Return a sample of the bins of samples (2, n), as the maps of a file are made from."""
        transform, length = self._transform, recent.shape[1]
        tiers = transform.analyse(recent, 0, length).tiers
        inner = transform.longest_window // 2, length - transform.longest_window // 2
        rows = sample_rows(tiers, inner, transform, 1.0, (_VOTES, 100), np.random.default_rng(0))
        return evidence_of(rows, EvidenceSettings.magnitude_threshold, self._rate)

    def _walks(self, talker: Talker, votes: Votes, peaks: Sequence[Position]) -> bool:
        """Tell whether a talker is on the move, and the tracker has not just changed its mind."""
        seen = {
            second: places[talker.key]
            for second, places in enumerate(self._history, 1)
            if talker.key in places
        }
        angles, delays = np.transpose(list(seen.values()))
        strides = np.diff(delays) / (_STRIDE_SECONDS * self._rate)
        if max((strides > 1).sum(), (strides < -1).sum()) >= 2:
            return True
        if np.ptp(angles) < _STRIDE_DEGREES:
            return False
        path = Source(delay=talker.position.delay, path=tuple(zip(seen, angles, strict=True)))
        nearest = min(peaks, key=lambda peak: distance_between(peak, talker.position, self._rate))
        return explained(votes, (path,), self._rate) > explained(votes, (nearest,), self._rate)

    def _take(self, found: Sequence[Position], tracked: Sequence[Talker]) -> None:
        """Strengthen the peaks that were seen again, add the new, and weaken the others.

        A new peak takes over the key of the nearest `tracked` talker who has no peak yet.
        """
        keys = [self._peak_at(position, _SAME_PEAK) for position in found]
        new = [index for index, key in enumerate(keys) if key is None]
        spare = [
            talker
            for talker in tracked
            if talker.key not in self._peaks and self._peak_at(talker.position, _ON_A_PEAK) is None
        ]
        if new and spare:
            pairs = pair_up([found[index] for index in new], [each.position for each in spare])
            for index, talker in pairs.items():
                keys[new[index]] = spare[talker].key
        peaks = {
            key: peak._replace(
                strength=_KEPT * peak.strength, silent_seconds=peak.silent_seconds + 1
            )
            for key, peak in self._peaks.items()
        }
        for position, known in zip(found, keys, strict=True):
            key = next(self._own_keys) if known is None else known
            before = self._peaks[key].strength if key in self._peaks else 0.0
            peaks[key] = Talker(key, position, before + _GAIN * (1 - before), key == known, 0.0)
        strongest = sorted(peaks.values(), key=lambda peak: -peak.strength)[:MOST_SOURCES]
        self._peaks = {peak.key: peak for peak in strongest}

    def _peak_at(self, position: Position, reach: float) -> int | None:
        """Return the key of the nearest known peak, if it is within a distance."""
        distances = {
            key: distance_between(position, peak.position, self._rate)
            for key, peak in self._peaks.items()
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        return None if nearest is None or distances[nearest] > reach else nearest
