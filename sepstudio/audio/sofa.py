"""Impulse responses by direction, from SOFA files (AES69)."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.decoding.sink import RATES
from sepstudio.audio.responses import LONGEST_SECONDS, Ring
from sepstudio.errors import SepStudioError, about, reason

_MOST_VALUES = 2**28
_MOST_DIRECTIONS = 2**22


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
    responses, emitter_axis = file["Data.IR"], _emitter_axis(file)
    shape = list(responses.shape)
    emitters = 1 if emitter_axis is None else shape.pop(emitter_axis)
    count, channels, taps = shape
    rate = float(np.ravel(file["Data.SamplingRate"])[0])
    if channels < 2:
        raise SepStudioError(f"it has {channels} receiver, and at least two are needed")
    if not RATES[0] <= rate <= RATES[1]:
        raise SepStudioError(f"its sample rate is {rate:g} Hz")
    if count * emitters > _MOST_DIRECTIONS:
        raise SepStudioError("its responses are too many or too long")
    azimuth, elevation = _directions(file, count, None if emitter_axis is None else emitters)
    level = np.abs(elevation) <= np.abs(elevation).min() + 1
    rows = np.flatnonzero(level.any(axis=1))
    if len(rows) * emitters * channels * taps > _MOST_VALUES or taps > LONGEST_SECONDS * rate:
        raise SepStudioError("its responses are too many or too long")
    filters = np.asarray(responses[rows], np.float32)
    filters = filters[:, None] if emitter_axis is None else np.moveaxis(filters, emitter_axis, 1)
    filters = filters[level[rows]]
    if not (np.isfinite(filters).all() and filters.any() and np.isfinite(azimuth).all()):
        raise SepStudioError("its responses are silent or not numbers")
    delays = np.array(file.get("Data.Delay", 0))
    delays = delays if delays.ndim == 3 else delays[..., None]
    delays = np.broadcast_to(delays, (count, channels, emitters)).swapaxes(1, 2)[level]
    delays = np.clip(np.rint(delays), 0, rate).astype(int)
    shifted = np.zeros((len(filters), channels, taps + delays.max()), np.float32)
    for place in np.ndindex(delays.shape):
        shifted[place][delays[place] :][:taps] = filters[place]
    return Ring((180 - azimuth[level]) % 360 - 180, shifted, round(rate))


def _emitter_axis(file: Any) -> int | None:
    """SOFA 1 puts the emitters before the taps, and SOFA 2 after them."""
    shape = file["Data.IR"].shape
    if len(shape) != 4:
        return None
    emitters = len(file["EmitterPosition"]) if "EmitterPosition" in file else min(shape[2:])
    if shape[2] == shape[3]:
        return 3 if "FIR-E" in str(file.attrs.get("DataType")) else 2
    return shape.index(emitters, 2)


def _directions(file: Any, count: int, emitters: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Azimuth, positive to the left, and elevation in degrees, as the listener has them.

    Both have the shape (measurements, emitters).
    """

    def place(name: str, shortest: float = 0.0) -> np.ndarray:
        points = (
            _cartesian(file[name], np.array(file[name], float), shortest) if name in file else 0
        )
        return np.broadcast_to(points, (count, 3))[:, None]

    def turn(name: str) -> np.ndarray:
        view = place(name, 1)
        return np.exp(1j * np.arctan2(view[..., 1], view[..., 0]))

    # Some files give a direction only, with no distance.
    offset = place("SourcePosition", 0 if emitters else 1e-3) - place("ListenerPosition")
    floor, height = offset[..., 0] + 1j * offset[..., 1], offset[..., 2]
    if emitters and "EmitterPosition" in file:  # They stand relative to the source.
        variable = file["EmitterPosition"]
        given = np.array(variable, float).reshape(emitters, 3, -1).transpose(2, 0, 1)
        points = _cartesian(variable, given, 0)
        floor = floor + (points[..., 0] + 1j * points[..., 1]) * turn("SourceView")
        height = height + points[..., 2]
    azimuth = np.angle(floor / turn("ListenerView"), deg=True)  # In some sets the head turns.
    angles = azimuth.round(6), np.degrees(np.arctan2(height, np.abs(floor)))
    shape = (count, emitters or 1)
    return np.broadcast_to(angles[0], shape), np.broadcast_to(angles[1], shape)


def _cartesian(variable: Any, points: np.ndarray, shortest: float) -> np.ndarray:
    kind = str(variable.attrs.get("Type", "")).lower()
    if "harmonics" in kind:
        raise SepStudioError("it holds spherical harmonics, not responses by direction")
    if "spherical" not in kind:
        return points
    azimuth, elevation = np.radians(points[..., 0]), np.radians(points[..., 1])
    unit = np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation)
    return np.stack([*unit, np.sin(elevation)], axis=-1) * np.fmax(points[..., 2:], shortest)


def _with_true_sides(ring: Ring) -> Ring:
    """Some files count azimuth the other way round. The nearer ear is the louder one."""
    left, right = (ring.filters[:, :2].astype(np.float64) ** 2).sum(axis=-1).T
    agreement = np.sin(np.radians(ring.azimuths)) @ ((right - left) / (right + left + 1e-300))
    return ring if agreement >= 0 else replace(ring, azimuths=-ring.azimuths)
