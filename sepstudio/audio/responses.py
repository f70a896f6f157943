"""Measured impulse responses: from audio files, and from SOFA files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.decoding.sink import RATES
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled_filters
from sepstudio.errors import SepStudioError, about, reason

LONGEST_SECONDS = 12
_MOST_VALUES = 2**28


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
            raise SepStudioError(
                f"it has {clip.channels} channel{'s' * (clip.channels > 1)}, and needs one for "
                f"each of the mixture's {channels}"
            )
        if clip.duration > LONGEST_SECONDS:
            raise SepStudioError(
                f"it lasts {clip.duration:.0f} s, too long for an impulse response "
                f"(at most {LONGEST_SECONDS} s)"
            )
        if not clip.samples.any():
            raise SepStudioError("it is silent")
        return resampled_filters(clip.samples, clip.rate, rate)


def read_sofa(path: Path) -> Ring:
    """The directions nearest to the horizontal plane."""
    import h5py

    with about(f"the SOFA file {path.name}"):
        try:
            path.open("rb").close()
        except OSError as error:
            raise SepStudioError(f"it cannot be read: {reason(error)}") from error
        try:
            with h5py.File(path, "r") as file:
                return _with_true_sides(_ring_in(file))
        except (OSError, RuntimeError) as error:
            raise SepStudioError("it is damaged, or not a SOFA (HDF5) file") from error
        except (ValueError, TypeError, IndexError, KeyError, AttributeError) as error:
            raise SepStudioError("its arrays do not have the shapes that SOFA lays down") from error


def _ring_in(file: Any) -> Ring:
    for name in ("Data.IR", "Data.SamplingRate", "SourcePosition"):
        if name not in file:
            raise SepStudioError(f"it has no {name}, so it holds no impulse responses by direction")
    responses = file["Data.IR"]
    count, channels, taps = responses.shape
    rate = float(np.ravel(file["Data.SamplingRate"])[0])
    if channels < 2:
        raise SepStudioError(f"it has {channels} receiver, and at least two are needed")
    if not RATES[0] <= rate <= RATES[1]:
        raise SepStudioError(f"its sample rate is {rate:g} Hz")
    azimuth, elevation = _directions(file["SourcePosition"], count)
    if "ListenerView" in file:  # In some sets the head turns and the source stays.
        azimuth = azimuth - _directions(file["ListenerView"], count)[0]
    level = np.flatnonzero(np.abs(elevation) <= np.abs(elevation).min() + 1)
    if len(level) * channels * taps > _MOST_VALUES or taps > LONGEST_SECONDS * rate:
        raise SepStudioError("its responses are too many or too long")
    filters = np.asarray(responses[level], np.float32)
    if not (np.isfinite(filters).all() and filters.any() and np.isfinite(azimuth).all()):
        raise SepStudioError("its responses are silent or not numbers")
    delays = np.broadcast_to(np.array(file.get("Data.Delay", 0)), (count, channels))[level]
    delays = np.clip(np.rint(delays), 0, rate).astype(int)
    shifted = np.zeros((len(level), channels, taps + delays.max()), np.float32)
    for place in np.ndindex(delays.shape):
        shifted[place][delays[place] :][:taps] = filters[place]
    return Ring((180 - azimuth[level]) % 360 - 180, shifted, round(rate))


def _directions(variable: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Azimuth, positive to the left, and elevation in degrees."""
    first, second, third = np.broadcast_to(np.array(variable, float), (count, 3)).T
    if "spherical" in str(variable.attrs.get("Type", "")).lower():
        return first, second
    elevation = np.arctan2(third, np.hypot(first, second))
    return np.degrees(np.arctan2(second, first)), np.degrees(elevation)


def _with_true_sides(ring: Ring) -> Ring:
    """Some files count azimuth the other way round. The nearer ear is the louder one."""
    left, right = (ring.filters[:, :2].astype(np.float64) ** 2).sum(axis=-1).T
    agreement = np.sin(np.radians(ring.azimuths)) @ ((right - left) / (right + left + 1e-300))
    return ring if agreement >= 0 else replace(ring, azimuths=-ring.azimuths)
