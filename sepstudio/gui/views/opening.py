"""What the window shows while a long file is read."""

from __future__ import annotations

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QStackedWidget, QWidget

from sepstudio.dsp.picture import Picture
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.time_axis import TimeAxis
from sepstudio.gui.views.plots.tint import BY_SOURCE, Owning, Palette, tint

_SPAN_DB = 80


class Opening(QWidget):
    """A page with its sketch. It gives way to the page before it when the reading ends."""

    def __init__(self, studio: Studio, pages: QStackedWidget) -> None:
        super().__init__()
        self._pages, self._loading = pages, studio.loader.queue
        self._before, self._job = pages.currentWidget(), ""
        self._axis = FrequencyAxis()
        self.plot = Plot("Sketch of the recording", left=self._axis, bottom=TimeAxis())
        self.plot.label_axes(left="Frequency (Hz)")
        self._image = self.plot.image()
        note = placeholder("A sketch from a few moments of the file, while all of it is read.")
        stack(self, self.plot, note, stretching=0).setContentsMargins(6, 0, 6, 0)
        pages.addWidget(self)
        studio.loader.sketched.connect(self._show)
        # The window turns to the workspace by itself.
        studio.document.opened.connect(lambda: setattr(self, "_job", ""))
        self._loading.changed.connect(self._follow_loading)

    def _show(self, picture: Picture | None) -> None:
        if picture is None:
            self._leave()
            return
        view, top = picture.viewport, float(picture.levels.max())
        area = QRectF(0, view.low, view.stop / picture.transform.rate, view.high - view.low)
        palette = Palette(BY_SOURCE, top - _SPAN_DB, top, frozenset())
        self._axis.warp, self._axis.picture = view.scale, None
        self._image.setImage(tint(picture, palette, Owning((0,))).pixels, autoLevels=False)
        self._image.setRect(area)
        self.plot.box.setRange(area, padding=0)
        self._before, self._job = self._pages.currentWidget(), self._loading.label
        self._pages.setCurrentWidget(self)

    def _follow_loading(self) -> None:
        if self._job and self._loading.label != self._job:
            self._leave()

    def _leave(self) -> None:
        if self._pages.currentWidget() is self and self._before:
            self._pages.setCurrentWidget(self._before)
