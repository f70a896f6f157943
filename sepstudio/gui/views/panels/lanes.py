"""The lanes with their headers, in an area that scrolls if there are too many."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from sepstudio.editing.audition import Audition
from sepstudio.editing.lanes import StemLanes
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.text_size import magnification, scaled
from sepstudio.gui.views.controls.lane_header import LaneHeader
from sepstudio.gui.views.plots.lanes import Lanes

# The least and the greatest height of a lane, in pixels at the usual text size.
_HEIGHTS_WITH_HEADERS = (44, 104)
_HEIGHTS_WITHOUT_HEADERS = (32, 72)


class LanesPanel(QScrollArea):
    """With headers it is the mixer. Without them it only shows the stems, beside the table."""

    def __init__(
        self, model: StemLanes, plot: Lanes, audition: Audition, requests: StemRequests
    ) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot = plot
        self.headers: dict[int, LaneHeader] = {}
        self._model = model
        self._audition = audition
        self._requests = requests
        self._wanted_pixels = 0
        self._most_pixels = 0
        self._fills = False
        self._header_area = QWidget()
        self._column = QVBoxLayout(self._header_area)
        content = QWidget()
        row = QHBoxLayout(content)
        for layout in (self._column, row):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(0)
        row.addWidget(self._header_area)
        row.addWidget(plot, 1)
        self.setWidget(content)
        self._content = content
        document = model.stems.document
        document.graph.watch(lambda: model.keys, self._list_headers)
        document.graph.watch(lambda: (model.labels, document.state.strips), self._refresh_headers)
        model.stems.selected_changed.connect(self._refresh_headers)
        audition.moved.connect(self._show_peaks)
        audition.changed.connect(self._show_peaks)
        requests.rename.connect(self._rename_selected)

    def show_headers(self, width: int) -> None:
        """Give the headers so many pixels at the left, or with 0 hide them."""
        self._header_area.setVisible(width > 0)
        self._header_area.setFixedWidth(width)
        self.plot.show_names(width == 0)

    def fit_into(self, wanted_pixels: int, most_pixels: int, *, fills: bool = False) -> None:
        """Share a height among the lanes. If they would be too low, take more, and then scroll.

        If it `fills`, the lanes take all of the height, however tall that makes them.
        """
        self._wanted_pixels = wanted_pixels
        self._most_pixels = most_pixels
        self._fills = fills
        has_headers = not self._header_area.isHidden()
        heights = _HEIGHTS_WITH_HEADERS if has_headers else _HEIGHTS_WITHOUT_HEADERS
        least, greatest = map(scaled, heights)
        if fills:
            greatest = max(most_pixels, least)
        count = len(self._model.keys)
        needed = count * min(max(wanted_pixels // max(count, 1), least), greatest)
        self._content.setFixedHeight(needed)
        self.setFixedHeight(min(needed, most_pixels))
        bar_pixels = self.verticalScrollBar().sizeHint().width() if needed > most_pixels else 0
        self.plot.leave_out_of_margin(bar_pixels / magnification())

    def _list_headers(self) -> None:
        keys = self._model.keys
        for key in self.headers.keys() - set(keys):
            header = self.headers.pop(key)
            header.hide()
            self._column.removeWidget(header)
            header.deleteLater()
        previous: QWidget = self._header_area
        for row, key in enumerate(keys):
            if key not in self.headers:
                self.headers[key] = LaneHeader(key, self._model, self._requests)
            header = self.headers[key]
            self._column.insertWidget(row, header, 1)
            for control in (header, *header.switches.values(), header.fader):
                self.setTabOrder(previous, control)
                previous = control
        self.fit_into(self._wanted_pixels, self._most_pixels, fills=self._fills)

    def _refresh_headers(self) -> None:
        for header in self.headers.values():
            header.refresh()

    def _show_peaks(self, *_: object) -> None:
        if self._header_area.isVisible() or not self._audition.playing:
            peaks = self._audition.peaks()
            for key, header in self.headers.items():
                header.meter.show_peak(peaks.get(key, 0.0) if self._audition.playing else None)

    def _rename_selected(self) -> None:
        key = self._model.stems.selected_key
        if key in self.headers and self._header_area.isVisible():
            self.headers[key].rename()
