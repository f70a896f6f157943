"""Pan against time, where a moving source's path is drawn."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath, QPolygonF
from PySide6.QtWidgets import QMenu

from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.dsp.scales import MEL
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.scheduler import Priority
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.families.spatial.pan_views import pan_by_time
from sepstudio.families.spatial.unexplained import far_from, votes_of
from sepstudio.features.position import MOST_POINTS, Position, Source, fold_angle, pan_text
from sepstudio.gui.editors.spatial.bin_map import Spots
from sepstudio.gui.editors.spatial.map_display import MapDisplay
from sepstudio.gui.editors.spatial.markers import PAN_TICKS, PANS_SHOWN, panned
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from sepstudio.gui.views.plots.plot import pen, show_image
from sepstudio.gui.views.plots.time_axis import TimeAxis
from sepstudio.progress import Progress

_COLUMNS, _ROWS, _HIGHEST = 480, 400, 12_000
# In seconds: the least between two points of a path.
_APART = 0.01


class TimeMap(SourceMap):
    """A marker is a line along time. Its points are its handles, and a double-click adds one."""

    plane, hint = "time", "Double-click a line to bend it"

    def __init__(self, studio: Studio, sight: MapDisplay, viewpoint: Viewpoint) -> None:
        super().__init__("Pan against time", studio, sight, bottom=TimeAxis())
        self._viewpoint, self._audition = viewpoint, studio.audition
        self.quantities = {"bottom": "Time (s)", "left": "Pan (°)", "bar": "Height"}
        self.label_axes(left="Pan")
        self.plotItem.getAxis("left").setTicks([PAN_TICKS])
        self.add_colour_bar("Share of the moment", relative=True)
        self.box.invertY()
        self._playhead = pg.InfiniteLine(studio.audition.seconds)
        self.box.addItem(self._playhead, ignoreBounds=True)
        self._drawing, self._asked = studio.scheduler.queue(Priority.PICTURE), object()
        self._drawn: Picture | None = None
        """Only the worker reads and writes it."""
        self._heights: tuple[np.ndarray, QRectF] | None = None
        self._settling = QTimer(self, singleShot=True, interval=40)
        self._settling.timeout.connect(self._draw)
        viewpoint.changed.connect(self.show_analysis)
        viewpoint.changed.connect(self.show_bins)
        studio.audition.moved.connect(self._playhead.setValue)
        studio.document.opened.connect(self._forget)
        self.box.sigResized.connect(self.draw_sources)
        self.restyle()

    def show_analysis(self) -> None:
        self._playhead.setPen(pen(colours().text))
        self.box.setRange(xRange=self._viewpoint.time, yRange=PANS_SHOWN)
        self._show_heights(self._heights if self.sight.maps else None)
        if not self._settling.isActive():
            self._settling.start()
        self.draw_sources()

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self._settling.start()

    @contextlib.contextmanager
    def posing(self) -> Iterator[None]:
        self._playhead.hide()
        try:
            yield
        finally:
            self._playhead.show()

    def spots(self, bins: StereoBins) -> Spots:
        return bins.seconds, bins.pan

    def corner(self, point: QPointF) -> tuple[float, float]:
        return point.y(), point.x()

    def point(self, corner: tuple[float, float]) -> QPointF:
        return QPointF(corner[1], corner[0])

    def slide(self, by: QPointF) -> None:
        first, last = self._viewpoint.time
        self._viewpoint.look(time=(first + by.x(), last + by.x()))

    def magnify(self, point: QPointF, factor: float) -> None:
        self._viewpoint.zoom_time(point.x(), factor)

    def draw_source(self, source: Source, selected: bool) -> None:
        line = QPainterPath()
        line.addPolygon(QPolygonF(self._corners(source)))
        self.drawn.append(self.shape(line, pen(source_colour(source.number), 1 + selected, True)))
        self.keep(Marker(source.number, self.marker_place(source), selected))

    def place(self, position: Position) -> QPointF:
        return QPointF(self.box.viewRect().center().x(), fold_angle(position.angle))

    def marker_place(self, source: Source) -> QPointF:
        """Clear of a path's points. Still ones are near the left, each beyond the one before."""
        if source.path and (lines := self.lines(source)):
            return max(lines, key=QLineF.dx).center()
        view, index = (
            self.box.viewRect(),
            sum(s.number < source.number for s in self.markers.sources),
        )
        seconds = view.x() + view.width() * RADIUS * (3 + 2.2 * index) / max(self.box.width(), 1)
        return QPointF(seconds, fold_angle(float(source.angle_at(seconds))))

    def handles(self, source: Source) -> list[QPointF]:
        return [QPointF(seconds, fold_angle(angle)) for seconds, angle in source.path]

    def with_handle(self, source: Source, index: int, point: QPointF) -> tuple[Source, str]:
        """A point stays between its neighbours."""
        path = list(source.path)
        first = path[index - 1][0] + _APART if index else 0
        last = path[index + 1][0] - _APART if index + 1 < len(path) else self.markers.duration
        seconds = round(min(max(point.x(), first), last), 3) if first <= last else path[index][0]
        path[index] = (seconds, round(panned(point.y(), path[index][1]), 2))
        return replace(source, path=tuple(path)), "Move a point of"

    def lines(self, source: Source) -> list[QLineF]:
        return [QLineF(*ends) for ends in itertools.pairwise(self._corners(source))]

    def position_at(self, point: QPointF, near: Position) -> Position:
        return Position(panned(point.y(), near.angle), near.delay)

    def width_at(self, source: Source, point: QPointF) -> float:
        return abs(point.y() - fold_angle(float(source.angle_at(point.x()))))

    def edges(self, source: Source, width: float) -> list[QLineF]:
        return [line.translated(0, side * width) for side in (-1, 1) for line in self.lines(source)]

    def reach(self, source: Source, width: float) -> QPainterPath:
        corners, away, path = self._corners(source), QPointF(0, width), QPainterPath()
        path.addPolygon(QPolygonF([p - away for p in corners] + [p + away for p in corners[::-1]]))
        return path

    def nudged(self, source: Source, across: float, up: float, event: QKeyEvent) -> Source:
        """The point in hand, or else the whole line."""
        if self.handle is None:
            return super().nudged(source, -up, 0, event)
        by = QPointF(across * self.box.viewRect().width() / 400, -0.2 * up)
        return self.with_handle(source, self.handle, self.handles(source)[self.handle] + by)[0]

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        source, part = self.under(event.position())
        if source is None or part is not None:
            super().double_click(point, event)
        else:
            self._add_point(source, point.x(), gesture := object())
            self.grab_handle(gesture)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source, key = self.markers.selected, event.key()
        if source and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._add_point(source, self._audition.seconds)
        elif source and source.path and key in (Qt.Key.Key_Comma, Qt.Key.Key_Period):
            step = 1 if key == Qt.Key.Key_Period else -1
            self.take(min(step, 0) if self.handle is None else self.handle + step)
        elif (
            source and self.handle is not None and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
        ):
            self._remove_point(source, self.handle)
        else:
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        source, part = self.under(pixel)
        if source and isinstance(part, int):
            menu.addAction("Delete the point\tDel", lambda: self._remove_point(source, part))
        elif source:
            seconds = self.to_data(pixel).x()
            menu.addAction("Add a point here", lambda: self._add_point(source, seconds))
        super().fill_menu(menu, pixel)

    def describe(self, point: QPointF) -> str:
        angle = panned(point.y(), 45)
        return f"{point.x():.3f} s   pan {pan_text(angle)} ({angle:.1f}°)"

    def _corners(self, source: Source) -> list[QPointF]:
        """Those in view, and where the line leaves that."""
        first, last = self._viewpoint.time
        times = [first, *(t for t, _ in source.path if first < t < last), last]
        angles = source.angle_at(np.array(times)).tolist()
        return [QPointF(t, fold_angle(angle)) for t, angle in zip(times, angles, strict=True)]

    def _add_point(self, source: Source, seconds: float, gesture: object = None) -> None:
        """A source that stood still also gets one at each end."""
        ends = ((0.0, source.angle), (round(self.markers.duration, 3), source.angle))
        seconds, path = round(min(max(seconds, 0), ends[1][0]), 3), source.path or ends
        if len(path) >= MOST_POINTS:
            self.refuse(f"A path can have at most {MOST_POINTS} points.")
            return
        if all(abs(seconds - other) >= _APART for other, _ in path):
            path = tuple(sorted((*path, (seconds, round(float(source.angle_at(seconds)), 2)))))
        self.stems.select(source.number)
        self.markers.change(replace(source, path=path), "Add a point to", gesture)
        self.take(int(np.argmin([abs(seconds - other) for other, _ in path])))

    def _remove_point(self, source: Source, index: int) -> None:
        """With one point left, the source stands still there."""
        path = (*source.path[:index], *source.path[index + 1 :])
        left = replace(source, angle=path[0][1], path=path if path[1:] else ())
        self.markers.change(left, "Delete a point of")
        self.take(max(index - 1, 0))

    def _forget(self) -> None:
        self._drawing.cancel()
        self._drawn = self._heights = self._asked = None

    def _draw(self) -> None:
        found = self.markers.analysis
        left_out = self.markers.sources if self.sight.only_unexplained else ()
        asked = (found, self._viewpoint.time, left_out)
        if found is None or not self.isVisible() or asked == self._asked:
            return
        same = isinstance(self._asked, tuple) and self._asked[:2] == asked[:2]
        self._asked, rate = asked, found.clip.rate
        first, last = self._viewpoint.time
        top = float(MEL.from_hz(min(0.45 * rate, _HIGHEST)))
        view = Viewport(round(first * rate), round(last * rate), 0, top, MEL, _COLUMNS, _ROWS)
        area = QRectF(first, -0.25, last - first, 90.5)

        def heights(picture: Picture) -> tuple[np.ndarray, QRectF]:
            shown = picture.bins.level > picture.bins.level.max() + found.evidence.threshold
            if left_out:
                votes = votes_of(picture.bins.where(shown))
                shown[shown] = far_from(left_out, votes, rate, found.scene.spread)
            return pan_by_time(picture.bins, shown, panned=found.scene.kind == "panned").T, area

        def work(progress: Progress) -> tuple[np.ndarray, QRectF]:
            picture = self._drawn
            if not (same and picture and picture.viewport == view):
                self._drawn = None
                drafts = Progress(progress.report, lambda draft: progress.show(heights(draft)))
                picture = draw(found.clip.samples, found.transform, view, None, drafts)
                self._drawn = picture
            return heights(picture)

        show = self._show_heights
        self._drawing.submit("Drawing", work, show, draft=show, interrupt=not same)

    def _show_heights(self, drawn: tuple[np.ndarray, QRectF] | None) -> None:
        self._heights = drawn
        self.picture.setVisible(drawn is not None)
        if drawn is not None:
            show_image(self.picture, drawn[0], self.sight.table, drawn[1])
