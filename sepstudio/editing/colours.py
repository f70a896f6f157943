"""The colour of each source, which is the same wherever that source is shown."""

from __future__ import annotations

from sepstudio.core.tree import is_rest

# The first four have the hues of Okabe and Ito's set for the colour-blind. The first eight and the
# grey were chosen together, to be far apart in CIEDE2000 with normal vision and with each of the
# three kinds of dichromacy. It takes eight to show seven stems, since one that is split keeps its
# number. All are light enough for a dark number.
_DISTINCT_COLOURS = (
    "#ffa600",  # orange
    "#37bcff",  # sky blue
    "#00a66f",  # green
    "#c87ab1",  # pink
    "#856fe9",  # violet
    "#ff5964",  # coral
    "#bcd39b",  # sage
    "#858500",  # olive
)
# These lie in the gaps between the others, so the colour-blind may need the markers' numbers.
_FURTHER_COLOURS = (
    "#43e9de",  # aqua
    "#b16f43",  # brown
    "#e9c8ff",  # lilac
    "#009090",  # teal
    "#ffbcbc",  # rose
    "#64a62c",  # leaf green
    "#9ba6d3",  # slate
    "#c8b159",  # sand
)
_SOURCE_COLOURS = (*_DISTINCT_COLOURS, *_FURTHER_COLOURS)
NO_SOURCE_COLOUR = "#9b9b9b"


def colour_of(key: int) -> str:
    """Return the colour of the stem with that key as "#rrggbb". A rest is grey."""
    if key <= 0 or is_rest(key):
        return NO_SOURCE_COLOUR
    return _SOURCE_COLOURS[(key - 1) % len(_SOURCE_COLOURS)]
