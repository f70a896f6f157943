"""What kind of stereo mixture a recording is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Kind = Literal["panned", "delayed", "reverberant", "wide", "mono"]


@dataclass(frozen=True)
class Scene:
    """How the sources reach the two channels, judged by how sharp their positions are."""

    kind: Kind
    """A "wide" mix has neither sharp positions nor sources that arrive with different delays."""
    spread: float
    """The radius of the strongest peak in degrees, from 1 to 16."""
    diffuse: bool
    """Whether even the strongest peak is hardly more than noise would give."""


NO_POSITIONS = Scene("mono", 1, False)
LIVE_SCENE = Scene("reverberant", 8, False)
"""Sound that is still coming cannot be judged, and is taken to be from a room."""
