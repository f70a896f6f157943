"""Why the adaptive representation chose its window at the playhead."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.fitting import build_transform
from sepstudio.core.settings import Settings
from sepstudio.dsp.adaptive import Adaptive, Choice
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

_MEASURES = {"kurtosis": "Kurtosis", "gini": "Gini index", "entropy": "Negative entropy"}


@dataclass(frozen=True, eq=False)
class ExplainedChoice:
    """The choice of a window at one moment, with what is needed to plot it."""

    choice: Choice
    times_ms: np.ndarray
    """The time of each sample of the window, from its centre."""
    durations_ms: np.ndarray
    """The length of each window that could have been chosen."""
    measure: str
    """The name of the measure of sparsity."""
    words: str


class WindowAtPlayhead:
    """`explained` holds the choice, or else a sentence that says why there is none."""

    def __init__(self, document: Document, audition: Audition) -> None:
        self._document = document
        self._seconds = audition.seconds
        self.explained: Derived[ExplainedChoice | str] = Derived(
            document.graph,
            "Comparing windows",
            self._moment,
            _explain,
            Priority.PICTURE,
            interrupts=lambda older, newer: False,
        )
        audition.moved.connect(self._follow_playhead)

    def _follow_playhead(self, seconds: float) -> None:
        self._seconds = seconds
        self.explained.recheck_inputs()

    def _moment(self) -> tuple[Clip, Settings, float] | None:
        recording = self._document.recording
        if recording is None:
            return None
        return recording.heard, self._document.split.settings, self._seconds


def _explain(
    clip: Clip, settings: Settings, seconds: float, progress: Progress
) -> ExplainedChoice | str:
    try:
        transform = build_transform(clip, settings, "adaptive")
    except SepStudioError as error:
        return f"There is no choice to show: {error}."
    assert isinstance(transform, Adaptive)
    choice = transform.choice_at(round(seconds * transform.rate))
    length = len(choice.window)
    times_ms = 1000 * (np.arange(length) - length // 2) / transform.rate
    words = (
        f"At {seconds:.2f} s the window of {transform.durations[choice.index]:g} ms makes the "
        "sparsest spectrum. Steady notes favour long windows, and attacks and glides short ones. "
        "Click on the spectrogram to look elsewhere."
    )
    measure = _MEASURES[str(settings.value("sparsity"))]
    return ExplainedChoice(choice, times_ms, transform.durations, measure, words)
