"""Colouring a picture's pixels by level and by the source that owns them."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from sepstudio.gui.theme import source_colour
from sepstudio.gui.views.plots.plot import colour_table
from sepstudio.locate.pitch.nearest import nearest_harmonics
from sepstudio.locate.pitch.salience import pitch_hop
from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import Source
from sepstudio.separation.binwise import Steering
from sepstudio.transforms.picture import Picture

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
    selected: int | None

    def table(self, key: int) -> np.ndarray:
        """The colours from `low` to `high` dB of one source; key 0 is no source."""
        if self.colour_map != BY_SOURCE:
            return _named_table(self.colour_map)
        return _source_table(key, faded=self.selected not in (None, key))


@dataclass(frozen=True)
class Owning:
    """How pixels are given to sources."""

    sources: tuple[Source, ...]
    contours: tuple[Contour, ...]
    """One for each source, if they go by pitch."""
    by_stems: bool
    """Whether the loudest stem decides, in a picture that was drawn with stems."""
    rest: int
    """The key whose colour the other pixels take."""

    def owners(self, picture: Picture) -> np.ndarray | None:
        """For each pixel an index of `sources`, or their count."""
        if not self.sources:
            return None
        if self.by_stems and picture.owners is not None:
            return picture.owners
        view, transform = picture.viewport, picture.transform
        if not self.contours:
            return Steering.of(self.sources, transform).owners(picture.values, picture.bands)
        places = (
            view.start + (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        )
        frames = np.rint(places / pitch_hop(transform.rate)).astype(np.intp)
        hertz = transform.frequencies.astype(np.float32)[picture.bands]
        return nearest_harmonics(self.contours, frames, hertz)


def tint(picture: Picture, palette: Palette, owning: Owning) -> Tinted:
    shade = (picture.levels - np.float32(palette.low)) * np.float32(
        255 / (palette.high - palette.low)
    )
    index = np.clip(shade, 0, 255, out=shade).astype(np.uint16)
    keys, owners = (
        [*(source.number for source in owning.sources), owning.rest],
        owning.owners(picture),
    )
    if owners is not None:
        owners = np.minimum(owners, len(keys) - 1)
        index += owners.astype(np.uint16) << 8
    table = np.concatenate([palette.table(key) for key in keys]).view(np.uint32).ravel()
    pixels = table.take(index).view(np.uint8).reshape(*index.shape, 4)
    return Tinted(picture, pixels, None if owners is None else np.array(keys, np.uint8)[owners])


@functools.cache
def _named_table(name: str) -> np.ndarray:
    if name == "grey":
        return colour_table(["white", "black"])
    return pg.colormap.get(name).getLookupTable(nPts=256, alpha=True)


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
