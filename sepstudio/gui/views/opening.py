"""What the window shows while a long file is read."""

from __future__ import annotations

from PySide6.QtWidgets import QStackedWidget, QWidget

from sepstudio.dsp.picture import Picture
from sepstudio.editing.document import Document
from sepstudio.editing.loader import Loader
from sepstudio.editing.pictures.colour_maps import BY_SOURCE
from sepstudio.editing.pictures.tint import Ownership, Palette, tint
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.spectrogram import area_of
from sepstudio.gui.views.plots.time_axis import TimeAxis

_SPAN_DB = 80


class Opening(QWidget):
    """A page with a sketch of the file. It gives way to the page before it if the reading stops."""

    def __init__(self, document: Document, loader: Loader, pages: QStackedWidget) -> None:
        super().__init__()
        self._pages = pages
        self._loading = loader.queue
        self._page_before = pages.currentWidget()
        self._job_label = ""
        """The label of the job that is reading the sketched file, while there is one."""
        self._axis = FrequencyAxis()
        self.plot = Plot("Sketch of the recording", left=self._axis, bottom=TimeAxis())
        self.plot.label_axes(left="Frequency (Hz)")
        self._image = self.plot.image()
        note = placeholder("A sketch from a few moments of the file, while all of it is read.")
        stack(self, self.plot, note, stretching=0).setContentsMargins(6, 0, 6, 0)
        pages.addWidget(self)
        loader.sketched.connect(self._show)
        document.opened.connect(self._stay)
        self._loading.changed.connect(self._follow_loading)

    def _show(self, picture: Picture | None) -> None:
        if picture is None:
            self._leave()
            return
        top_db = float(picture.levels.max())
        palette = Palette(BY_SOURCE, top_db - _SPAN_DB, top_db)
        area = area_of(picture)
        self._axis.set_scale(picture.viewport.scale)
        self._image.setImage(tint(picture, palette, Ownership()).pixels, autoLevels=False)
        self._image.setRect(area)
        self.plot.box.setRange(area, padding=0)
        self._page_before = self._pages.currentWidget()
        self._job_label = self._loading.label
        self._pages.setCurrentWidget(self)

    def _stay(self) -> None:
        """Once the file is open, the window turns to the workspace by itself."""
        self._job_label = ""

    def _follow_loading(self) -> None:
        if self._job_label and self._loading.label != self._job_label:
            self._leave()

    def _leave(self) -> None:
        if self._pages.currentWidget() is self and self._page_before:
            self._pages.setCurrentWidget(self._page_before)
