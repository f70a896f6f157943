"""What the live filter knows of each source: its marker, and what has been learned around it.

A source is described, in each band, by a covariance over both channels of three frames. Before
anything is learned, and after its marker has moved away, that comes from the marker alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.core.streaming import LiveModel
from sepstudio.dsp.base import Bins
from sepstudio.dsp.gaussian.matrices import full, with_unit_trace
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.gaussian.model import directions
from sepstudio.families.spatial.live.framing import CHANNELS, Framing, framing_for
from sepstudio.features.position import Position, Source, mixing_vectors
from sepstudio.features.steering import Aim, Steering

Key = tuple[int, int]
"""A source's number, and how many sources before it have the same number."""

# This is added to the diagonal of each covariance, which is near 1, to keep it invertible.
_LOADING = 1e-4
# The share of a source that is taken to come straight from its marker, before the first fit.
_FIRST_DIRECT = 0.95
# What is learned in a band counts as much as the marker, once it rests on this many bins.
_MARKER_BINS = 0.3
# That holds where this share of the sound is echoes.
_USUAL_ECHOES = 0.45
# With fewer echoes a marker is nearer the truth, and counts more by this power of their ratio.
_DRYNESS_POWER = 3
# A marker has hardly moved within this distance, in a dry mix. This is about a degree and a half.
_DRY_TOLERANCE = 7e-4
# Echoes blur a position, so the tolerance grows by this much times their share.
_ECHO_TOLERANCE = 0.06
# At this many times the tolerance, all that was learned is out of date.
_STALE_TOLERANCES = 4
# Positions are compared at frequencies up to this.
_COMPARED_HERTZ = 3000
# A source fades out over the outer part of its width: from the distance at three quarters of it.
_FADE_FROM = 0.75**2


@dataclass(frozen=True, eq=False)
class Acoustics:
    """These are the traits of the room, which all its sources share."""

    direct: float
    """The share of a source that comes straight from its marker, from 0 to 1."""
    ambience: np.ndarray
    """The mean direction of the sound in each band, which the rest has: shape (F, 3)."""

    def shapes(self, sources: Sequence[Source], omega: np.ndarray) -> np.ndarray:
        """Return the shapes (bands, J, 3) expected of sources in the lowest bands, at `omega`."""
        diffuse = (1 - self.direct) * self.ambience[: len(omega), None]
        return (self.direct * directions(sources, omega) + diffuse).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Memory:
    """This is what has been learned of one source."""

    position: Position
    """Where its marker was at the time."""
    covariance: Bins
    """Shape (CHANNELS, CHANNELS, L), with a mean diagonal of 1."""
    evidence: np.ndarray
    """How many bins that rests on in each band, shape (L,)."""


@dataclass(frozen=True, eq=False)
class Model:
    """A model holds J sources as the filter takes them. Its arrays are never changed."""

    rate: int
    sources: tuple[Source, ...]
    keys: tuple[Key, ...]
    acoustics: Acoustics
    memories: tuple[Memory | None, ...]
    low: Bins
    """The covariances in the learned bands, shape (J, CHANNELS, CHANNELS, L)."""
    high: Bins
    """The covariances in the bands above, shape (J, 2, 2, F - L)."""
    aim: Aim | None
    """The sources' widths and ranges, or None if they have none."""

    def reach(self, bins: Bins) -> np.ndarray:
        """Return how far each source may take bins (2, bands, T): (J, bands, T), from 0 to 1."""
        bands = bins.shape[1]
        if self.aim is None:
            return np.ones((len(self.sources), *bins.shape[1:]), np.float32)
        cosine, sine, turn, limit, zone = self.aim
        unit = bins / (np.hypot(*np.abs(bins)) + np.float32(1e-30))
        miss = (sine * turn[:bands]).T[..., None] * unit[0] - cosine.T[..., None] * unit[1]
        farthest = limit[zone[:bands], 0].T[..., None]
        fade = (1 - power_of(miss) / farthest) / np.float32(1 - _FADE_FROM)
        return np.ascontiguousarray(np.clip(fade, 0, 1) * (farthest > 0))

    def trust(self, index: int) -> float:
        """Return how far a source's memory holds where its marker now is, from 0 to 1."""
        return _trust(self.memories[index], self.sources[index], self.acoustics, self.rate)


