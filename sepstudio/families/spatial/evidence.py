"""A bounded, well-spread sample of a recording's bins, from which both maps are made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sepstudio.audio.clip import Clip, Span, sampled_spans, spans
from sepstudio.dsp.base import Bins, Tier, Transform, radians_per_sample
from sepstudio.dsp.stokes import local_stokes
from sepstudio.features.position import Position, Source
from sepstudio.kernels import in_parallel
from sepstudio.options import option
from sepstudio.progress import Progress

Floats = NDArray[np.float32]

# These bound the time and memory of an analysis, whatever the length of the file.
_SECONDS_SAMPLED = 60
_VOTES = 60_000
_POINTS = 200_000
_VOTES_A_SECOND = 600
# A bin's vote is halved where its covariance's eigenvalues stand in this ratio.
_HALF_VOTE_IMPURITY = 0.02
# A small power of the energy lets quiet sources show beside loud ones.
_ENERGY_EXPONENT = 0.25
# Just under half the sample rate lie the aliases of resampling, whose phase is not the source's.
_HIGHEST_OMEGA = 0.9 * np.pi
# For each channel. From about 150 kbit/s in stereo, codecs keep every band's direction.
_AMPLE_BIT_RATE = 75_000


@dataclass(frozen=True)
class EvidenceSettings:
    """How loud a bin must be to count in the maps."""

    magnitude_threshold: float = option(
        -60.0,
        "Ignore bins below",
        "Bins this far under the loudest one stay out of both maps: the circle in the scatter "
        "plot. Raise it for a noisy recording.",
        unit="dB",
        limits=(-100, -10),
        step=5,
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class Votes:
    """Bins described by their local covariance, and weighted by how surely one source owns them."""

    direction: Floats
    """Unit Stokes vectors, shape (3, bins)."""
    omega: Floats
    weight: Floats
    uncertainty: Floats
    """How far, in degrees, the other sources in a bin may have pulled its direction."""
    seconds: Floats

    def __len__(self) -> int:
        return len(self.weight)

    def where(self, keep: NDArray[np.bool_]) -> Votes:
        """Only the votes for which `keep` is true."""
        # Indexing by the mask would interleave the directions' rows, and slow all work on them.
        kept = np.flatnonzero(keep)
        arrays = self.direction, self.omega, self.weight, self.uncertainty, self.seconds
        return Votes(*(array.take(kept, axis=-1) for array in arrays))

    def aligned(self, delay: float) -> tuple[Floats, Floats]:
        """The in-phase and quadrature parts of each direction once `delay` is undone."""
        _, real, imaginary = self.direction
        if delay == 0:
            return real, imaginary
        phase = self.omega * np.float32(delay)
        cos, sin = np.cos(phase), np.sin(phase)
        return real * cos - imaginary * sin, real * sin + imaginary * cos

    def distance(self, position: Position | Source) -> Floats:
        """Degrees between each bin and a mixing vector (a chord: true for small angles)."""
        angle = position.angle_at(self.seconds) if isinstance(position, Source) else position.angle
        return self.distance_once_aligned(angle, self.aligned(position.delay)[0])

    def distance_once_aligned(self, angle: float | np.ndarray, in_phase: Floats) -> Floats:
        """Return `distance` from a pan angle, given the in-phase parts that `aligned` returned."""
        twice = np.radians(2 * angle).astype(np.float32)
        match = self.direction[0] * np.cos(twice) + in_phase * np.sin(twice)
        radians = np.sqrt(np.maximum(1 - match, 0) / 2)
        # This gives what `np.degrees(radians)` would, many times faster.
        return radians * np.degrees(radians.dtype.type(1))


@dataclass(frozen=True, eq=False)
class Points:
    """Single bins, as the papers use them."""

    values: Bins
    """Shape (2, bins), scaled so that the loudest has magnitude 1."""
    omega: Floats
    count: Floats
    """How many of the recording's bins each stands for."""
    seconds: Floats

    def where(self, keep: NDArray[np.bool_]) -> Points:
        """Only the points for which `keep` is true."""
        return Points(self.values[:, keep], self.omega[keep], self.count[keep], self.seconds[keep])


@dataclass(frozen=True, eq=False)
class Evidence:
    """The sampled bins: `votes` for the DUET histogram, and `points` for the scatter plot."""

    votes: Votes
    points: Points
    threshold: float
    """In dB below the loudest bin."""
    rate: int
    loudest: float
    """The magnitude of the loudest bin, as `Tier.energetic` gives it."""
    coarse: bool = False
    """Whether a codec may have moved the bins' directions."""
    whole: bool = True
    """Whether the bins were drawn from all of the recording."""


class Rows(NamedTuple):
    """Sampled bins as two plain tables, with a column for each bin."""

    votes: Floats
    """The rows are power, direction (3), omega, weight, uncertainty and seconds."""
    points: Bins
    """The rows are left, right, omega, count and seconds."""

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        return cls(*(np.concatenate(tables, axis=1) for tables in zip(*parts, strict=True)))


