"""Phase against frequency, where a delay is a sloping line that wraps round at half a turn."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Span, scaled, within
from sepstudio.families.spatial.delay_views import HIGHEST_HZ
from sepstudio.features.position import Position, Source
from sepstudio.gui.editors.spatial.bin_map import Spots
from sepstudio.gui.editors.spatial.image_map import ImageMap

_LAGS_SHOWN_DEGREES = (-200.0, 200.0)
_LAG_TICKS = [(lag, f"{lag}°") for lag in (-180, -90, 0, 90, 180)]
# The map ends at one of these, so that it seldom changes its scale.
_TOPS_HZ = (HIGHEST_HZ, 8000, 6000, 4000, 3000, 2000, 1000)
# It ends before the steepest line has wrapped more often than this.
_MOST_WRAPS = 7
# A line that wraps more often than this is drawn only so far.
_MOST_WRAPS_DRAWN = 300
_NARROWEST_HZ = 300
# All lines meet at 0 Hz. A drag stays this share of the map's width away, or they would spin.
_HUB = 0.03


class PhaseMap(ImageMap):
    """A marker is a line whose slope is its delay. A drag keeps to the wrap that was taken."""

    shows_delay = True
    shows_pan = False
    plane = "phase"
    hint = "Drag a line to set its delay"
    labels: ClassVar = {"bottom": ("Frequency (Hz)", ""), "left": ("Right lags by", "Lag")}

    def __init__(self, display: MapDisplay, marking: Marking) -> None:
        super().__init__("Phase against frequency", display, marking, display.phase_by_frequency)
        self.quantities = {"bottom": "Frequency (Hz)", "left": "Phase lag (°)", "bar": "Height"}
        self.plotItem.getAxis("left").setTicks([_LAG_TICKS])
        self.add_colour_bar("Share of the band", relative=True)
        self._top_hz: float = HIGHEST_HZ
        self._zoomed_to: Span | None = None
        self._marker_hertz: dict[int, float] = {}
        """By a source's number, where its line was last held."""
        graph = self.markers.graph
        graph.started_over.connect(self._start_over)
        graph.watch(lambda: (self.markers.heard, display.resting_positions), self._make_room)
        self.restyle()

    @property
    def is_zoomed(self) -> bool:
        return self._zoomed_to is not None

    def in_view(self) -> tuple[Span, Span]:
        return self._zoomed_to or (0, min(self._top_hz, self._highest_hz)), _LAGS_SHOWN_DEGREES

    def show_all(self) -> None:
        self._look(None)

    def slide(self, by: QPointF) -> None:
        low, high = self.in_view()[0]
        self._look((low + by.x(), high + by.x()))

    def magnify(self, point: QPointF, factor: float) -> None:
        self._look(scaled(self.in_view()[0], point.x(), factor))

    def spots(self, bins: StereoBins) -> Spots:
        return bins.hertz, bins.lag

    def corner(self, point: QPointF) -> tuple[float, float]:
        return min(max(point.y(), -180), 180), point.x()

    def point(self, corner: tuple[float, float]) -> QPointF:
        return QPointF(corner[1], corner[0])

    def place(self, position: Position) -> QPointF:
        """Offered peaks are spread out, since their lines may cross at any one frequency."""
        low, high = self.in_view()[0]
        offered = list(self.display.candidates)
        share = (offered.index(position) + 1) / (len(offered) + 1) if position in offered else 0.5
        return self._on_line(position, low + share * (high - low))

    def marker_place(self, source: Source) -> QPointF:
        """A marker stands where its line was last held. Until then, they are spread out."""
        low, high = self.in_view()[0]
        hertz = self._marker_hertz.get(source.number, -1)
        if not low < hertz < high:
            index = sum(other.number < source.number for other in self.markers.sources)
            hertz = high - (high - low) * (index + 0.6) / (len(self.markers.sources) + 1)
        return self._on_line(source.position, hertz)

    def lines(self, source: Source) -> list[QLineF]:
        """Return a piece for each wrap that is in view, and within the source's range."""
        low, high = np.clip(self.in_view()[0], *(source.frequencies or (0, np.inf))).tolist()
        first, last = (self._lag(source.position, hertz) for hertz in (low, high))
        if first == last:
            return [QLineF(*(self._on_line(source.position, hertz) for hertz in (low, high)))]
        pieces = []
        wraps = range(round(min(first, last) / 360), round(max(first, last) / 360) + 1)
        for wrap in wraps[:_MOST_WRAPS_DRAWN]:
            lags = np.clip([first, last], 360 * wrap - 180, 360 * wrap + 180)
            start, stop = low + (lags - first) / (last - first) * (high - low)
            pieces.append(QLineF(start, lags[0] - 360 * wrap, stop, lags[1] - 360 * wrap))
        return pieces

    def offset_of(self, source: Source, point: QPointF) -> QPointF:
        """The offset holds the whole turns that the line has made before it gets to the pointer."""
        return QPointF(0, self._lag(source.position, self._clear_of_hub(point)) - point.y())

    def position_at(self, point: QPointF, near: Position) -> Position:
        """The point's lag is not wrapped, so the delay changes smoothly with it."""
        hertz = self._clear_of_hub(point)
        if self.markers.held is not None:
            self._marker_hertz[self.markers.held] = hertz
        delay = (point.y() - self._lag(near, 0)) / 360 * self.markers.rate / hertz
        longest = max(self.display.longest_delay, abs(near.delay))
        return Position(near.angle, min(max(delay, -longest), longest))

    def new_position(self, point: QPointF) -> Position:
        """Many lines pass through a point. Take the one where the histogram is highest."""
        cycle = self.markers.rate / self._clear_of_hub(point)
        most = math.floor(self.display.longest_delay / cycle + 0.5)
        return self.display.likeliest_of(cycle * (point.y() / 360 + np.arange(-most, most + 1)))

    def describe_place(self, point: QPointF) -> str:
        return f"{point.x():.0f} Hz   right lags by {point.y():+.0f}°"

    @property
    def _highest_hz(self) -> float:
        return min(self.markers.rate / 2, HIGHEST_HZ)

    def _lag(self, position: Position, hertz: float) -> float:
        """Return a position's phase lag in degrees, not wrapped. Anti-phase adds half a turn."""
        at_zero = 0 if 0 <= position.angle <= 90 else 180
        return at_zero + 360 * hertz * position.delay / self.markers.rate

    def _on_line(self, position: Position, hertz: float) -> QPointF:
        return QPointF(hertz, (self._lag(position, hertz) + 180) % 360 - 180)

    def _clear_of_hub(self, point: QPointF) -> float:
        return max(point.x(), _HUB * self.box.viewRect().width())

    def _look(self, hertz: Span | None) -> None:
        self._zoomed_to = hertz and within(hertz, (0, self._highest_hz), _NARROWEST_HZ)
        self.follow_view()
        self.zoomed.emit()

    def _make_room(self) -> None:
        """Show fewer frequencies if a line wraps so often that it cannot be followed."""
        longest = max((abs(each.delay) for each in self.display.resting_positions), default=0)
        fitting = (top for top in _TOPS_HZ if top * longest <= _MOST_WRAPS * self.markers.rate)
        if (top := next(fitting, _TOPS_HZ[-1])) < self._top_hz:
            self._top_hz = top
            self.follow_view()

    def _start_over(self) -> None:
        self._top_hz = HIGHEST_HZ
        self._zoomed_to = None
        self._marker_hertz = {}
        self.zoomed.emit()
