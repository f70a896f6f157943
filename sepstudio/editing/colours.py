"""The colour of each source, which is the same wherever that source is shown."""

from __future__ import annotations

from sepstudio.core.tree import is_rest

# Okabe and Ito's colour-blind-safe set, then some of Paul Tol's. Markers also carry numbers.
_SOURCE_COLOURS = (
    *("#e69f00", "#56b4e9", "#00b386", "#e07fb5", "#f0e442", "#e8601c", "#4d7fe6", "#aaaa00"),
    *("#99ddff", "#ee8866", "#bbcc33", "#aa4499", "#44bb99", "#ffaabb", "#9a88e0", "#ddcc77"),
)
NO_SOURCE_COLOUR = "#8d939c"


def colour_of(key: int) -> str:
    """Return the colour of the stem with that key as "#rrggbb". A rest is grey."""
    if key <= 0 or is_rest(key):
        return NO_SOURCE_COLOUR
    return _SOURCE_COLOURS[(key - 1) % len(_SOURCE_COLOURS)]
