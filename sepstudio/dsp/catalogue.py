"""The list of representations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sepstudio.audio.clip import Clip
from sepstudio.dsp import scales, warped
from sepstudio.dsp.adaptive import Adaptive, AdaptiveSettings
from sepstudio.dsp.base import Transform
from sepstudio.dsp.stft import Stft, StftSettings


@dataclass(frozen=True)
class Representation:
    """A time-frequency transform as the user chooses it, and the way to build it."""

    label: str
    summary: str
    settings: type
    """A frozen dataclass of options."""
    build: Callable[[Clip, Any], Transform]
    """Takes the mixture and the settings."""
    scale: scales.Scale
    """The frequency axis that suits it."""


def _by_rate(build: Callable[[int, Any], Transform]) -> Callable[[Clip, Any], Transform]:
    return lambda mixture, settings: build(mixture.rate, settings)


REPRESENTATIONS = {
    "stft": Representation(
        "STFT",
        "Evenly spaced bands and one window length.",
        StftSettings,
        _by_rate(Stft),
        scales.LINEAR,
    ),
    "cqt": Representation(
        "Constant-Q",
        "As many bands in every octave, like the keys of a piano.",
        warped.ConstantQSettings,
        _by_rate(warped.constant_q),
        scales.OCTAVES,
    ),
    "erb": Representation(
        "ERB",
        "Bands that follow the bandwidths of the ear's filters.",
        warped.BankSettings,
        _by_rate(warped.erb),
        scales.ERB,
    ),
    "bark": Representation(
        "Bark",
        "Bands that follow the critical bands of hearing.",
        warped.BankSettings,
        _by_rate(warped.bark),
        scales.BARK,
    ),
    "mel": Representation(
        "Mel",
        "Bands evenly spaced in perceived pitch.",
        warped.BankSettings,
        _by_rate(warped.mel),
        scales.MEL,
    ),
    "adaptive": Representation(
        "Adaptive",
        "Evenly spaced bands, with the sparsest window for each moment.",
        AdaptiveSettings,
        Adaptive,
        scales.LINEAR,
    ),
}
