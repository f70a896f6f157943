"""What each tracked pitch sounds like: its spectral envelope and the shape of its wave.

The shape is in the phase steps between harmonics, less the fundamental's phase, which takes time
out of them. They depend on the voice and on its way to the microphone, and little on the vowel.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Clip, spans
from sepstudio.features.f0.harmonics import Harmonics, glides, measure
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

_STEPS = 10
# The first and last band's centre in Hz, and the number of bands.
_ENVELOPE_BANDS = (250, 4800, 20)
_PHASE_BANDS = (300, 3400, 9)
# Draws the phase of a band with no harmonic in it to nothing.
_EMPTY_BAND = 0.1


@dataclass(frozen=True, eq=False)
class Timbres:
    """Arrays start with (T, pitches)."""

    levels: np.ndarray
    """The amplitude of all harmonics together."""
    envelopes: np.ndarray
    """Log amplitudes, by band."""
    steps: np.ndarray
    """The phase steps of the lowest harmonics, as complex numbers, shorter when in doubt."""
    band_steps: np.ndarray
    """The mean phase step in each band."""


def describe(clip: Clip, weights: np.ndarray, pitches: np.ndarray, progress: Progress) -> Timbres:
    """Of `pitches` (T, K), in Hz or 0, in the channels' sum with `weights`."""
    slopes = glides(pitches)

    def look(span: tuple[int, int]) -> tuple[np.ndarray, ...]:
        part = slice(*span)
        return _summarise(measure(clip, weights, span[0], pitches[part], slopes[part]))

    parts = in_parallel(look, spans(0, len(pitches), 256), progress)
    return Timbres(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def _summarise(harmonics: Harmonics) -> tuple[np.ndarray, ...]:
    sizes = np.abs(harmonics.amplitudes).astype(np.float32)
    trust = harmonics.trust.astype(np.float32)
    shares = _shares(harmonics.hertz, *_ENVELOPE_BANDS) * trust[..., None] ** 3
    envelopes = np.einsum("tkmb,tkm->tkb", shares, np.log(sizes + 1e-5))
    envelopes /= shares.sum(axis=2) + 1e-20
    turns = (harmonics.amplitudes * trust / (sizes + 1e-12)).astype(np.complex64)
    steps = turns[..., 1:] * (turns[..., :-1] * turns[..., :1]).conj()
    shares = _shares(harmonics.hertz[..., 1:], *_PHASE_BANDS)
    band_steps = np.einsum("tkmb,tkm->tkb", shares, steps) / (shares.sum(axis=2) + _EMPTY_BAND)
    return np.linalg.norm(sizes, axis=-1), envelopes, steps[..., :_STEPS].copy(), band_steps


def _shares(hertz: np.ndarray, lowest: float, highest: float, count: int) -> np.ndarray:
    """How far each frequency belongs to each mel band. Long tails reach bands with no harmonic."""
    centres, width = np.linspace(
        np.log1p(lowest / 700), np.log1p(highest / 700), count, retstep=True
    )
    apart = (np.log1p(hertz / 700)[..., None] - centres).astype(np.float32) / np.float32(width)
    bell = 1 / (1 + apart**2)
    return bell * bell * bell
