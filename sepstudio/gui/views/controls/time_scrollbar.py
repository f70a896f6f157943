"""A scrollbar for the time axis, which shows while the plots are zoomed in."""

from __future__ import annotations

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QScrollBar

from sepstudio.editing.viewpoint import Viewpoint

_STEPS = 10**7


class TimeScrollbar(QScrollBar):
    def __init__(self, viewpoint: Viewpoint) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName("Time")
        self.setFixedHeight(11)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self._viewpoint = viewpoint
        viewpoint.changed.connect(self._follow)
        self.valueChanged.connect(self._scroll)

    def _follow(self) -> None:
        start, stop = self._viewpoint.page
        first, last = (round(_STEPS * (t - start) / (stop - start)) for t in self._viewpoint.time)
        with QSignalBlocker(self):
            self.setRange(0, _STEPS - (last - first))
            self.setPageStep(max(last - first, 1))
            self.setSingleStep(max((last - first) // 10, 1))
            self.setValue(first)
        self.setVisible(self.maximum() > 0)

    def _scroll(self, value: int) -> None:
        first, last = self._viewpoint.time
        page_start, page_stop = self._viewpoint.page
        start = page_start + (page_stop - page_start) * value / _STEPS
        self._viewpoint.look(time=(start, start + last - first))
