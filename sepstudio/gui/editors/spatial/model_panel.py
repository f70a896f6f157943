"""What a method has learned or was given, and how its fit went."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QComboBox, QVBoxLayout, QWidget

from sepstudio.audio.tracks import Stack
from sepstudio.core.cues.filter import Filter, filters_of
from sepstudio.core.method import Model, Trace
from sepstudio.dsp.ctf import ctf_picture
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.gaussian.model import GaussianModel
from sepstudio.gui.editors.spatial.stepper import Stepper
from sepstudio.gui.editors.spatial.window_choice import WindowChoice
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.plots.curves import Curve, Curves
from sepstudio.gui.views.plots.plot import Plot, colour_table, show_image

FIT, LEVEL, PHASE = "Progress of the fit", "Learned level difference", "Learned phase difference"
RESPONSES, CTF = "Impulse responses", "CTF of the selected source"
DRY, WINDOWS = "Dry sound of the selected source", "Why the adaptive window is as it is"
_LEARNING = "Separate with a method that learns, such as Room, to see this."
_KNOWING = "Give the sources' filters under Separate to see this."
_DEPTH, _HEADROOM, _SECONDS = 60, 15, 4


class ModelPanel(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.setAccessibleName("Model")
        self._results, self._stems, self._document = studio.results, studio.stems, studio.document
        self.choice = QComboBox()
        self.choice.setAccessibleName("What to show of the model")
        self.choice.addItems([FIT, LEVEL, PHASE, RESPONSES, CTF, DRY, WINDOWS])
        self._replay, self.stepper = studio.results.replay, Stepper(studio.results.replay, self)
        self.windows = WindowChoice(studio)
        self.plot, self.picture = Curves("Model"), Plot(CTF)
        self.picture.add_colour_bar("dB")
        self.picture.label_axes(left="Frequency (kHz)", bottom="Lag (s)")
        self.picture.plotItem.layout.setContentsMargins(1, 8, 1, 1)
        self.image = self.picture.image()
        self._empty = placeholder()
        self._shown: object = None
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.choice)
        self._views = (self.plot, self.picture, self.windows, self._empty)
        for widget in self._views:
            column.addWidget(widget, 1)
        column.addWidget(self.stepper)
        for changed in (
            self.choice.currentIndexChanged,
            studio.results.changed,
            studio.stems.selected_changed,
        ):
            changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        fit = self._results.fit
        fit = None if fit is None or fit.preview else fit
        choice = self.choice.currentText()
        filters = [stem.cue(Filter) for stem in self._document.split.stems]
        selected = self._stems.selected
        wanted = (fit, choice, filters, selected and selected.number)
        if wanted == self._shown:
            return
        self._shown = wanted
        self.plot.setAccessibleName(choice)
        self._reveal(self._empty)
        self._empty.setText(_KNOWING if choice in (RESPONSES, CTF, DRY) else _LEARNING)
        if choice == WINDOWS:
            self._reveal(self.windows)
        elif choice == DRY:
            self._show_dry(fit.model if fit else None)
        elif choice in (RESPONSES, CTF):
            self._show_filters(choice)
        elif choice == FIT and fit and fit.record.trace:
            whole = self._replay.whole or fit
            self._show_trace(whole.record.trace or fit.record.trace, fit.record.stop_after)
        elif choice != FIT and fit and isinstance(fit.model, GaussianModel):
            self._show_differences(fit.model, choice)

    def _reveal(self, shown: QWidget) -> None:
        for widget in self._views:
            widget.setVisible(widget is shown)

    def follow_fit(self, trace: Trace) -> None:
        self._shown = None
        self._show_trace(trace)

    def _show_trace(self, trace: Trace, step: int | None = None) -> None:
        """With a dot at the step that is heard."""
        if self.choice.currentText() == FIT:
            values = np.array(trace.values)
            steps, now = (
                np.arange(len(values)),
                [] if step is None else [min(step, len(values) - 1)],
            )
            curves = [Curve(steps, values), *(Curve(steps[[n]], values[[n]]) for n in now)]
            self.plot.show_curves(curves, "Iteration", trace.label)
            self._reveal(self.plot)

    def _show_differences(self, model: GaussianModel, choice: str) -> None:
        if model.spatial is None:
            return
        hertz, level, phase = model.differences()
        rows = zip(model.stems, level if choice == LEVEL else phase, strict=True)
        curves = [Curve(hertz / 1000, values, source.number, dots=True) for source, values in rows]
        if selected := self._stems.selected:
            curves = [curve for curve in curves if curve.source == selected.number]
        label, reach = (
            ("Right over left (dB)", 20) if choice == LEVEL else ("Right − left (°)", 180)
        )
        self.plot.show_curves(curves, "Frequency (kHz)", label, (-reach, reach))
        self._reveal(self.plot)

    def _show_filters(self, choice: str) -> None:
        stems = [stem for stem in self._document.split.stems if stem.cue(Filter)]
        if (filters := filters_of(stems)) is None:
            return
        responses = {s.number: each for s, each in zip(stems, filters.responses, strict=True)}
        if choice == RESPONSES:
            times = np.arange(filters.responses.shape[-1]) / filters.rate
            top = np.abs(filters.responses).max()
            curves = [
                Curve(times, channel / (2.5 * top) + number + 0.2 * side, number)
                for number, response in responses.items()
                for side, channel in zip((-1, 1), response, strict=False)
            ]
            self.plot.show_curves(curves, "Time (s)", "Source (left, right)")
            self._reveal(self.plot)
            return
        selected = self._stems.selected
        response = responses.get(selected.number if selected else 0, next(iter(responses.values())))
        levels, (first, last) = ctf_picture(response, filters.rate)
        self._show_levels(
            CTF, "Lag (s)", levels, QRectF(first, 0, last - first, filters.rate / 2000)
        )

    def _show_dry(self, model: Model | None) -> None:
        """The coefficients of its first seconds, on a scale that no iteration changes."""
        if model is None or model.dry is None or (recording := self._document.recording) is None:
            return
        dry = model.dry
        selected, stop = self._stems.selected_key, min(dry.length, _SECONDS * dry.rate)
        key = selected if selected in dry.keys else dry.keys[0]
        values = Stft(dry.rate, StftSettings()).analyse(Stack(dry, key), 0, stop).tiers[0].values[0]
        full_scale = recording.heard.peak / model.filter_gains.get(key, 1)
        levels = 20 * np.log10(np.abs(values) / full_scale + 1e-9) + _HEADROOM
        self._show_levels(DRY, "Time (s)", levels, QRectF(0, 0, stop / dry.rate, dry.rate / 2000))

    def _show_levels(self, name: str, across: str, levels: np.ndarray, area: QRectF) -> None:
        self.picture.setAccessibleName(name)
        self.picture.label_axes(bottom=across)
        table = colour_table(colours().ramp)
        show_image(self.image, 1 + levels / _DEPTH, table, area)
        self.picture.set_colour_bar(table, -_DEPTH, 0)
        self.picture.box.setRange(area)
        self._reveal(self.picture)
