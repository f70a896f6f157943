"""The spectrogram, drawn for the view on a worker and tinted by the sources."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QShowEvent, QWheelEvent

from sepstudio.audio.clip import Sliceable
from sepstudio.audio.tracks import MIXTURE, Stack, Tracks
from sepstudio.core.registry import analyser_of
from sepstudio.core.tree import is_rest
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import LINEAR, LOGARITHMIC, Scale
from sepstudio.editing.scheduler import Priority
from sepstudio.editing.viewpoint import Viewpoint, scaled, within
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import translucent
from sepstudio.gui.views.controls.display import LEFT, RIGHT, Display
from sepstudio.gui.views.plots.drawn_data import centres
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import RIGHT_MARGIN, TimePlot
from sepstudio.gui.views.plots.tint import BY_SOURCE, Owning, Palette, Tinted, tint
from sepstudio.gui.views.plots.window_curve import WindowCurve
from sepstudio.project.plot_data import PlotData, grid
from sepstudio.project.state import State

_MOST_PIXELS = (2048, 640)
_FIGURE_PIXELS = (1600, 800)
_SETTLE_MS = 40
# In seconds. A longer preview is not rendered for its colours, which would take minutes.
_LONGEST_RENDERED = 600
_QUICK_SECONDS = 20


class Spectrogram(TimePlot):
    """A picture of the whole recording stays behind the view's, to show while that catches up."""

    tinted = Signal()

    def __init__(self, studio: Studio, viewpoint: Viewpoint, display: Display) -> None:
        self._axis = FrequencyAxis()
        super().__init__("Spectrogram", viewpoint, studio.audition, left=self._axis)
        self.label_axes(left="Frequency (Hz)")
        self.add_colour_bar("Level (dB)")
        self.drawing = studio.scheduler.queue(Priority.PICTURE)
        self._tinting = studio.scheduler.queue(Priority.INSTANT)
        self._fail = studio.notices.fail
        self.transform_shown: Transform | None = None
        self._natural_scale: Scale = LINEAR
        self._results, self._stems, self._display = studio.results, studio.stems, display
        self._document, self._marking = studio.document, studio.marking
        self._subject: object = None
        self._owned_by: Tracks | None = None
        """The stems that pictures are drawn with. A drag leaves them, to spare a new analysis."""
        self._slow = False
        self._size = self.size()
        self._when_sharp: Callable[[], None] | None = None
        self._bar_shows: object = None
        self._pictures: list[Picture] = []
        self._earlier: dict[bool, tuple[object, Picture]] = {}
        """The last picture of the whole and of a part, each with what it shows."""
        self.layers: list[Tinted] = []
        self._images = [self.image(-11), self.image(-10)]
        self._windows = WindowCurve(self)
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self._draw)
        self.box.sigResized.connect(self._follow_size)
        self._document.opened.connect(self._clear)
        studio.results.changed.connect(self._refresh)
        for changed in (studio.stems.selected_changed, studio.audition.changed):
            changed.connect(self._tint)
        self._document.changed.connect(self._follow_mixer)
        self._lasso = studio.marking.lasso
        studio.marking.changed.connect(self._follow_lasso)
        display.changed.connect(self._refresh)
        studio.stems.held_changed.connect(self._refresh)
        self.restyle()
        self.follow_viewpoint()

    @property
    def warp(self) -> Scale:
        """That of the frequency axis."""
        return self._axis.warp

    def restyle(self) -> None:
        super().restyle()
        self.playhead.setPen(pen("#ffffff"))
        self.region.setBrush(translucent("#ffffff", 0.0))

    def trim(self, *, bar: bool, time_axis: bool, roomy: bool) -> None:
        """Among others, leave out what a neighbour shows."""
        assert self.bar is not None
        self.bar.setVisible(bar)
        self.bar.setMaximumWidth(RIGHT_MARGIN if bar else 0)
        self.plotItem.layout.setColumnFixedWidth(4, RIGHT_MARGIN - 4 if bar else 0)
        self.hidden_axes = () if time_axis else ("bottom",)
        self.plotItem.showAxis("bottom", time_axis)
        self.label_axes(left="Frequency (Hz)" if roomy else "Hz")

    def sharpen(self, then: Callable[[], None]) -> None:
        if self.transform_shown is None or self._signal() is None:
            then()
            return
        self._when_sharp = then
        self._draw()

    def show_transform(self, transform: Transform | None, scale: Scale) -> None:
        self.transform_shown, self._natural_scale = transform, scale
        self._refresh()

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        self.box.setYRange(*(float(self._axis.warp.from_hz(f)) for f in self.viewpoint.hertz))
        self._draw_soon()

    def describe(self, point: QPointF) -> str:
        words = [f"{point.x():.3f} s", f"{self._axis.warp.to_hz(point.y()):.0f} Hz"]
        if found := self.pixel_at(point):
            layer, pixel = found
            words.append(f"{layer.picture.levels[pixel]:.0f} dB")
            if layer.keys is not None:
                words.append(self._document.tree.label(int(layer.keys[pixel])))
        return "   ".join(words)

    def numbers(self) -> PlotData:
        """The loudest bin of each pixel, and the number of the stem that owns it, or 0."""
        if not self.layers:
            return {}
        picture, keys = self.layers[-1].picture, self.layers[-1].keys
        view, area = picture.viewport, _area(picture)
        seconds = centres(area.left(), area.right(), view.columns)
        hertz = view.scale.to_hz(centres(view.low, view.high, view.rows))
        images = {"level_db": picture.levels}
        if keys is not None:
            images["source"] = np.where(np.isin(keys, [*filter(is_rest, np.unique(keys))]), 0, keys)
        return {"spectrogram": grid(("time_s", seconds), ("frequency_hz", hertz), **images)}

    def pixel_at(self, point: QPointF) -> tuple[Tinted, tuple[int, int]] | None:
        """The sharpest layer that has the point, and its row and column there."""
        for layer in reversed(self.layers):
            area, view = _area(layer.picture), layer.picture.viewport
            row = math.floor((point.y() - area.y()) / area.height() * view.rows)
            column = math.floor((point.x() - area.x()) / area.width() * view.columns)
            if 0 <= row < view.rows and 0 <= column < view.columns:
                return layer, (row, column)
        return None

    def sources_shown(self) -> Sequence[int]:
        display = self._display
        tinted = display.key == MIXTURE and display.colour_map.currentData() == BY_SOURCE
        leaves = self._results.leaves
        return [stem.number for stem in leaves.stems] if tinted and leaves else ()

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
        self._draw_soon()

    def _look_at_units(self, span: tuple[float, float]) -> None:
        scale = self._axis.warp
        low, high = within(span, (scale.from_hz(0.0), scale.from_hz(self.viewpoint.nyquist)))
        self.viewpoint.look(hertz=(scale.to_hz(low), scale.to_hz(high)))

    def _clear(self) -> None:
        self.drawing.cancel()
        self._tinting.cancel()
        self._pictures, self.layers, self._owned_by = [], [], None
        self._earlier = {}
        for image in self._images:
            image.clear()
        self._windows.show_picture(None)

    def _refresh(self) -> None:
        """Draw anew if what is shown has changed; a tint is enough if only the sources have."""
        scale = self._natural_scale
        if scale is LINEAR and self._display.logarithmic.isChecked():
            scale = LOGARITHMIC
        stems = self._heard if self._display.key >= 0 else None
        if (learned := self._learned_stems()) is not None:
            self._owned_by = learned
        subject = (
            self._document.envelope,
            self.transform_shown,
            scale,
            self._display.key,
            stems,
            self._owned_by,
        )
        if subject == self._subject:
            self._tint()
            return
        self._subject = subject
        if scale is not self._axis.warp or self.transform_shown is None:
            self._clear()
            self._axis.warp, self._axis.picture = scale, None
        if stems is None and self._stems.held is None:
            self.drawing.cancel()
        self._pictures = []
        self.follow_viewpoint()

    def _learned_stems(self) -> Tracks | None:
        """The stems in use, if the markers alone do not tell which source owns a bin."""
        fits = self._results.fits
        root = fits.get(MIXTURE)
        by_cues = root is not None and root.preview and len(fits) == 1 and root.split.pair is None
        if root is not None and root.clip.duration < _LONGEST_RENDERED:
            by_cues &= analyser_of(root.method).tints and not root.method.origin
        split = self._document.tree.root
        by_cues &= self._stems.held is not None or not (split.advice or split.rest_marks)
        return self._heard if not by_cues and self._display.key == MIXTURE else None

    @property
    def _heard(self) -> Tracks | None:
        return self._results.leaves.audible.heard if self._results.leaves else None

    def _follow_mixer(self, before: State) -> None:
        if before.strips != self._document.state.strips:
            self._tint()

    def _follow_lasso(self) -> None:
        if self._marking.lasso != self._lasso:
            self._lasso = self._marking.lasso
            self._tint()

    def _follow_size(self) -> None:
        if self.size() != self._size:  # Posing resizes only the box.
            self._size = self.size()
            self._draw_soon()

    def _draw_soon(self) -> None:
        if not self._settling.isActive():
            self._settling.start()

    def _signal(self) -> Sliceable | None:
        recording, stems, key = self._document.recording, self._heard, self._display.key
        if recording is None:
            return None
        samples = recording.heard.samples
        if key >= 0:
            return Stack(stems, key) if stems is not None and key in stems.keys else None
        return {MIXTURE: samples, LEFT: samples[:1], RIGHT: samples[-1:]}[key]

    def _pixels(self) -> tuple[int, ...]:
        sizes = zip((self.box.width(), self.box.height()), _MOST_PIXELS, strict=True)
        return tuple(max(16, min(round(n * self.devicePixelRatioF()), most)) for n, most in sizes)

    def _draw(self) -> None:
        signal, transform, subject = self._signal(), self.transform_shown, self._subject
        if signal is None or transform is None or not self.isVisible():
            return
        start, stop = (round(seconds * transform.rate) for seconds in self.viewpoint.time)
        low, high = self.box.viewRange()[1]
        columns, rows = _FIGURE_PIXELS if self._when_sharp else self._pixels()
        view = Viewport(start, stop, low, high, self._axis.warp, columns, rows)
        whole = self.viewpoint.time == (0, self.viewpoint.duration)
        whole &= self.viewpoint.hertz == (0, self.viewpoint.nyquist)

        stems = self._learned_stems()

        shows = (transform, self._display.key, replace(view, columns=0, rows=0))
        behind = next((each for of, each in self._earlier.values() if of == shows), None)

        def show(picture: Picture) -> None:
            self._earlier[whole] = (shows, picture)
            self._pictures = (
                [picture] if whole or not self._pictures else [self._pictures[0], picture]
            )
            self._tint()
            if subject != self._subject:
                self._pictures = []

        # While scrolling close up or dragging, let pictures finish, or none would ever arrive.
        slow, self._slow = self._slow, stop - start > _QUICK_SECONDS * transform.rate
        slow &= self._stems.held is None
        work = partial(draw, signal, transform, view, behind=behind)

        def failed(why: str) -> None:
            """The user's own method may fail anywhere. The mixture is then drawn untinted."""
            self._fail(why)
            if stems and not self.drawing.busy:
                self.drawing.submit("Drawing", partial(work, None), show)

        tinted = partial(work, Stack(stems) if stems else None)
        self.drawing.submit("Drawing", tinted, show, draft=show, failed=failed, interrupt=slow)

    def _tint(self) -> None:
        recording, display, pictures = self._document.recording, self._display, list(self._pictures)
        if recording is None or not pictures or not self.isVisible():
            return
        high = round(20 * math.log10(recording.heard.peak)) + display.ceiling.value()
        tree, mixture = self._document.tree, display.key == MIXTURE
        selected = self._stems.selected_key if mixture and not self._lasso else None
        lit = frozenset(k for k in tree.keys if selected is not None and tree.holds(selected, k))
        low = high - display.span.value()
        palette = Palette(display.colour_map.currentData(), low, high, lit, self._lasso)
        only, owning = max(display.key, 0), self._owning() if mixture else None
        owning = owning or Owning((only,))
        self._tinting.submit(
            "Tinting",
            lambda _: [tint(picture, palette, owning) for picture in pictures],
            partial(self._show, palette, only if selected is None else tree.host(selected)),
            interrupt=False,
        )

    def _owning(self) -> Owning | None:
        heard, state = self._heard, self._document.state
        if heard is None:
            return None
        keys, root = heard.keys, self._results.fits.get(MIXTURE)
        by_cues = None
        if root is not None and self._learned_stems() is None:
            keys = tuple(map(state.tree.host, root.tracks.keys))
            by_cues = partial(analyser_of(root.method).owners, root.split.stems)
        gains = state.gains(keys) if self.audition.hearing != "mixture" else {}
        return Owning(keys, by_cues, tuple(gains.get(key, 1.0) for key in keys))

    def _show(self, palette: Palette, key: int, layers: list[Tinted]) -> None:
        self.layers = layers
        self._images[1].setVisible(len(layers) > 1)
        for image, layer in zip(self._images, layers, strict=False):
            image.setImage(layer.pixels, levels=None, autoLevels=False)
            image.setRect(_area(layer.picture))
        if (shown := (replace(palette, lasso=None), key)) != self._bar_shows:
            self._bar_shows = shown
            self.set_colour_bar(palette.table(key), palette.low, palette.high)
        self._windows.show_picture(layers[-1].picture)
        self.tinted.emit()
        if self._when_sharp is not None and not (self.drawing.busy or self._tinting.busy):
            then, self._when_sharp = self._when_sharp, None
            then()


def _area(picture: Picture) -> QRectF:
    view, rate = picture.viewport, picture.transform.rate
    return QRectF(
        view.start / rate, view.low, (view.stop - view.start) / rate, view.high - view.low
    )
