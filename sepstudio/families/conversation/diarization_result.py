"""The result that every way of diarizing gives: who speaks when, and what is in doubt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.features.spatial_signatures import SpatialSignature

PAUSE_STEPS = 8
"""A turn goes on over a pause of up to half a second."""


@dataclass(frozen=True, eq=False)
class Diarization:
    """The turns of each person in a recording, and how sure the count of people is."""

    activities: np.ndarray
    """Shape (people, steps): 0 outside a person's turns, and their share of the speech within."""
    places: tuple[SpatialSignature | None, ...]
    """The place of each person, or None if they move or it is not known."""
    doubts: tuple[str, ...] = ()
    """Warnings for the user."""
    alternative_count: int | None = None
    """Another number of people that is nearly as likely."""

    @property
    def count(self) -> int:
        """The number of people."""
        return len(self.activities)


def doubt_about_voices(opening: str, count: int, alternative_count: int | None) -> str:
    """Return the warning that only their voices told people apart, after the words `opening`."""
    doubt = f"{opening}, people are told apart by the sound of their voices"
    if alternative_count:
        doubt += f", and there may be {alternative_count} rather than {count}"
    return f"{doubt}. Check the turns; marking a turn of each person helps."
