"""Which stem owns each sampled bin, and which stem owns each cell of a map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import NamedTuple, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from sepstudio.audio.clip import Clip, Span, sampled_spans
from sepstudio.audio.tracks import Stack, Tracks
from sepstudio.dsp.base import Transform, radians_per_sample
from sepstudio.families.spatial.evidence import (
    Evidence,
    EvidenceSettings,
    Floats,
    Points,
    Votes,
    gather,
)
from sepstudio.features.position import Source
from sepstudio.features.steering import Steering
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

T = TypeVar("T", Votes, Points)
StemBins = Mapping[int, Evidence]
"""The sampled bins that each stem owns, by the stem's key."""

# The stems may have to be rendered, which is slow, so they are read in a few long spans.
_SPAN_SECONDS = 4
_SECONDS_SAMPLED = 24
# A stem with less than this share of a map gets no number on it.
_LEAST_SHARE = 0.005
# The densest place is sought after a blur this wide, so that no stray cell wins.
_BLUR_CELLS = 3


class Owners(NamedTuple):
    """Whose colour each cell of a map has."""

    keys: tuple[int, ...]
    cells: NDArray[np.uint8]
    """For each cell, the index among the keys of the stem with the most weight there."""
    densest: dict[int, tuple[float, float]]
    """By a stem's key, the x and y at which its bins are densest, weighted by its share there."""

    @classmethod
    def of(cls, layers: Mapping[int, np.ndarray], xs: np.ndarray, ys: np.ndarray) -> Owners:
        """Compare the stems' own maps, each of shape (ys, xs)."""
        total = np.sum(list(layers.values()), axis=0)
        most = np.zeros((len(ys), len(xs)), np.float32)
        cells = np.zeros(most.shape, np.uint8)
        densest = {}
        for index, (key, layer) in enumerate(layers.items()):
            cells[layer > most] = index
            most = np.maximum(most, layer)
            if layer.sum() > _LEAST_SHARE * total.sum():
                # What leaks into a stem from a louder one must not outweigh its own peak.
                own = layer * (layer / (total + 1e-30))
                blurred = scipy.ndimage.gaussian_filter(own, _BLUR_CELLS, mode="constant")
                row, column = np.unravel_index(blurred.argmax(), blurred.shape)
                densest[key] = float(xs[column]), float(ys[row])
        return cls(tuple(layers), cells, densest)


def by_loudest_stem(
    clip: Clip, tracks: Tracks, transform: Transform, settings: EvidenceSettings, progress: Progress
) -> StemBins:
    """Sample the bins of a stereo clip, and give each to the track that is loudest in it.

    The time and the memory that this takes do not grow with the length of the clip.
    """
    size = max(_SPAN_SECONDS * clip.rate, 4 * transform.longest_window)
    spans = sampled_spans(clip, size, _SECONDS_SAMPLED)
    evidence = gather(clip, transform, settings, progress.part(0, 0.2), chosen=spans)
    bands = _bands(evidence, transform)
    centres = np.r_[evidence.votes.seconds, evidence.points.seconds].astype(float) * clip.rate
    span_of_bin = np.searchsorted([start for start, _ in spans[1:]], centres + clip.rate / 1000)
    owners = np.zeros(len(bands), np.intp)

    def look_up(numbered: tuple[int, Span]) -> None:
        index, span = numbered
        for tier in transform.analyse(Stack(tracks), *span).tiers:
            in_tier = (tier.bands.start <= bands) & (bands < tier.bands.stop)
            here = np.flatnonzero(in_tier & (span_of_bin == index))
            frames = np.rint(centres[here] / tier.hop).astype(np.intp) - tier.first_frame
            frames = np.clip(frames, 0, tier.values.shape[-1] - 1)
            values = tier.values[..., bands[here] - tier.first_band, frames]
            owners[here] = (np.abs(values) ** 2).sum(axis=1).argmax(axis=0)

    list(in_parallel(look_up, list(enumerate(spans)), progress.part(0.2, 1)))
    return _shared_out(evidence, tracks.keys, owners)


def by_nearest_marker(
    evidence: Evidence, sources: Sequence[Source], rest_key: int, transform: Transform
) -> StemBins:
    """Give each sampled bin to the nearest source that reaches it, or else to the rest."""
    difference, real, imaginary = evidence.votes.direction
    pan = np.arccos(np.clip(difference, -1, 1)) / 2
    of_votes = np.stack([np.cos(pan), np.sin(pan) * np.exp(1j * np.arctan2(imaginary, real))])
    values = np.hstack([of_votes, evidence.points.values]).astype(np.complex64)
    seconds = np.r_[evidence.votes.seconds, evidence.points.seconds]
    owners = Steering.of(sources, transform).owners(values, _bands(evidence, transform), seconds)
    return _shared_out(evidence, (*(source.number for source in sources), rest_key), owners)


def joined(stems: StemBins) -> Evidence:
    """Return the bins of all these stems together."""
    parts = list(stems.values())
    votes = _concatenated([part.votes for part in parts])
    return replace(parts[0], votes=votes, points=_concatenated([part.points for part in parts]))


def _concatenated(parts: Sequence[T]) -> T:
    names = [field.name for field in fields(parts[0])]
    arrays = (np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names)
    return type(parts[0])(*arrays)


def _bands(evidence: Evidence, transform: Transform) -> NDArray[np.int32]:
    """Return the band of each vote, followed by that of each point."""
    omega: Floats = np.r_[evidence.votes.omega, evidence.points.omega]
    centres = radians_per_sample(transform)
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, omega).astype(np.int32)


def _shared_out(evidence: Evidence, keys: Sequence[int], owners: np.ndarray) -> StemBins:
    """`owners` has an index among the keys for each vote, followed by one for each point."""
    of_votes, of_points = np.split(owners, [len(evidence.votes)])
    return {
        key: replace(
            evidence,
            votes=evidence.votes.where(of_votes == index),
            points=evidence.points.where(of_points == index),
        )
        for index, key in enumerate(keys)
    }