def steer(rate: int, sources: Sequence[Source], previous: LiveModel | None) -> Model:
    """Return the model for these markers, with what `previous` knew of the same numbers."""
    if not (isinstance(previous, Model) and previous.rate == rate):
        ambience = np.zeros((len(framing_for(rate).omega), 3), np.float32)
        return assemble(rate, sources, Acoustics(_FIRST_DIRECT, ambience), [None] * len(sources))
    known = dict(zip(previous.keys, previous.memories, strict=True))
    memories = [known.get(key) for key in _keys_of(sources)]
    return assemble(rate, sources, previous.acoustics, memories, previous)


def assemble(
    rate: int,
    sources: Sequence[Source],
    acoustics: Acoustics,
    memories: Sequence[Memory | None],
    spare: Model | None = None,
) -> Model:
    """Return a model. Sources that stand where they do in `spare` are copied from it."""
    framing, keys = framing_for(rate), _keys_of(sources)
    low = np.empty((len(sources), CHANNELS, CHANNELS, framing.learned), np.complex64)
    high = np.empty((len(sources), 2, 2, len(framing.omega) - framing.learned), np.complex64)
    marker_bins = _MARKER_BINS * (_USUAL_ECHOES / (1 - acoustics.direct)) ** _DRYNESS_POWER
    for index, (key, source, memory) in enumerate(zip(keys, sources, memories, strict=True)):
        if spare and key in spare.keys:
            before = spare.keys.index(key)
            if spare.sources[before].position == source.position:
                low[index], high[index] = spare.low[before], spare.high[before]
                continue
        low[index], high[index] = _from_marker(source, acoustics, framing)
        if memory and (trust := _trust(memory, source, acoustics, rate)):
            weight = trust * memory.evidence / (memory.evidence + marker_bins)
            low[index] += weight * (memory.covariance - low[index])
        for covariance in (low[index], high[index]):
            for channel in range(len(covariance)):
                covariance[channel, channel] += _LOADING
    aim = None
    if any(source.width or source.frequencies for source in sources):
        bands = Stft(rate, StftSettings(len(framing.analysis)))
        aim = Steering.of([replace(source, path=()) for source in sources], bands).at(np.zeros(1))
    return Model(rate, tuple(sources), keys, acoustics, tuple(memories), low, high, aim)


def distance_between(first: Position, second: Position, rate: int) -> float:
    """Return the squared sine of the angle between two positions, as a mean over frequency."""
    omega = np.linspace(0, min(np.pi, 2 * np.pi * _COMPARED_HERTZ / rate), 32)
    one, other = mixing_vectors([first, second], omega).swapaxes(0, 1)
    return float(1 - power_of((one * other.conj()).sum(axis=-1)).mean())


def _keys_of(sources: Sequence[Source]) -> tuple[Key, ...]:
    """Return what tells each source from the others, even if they share a number."""
    seen: Counter[int] = Counter()
    keys = []
    for source in sources:
        keys.append((source.number, seen[source.number]))
        seen[source.number] += 1
    return tuple(keys)


def _from_marker(source: Source, acoustics: Acoustics, framing: Framing) -> tuple[Bins, Bins]:
    """Return the covariances of noise from a marker, in the learned bands and in those above."""
    shape = acoustics.shapes([source], framing.omega)[:, 0]
    spatial = np.ascontiguousarray(full(with_unit_trace(shape)).transpose(1, 2, 0), np.complex64)
    low = framing.overlaps[:, None, :, None, None] * spatial[:, None, :, : framing.learned]
    return low.reshape(CHANNELS, CHANNELS, -1), spatial[..., framing.learned :]


def _trust(memory: Memory | None, source: Source, acoustics: Acoustics, rate: int) -> float:
    if memory is None:
        return 0.0
    distance = distance_between(memory.position, source.position, rate)
    tolerances = distance / (_DRY_TOLERANCE + _ECHO_TOLERANCE * (1 - acoustics.direct))
    return float(np.interp(tolerances, [1, _STALE_TOLERANCES], [1, 0]))
