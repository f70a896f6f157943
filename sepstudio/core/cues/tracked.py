"""The interface of all cues with an f0 contour, through which one editor serves them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sepstudio.audio.decoding.sink import RATES
from sepstudio.core.analyser import Analysis
from sepstudio.core.stem import Cue, KeepArray, ReadArray, Retimer, Stem
from sepstudio.features.f0.edits import typical_pitch
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour, Range
from sepstudio.fields import Field
from sepstudio.progress import Progress


class TrackedAnalysis(Analysis, ABC):
    """This analysis offers what the editor of pitch tracks needs."""

    @property
    @abstractmethod
    def picture(self) -> np.ndarray:
        """The salience of each of `PITCHES` in each frame, as bytes."""

    @abstractmethod
    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        """Track the pitches again, and return one contour within each of the rising ranges."""


class Tracked(Cue):
    """This kind of cue can hold a pitch track, which the user can edit."""

    @classmethod
    @abstractmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        """Return the contour of each stem that can have one, by the stem's number."""

    @classmethod
    @abstractmethod
    def tracking(cls, contour: Contour) -> Tracked:
        """Return the cue for a stem that has this contour."""

    def retimed(self, retimer: Retimer) -> Tracked:
        contour = self.contours([Stem(1, cues=(self,))]).get(1)
        if contour is None:
            return self
        hertz = retimer.series(contour.hertz, pitch_hop(retimer.rate))
        return self.tracking(replace(contour, hertz=hertz))


def saved_contour(contour: Contour, keep: KeepArray) -> dict[str, Any]:
    """Return a contour in a form for JSON. Its pitches are handed to `keep`."""
    return {"hertz": keep(contour.hertz), "limits": contour.limits}


def loaded_contour(data: Field, array: ReadArray) -> Contour:
    """Make a contour again from what `saved_contour` returned."""
    low, high = (limit.number(1, RATES[1]) for limit in data["limits"].each(2, 2))
    return Contour(array(data["hertz"].text(), 1), (low, high))


def contour_report(contour: Contour, rate: int) -> dict[str, Any]:
    """Return a contour's median in Hz and its voiced time in seconds, for a report."""
    voiced = np.count_nonzero(contour.hertz) * pitch_hop(rate) / rate
    median = round(typical_pitch(contour), 1) if voiced else None
    return {"median_pitch_hz": median, "voiced_seconds": round(float(voiced), 2)}
