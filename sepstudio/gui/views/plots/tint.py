"""Colouring a picture's pixels by level and by the source that owns them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.picture import Picture
from sepstudio.gui.theme import source_colour
from sepstudio.gui.views.plots.plot import colour_table

BY_SOURCE = "sources"
COLOUR_MAPS = {BY_SOURCE: "By source", "magma": "Magma", "viridis": "Viridis", "grey": "Grey"}
_BACKGROUND = "#0b0c0f"


@dataclass(frozen=True, eq=False)
class Tinted:
    picture: Picture
    pixels: np.ndarray
    """RGBA bytes, shape (rows, columns, 4)."""
    keys: np.ndarray | None
    """For each pixel its source's number, or 0."""


@dataclass(frozen=True)
class Palette:
    colour_map: str
    low: float
    high: float
    lit: frozenset[int]
    """If there are any, the other keys are faded."""
    lasso: Lasso | None = None
    """With one, the bins outside it are faded."""

    def table(self, key: int) -> np.ndarray:
        """The colours from `low` to `high` dB of one source; key 0 is no source."""
        if self.colour_map != BY_SOURCE:
            return _named_table(self.colour_map)
        return _source_table(key, faded=bool(self.lit) and key not in self.lit)


@dataclass(frozen=True)
class Owning:
    """How pixels are given to stems."""

    keys: tuple[int, ...]
    """The last takes the pixels that have no owner."""
    by_cues: Callable[[Picture], np.ndarray | None] | None = None
    """Gives each pixel's index among the keys. Without it, the loudest stem decides."""
    gains: tuple[float, ...] = ()
    """A pixel is drawn as loud as its owner is heard."""


def tint(picture: Picture, palette: Palette, owning: Owning) -> Tinted:
    owners = owning.by_cues(picture) if owning.by_cues else picture.owners
    levels, keys = picture.levels, owning.keys
    owners = None if owners is None or len(keys) == 1 else np.minimum(owners, len(keys) - 1)
    if owners is not None and any(gain != 1 for gain in owning.gains):
        levels = levels + (20 * np.log10(np.array(owning.gains, np.float32) + 1e-15)).take(owners)
    shade = (levels - np.float32(palette.low)) * np.float32(255 / (palette.high - palette.low))
    index = np.clip(shade, 0, 255, out=shade).astype(np.uint16)
    if owners is not None:
        index += owners.astype(np.uint16) << 8
    tables = [palette.table(key) for key in (keys[-1:] if owners is None else keys)]
    if palette.lasso and len(picture.values) == 2:
        outside = ~palette.lasso.holds(picture.bins)
        index[outside] = index[outside] % 256 + 256 * len(tables)
        tables.append(_outside_table(palette.colour_map))
    pixels = np.concatenate(tables).view(np.uint32).ravel().take(index)
    owned = None if owners is None else np.array(keys, np.int32)[owners]
    return Tinted(picture, pixels.view(np.uint8).reshape(*index.shape, 4), owned)


@functools.cache
def _named_table(name: str) -> np.ndarray:
    if name == "grey":
        return colour_table(["white", "black"])
    return pg.colormap.get(name).getLookupTable(nPts=256, alpha=True)


@functools.cache
def _outside_table(name: str) -> np.ndarray:
    return colour_table(["white", "#d8d8d8"] if name == "grey" else [_BACKGROUND, "#34373d"])


@functools.cache
def _source_table(key: int, faded: bool) -> np.ndarray:
    colour, dark = source_colour(key), QColor(_BACKGROUND)
    if faded:
        colour = _blend(dark, _blend(colour, source_colour(0), 0.6), 0.36)
    top = colour if faded else _blend(colour, QColor("white"), 0.55)
    return colour_table([dark, _blend(dark, colour, 0.2), _blend(dark, colour, 0.65), colour, top])


def _blend(first: QColor, second: QColor, share: float) -> QColor:
    return QColor.fromRgbF(
        first.redF() + share * (second.redF() - first.redF()),
        first.greenF() + share * (second.greenF() - first.greenF()),
        first.blueF() + share * (second.blueF() - first.blueF()),
    )
