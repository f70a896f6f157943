"""Pan against frequency, where a marker's range of frequencies is set."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainterPath

from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.edits.sources import panned
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Span
from sepstudio.features.position import Position, Source, fold_angle, pan_text
from sepstudio.gui.editors.spatial.bin_map import PAN_TICKS, PANS_SHOWN, Spots
from sepstudio.gui.editors.spatial.image_map import ImageMap
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis

# These are in the units of the logarithmic axis.
_NUDGE = 0.03
_SHORTEST_RANGE = 0.1
_MARGIN = 0.15


class FrequencyMap(ImageMap):
    """A marker is an upright line, whose two ends are its handles."""

    plane = "frequency"
    hint = "Drag a line's end to set a range"
    labels: ClassVar = {"bottom": ("Pan", ""), "left": ("Frequency (Hz)", "Hz")}

    def __init__(self, display: MapDisplay, marking: Marking) -> None:
        axis = FrequencyAxis()
        axis.warp = LOGARITHMIC
        super().__init__(
            "Pan against frequency", display, marking, display.pan_by_frequency, left=axis
        )
        self.quantities = {"bottom": "Pan (°)", "left": "Frequency (Hz)", "bar": "Height"}
        self.plotItem.getAxis("bottom").setTicks([PAN_TICKS])
        self.add_colour_bar("Share of the band", relative=True)
        self.restyle()

    @property
    def _top(self) -> float:
        return float(LOGARITHMIC.from_hz(self.markers.rate / 2))

    def in_view(self) -> tuple[Span, Span]:
        return PANS_SHOWN, (-_MARGIN, self._top + _MARGIN)

    def spots(self, bins: StereoBins) -> Spots:
        return bins.pan, LOGARITHMIC.from_hz(bins.hertz)

    def corner(self, point: QPointF) -> tuple[float, float]:
        return point.x(), float(LOGARITHMIC.to_hz(min(max(point.y(), -1), self._top + 1)))

    def point(self, corner: tuple[float, float]) -> QPointF:
        return QPointF(corner[0], LOGARITHMIC.from_hz(corner[1]))

    def place(self, position: Position) -> QPointF:
        return QPointF(fold_angle(position.angle), self._top / 2)

    def marker_place(self, source: Source) -> QPointF:
        """A marker lies between its ends. Near ones are staggered, so that none is hidden."""
        low, high = self.handles(source)
        near = [s for s in self.markers.sources if abs(s.angle - source.angle) < 5]
        before = sum(s.number < source.number for s in near if s.frequencies == source.frequencies)
        return low + (high - low) * (0.8 - 0.14 * before % 0.7 if not source.frequencies else 0.5)

    def handles(self, source: Source) -> list[QPointF]:
        ends = (LOGARITHMIC.from_hz(hertz) for hertz in source.frequencies or (0, 1e9))
        return [QPointF(fold_angle(source.angle), min(float(end), self._top)) for end in ends]

    def with_handle(self, source: Source, index: int, point: QPointF) -> tuple[Source, str]:
        low, high = (end.y() for end in self.handles(source))
        if index:
            high = min(max(point.y(), low + _SHORTEST_RANGE), self._top)
        else:
            low = max(min(point.y(), high - _SHORTEST_RANGE), 0)
        first, last = (float(f"{LOGARITHMIC.to_hz(end):.3g}") for end in (low, high))
        last = self.markers.rate / 2 if high == self._top else last
        limits = None if (low, high) == (0, self._top) else (first, last)
        return replace(source, frequencies=limits), "Set range of"

    def lines(self, source: Source) -> list[QLineF]:
        return [QLineF(*self.handles(source))]

    def position_at(self, point: QPointF, near: Position) -> Position:
        return Position(panned(point.x(), near.angle), near.delay)

    def edges(self, source: Source, width: float) -> list[QLineF]:
        line = QLineF(*self.handles(source))
        return [line.translated(side * width, 0) for side in (-1, 1)]

    def reach(self, source: Source, width: float) -> QPainterPath:
        left, right = self.edges(source, width)
        path = QPainterPath()
        path.addRect(QRectF(left.p1(), right.p2()))
        return path

    def nudged(self, source: Source, across: float, up: float, event: QKeyEvent) -> Source:
        """Up and Down move the upper end, and with Ctrl the lower."""
        if not up:
            return super().nudged(source, across, up, event)
        end = int(not event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        return self.with_handle(source, end, self.handles(source)[end] + QPointF(0, _NUDGE * up))[0]

    def describe_place(self, point: QPointF) -> str:
        angle = panned(point.x(), 45)
        hertz = max(self.corner(point)[1], 0)
        return f"pan {pan_text(angle)} ({angle:.1f}°)   {hertz:.0f} Hz"
