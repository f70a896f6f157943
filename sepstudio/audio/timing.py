"""Where each of several files lies in the recording that they make together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

Basis = Literal["reference", "in step", "lined up", "doubtful", "nothing shared", "by hand"]
BASES: tuple[Basis, ...] = get_args(Basis)
LATEST_OFFSET = 86_400.0
"""The largest offset that a user may give, in seconds."""
LARGEST_DRIFT = 5000.0
"""The largest drift that a user may give, in parts per million."""


@dataclass(frozen=True)
class Timing:
    """One file's start and clock."""

    offset: float = 0.0
    """The second of the recording at which the file starts."""
    drift: float = 0.0
    """By how many parts per million its clock runs fast."""
    basis: Basis = "reference"
    """How that is known. Others were measured against a reference."""

    @property
    def pace(self) -> float:
        """The file's seconds in one of the recording's."""
        return 1 + self.drift * 1e-6

    def within(self, outer: Timing) -> Timing:
        """For a timing that was measured against a file: the same, where that file is `outer`."""
        drift = self.drift + outer.drift * self.pace
        return Timing(outer.offset + self.offset / outer.pace, drift, self.basis)

    def inverse(self) -> Timing:
        """The recording's timing, as seen from the file."""
        return Timing(-self.offset * self.pace, -self.drift / self.pace, self.basis)
