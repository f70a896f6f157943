"""Tables that turn a level into a colour. Each has 256 rows of RGBA bytes, the quietest first."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from sepstudio.editing.colours import NO_SOURCE_COLOUR, colour_of

SHADES = 256


def _rgba(colour: str) -> np.ndarray:
    return np.array([*bytes.fromhex(colour.removeprefix("#")), 255], np.float64)


def _blend(first: np.ndarray, second: np.ndarray, share_of_second: float) -> np.ndarray:
    return first + share_of_second * (second - first)


def _ramp(*stops: np.ndarray) -> np.ndarray:
    """Return a table that runs evenly through the colours."""
    places = np.linspace(0, len(stops) - 1, SHADES)
    channels = [np.interp(places, range(len(stops)), each) for each in np.transpose(stops)]
    return np.stack(channels, axis=1).round().astype(np.uint8)


_DARK = _rgba("#0b0c0f")
_WHITE = _rgba("#ffffff")
_DIMMED_ON_DARK = _ramp(_DARK, _rgba("#34373d"))
_DIMMED_ON_WHITE = _ramp(_WHITE, _rgba("#d8d8d8"))


@dataclass(frozen=True, eq=False)
class ColourMap:
    """A way to colour a spectrogram."""

    label: str
    common_table: np.ndarray | None = None
    """The table for all the sources. Without one, each source has shades of its own colour."""
    has_white_background: bool = False

    def table(self, key: int, *, faded: bool) -> np.ndarray:
        """Return the table for the stem with that key. The key 0 stands for no stem."""
        return _source_table(key, faded) if self.common_table is None else self.common_table

    @property
    def dimmed_table(self) -> np.ndarray:
        """The table for the bins that lie outside a lasso."""
        return _DIMMED_ON_WHITE if self.has_white_background else _DIMMED_ON_DARK


BY_SOURCE = ColourMap("By source")
GREY = ColourMap("Grey", _ramp(_WHITE, _rgba("#000000")), has_white_background=True)


@functools.cache
def _source_table(key: int, faded: bool) -> np.ndarray:
    colour = _rgba(colour_of(key))
    brightest = _blend(colour, _WHITE, 0.55)
    if faded:
        colour = _blend(_DARK, _blend(colour, _rgba(NO_SOURCE_COLOUR), 0.6), 0.36)
        brightest = colour
    return _ramp(_DARK, _blend(_DARK, colour, 0.2), _blend(_DARK, colour, 0.65), colour, brightest)
