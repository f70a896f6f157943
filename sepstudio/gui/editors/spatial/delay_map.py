"""Delay against time, where a talker who walks past spaced microphones draws a curve."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np
import scipy
from PySide6.QtCore import QLineF, QPointF

from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.scales import cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.audition import Audition
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.viewpoint import Span, Viewpoint
from sepstudio.families.spatial.map_image import MapImage
from sepstudio.features.position import Position, Source
from sepstudio.gui.editors.spatial.bin_map import Spots
from sepstudio.gui.editors.spatial.image_map import TimeImageMap

# The map reaches one of these to each side of no delay, so that it seldom changes its scale.
_REACHES_MS = (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)
# It reaches this many times as far as any marker, or any curve.
_HEADROOM = 1.2
# A cell that is higher than this lies on a curve.
_BRIGHT = 0.8
# A curve has at least so many such cells. Fewer may be chance.
_FEWEST_CELLS = 20
# A curve is drawn at least this share of the map's height thick.
_THICKNESS = 1 / 50


class DelayMap(TimeImageMap):
    """A marker is a level line, whose height is its delay."""

    shows_delay = True
    shows_pan = False
    plane = "delay by time"
    hint = "Drag a line to set its delay"
    labels: ClassVar = {"left": ("Right lags by (samples)", "Lag (samples)"), "right": ("ms", "ms")}

    def __init__(
        self,
        display: MapDisplay,
        marking: Marking,
        derived: Derived[MapImage],
        viewpoint: Viewpoint,
        audition: Audition,
    ) -> None:
        super().__init__("Delay against time", display, marking, derived, viewpoint, audition)
        self.quantities = {"bottom": "Time (s)", "left": "Delay (samples)", "bar": "Height"}
        self.add_colour_bar("Correlation", relative=True)
        self._reach_ms = _REACHES_MS[0]
        graph = self.markers.graph
        graph.started_over.connect(self._start_over)
        graph.watch(lambda: (self.markers.heard, display.resting_positions), self._make_room)
        derived.changed.connect(self._make_room)
        self.restyle()

    def in_view(self) -> tuple[Span, Span]:
        reach = self._reach_ms * self.markers.rate / 1000
        return self.viewpoint.time, (-reach, reach)

    def show_map_image(self, image: MapImage) -> None:
        """From afar a curve would be thinner than a pixel, so it is thickened."""
        cell = (image.up[1] - image.up[0]) / len(image.heights)
        cells = 1 + 2 * int(_THICKNESS * self.box.viewRect().height() / cell / 2)
        heights, owners = scipy.ndimage.maximum_filter1d(image.heights, cells, axis=0), image.owners
        if owners:
            # A cell that was empty takes the colour of the curve that now covers it.
            on_top = owners.cells * (image.heights == heights)
            owners = owners._replace(cells=scipy.ndimage.maximum_filter1d(on_top, cells, axis=0))
        super().show_map_image(replace(image, heights=heights, owners=owners))
        self.plotItem.getAxis("right").setScale(1000 / self.markers.rate)

    def spots(self, bins: StereoBins) -> Spots:
        return bins.seconds, self.delays_of(bins)

    def lasso(self, outline: tuple[tuple[float, float], ...]) -> Lasso:
        return self.display.with_peaks(Lasso(self.plane, outline))

    def place(self, position: Position) -> QPointF:
        return QPointF(self.box.viewRect().center().x(), position.delay)

    def marker_place(self, source: Source) -> QPointF:
        return QPointF(self.marker_seconds(source), source.delay)

    def lines(self, source: Source) -> list[QLineF]:
        first, last = self.viewpoint.time
        return [QLineF(first, source.delay, last, source.delay)]

    def position_at(self, point: QPointF, near: Position) -> Position:
        low, high = self.box.viewRange()[1]
        return Position(near.angle, min(max(point.y(), low), high))

    def new_position(self, point: QPointF) -> Position:
        return self.display.likeliest_of(np.array([point.y()]))

    def describe_place(self, point: QPointF) -> str:
        milliseconds = 1000 * point.y() / self.markers.rate
        return f"{point.x():.3f} s   {point.y():+.2f} samples   {milliseconds:+.3f} ms"

    def _make_room(self) -> None:
        """Reach further if a marker or a curve is near the edge, but never during a drag."""
        if self.markers.held is not None:
            return
        delays = [abs(position.delay) for position in self.display.resting_positions]
        if image := self.derived.value:
            rows, _ = np.nonzero(image.heights > _BRIGHT)
            bright = np.sort(np.abs(cell_centres(*image.up, len(image.heights)))[rows])
            delays += bright[-_FEWEST_CELLS : 1 - _FEWEST_CELLS].tolist()
        needed_ms = _HEADROOM * 1000 * max(delays, default=0) / self.markers.rate
        reach_ms = next((each for each in _REACHES_MS if each >= needed_ms), needed_ms)
        if reach_ms > self._reach_ms:
            self._reach_ms = reach_ms
            self.restyle_map()

    def _start_over(self) -> None:
        self._reach_ms = _REACHES_MS[0]
