"""What all cues with an f0 contour share, so that one editor serves them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sepstudio.audio.decoding.sink import RATES
from sepstudio.core.analyser import Analysis
from sepstudio.core.stem import Cue, KeepArray, ReadArray, Stem
from sepstudio.features.f0.edits import typical_pitch
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour, Range
from sepstudio.fields import Field
from sepstudio.progress import Progress


class TrackedAnalysis(Analysis, ABC):
    """What the editor of pitch tracks needs."""

    @property
    @abstractmethod
    def picture(self) -> np.ndarray:
        """The salience of each of `PITCHES` in each frame, as bytes."""

    @abstractmethod
    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        """The tracks again, one within each of the rising ranges."""


class Tracked(Cue):
    """A kind with pitch tracks that the user can edit."""

    @classmethod
    @abstractmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        """By the numbers of the stems that can have one."""

    @classmethod
    @abstractmethod
    def tracking(cls, contour: Contour) -> Tracked:
        """The cue of a stem with that track."""


def saved_contour(contour: Contour, keep: KeepArray) -> dict[str, Any]:
    """A contour in a form for JSON. Its pitches go to `keep`."""
    return {"hertz": keep(contour.hertz), "limits": contour.limits}


def loaded_contour(data: Field, array: ReadArray) -> Contour:
    """The inverse of `saved_contour`."""
    low, high = (limit.number(1, RATES[1]) for limit in data["limits"].each(2, 2))
    return Contour(array(data["hertz"].text(), 1), (low, high))


def contour_report(contour: Contour, rate: int) -> dict[str, Any]:
    """Its median in hertz, and for how many seconds it is voiced."""
    voiced = np.count_nonzero(contour.hertz) * pitch_hop(rate) / rate
    median = round(typical_pitch(contour), 1) if voiced else None
    return {"median_pitch_hz": median, "voiced_seconds": round(float(voiced), 2)}
