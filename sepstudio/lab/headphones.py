"""Placing stems around a listener's head (figure 1 of Gaddipati et al.)."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.audio.responses import Ring
from sepstudio.audio.sofa import read_sofa
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.position import sources_of
from sepstudio.core.stem import Stem
from sepstudio.features.position import fold_angle, mixing_vectors

_HEAD_SECONDS = 0.0875 / 343
"""The time that sound takes over the head's radius."""
_EARS = np.radians([-100, 100])
_MOST_DELAY = 4096


@functools.cache
def spherical_head(rate: int) -> Ring:
    """A rigid sphere: a shelving filter for its shadow, and the delay of the way round it."""
    azimuths = np.arange(-180.0, 180)
    incidence = np.arccos(np.cos(np.radians(azimuths)[:, None] - _EARS))[..., None]
    taps = 2 ** math.ceil(math.log2(0.008 * rate))
    omega = 2 * np.pi * np.fft.rfftfreq(taps, 1 / rate)
    treble = 1.05 + 0.95 * np.cos(incidence * 180 / 150)
    corner = 0.5j * omega * _HEAD_SECONDS
    way = np.where(incidence < np.pi / 2, -np.cos(incidence), incidence - np.pi / 2)
    delay = way * _HEAD_SECONDS + taps / 4 / rate
    spectra = (1 + treble * corner) / (1 + corner) * np.exp(-1j * omega * delay)
    return Ring(azimuths, (np.fft.irfft(spectra, taps) / math.sqrt(2)).astype(np.float32), rate)


def measured_head(path: Path, rate: int) -> Ring:
    """A SOFA file's two ears, as loud in the middle of the spectrum as the built-in head."""
    ring = read_sofa(path)
    ring = replace(ring, filters=ring.filters[:, :2]).at_rate(rate)
    size = max(ring.filters.shape[-1], 1024)
    power = np.abs(scipy.fft.rfft(ring.filters, size)) ** 2
    hertz = np.fft.rfftfreq(size, 1 / rate)
    middle = power[..., (hertz > 200) & (hertz < 3000)].mean()
    return replace(ring, filters=ring.filters / np.float32(math.sqrt(2 * middle) or 1))


def estimated_azimuths(stems: Sequence[Stem]) -> dict[int, float]:
    """Where level and delay suggest that each source stands, by its number."""
    sources = sources_of(stems)
    longest = max((abs(source.delay) for source in sources), default=0)
    azimuths = {}
    for source in sources:
        side = (fold_angle(source.angle) - 45) / 45
        if longest > 0.3:
            side = side / 2 - 0.7 * source.delay / longest
        sharing = [other.number for other in sources if other.position == source.position]
        if sharing[1:]:  # Parts of one stem, or voices on one microphone, are fanned out.
            reach = 0.5 if len(sharing) == len(sources) else 0.15
            side += reach * (2 * sharing.index(source.number) / (len(sharing) - 1) - 1)
        azimuths[source.number] = float(round(90 * min(max(side, -1), 1)))
    return azimuths


def binaural(
    tracks: Tracks, stems: Sequence[Stem], azimuths: Mapping[int, float], head: Ring
) -> Tracks:
    """Each source's track, brought down to one channel and heard from its azimuth."""
    placed = [source for source in sources_of(stems) if source.number in tracks.keys]
    rows = [tracks.keys.index(source.number) for source in placed]
    filters = np.array([head.nearest(azimuths[source.number]) for source in placed])
    margin = min(math.ceil(max((abs(s.delay) for s in placed), default=0)), _MOST_DELAY) + 256

    @functools.lru_cache(2)
    def spectra(size: int) -> np.ndarray:
        """Shape (sources, ears, channels, bins)."""
        steer = mixing_vectors(placed, 2 * np.pi * np.fft.rfftfreq(size)).conj().transpose(1, 2, 0)
        steer = steer if tracks.channels == 2 else np.ones_like(steer[:, :1])
        return (scipy.fft.rfft(filters, size)[:, :, None] * steer[:, None]).astype(np.complex64)

    def render(start: int, stop: int) -> Samples:
        before = head.filters.shape[-1] + margin
        sound = tracks.read(start - before, stop + margin)
        span = slice(before, before + stop - start)
        heard = sound[:, [0, -1], span]
        if placed:
            size = scipy.fft.next_fast_len(sound.shape[-1], real=True)
            ears = (spectra(size) * scipy.fft.rfft(sound[rows], size)[:, None]).sum(axis=2)
            heard[rows] = scipy.fft.irfft(ears, size)[..., span]
        return heard

    return replace(tracks, channels=2, render=render)
