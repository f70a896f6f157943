"""A clip that grows as it is heard."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, cast

from sepstudio.audio.clip import Clip, Samples, excerpt, peak
from sepstudio.audio.tape import Tape

# Before anything is heard it counts as this long, so that no view divides by zero.
_LEAST_SECONDS = 0.01
# The peak sinks this fast after a loud moment, and stays above the hiss of a microphone.
_SINKING_DB_PER_SECOND = 0.2
_LOWEST_PEAK_DB = -50.0
# It is told in steps, so that the colours of a picture seldom change.
_PEAK_STEP_DB = 3


class _Heard:
    """The samples of a tape as far as the clip has caught up with them."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self.shape = (2, math.ceil(_LEAST_SECONDS * tape.rate))
        self.peak_db = _LOWEST_PEAK_DB

    def __getitem__(self, key: tuple[Any, slice], /) -> Samples:
        start, stop, _ = key[-1].indices(self.shape[-1])
        return excerpt(self.tape, start, max(start, stop))


@dataclass(frozen=True, eq=False)
class LiveClip(Clip):
    """Its samples can only be read a span at a time, and only the last minutes are remembered.

    It grows when `catch_up` is called, and so keeps its length while the views are brought up to
    date. What was heard never changes, so whatever was computed of a span stays true.
    """

    is_live = True

    @classmethod
    def on(cls, tape: Tape, name: str) -> LiveClip:
        """Return the clip of all that a tape hears."""
        return cls(cast(Samples, _Heard(tape)), tape.rate, name)

    @property
    def tape(self) -> Tape:
        return self._heard.tape

    @property
    def peak(self) -> float:
        """The greatest magnitude of late, where full scale is 1."""
        return float(10 ** (_PEAK_STEP_DB * math.ceil(self._heard.peak_db / _PEAK_STEP_DB) / 20))

    def catch_up(self) -> None:
        """Take in what the tape has heard since the last call."""
        heard = self._heard
        length = max(heard.tape.length, self.length)
        new = excerpt(heard.tape, max(self.length, length - self.rate), length)
        sunk_db = heard.peak_db - _SINKING_DB_PER_SECOND * new.shape[1] / self.rate
        heard.peak_db = max(sunk_db, 20 * math.log10(peak(new) + 1e-12), _LOWEST_PEAK_DB)
        heard.shape = (2, length)

    def latest(self, seconds: float) -> Samples:
        """Return the last so many seconds, or as many as there are: shape (2, n)."""
        return self.samples[:, max(0, self.length - round(seconds * self.rate)) :]

    @property
    def _heard(self) -> _Heard:
        return cast(_Heard, self.samples)
