"""Figures of what a method has learned or was given, and of how its fit went."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import Stack
from sepstudio.core.cues.filter import Filter, filters_of
from sepstudio.core.fit import Fit
from sepstudio.core.method import Model, Trace
from sepstudio.core.stem import Stem
from sepstudio.dsp.ctf import ctf_picture
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.editing.stems import Stems
from sepstudio.families.spatial.gaussian.model import GaussianModel
from sepstudio.progress import Progress

FIT = "Progress of the fit"
LEVEL = "Learned level difference"
PHASE = "Learned phase difference"
RESPONSES = "Impulse responses"
CTF = "CTF of the selected source"
DRY = "Dry sound of the selected source"
WINDOWS = "Why the adaptive window is as it is"
CHOICES = (FIT, LEVEL, PHASE, RESPONSES, CTF, DRY, WINDOWS)

# So much of the beginning of a dry source is pictured.
_DRY_SECONDS = 4
# The bins of a dry source are raised by this, since each holds only a little of its peak.
_DRY_GAIN_DB = 15


@dataclass(frozen=True, eq=False)
class Lines:
    """A figure of one or more lines for each source."""

    x: np.ndarray
    lines: list[tuple[int, np.ndarray]]
    """Each line has the number of its source, and a height for each of `x`."""
    x_label: str
    y_label: str
    y_range: tuple[float, float] | None = None
    dotted: bool = False


@dataclass(frozen=True, eq=False)
class Levels:
    """A figure of levels over time and frequency."""

    name: str
    decibels: np.ndarray
    """Shape (frequencies, times), with the frequencies from 0 to half the rate."""
    x_label: str
    seconds: tuple[float, float]
    rate: int


class ModelFigures:
    """Holds the user's choice of a figure, and computes that figure."""

    def __init__(self, document: Document, results: Results, stems: Stems, runner: Runner) -> None:
        self._graph = graph = document.graph
        self._document = document
        self._results = results
        self._stems = stems
        self.choice = FIT
        self._running_trace: Trace | None = None
        self.figure: Derived[Lines | Levels | None] = Derived(
            graph, "Drawing the model", self._drawing, _draw, Priority.PICTURE
        )
        """The chosen figure, unless that is `FIT` or `WINDOWS`."""
        graph.watch(lambda: (document.clip, results.fit), lambda: self._follow_run(None))
        self.changed = graph.changes(
            lambda: (self.choice, self.progress, self.figure.value, self.hint)
        )
        runner.traced.connect(self._follow_run)
        runner.fitting_ended.connect(lambda: self._follow_run(None))

    @property
    def progress(self) -> tuple[Trace, int | None] | None:
        """The convergence curve if it is chosen, and the iteration that is heard if not the last.

        While a method is running, the curve is that of the run so far.
        """
        if self.choice != FIT:
            return None
        if self._running_trace is not None:
            return self._running_trace, None
        fit = self._fit
        if fit is None or fit.record.trace is None:
            return None
        whole = self._results.replay.whole or fit
        return whole.record.trace or fit.record.trace, fit.record.stop_after

    @property
    def hint(self) -> str:
        """The sentence to show while the chosen figure does not exist."""
        if self._drawing() is not None and not self.figure.is_current:
            return ""  # It is still being drawn.
        if self.choice in (RESPONSES, CTF, DRY):
            return "Give the sources' filters under Separate to see this."
        return "Separate with a method that learns, such as Room, to see this."

    def choose(self, choice: str) -> None:
        self.choice = choice
        self._graph.refresh()

    @property
    def _fit(self) -> Fit | None:
        fit = self._results.fit
        return None if fit is None or fit.preview else fit

    def _follow_run(self, trace: Trace | None) -> None:
        if trace != self._running_trace:
            self._running_trace = trace
            self._graph.refresh()

    def _drawing(self) -> tuple[Callable[..., Lines | Levels | None], tuple[Any, ...]] | None:
        """Return the function that makes the chosen figure and its arguments, if there is one."""
        if self.choice in (FIT, WINDOWS):
            return None
        selected = self._stems.selected.number if self._stems.selected else None
        if self.choice in (RESPONSES, CTF):
            stems = self._document.split.stems
            filtered = [Stem(s.number, cues=(cue,)) for s in stems if (cue := s.cue(Filter))]
            if not filtered:
                return None
            return (_ctf, (filtered, selected)) if self.choice == CTF else (_responses, (filtered,))
        model = self._fit.model if self._fit else None
        recording = self._document.recording
        if model is None or recording is None:
            return None
        if self.choice == DRY:
            return _dry_levels, (model, selected, recording.heard)
        return _differences, (model, selected, self.choice)


def _draw(
    function: Callable[..., Lines | Levels | None], arguments: tuple[Any, ...], progress: Progress
) -> Lines | Levels | None:
    return function(*arguments)


def _differences(model: Model, selected: int | None, choice: str) -> Lines | None:
    """Return the learned difference of the channels, for the selected source or else for all."""
    if not isinstance(model, GaussianModel) or model.spatial is None:
        return None
    hertz, level, phase = model.differences()
    rows = zip(model.stems, level if choice == LEVEL else phase, strict=True)
    lines = [(stem.number, row) for stem, row in rows if selected in (None, stem.number)]
    label, reach = ("Right over left (dB)", 20) if choice == LEVEL else ("Right − left (°)", 180)
    return Lines(hertz / 1000, lines, "Frequency (kHz)", label, (-reach, reach), dotted=True)


def _responses(stems: list[Stem]) -> Lines:
    """Return each source's first two impulse responses, at the height of its number."""
    filters = filters_of(stems)
    assert filters is not None
    seconds = np.arange(filters.responses.shape[-1]) / filters.rate
    peak = np.abs(filters.responses).max()
    lines = [
        (stem.number, channel / (2.5 * peak) + stem.number + offset)
        for stem, response in zip(stems, filters.responses, strict=True)
        for offset, channel in zip((-0.2, 0.2), response, strict=False)
    ]
    return Lines(seconds, lines, "Time (s)", "Source (left, right)")


def _ctf(stems: list[Stem], selected: int | None) -> Levels:
    """Return the convolutive transfer function of the selected source, or else of the first."""
    filters = filters_of(stems)
    assert filters is not None
    index = next((n for n, stem in enumerate(stems) if stem.number == selected), 0)
    decibels, seconds = ctf_picture(filters.responses[index], filters.rate)
    return Levels(CTF, decibels, "Lag (s)", seconds, filters.rate)


def _dry_levels(model: Model, selected: int | None, mixture: Clip) -> Levels | None:
    """Return the spectrogram of a dry source, on a scale that no iteration changes."""
    dry = model.dry
    if dry is None:
        return None
    key = selected if selected in dry.keys else dry.keys[0]
    stop = min(dry.length, _DRY_SECONDS * dry.rate)
    values = Stft(dry.rate, StftSettings()).analyse(Stack(dry, key), 0, stop).tiers[0].values[0]
    full_scale = mixture.peak / model.filter_gains.get(key, 1)
    decibels = 20 * np.log10(np.abs(values) / full_scale + 1e-9) + _DRY_GAIN_DB
    return Levels(DRY, decibels, "Time (s)", (0, stop / dry.rate), dry.rate)
