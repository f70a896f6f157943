"""The sources' impulse responses, and reading them from files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.resampling import resampled_filters
from sepstudio.audio.responses import read_filter, stacked
from sepstudio.audio.sofa import read_sofa
from sepstudio.errors import SepStudioError
from sepstudio.features.direct_path import direct_position
from sepstudio.features.position import MOST_SOURCES, Position


@dataclass(frozen=True, eq=False)
class Filters:
    """This holds the impulse responses of several sources, with a name for each source."""

    names: tuple[str, ...]
    responses: Samples
    """Shape (sources, channels, taps), at the mixture's rate."""
    rate: int
    """The sample rate in Hz."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.names) <= MOST_SOURCES:
            raise SepStudioError(f"there must be 1 to {MOST_SOURCES} filters")
        if self.channels < 2:
            raise SepStudioError("known filters need a recording from two or more microphones")
        for name, response in zip(self.names, self.responses, strict=True):
            if not (np.isfinite(response).all() and response.any()):
                raise SepStudioError(f"the filter {name} is silent or not a number")

    @cached_property
    def positions(self) -> tuple[Position, ...]:
        """Each source's angle and delay, from the direct path of its response."""
        return tuple(direct_position(response, self.rate) for response in self.responses)

    @property
    def channels(self) -> int:
        return self.responses.shape[1]

    @property
    def gains(self) -> np.ndarray:
        """The factor by which each filter amplifies white noise, as the RMS over its channels."""
        return np.sqrt(np.square(self.responses, dtype=float).sum(axis=2).mean(axis=1))

    def plus(self, more: Filters) -> Filters:
        """Return these filters followed by `more`, which must have as many channels."""
        if more.channels != self.channels:
            raise SepStudioError(
                f"{more.names[0]} has {more.channels} channels, and the others {self.channels}"
            )
        responses = stacked([*self.responses, *more.responses])
        return Filters((*self.names, *more.names), responses, self.rate)


def from_files(paths: Sequence[Path], rate: int, channels: int) -> Filters:
    """Read one source's response from each sound file, at `rate` in Hz."""
    responses = stacked([read_filter(path, rate, channels) for path in paths])
    return Filters(tuple(path.name for path in paths), responses, rate)


def from_sofa(path: Path, azimuths: Sequence[float], rate: int, channels: int) -> Filters:
    """Take from a SOFA file the responses nearest to `azimuths`, in degrees."""
    ring = read_sofa(path)
    if ring.filters.shape[1] != channels:
        raise SepStudioError(
            f"the SOFA file {path.name} has {ring.filters.shape[1]} receivers, and the mixture "
            f"{channels} channels"
        )
    chosen = np.array([ring.nearest(azimuth) for azimuth in azimuths])
    names = tuple(f"{path.stem} at {azimuth:g}°" for azimuth in azimuths)
    return Filters(names, resampled_filters(chosen, ring.rate, rate), rate)
