"""The function `mix`, which makes a mixture as the Mix Lab does."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio import typed
from sepstudio.api.arrays import clip_of, numbers
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip
from sepstudio.errors import SepStudioError, SettingError, about
from sepstudio.features.position import Source
from sepstudio.lab import mixing
from sepstudio.lab.recipe import BUNDLED, Output, Part, Recipe
from sepstudio.lab.room import Room
from sepstudio.options import parsed
from sepstudio.progress import Progress

# In a room, each source stands this far from the microphones.
_DISTANCE_METRES = 1.2
# A source may reach one channel this much later than the other.
_LONGEST_DELAY_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Mix:
    """The result of `mix`, whose docstring describes each attribute."""

    mixture: NDArray[np.float32]
    images: NDArray[np.float32]
    rate: int
    sources: tuple[Source, ...]


def mix(
    sounds: Sequence[str | os.PathLike[str] | ArrayLike],
    rate: int | None = None,
    *,
    angles: ArrayLike | None = None,
    delays: ArrayLike | None = None,
    t60: float | None = None,
    spacing: float | None = None,
    noise: float | None = None,
    seconds: float | None = None,
) -> Mix:
    """Make a stereo mixture whose true sources are known. All are brought to one power first.

    Parameters
    ----------
    sounds : sequence
        Each is an audio file, an array of shape (samples,), or one of the bundled "ljspeech",
        "john", "cori", "singer", "bass", "guitar", "flute", "piano" and "drums".
    rate : int or None
        In Hz: that of the arrays, which need it, and of the result. None is the files' highest.
    angles : array_like [shape=(sources,)] or None
        Each one's pan in degrees, from 0 (left) to 90 (right). None spreads them evenly.
    delays : array_like [shape=(sources,)] or None
        The samples by which the right channel lags the left.
    t60 : float or None
        With a reverberation time in seconds, the sources stand in a simulated room of 5 by 4 m,
        1.2 m from two microphones. Angle 0 is then straight to the left and 45 straight ahead.
    spacing : float or None
        The metres between those microphones. None is 0.2.
    noise : float or None
        Adds white noise, this many dB below the mixture. It is in none of the images.
    seconds : float or None
        The length. None is that of the longest sound.

    Returns
    -------
    An object with these attributes:

    mixture : np.ndarray [shape=(samples, 2), dtype=float32]
        The sum of the images and the noise. Its peak is 0.7.
    images : np.ndarray [shape=(sources, samples, 2), dtype=float32]
        Each source as it sounds in the mixture: the references for `evaluate`.
    rate : int
    sources : tuple of Source
        Their true positions. In a room, those of the direct sound.

    Raises
    ------
    SepStudioError
        If a sound cannot be read or an argument is wrong.

    Examples
    --------
    >>> import numpy as np
    >>> from sepstudio import mix
    >>> made = mix(["john", "flute"], 16000, angles=[20, 70], delays=[1, -1], seconds=1)
    >>> made.images.shape
    (2, 16000, 2)
    >>> np.allclose(made.images.sum(axis=0), made.mixture, atol=1e-6)
    True
    """
    if isinstance(sounds, str | os.PathLike):
        raise SettingError('sounds must be a list, such as ["john", "flute"]')
    if delays is not None and t60 is not None:
        raise SettingError("a room makes its own delays, so give delays or t60, not both")
    if spacing is not None and t60 is None:
        raise SettingError("spacing is for a room, so give t60 too; 0 has no echoes")
    given = {"t60": t60, "spacing": spacing}
    room = parsed(Room, {key: value for key, value in given.items() if value is not None})
    size = parsed(Output, {"rate": rate or 0, "seconds": seconds or 0})
    noise_level = "none" if noise is None else str(typed.number(noise, "dB"))
    count = len(sounds)
    x, y = Recipe.microphones
    pans = _number_per_sound(
        "angles", angles, (np.arange(count) + 0.5) * 90 / max(count, 1), (-45, 135)
    )
    lags = _number_per_sound(
        "delays", delays, np.zeros(count), (-_LONGEST_DELAY_SAMPLES, _LONGEST_DELAY_SAMPLES)
    )
    parts = []
    for number, (sound, angle, delay) in enumerate(zip(sounds, pans, lags, strict=True), 1):
        turn = math.radians(2 * (angle - 45))
        part = replace(_part(sound, number, size.rate), angle=angle, delay=delay)
        across, ahead = _DISTANCE_METRES * math.sin(turn), _DISTANCE_METRES * math.cos(turn)
        parts.append(replace(part, x=x + across, y=y + ahead))
    output = Output(size.rate, size.seconds, noise_level)
    recipe = Recipe(tuple(parts), "delay" if t60 is None else "room", output=output, room=room)
    clip, truth = mixing.mix(recipe, Progress())
    placed = enumerate(zip(truth.positions or (), truth.names, strict=True), 1)
    sources = tuple(Source(*at, number=number, name=name) for number, (at, name) in placed)
    return Mix(clip.samples.T, truth.images.swapaxes(1, 2), clip.rate, sources)


@dataclass(frozen=True, kw_only=True)
class _ArrayPart(Part):
    """A part of a recipe whose sound is in memory rather than in a file."""

    clip: Clip

    def read(self) -> Clip:
        return self.clip


def _part(sound: str | os.PathLike[str] | ArrayLike, number: int, rate: int) -> Part:
    """Return the recipe's part for a file, the name of a bundled sound, or an array."""
    if isinstance(sound, str | os.PathLike):
        name = os.fspath(sound)
        is_file = os.path.lexists(name) or "." in name
        return Part(name if is_file else typed.choice("sound", name, BUNDLED))
    with about(f"cannot use sound {number}"):
        if not rate:
            raise SepStudioError("an array needs the rate")
        return _ArrayPart(f"Source {number}", clip=clip_of(sound, rate, MOST_STEM_CHANNELS))


def _number_per_sound(
    name: str, given: ArrayLike | None, usual: np.ndarray, limits: tuple[float, float]
) -> list[float]:
    """Check that an argument has a number within the limits for each sound. None gives `usual`."""
    with about(f"cannot use the list of {name}"):
        values = usual if given is None else numbers(given)
    if values.shape != usual.shape or (values.clip(*limits) != values).any():
        raise SettingError(
            f"{name} must be {len(usual)} numbers, one for each sound, from {limits[0]} to "
            f"{limits[1]}"
        )
    return values.astype(float).tolist()
