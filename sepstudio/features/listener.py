"""A small network that tells voice, music and other sound apart, by band and by moment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import soxr

from sepstudio.errors import SepStudioError
from sepstudio.features.networks import loaded
from sepstudio.resources import RESOURCES

RATE = 16000
HOP = 256
WINDOW = 768
WEIGHTS = RESOURCES / "listener" / "listener.onnx"

# The rows of `Heard.shares`.
VOICE = 0
MUSIC = 1
OTHER = 2
PRESENCES = ("speech", "singing", "music", "other")
"""The rows of `Heard.presence`."""

BAND_BINS = np.r_[0:96, np.geomspace(96, WINDOW // 2 + 1, 65).round()].astype(np.intp)
"""Each band's first bin, then the number of bins. Up to 2 kHz, a band is one bin."""
BAND_EDGES = np.clip((BAND_BINS - 0.5) * RATE / WINDOW, 0, RATE / 2)
"""In hertz; one more than there are bands."""
BANDS = len(BAND_BINS) - 1
PLANES = 6
STRIDE = 4
"""The network takes a multiple of this many frames."""

_TAPER = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
_WIDTHS = np.diff(BAND_BINS).astype(np.float32)
_CENTRES = (BAND_BINS[:-1] + BAND_BINS[1:] - 1) / 2 * RATE / WINDOW
_FLOOR = 1e-7
"""The least power that is heard, relative to the mean."""
_CONTEXT = 96
"""A band is compared with its own mean over this many frames to either side."""
_TOP = (5500, 7400)
"""The bands that speak for everything higher. Resampling weakens what lies above them."""


class ListenerError(SepStudioError):
    """The weights, or the engine that runs them, cannot be loaded."""


@dataclass(frozen=True)
class Heard:
    """Frame n is centred at n * HOP / RATE seconds."""

    shares: np.ndarray
    """(3, bands, frames): masks for voice, music and other that sum to 1. A singer is music."""
    presence: np.ndarray
    """(4, frames): the probabilities of speech, singing, music and other, each on its own."""
    power: np.ndarray
    """(bands, frames): each band's power, scaled so that the average frame's sum is 1."""

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.presence.shape[1]) * (HOP / RATE)

    def share_at(self, source: int, frequencies: np.ndarray, times: np.ndarray) -> np.ndarray:
        """A share on another grid, given in hertz and seconds, as (frequencies, times)."""
        share = self.shares[source]
        top = share[slice(*np.searchsorted(_CENTRES, _TOP))].mean(axis=0)
        share = _interpolate(np.vstack([share, top]).T, self.times, times).T
        return _interpolate(share, np.r_[_CENTRES, RATE / 2 + 1], frequencies)


def listen(samples: np.ndarray, rate: float) -> Heard:
    """Listen to one channel. Memory grows with the length, so cut it to about 20 s."""
    sound = np.nan_to_num(np.asarray(samples, np.float32), posinf=0, neginf=0)
    if sound.ndim != 1:
        raise ValueError(f"expected one channel, not an array of shape {sound.shape}")
    session = _session()
    peak = np.abs(sound).max(initial=0)
    if peak > 0:
        sound = sound / peak
        sound -= np.median(sound[:: len(sound) // 4096 + 1])
    if rate != RATE and len(sound):
        sound = soxr.resample(sound, rate, RATE)
    frames = len(sound) // HOP + 1
    bins = spectrum(sound, math.ceil(frames / STRIDE) * STRIDE)
    power = pooled(bins.real**2 + bins.imag**2)
    level = float((power[:frames] / _WIDTHS).mean())
    shares, presence = session.run(None, {"planes": planes(bins, power, level)[None]})
    power = power[:frames].T
    total = power.sum(axis=0)
    return Heard(
        np.ascontiguousarray(shares[0, :, :frames].transpose(0, 2, 1)),
        presence[0, :, :frames] * (total > level * _FLOOR),
        power / (total.mean() or 1),
    )


def why_not_listening() -> str | None:
    """What keeps the network from being loaded, if anything does."""
    try:
        _session()
    except ListenerError as error:
        return str(error)
    return None


def spectrum(sound: np.ndarray, frames: int) -> np.ndarray:
    """(frames, bins) of a sound at `RATE`."""
    padded = np.zeros((frames - 1) * HOP + WINDOW, np.float32)
    kept = sound[: len(padded) - WINDOW // 2]
    padded[WINDOW // 2 : WINDOW // 2 + len(kept)] = kept
    return scipy.fft.rfft(np.lib.stride_tricks.sliding_window_view(padded, WINDOW)[::HOP] * _TAPER)


def pooled(values: np.ndarray) -> np.ndarray:
    """Sum the bins of the last axis into bands."""
    single = int(np.argmax(_WIDTHS > 1))
    wide = np.add.reduceat(values, BAND_BINS[single:-1], axis=-1)
    return np.concatenate([values[..., :single], wide], axis=-1)


def planes(bins: np.ndarray, power: np.ndarray, level: float) -> np.ndarray:
    """The network's input, (frames, bands, planes), given the mean power of a bin.

    Two planes are log power: as it is, and against the band's recent mean. Two are the phase's
    second difference in time, which tells held pitch from gliding pitch and from noise. Two are
    its difference in frequency, which tells where in the window the sound lies.
    """
    level = level or 1.0
    out = np.zeros((*power.shape, PLANES), np.float32)
    log = np.log10(power / (_WIDTHS * level) + np.float32(_FLOOR))
    out[..., 0] = (log + 2) / 2
    out[..., 1] = log - _running_mean(log)

    bins = bins * np.float32(level**-0.5)
    advance = bins[1:] * bins[:-1].conj()
    out[1:-1, :, 2:4] = _direction(advance[1:] * advance[:-1].conj(), (10 * _FLOOR) ** 2)
    slope = np.zeros_like(bins)
    slope[:, 1:] = bins[:, 1:] * bins[:, :-1].conj()
    out[..., 4:] = _direction(slope, 10 * _FLOOR)
    return out


def _direction(values: np.ndarray, floor: float) -> np.ndarray:
    """The weighted mean of each band's phases, as cosine and sine on a new last axis."""
    mean = pooled(values) * (1 / (pooled(np.abs(values)) + floor * _WIDTHS))
    return mean.view(np.float32).reshape(*mean.shape, 2)


def _running_mean(values: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(values) + 1, BANDS), np.float32)
    np.cumsum(values, axis=0, out=sums[1:])
    frame = np.arange(len(values))
    first, last = np.maximum(frame - _CONTEXT, 0), np.minimum(frame + _CONTEXT + 1, len(values))
    return (sums[last] - sums[first]) / (last - first).astype(np.float32)[:, None]


def _interpolate(rows: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linearly between rows, and constant beyond the ends."""
    place = np.interp(wanted, known, np.arange(len(known)))
    below = place.astype(np.intp)
    weight = (place - below).astype(np.float32)[:, None]
    return rows[below] * (1 - weight) + rows[np.minimum(below + 1, len(known) - 1)] * weight


def _session() -> Any:
    return loaded(WEIGHTS, "the listener", ListenerError)
