"""One frame of the pitch model, laid open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.families.pitch.criteria import noise_covariance, pitch_bounds, source_covariance
from sepstudio.families.pitch.method import PitchModel


@dataclass(frozen=True, eq=False)
class Voice:
    """One source in one frame: its pitch in Hz, and its comb and envelope in dB."""

    number: int
    pitch: float
    bound: float
    """The Cramér-Rao bound on the pitch's standard deviation, in Hz."""
    comb: np.ndarray
    envelope: np.ndarray


@dataclass(frozen=True, eq=False)
class Inspection:
    """Spectra are in dB over `hertz`."""

    hertz: np.ndarray
    periodogram: np.ndarray
    noise: np.ndarray
    voices: tuple[Voice, ...]


def inspect(model: PitchModel, frame: int) -> Inspection:
    """Fit one frame, and give its spectrum beside each source's model and the noise."""
    frames, _ = model.fitted(range(frame, frame + 1))
    bins = np.arange(frames.bins)
    envelopes = frames.envelopes(np.tile(bins, (*frames.pitches.shape, 1)))[0]
    voices = tuple(
        Voice(
            model.stems[index].number,
            float(frames.pitches[0, index] * model.bin_hertz),
            bound * model.bin_hertz,
            _decibels(np.diag(source_covariance(frames, 0, index))),
            _decibels(envelopes[index]),
        )
        for index, bound in pitch_bounds(frames, 0).items()
    )
    periodogram, noise = np.abs(frames.spectra[0]) ** 2, np.diag(noise_covariance(frames, 0))
    return Inspection(bins * model.bin_hertz, _decibels(periodogram), _decibels(noise), voices)


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-20)
