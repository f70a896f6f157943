"""The sources' impulse responses, and reading them from files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.resampling import resampled_filters
from sepstudio.audio.responses import read_filter, read_sofa, stacked
from sepstudio.errors import SepStudioError
from sepstudio.locate.direct_path import direct_position
from sepstudio.locate.source import MOST_SOURCES, Position


@dataclass(frozen=True, eq=False)
class Filters:
    names: tuple[str, ...]
    responses: Samples
    """Shape (sources, channels, taps), at the mixture's rate."""
    rate: int

    def __post_init__(self) -> None:
        if not 1 <= len(self.names) <= MOST_SOURCES:
            raise SepStudioError(f"there must be 1 to {MOST_SOURCES} filters")
        if self.responses.shape[1] < 2:
            raise SepStudioError("known filters need a recording from two or more microphones")
        for name, response in zip(self.names, self.responses, strict=True):
            if not (np.isfinite(response).all() and response.any()):
                raise SepStudioError(f"the filter {name} is silent or not a number")

    @cached_property
    def positions(self) -> tuple[Position, ...]:
        return tuple(direct_position(response, self.rate) for response in self.responses)

    def plus(self, name: str, response: Samples) -> Filters:
        return Filters((*self.names, name), stacked([*self.responses, response]), self.rate)


def from_files(paths: Sequence[Path], clip: Clip) -> Filters:
    responses = stacked([read_filter(path, clip.rate, clip.channels) for path in paths])
    return Filters(tuple(path.name for path in paths), responses, clip.rate)


def from_sofa(path: Path, azimuths: Sequence[float], clip: Clip) -> Filters:
    ring = read_sofa(path)
    if ring.filters.shape[1] != clip.channels:
        raise SepStudioError(
            f"the SOFA file {path.name} has {ring.filters.shape[1]} receivers, and the mixture "
            f"{clip.channels} channels"
        )
    chosen = np.array([ring.nearest(azimuth) for azimuth in azimuths])
    names = tuple(f"{path.stem} at {azimuth:g}°" for azimuth in azimuths)
    return Filters(names, resampled_filters(chosen, ring.rate, clip.rate), clip.rate)
