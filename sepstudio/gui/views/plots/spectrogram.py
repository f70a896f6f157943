"""The plot of a spectrogram. It tells its model how many pixels it has, and draws the layers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QShowEvent, QWheelEvent

from sepstudio.core.tree import is_rest
from sepstudio.dsp.picture import Picture, Viewport
from sepstudio.dsp.scales import Scale, cell_centres
from sepstudio.editing.audition import Audition
from sepstudio.editing.pictures.spectrogram import Spectrogram
from sepstudio.editing.pictures.tint import Tinted
from sepstudio.editing.viewpoint import scaled, within
from sepstudio.gui.theme import translucent
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import BARE_MARGIN, RIGHT_MARGIN, TimePlot
from sepstudio.gui.views.plots.window_curve import WindowCurve
from sepstudio.gui.visibility import want_while_visible
from sepstudio.project.plot_data import PlotData, grid


class SpectrogramPlot(TimePlot):
    """Shows a spectrogram, which the user can scroll and zoom in time and in frequency."""

    tinted = Signal()
    """Emitted when new layers have been drawn."""

    def __init__(self, model: Spectrogram, audition: Audition) -> None:
        self._axis = FrequencyAxis()
        super().__init__("Spectrogram", model.viewpoint, audition, left=self._axis)
        self.label_axes(left="Frequency (Hz)")
        self.add_colour_bar("Level (dB)")
        self.model = model
        self._images = [self.image(-11), self.image(-10)]
        self._window_curve = WindowCurve(self)
        self._when_sharp: Callable[[], None] | None = None
        # Making a figure resizes the box and puts it back, so the size is read a moment later.
        self._resized = QTimer(self, singleShot=True, interval=0)
        self._resized.timeout.connect(self._tell_size)
        self.box.sigResized.connect(lambda: self._resized.start())
        graph = model.document.graph
        colouring = model.colouring
        graph.watch(lambda: model.scale, self.follow_viewpoint)
        graph.watch(lambda: model.scale, self._draw_layers)
        model.tinted.connect(self._draw_layers)
        model.tinted.connect(self._hand_over_when_sharp)
        graph.watch(lambda: (colouring.palette, colouring.colour_bar_key), self._draw_colour_bar)
        graph.watch(lambda: self._when_sharp and model.is_finished, self._hand_over_when_sharp)
        want_while_visible(self, *model.derived)
        self.restyle()
        self._show_range()

    @property
    def warp(self) -> Scale:
        """The scale of the frequency axis, whose units are the plot's y coordinates."""
        return self.model.scale

    @property
    def layers(self) -> Sequence[Tinted]:
        return self.model.layers

    def restyle(self) -> None:
        super().restyle()
        self.playhead.setPen(pen("#ffffff"))
        self.region.setBrush(translucent("#ffffff", 0.0))

    def trim(self, *, bar: bool, time_axis: bool, roomy: bool) -> None:
        """Leave out the colour bar or the time axis, if a neighbouring plot shows it."""
        assert self.bar is not None
        self.bar.setVisible(bar)
        self.bar.setMaximumWidth(RIGHT_MARGIN if bar else 0)
        self.set_right_margin(RIGHT_MARGIN if bar else BARE_MARGIN)
        self.hidden_axes = () if time_axis else ("bottom",)
        self.plotItem.showAxis("bottom", time_axis)
        self.label_axes(left="Frequency (Hz)" if roomy else "Hz")
        self.restyle()

    def sharpen(self, then: Callable[[], None]) -> None:
        self._when_sharp = then
        self.model.sharpen()

    def follow_viewpoint(self) -> None:
        self._show_range()

    def describe(self, point: QPointF) -> str:
        words = [f"{point.x():.3f} s", f"{self.warp.to_hz(point.y()):.0f} Hz"]
        if found := self.pixel_at(point):
            layer, pixel = found
            words.append(f"{layer.picture.levels[pixel]:.0f} dB")
            if layer.keys is not None:
                words.append(self.model.document.tree.label(int(layer.keys[pixel])))
        return "   ".join(words)

    def numbers(self) -> PlotData:
        """Return the level of each pixel, and the number of the stem that owns it or else 0."""
        if not self.layers:
            return {}
        picture = self.layers[-1].picture
        keys = self.layers[-1].keys
        view = picture.viewport
        area = area_of(picture)
        seconds = cell_centres(area.left(), area.right(), view.columns)
        hertz = view.scale.to_hz(cell_centres(view.low, view.high, view.rows))
        images = {"level_db": picture.levels}
        if keys is not None:
            images["source"] = np.where(np.isin(keys, [*filter(is_rest, np.unique(keys))]), 0, keys)
        return {"spectrogram": grid(("time_s", seconds), ("frequency_hz", hertz), **images)}

    def pixel_at(self, point: QPointF) -> tuple[Tinted, tuple[int, int]] | None:
        """Return the sharpest layer that has the point, and its row and column there."""
        for layer in reversed(self.layers):
            area = area_of(layer.picture)
            view = layer.picture.viewport
            row = math.floor((point.y() - area.y()) / area.height() * view.rows)
            column = math.floor((point.x() - area.x()) / area.width() * view.columns)
            if 0 <= row < view.rows and 0 <= column < view.columns:
                return layer, (row, column)
        return None

    def sources_shown(self) -> Sequence[int]:
        return self.model.colouring.legend

    def slide(self, by: QPointF) -> None:
        super().slide(by)
        low, high = self.box.viewRange()[1]
        self._look_at_units((low + by.y(), high + by.y()))

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        over_axis = point.x() < self.viewpoint.time[0]
        if over_axis or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._look_at_units(scaled(self.box.viewRange()[1], point.y(), factor))
        else:
            super().zoom(point, factor, event)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self.viewpoint.show_all()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._resized.start()

    def _look_at_units(self, span: tuple[float, float]) -> None:
        scale = self.warp
        low, high = within(span, (scale.from_hz(0.0), scale.from_hz(self.viewpoint.nyquist)))
        self.viewpoint.look(hertz=(scale.to_hz(low), scale.to_hz(high)))

    def _tell_size(self) -> None:
        density = self.density()
        self.model.resize(round(self.box.width() * density), round(self.box.height() * density))

    def _show_range(self) -> None:
        self._axis.set_scale(self.warp)
        low, high = (float(self.warp.from_hz(hertz)) for hertz in self.viewpoint.hertz)
        self.box.setRange(xRange=self.viewpoint.time, yRange=(low, high))

    def _draw_layers(self) -> None:
        layers = self.layers
        shown = [(layer.picture.viewport, layer.pixels) for layer in layers]
        if stand_in := self.model.stand_in:
            shown = [stand_in]
        for image, (view, pixels) in zip(self._images, shown, strict=False):
            image.setImage(pixels, levels=None, autoLevels=False)
            image.setRect(_area(view, 2 * self.viewpoint.nyquist))
        for image in self._images[len(shown) :]:
            image.clear()
        self._window_curve.show_picture(layers[-1].picture if layers else None)
        if layers:
            self.tinted.emit()

    def _draw_colour_bar(self) -> None:
        palette = self.model.colouring.palette
        table = palette.table(self.model.colouring.colour_bar_key)
        self.set_colour_bar(table, palette.low_db, palette.high_db)
        self.box.setBackgroundColor(tuple(table[0].tolist()))  # What is not drawn yet looks silent.

    def _hand_over_when_sharp(self) -> None:
        """The figure is made in a later turn of the event loop, when all has been drawn."""
        if self._when_sharp is not None and self.model.is_finished:
            QTimer.singleShot(0, self, self._when_sharp)
            self._when_sharp = None
            self.model.document.graph.refresh()


def area_of(picture: Picture) -> QRectF:
    """Return the rectangle that a picture covers, in seconds and in the units of its scale."""
    return _area(picture.viewport, picture.transform.rate)


def _area(view: Viewport, rate: float) -> QRectF:
    return QRectF(QPointF(view.start / rate, view.low), QPointF(view.stop / rate, view.high))