def gather(
    clip: Clip,
    transform: Transform,
    settings: EvidenceSettings,
    progress: Progress,
    region: Span | None = None,
    *,
    chosen: list[Span] | None = None,
) -> Evidence:
    """Sample the bins of a stereo clip, from the `chosen` spans or else all over it or its region.

    The result does not depend on the clip's level.
    """
    gain = 1 / clip.peak
    size = max(2**16, 4 * transform.longest_window)
    chosen = chosen or sampled_spans(clip, size, _SECONDS_SAMPLED, region)
    # A constant offset would make a peak of its own at each end.
    edge = min(transform.longest_window * 3 // 4, clip.length // 8)
    total = sum(stop - start for start, stop in chosen)

    def sample(span: Span) -> Rows:
        tiers = transform.analyse(clip.samples, *span).tiers
        inner = max(span[0], edge), min(span[1], clip.length - edge)
        share = (span[1] - span[0]) / total
        quotas = share * _VOTES, share * _POINTS
        return sample_rows(tiers, inner, transform, gain, quotas, np.random.default_rng(span[0]))

    rows = Rows.joined(list(in_parallel(sample, chosen, progress)))
    return replace(
        evidence_of(rows, settings.magnitude_threshold, clip.rate, gain),
        coarse=0 < clip.file.lossy_bit_rate < _AMPLE_BIT_RATE,
        whole=total == clip.length,
    )


def sample_rows(
    tiers: Sequence[Tier],
    span: Span,
    transform: Transform,
    gain: float,
    quotas: tuple[float, float],
    random: np.random.Generator,
) -> Rows:
    """Draw about so many votes and points from the frames of some tiers that lie in a span."""
    omega = radians_per_sample(transform).astype(np.float32)
    # A constant offset would make a peak of its own in the lowest bands.
    lowest = max(2 * np.pi * 20 / transform.rate, 5 * np.pi / transform.longest_window)
    parts = [_describe(tier, span, omega, gain, transform.rate) for tier in tiers]
    local, values = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
    votes = _sample_votes(local, lowest, quotas[0], random)
    return Rows(votes, _sample_points(values, local[4:], quotas[1], random))


def evidence_of(rows: Rows, threshold_db: float, rate: int, gain: float = 1.0) -> Evidence:
    """Keep the bins that are loud enough, of those that were sampled with a gain."""
    votes, points = rows
    floor = 10 ** (threshold_db / 10)
    votes = votes[:, votes[0] > floor * votes[0].max(initial=0)]
    power = (np.abs(points[:2]) ** 2).sum(axis=0)
    loudest = power.max(initial=0)
    points = points[:, power > floor * loudest]
    return Evidence(
        Votes(np.ascontiguousarray(votes[1:4]), *(row.copy() for row in votes[4:])),
        Points(points[:2] / np.sqrt(loudest), *(row.real.copy() for row in points[2:])),
        threshold_db,
        rate,
        float(np.sqrt(loudest) / gain),
    )


def votes_throughout(
    clip: Clip, transform: Transform, evidence: Evidence, progress: Progress
) -> Votes:
    """From all of the clip, as a path needs them, where the evidence is from a part."""
    if evidence.whole:
        return evidence.votes
    settings, parts = EvidenceSettings(evidence.threshold), []
    for span in progress.over(spans(0, clip.length, _SECONDS_SAMPLED * clip.rate // 2)):
        votes = gather(clip, transform, settings, Progress(), span).votes
        quota = _VOTES_A_SECOND * (span[1] - span[0]) / clip.rate
        kept, count = _draw(votes.weight, quota, np.random.default_rng(span[0]))
        few = votes.omega[kept], votes.weight[kept] * count, votes.uncertainty[kept]
        parts.append(np.vstack([votes.direction[:, kept], *few, votes.seconds[kept]]))
    rows = np.hstack(parts)
    return Votes(rows[:3], *rows[3:])


def _describe(tier: Tier, span: Span, omega: Floats, gain: float, rate: int) -> tuple[Floats, Bins]:
    """A tier's bins in the span: Stokes parameters, omega and seconds (6, n), and values (2, n)."""
    frames = tier.frames_in(*span)
    values = tier.energetic() * np.float32(gain)
    local = local_stokes(values)[..., frames]
    frequency = np.broadcast_to(omega[tier.bands, None], local.shape[1:])
    seconds = np.broadcast_to((tier.times[frames] / rate).astype(np.float32), frequency.shape)
    rows = np.vstack([local, frequency[None], seconds[None]])
    return rows.reshape(6, -1), values[..., frames].reshape(2, -1)


def _sample_votes(
    local: Floats, lowest: float, quota: float, random: np.random.Generator
) -> Floats:
    """Return `Rows.votes`."""
    power = local[0]
    length = np.sqrt((local[1:4] ** 2).sum(axis=0))
    impurity = np.maximum(power - length, 0) / (power + length + 1e-30)
    weight = power**_ENERGY_EXPONENT / (1 + (impurity / _HALF_VOTE_IMPURITY) ** 2) * (length > 0)
    weight *= (local[4] < _HIGHEST_OMEGA) & (local[4] > lowest)
    kept, count = _draw(weight, quota, random)
    direction = local[1:4, kept] / length[kept]
    uncertainty = np.degrees(np.sqrt(impurity[kept]))
    omega, seconds = local[4:, kept]
    return np.vstack([power[kept], direction, omega, weight[kept] * count, uncertainty, seconds])


def _sample_points(values: Bins, where: Floats, quota: float, random: np.random.Generator) -> Bins:
    """Return `Rows.points`. `where` has each bin's omega and seconds."""
    kept, count = _draw(np.abs(values).sum(axis=0), quota, random)
    return np.vstack([values[:, kept], where[0, kept], count, where[1, kept]])


def _draw(
    importance: Floats, quota: float, random: np.random.Generator
) -> tuple[NDArray[np.intp], Floats]:
    """Priority sampling: about `quota` indices, and the factors that keep sums unbiased."""
    priority = importance / (1 - random.random(len(importance), np.float32))
    spare = len(priority) - int(quota) - 1
    bar = np.partition(priority, spare)[spare] if spare > 0 else np.float32(0)
    kept = np.flatnonzero(priority > bar)
    return kept, np.maximum(1, bar / importance[kept])
