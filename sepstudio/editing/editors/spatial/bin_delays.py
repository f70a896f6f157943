"""All the delays that one bin's phase allows, as numbers and in words."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sepstudio.dsp.stereo_bins import StereoBins


@dataclass(frozen=True)
class BinDelays:
    """A phase tells a delay only up to whole cycles. All delays here are in samples."""

    shown: float
    """The delay at which the cross hairs stand."""
    cycle: float | None
    """The length of one cycle of the bin's frequency, or None if its phase tells nothing."""
    longest: float
    """The longest delay that is looked for."""
    reason: str
    """Why that one is shown, as the end of a sentence."""

    @classmethod
    def of(cls, one: StereoBins, shown: float, longest: float, reason: str) -> BinDelays:
        hertz = float(one.hertz[0])
        return cls(shown, one.rate / hertz if hertz and one.has_phase[0] else None, longest, reason)

    @property
    def allowed(self) -> np.ndarray:
        """Every delay up to the `longest` that fits, rising. The one that is shown is included."""
        if self.cycle is None:
            return np.array([self.shown])
        first = min(math.ceil((-self.longest - self.shown) / self.cycle), 0)
        last = max(math.floor((self.longest - self.shown) / self.cycle), 0)
        return self.shown + self.cycle * np.arange(first, last + 1)

    @property
    def explanation(self) -> str:
        """Why there are several delays, and at which of them the cross hairs stand."""
        if self.cycle is None:
            return "Its phase tells no delay, so the cross hair is at 0."
        count, shown, cycle = len(self.allowed), _number(self.shown), _number(self.cycle)
        if count == 1:
            return (
                f"The cross hair is at {shown} samples. A whole cycle more ({cycle}) would look "
                "the same, but is longer than any delay that is looked for."
            )
        return (
            f"{count} delays fit that, since a whole cycle more ({cycle} samples) looks the same. "
            f"The cross hair is at {shown}, {self.reason}."
        )

    @property
    def listing(self) -> str:
        """All the delays that are `allowed`, or nothing if there is only one."""
        words = [_number(delay) for delay in self.allowed]
        return f"The delays that fit: {', '.join(words)} samples." if len(words) > 1 else ""


def _number(samples: float) -> str:
    digits = 2 if abs(samples) < 10 else 1
    return f"{round(samples, digits) + 0.0:.{digits}f}".replace("-", "−")
