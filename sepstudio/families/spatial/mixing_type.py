"""Telling an instantaneous mixture from an anechoic and a convolutive one, by its peaks."""

from __future__ import annotations

import math

import numpy as np

from sepstudio.families.spatial.evidence import Votes
from sepstudio.families.spatial.peaks import mass, spread_around
from sepstudio.features.position import Position, Source
from sepstudio.features.scene import Scene

# Of the bins that hold one source, this share lies at a peak: 0.5 to 0.9 without echoes, even in
# noise, and under a third in rooms.
_LEAST_EXPLAINED = 0.42


def explained(votes: Votes, positions: tuple[Position | Source, ...], rate: int) -> float:
    """The share of the votes that lies at the strongest peaks. Low bins count less."""
    if not positions:
        return 0.0
    nearest = np.min([votes.distance(position) for position in positions[:6]], axis=0)
    weight = votes.weight * np.minimum(votes.omega * rate / (2 * np.pi), 2000)
    return float(weight[nearest < 1 + votes.uncertainty / 2].sum() / (weight.sum() + 1e-30))


def diagnose(votes: Votes, positions: tuple[Position, ...], rate: int) -> Scene:
    """Describe a recording from its attenuation-delay peaks, strongest first.

    One with no sharp positions is called reverberant; its onsets tell whether it is only wide.
    """
    if not positions:
        return Scene("wide", spread=1, diffuse=True)
    spread, total = spread_around(votes, positions[0]), float(votes.weight.sum())
    diffuse = mass(votes, positions[0], spread) < 1.8 * math.radians(spread) ** 2 * total
    diffuse |= mass(votes, positions[0], 16) < 0.12 * total
    if explained(votes, positions, rate) < _LEAST_EXPLAINED:
        return Scene("reverberant", max(spread, 6), diffuse)
    panned = all(
        mass(votes, Position(position.angle), spread) >= 0.8 * mass(votes, position, spread)
        for position in positions
    )
    return Scene("panned" if panned else "delayed", spread, diffuse)
