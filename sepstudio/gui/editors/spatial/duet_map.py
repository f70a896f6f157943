"""The attenuation-delay histogram."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
import scipy
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF

from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.edits.sources import panned
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Span, scaled, within
from sepstudio.features.position import Position, Source, fold_angle, level_difference, pan_text
from sepstudio.gui.editors.spatial.bin_map import PANS_SHOWN, Spots
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.editors.spatial.true_positions import error_text
from sepstudio.gui.theme import source_colour
from sepstudio.gui.views.plots.marker import Ghost, Marker
from sepstudio.gui.views.plots.plot import pen
from sepstudio.project.plot_data import PlotData, grid

# The map reaches at least this far to each side of no delay.
_LEAST_DELAY_SAMPLES = 3.0
_LEAST_DELAY_SECONDS = 0.0002
# A live one reaches further, since a new talker may appear anywhere.
_LEAST_LIVE_SECONDS = 0.001
# Without an analysis, it can be scrolled this far.
_FAR_SAMPLES = 1e5
_WHISKER_PIXELS = 7
# No caption lies over a part of the map that is higher than this.
_PEAK_HEIGHT = 0.35


class DuetMap(SourceMap):
    """Level difference runs across, evenly in pan angle so that hard-panned sources fit."""

    shows_delay = True
    plane = "delay"
    hint = "Double-click a peak to add it"
    labels: ClassVar = {
        "bottom": ("Level of right over left (dB)", ""),
        "left": ("Right lags by (samples)", "Lag (samples)"),
        "right": ("ms", "ms"),
    }

    def __init__(self, display: MapDisplay, marking: Marking) -> None:
        super().__init__("Attenuation-delay histogram", display, marking)
        self.quantities = {"bottom": "Pan (°)", "left": "Delay (samples)"}
        self.add_colour_bar("Height", relative=True)
        self._is_zoomed = False
        graph = self.markers.graph
        graph.watch(self._what_is_framed, self.show_all)
        graph.watch(lambda: display.resting_positions, self._keep_sources_in_view)
        self.box.sigResized.connect(self._follow_size)
        self.restyle()

    @property
    def is_zoomed(self) -> bool:
        return self._is_zoomed

    def show_analysis(self) -> None:
        self._show_heights()
        self.draw_sources()

    def map_numbers(self) -> PlotData:
        """Return the histogram as it was counted. In the stems' colours, return it as drawn."""
        if self.markers.analysis is None:
            return super().map_numbers()
        found = self.markers.analysis.numbers()
        axes = ("pan_degrees", found["angles"]), ("delay_samples", found["delays"])
        return {"map": grid(*axes, height=found["histogram"].T)}

    def spots(self, bins: StereoBins) -> Spots:
        return bins.pan, self.delays_of(bins)

    def lasso(self, outline: tuple[tuple[float, float], ...]) -> Lasso:
        """A lasso round the marker of a source in anti-phase takes the bins in anti-phase."""
        area = QPolygonF([QPointF(*corner) for corner in outline]).boundingRect()
        inside = [s for s in self.markers.sources if area.contains(self.place(s.position))]
        inverted = bool(inside) and not any(0 <= source.angle <= 90 for source in inside)
        if self.display.wraps:
            return Lasso("wrapped delay", outline, inverted)
        return self.display.with_peaks(Lasso("delay", outline, inverted))

    def draw_source(self, source: Source, selected: bool) -> None:
        for line in self.lines(source):
            travel = QPainterPath(line.p1())
            travel.lineTo(line.p2())
            self.drawn.append(self.shape(travel, pen(source_colour(source.number), 1.5, True)))
        self.keep(Marker(source.number, self.place(source.position), selected, ringed=True))

    def draw_ghost(self, true: Position, found: Source | None) -> None:
        ghost = Ghost(self.place(true), error_text(true, found, delays=True), below=True)
        at = self.box.mapViewToScene(ghost.pos())
        ghost.lines = [line for line in ghost.lines if self._is_clear(line.translated(at))]
        self.keep(ghost)

    def _is_clear(self, area: QRectF) -> bool:
        """Whether an area of the scene has no peak in it."""
        maps = self.display.maps
        if maps is None:
            return False
        covered = self.box.mapSceneToView(area).boundingRect()
        heights, delays = maps.duet.heights, maps.duet.delays
        rows = np.searchsorted(np.linspace(0, 90, len(heights)), (covered.left(), covered.right()))
        columns = np.searchsorted(delays, (covered.top(), covered.bottom()))
        return bool(heights[slice(*rows), slice(*columns)].max(initial=0) < _PEAK_HEIGHT)

    def lines(self, source: Source) -> list[QLineF]:
        """Return a line over the pans that a moving source passes."""
        pans = [fold_angle(angle) for _, angle in source.path]
        return [QLineF(min(pans), source.delay, max(pans), source.delay)] if pans else []

    def place(self, position: Position) -> QPointF:
        return QPointF(fold_angle(position.angle), position.delay)

    def position_at(self, point: QPointF, near: Position) -> Position:
        (left, right), (low, high) = self.box.viewRange()
        angle = panned(min(max(point.x(), left), right), near.angle)
        return Position(angle, min(max(point.y(), low), high))

    def edges(self, source: Source, width: float) -> list[QLineF]:
        centre = fold_angle(source.angle)
        tick = _WHISKER_PIXELS * self.box.viewRect().height() / max(self.box.height(), 1)
        ends = (max(centre - width, 0), min(centre + width, 90))
        return [QLineF(end, source.delay - tick, end, source.delay + tick) for end in ends]

    def reach(self, source: Source, width: float) -> QPainterPath:
        """A width is drawn as whiskers, since an area would seem to limit the delays too."""
        left, right = self.edges(source, width)
        path = QPainterPath()
        for line in (left, right, QLineF(left.center(), right.center())):
            path.moveTo(line.p1())
            path.lineTo(line.p2())
        return path

    def describe_place(self, point: QPointF) -> str:
        angle, delay = self.position_at(point, Position(45))
        milliseconds = 1000 * delay / self.markers.rate
        return (
            f"pan {pan_text(angle)} ({angle:.1f}°)   {level_difference(angle):+.1f} dB   "
            f"{delay:+.2f} samples   {milliseconds:+.3f} ms"
        )

    def slide(self, by: QPointF) -> None:
        moved = self.box.viewRect().translated(by)
        self._look((moved.left(), moved.right()), (moved.top(), moved.bottom()), by_hand=True)

    def magnify(self, point: QPointF, factor: float) -> None:
        angles, delays = self.box.viewRange()
        angles, delays = scaled(angles, point.x(), factor), scaled(delays, point.y(), factor)
        self._look(angles, delays, by_hand=True)

    def _what_is_framed(self) -> object:
        analysis, drawn = self.markers.analysis, self.stem_view.drawn
        if analysis and analysis.clip.is_live:
            return analysis.clip
        return analysis or (drawn and drawn.origin.clip)

    def _keep_sources_in_view(self) -> None:
        if self._is_zoomed and self.markers.live.is_on:
            return  # Markers that follow their talkers would undo every zoom.
        view = self.box.viewRect()
        if not all(view.contains(self.place(each)) for each in self.display.resting_positions):
            self.show_all()

    def show_all(self) -> None:
        """Show every angle, unless the sources would then lie on top of one another."""
        angles = [fold_angle(source.angle) for source in self.markers.sources]
        is_live = self.markers.live.is_on
        crowded = len(angles) > 3 and max(angles) - min(angles) < 25 and not is_live
        delays = [source.delay for source in self.markers.sources]
        delays += [position.delay for position in self.display.resting_positions]
        delays += [0.8 * true.delay for true in self.markers.true_positions]
        furthest = max(map(abs, delays), default=0)
        rate = self.markers.rate
        least_seconds = _LEAST_LIVE_SECONDS if is_live else _LEAST_DELAY_SECONDS
        reach = max(_LEAST_DELAY_SAMPLES, rate * least_seconds, 1.5 * furthest)
        self._look((min(angles) - 9, max(angles) + 9) if crowded else PANS_SHOWN, (-reach, reach))

    def _look(self, angles: Span, delays: Span, *, by_hand: bool = False) -> None:
        searched = self.display.maps.duet.delays[-1] if self.display.maps else _FAR_SAMPLES
        furthest = max((abs(source.delay) for source in self.markers.sources), default=0)
        limit = max(searched, _LEAST_DELAY_SAMPLES, 1.5 * furthest)
        left, right = within(angles, PANS_SHOWN, 8)
        self.box.setRange(xRange=(left, right), yRange=within(delays, (-limit, limit), 1))
        self._is_zoomed = by_hand
        self._show_ticks()
        self._show_heights()
        self.show_bins()
        self.draw_sources()
        self.zoomed.emit()

    def _follow_size(self) -> None:
        self._show_ticks()
        self.show_tags()
        self.draw_sources()

    def _show_ticks(self) -> None:
        """A map that is too low for a label under them has the unit on its middle tick."""
        left, right = self.box.viewRange()[0]
        middle = "0 dB" if self.is_low else "0"
        step = 6 if right - left > 60 else 2 if right - left > 20 else 1
        ticks = [
            (math.degrees(math.atan(10 ** (level / 20))), f"{level:+d}" if level else middle)
            for level in range(-12, 13, step)
        ]
        self.plotItem.getAxis("bottom").setTicks([[(0, "L"), *ticks, (90, "R")]])

    def _show_heights(self) -> None:
        maps = self.display.maps
        if maps is None:
            self.hide_picture()
            return
        delays = maps.duet.delays
        low, high = self.box.viewRange()[1]
        step = delays[1] - delays[0]
        seen = (low - step <= delays) & (delays <= high + step)
        if not seen.any():
            return
        # From afar a peak would be thinner than a pixel.
        thickness = max(1, round((high - low) / step / 60))
        heights = scipy.ndimage.maximum_filter1d(maps.duet.heights[:, seen], thickness).T
        delays = delays[seen]
        area = QRectF(-0.5, delays[0] - step / 2, 91, len(delays) * step)
        owners = maps.duet_owners
        self.show_picture(heights, area, owners and owners._replace(cells=owners.cells[seen]))
        self.plotItem.getAxis("right").setScale(1000 / self.markers.rate)
