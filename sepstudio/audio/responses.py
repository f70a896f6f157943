"""Measured impulse responses, and reading them from audio files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled_filters
from sepstudio.errors import SepStudioError, about

LONGEST_SECONDS = 12


@dataclass(frozen=True, eq=False)
class Ring:
    """Responses from directions around a listener."""

    azimuths: np.ndarray
    """Degrees from straight ahead, positive to the right."""
    filters: Samples
    """Shape (directions, channels, taps); the first channel is the left ear."""
    rate: int

    def nearest(self, azimuth: float) -> Samples:
        """Where a side was not measured behind, its mirror image in front stands in."""
        direct, mirrored = (
            np.abs((self.azimuths - wanted + 180) % 360 - 180)
            for wanted in (azimuth, 180 - azimuth)
        )
        return self.filters[np.minimum(direct, mirrored + 10).argmin()]

    def at_rate(self, rate: int) -> Ring:
        """The same responses, resampled to `rate` in Hz."""
        return replace(self, filters=resampled_filters(self.filters, self.rate, rate), rate=rate)


def stacked(filters: Sequence[Samples]) -> Samples:
    """Responses of unequal lengths as one array."""
    longest = max(each.shape[-1] for each in filters)
    return np.array([excerpt(each, 0, longest) for each in filters], np.float32)


def read_filter(path: Path, rate: int, channels: int) -> Samples:
    """One source's responses, shape (channels, taps), at `rate`."""
    with about(f"the filter {path.name}"):
        clip = read_clip(path, pair=None)
        if clip.channels != channels:
            noun = "channels" if clip.channels > 1 else "channel"
            raise SepStudioError(
                f"it has {clip.channels} {noun}, and needs one for each of the mixture's {channels}"
            )
        if clip.duration > LONGEST_SECONDS:
            raise SepStudioError(
                f"it lasts {clip.duration:.0f} s, too long for an impulse response "
                f"(at most {LONGEST_SECONDS} s)"
            )
        if not clip.samples.any():
            raise SepStudioError("it is silent")
        return resampled_filters(clip.samples, clip.rate, rate)
