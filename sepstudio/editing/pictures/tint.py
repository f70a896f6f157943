"""Colouring a picture's pixels by their level and by the stem that owns them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.core.analyser import Analyser
from sepstudio.core.stem import Stem
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.picture import Picture, Viewport
from sepstudio.dsp.scales import Scale, cell_centres
from sepstudio.dsp.scrolling import picture_from_column, shared_columns
from sepstudio.editing.pictures.colour_maps import SHADES, ColourMap

# This keeps the level of a muted stem finite.
_SMALLEST_GAIN = 1e-15
# A marker that follows a talker is about this far behind.
_FOLLOWING_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Tinted:
    """A picture with its colours."""

    picture: Picture
    pixels: np.ndarray
    """RGBA bytes, shape (rows, columns, 4)."""
    ownership: Ownership
    owners: np.ndarray | None
    """Each pixel's index among the ownership's keys, or None if the picture has only one colour."""

    @cached_property
    def keys(self) -> np.ndarray | None:
        """The key of the stem that owns each pixel, if there are `owners`."""
        return None if self.owners is None else np.array(self.ownership.keys, np.int32)[self.owners]


@dataclass(frozen=True)
class Palette:
    """The colours for the levels from `low_db` to `high_db`."""

    colour_map: ColourMap
    low_db: float
    high_db: float
    highlighted: frozenset[int] = frozenset()
    """The keys of the selected stem. If there are any, the other stems are faded."""

    def table(self, key: int) -> np.ndarray:
        """Return the colours of the stem with that key. The key 0 stands for no stem."""
        is_faded = bool(self.highlighted) and key not in self.highlighted
        return self.colour_map.table(key, faded=is_faded)


@dataclass(frozen=True)
class Ownership:
    """The rule that gives each pixel to a stem."""

    keys: tuple[int, ...] = (0,)
    """The keys of the stems. The last one takes the pixels that have no owner."""
    gains: tuple[float, ...] = ()
    """The mixer's gain for each key. A pixel is drawn as loud as its owner is heard."""
    analyser: Analyser | None = None
    """This judges by the cues of the `stems`. Without it, the loudest stem in a bin owns it."""
    stems: tuple[Stem, ...] = ()
    by_hand: object = None
    """A live recording's markers, but without the places of those that follow their talkers.

    While this stays the same, a bin keeps its owner, so a walker's past keeps the walker's colour.
    """

    def owners(self, picture: Picture, earlier: Tinted | None = None) -> np.ndarray | None:
        """Return each pixel's index among the keys, or None if there is nothing to tell apart."""
        is_same = earlier and self.by_hand and earlier.ownership.by_hand == self.by_hand
        if earlier is None or earlier.owners is None or not is_same:
            return self._judged(picture)
        unsure_samples = round(_FOLLOWING_SECONDS * picture.transform.rate)
        kept = shared_columns(earlier.picture, picture.transform, picture.viewport, unsure_samples)
        new = self._judged(picture_from_column(picture, len(kept)))
        if new is None or not kept:
            return new
        return np.hstack([earlier.owners[:, kept.start : kept.stop], new])

    def _judged(self, picture: Picture) -> np.ndarray | None:
        owners = self.analyser.owners(self.stems, picture) if self.analyser else picture.owners
        if owners is None or len(self.keys) == 1:
            return None
        return np.minimum(owners, len(self.keys) - 1)


def tint(
    picture: Picture,
    palette: Palette,
    ownership: Ownership,
    lasso: Lasso | None = None,
    earlier: Tinted | None = None,
) -> Tinted:
    """Colour a picture. The bins outside a `lasso` are dimmed."""
    owners = ownership.owners(picture, earlier)
    levels = picture.levels
    if owners is not None and any(gain != 1 for gain in ownership.gains):
        gains_db = 20 * np.log10(np.array(ownership.gains, np.float32) + _SMALLEST_GAIN)
        levels = levels + gains_db.take(owners)
    shades_per_db = np.float32((SHADES - 1) / (palette.high_db - palette.low_db))
    shades = (levels - np.float32(palette.low_db)) * shades_per_db

    # The tables of all the owners are laid end to end, so that one look-up colours every pixel.
    rows = np.clip(shades, 0, SHADES - 1, out=shades).astype(np.uint16)
    if owners is None:
        tables = [palette.table(ownership.keys[-1])]
    else:
        tables = [palette.table(key) for key in ownership.keys]
        rows += owners.astype(np.uint16) * np.uint16(SHADES)
    if lasso and len(picture.values) == 2:
        outside = ~lasso.holds(picture.bins)
        rows[outside] = rows[outside] % SHADES + SHADES * len(tables)
        tables.append(palette.colour_map.dimmed_table)
    pixels = np.concatenate(tables).view(np.uint32).ravel().take(rows)
    return Tinted(picture, pixels.view(np.uint8).reshape(*rows.shape, 4), ownership, owners)


def stretched(tinted: Tinted, scale: Scale) -> tuple[Viewport, np.ndarray]:
    """Return a picture's viewport on another scale of frequency, and its pixels there."""
    old = tinted.picture.viewport
    low, high = (float(scale.from_hz(old.scale.to_hz(edge))) for edge in (old.low, old.high))
    hertz = scale.to_hz(cell_centres(low, high, old.rows))
    rows = (old.scale.from_hz(hertz) - old.low) / (old.high - old.low) * old.rows
    pixels = tinted.pixels[np.clip(rows.astype(np.intp), 0, old.rows - 1)]
    return replace(old, low=low, high=high, scale=scale), pixels
