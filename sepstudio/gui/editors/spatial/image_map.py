"""What the maps against time and against frequency share: an image, and markers that are lines."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath

from sepstudio.editing.audition import Audition
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.viewpoint import Span, Viewpoint
from sepstudio.families.spatial.map_image import MapImage
from sepstudio.features.position import Source
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.theme import colours, source_colour
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_axis import TimeAxis
from sepstudio.gui.visibility import WhenVisible, want_while_visible

# A live view slides with every frame, but is drawn again only once it has moved this far.
_LEAST_SLIDE_PIXELS = 2


class ImageMap(SourceMap):
    """Shows a derived `MapImage`. A subclass says what is in view, and gives a source's `lines`."""

    def __init__(
        self,
        name: str,
        display: MapDisplay,
        marking: Marking,
        derived: Derived[MapImage],
        **axes: pg.AxisItem,
    ) -> None:
        super().__init__(name, display, marking, **axes)
        self.derived = derived
        derived.changed.connect(self.show_derived)
        want_while_visible(self, derived)
        self.box.sigResized.connect(self.draw_sources)
        self.box.sigResized.connect(self.show_tags)

    def in_view(self) -> tuple[Span, Span]:
        """Return the range of the axis across, and that of the upright one."""
        raise NotImplementedError

    def show_analysis(self) -> None:
        self._set_range()
        self.show_derived()
        self.draw_sources()

    def follow_view(self) -> None:
        """Show what is now `in_view`. The image itself is not drawn again."""
        self._set_range()
        self.show_tags()
        self.draw_sources()
        self.show_bins()

    def show_derived(self) -> None:
        if image := self.derived.value:
            self.show_map_image(image)
        else:
            self.hide_picture()

    def show_map_image(self, image: MapImage) -> None:
        first, last = (QPointF(x, y) for x, y in zip(image.across, image.up, strict=True))
        self.show_picture(image.heights, QRectF(first, last), image.owners)

    def draw_source(self, source: Source, selected: bool) -> None:
        path = QPainterPath()
        for line in self.lines(source):
            if path.isEmpty() or path.currentPosition() != line.p1():
                path.moveTo(line.p1())
            path.lineTo(line.p2())
        dashes = pen(source_colour(source.number), 2.5 if selected else 1.5, True)
        self.drawn.append(self.shape(path, dashes))
        self.keep(Marker(source.number, self.marker_place(source), selected))

    def _set_range(self) -> None:
        across, up = self.in_view()
        self.box.setRange(xRange=across, yRange=up)


class TimeImageMap(ImageMap):
    """Time runs across, in step with the other plots of time."""

    def __init__(
        self,
        name: str,
        display: MapDisplay,
        marking: Marking,
        derived: Derived[MapImage],
        viewpoint: Viewpoint,
        audition: Audition,
    ) -> None:
        super().__init__(name, display, marking, derived, bottom=TimeAxis())
        self.viewpoint = viewpoint
        self.audition = audition
        self._playhead = pg.InfiniteLine(audition.seconds)
        self.box.addItem(self._playhead, ignoreBounds=True)
        following = WhenVisible(self, self._follow_time, lambda: viewpoint.is_live)
        viewpoint.changed.connect(following.request)
        audition.moved.connect(self._playhead.setValue)

    def _follow_time(self) -> None:
        shown = self.box.viewRange()[0]
        seconds = max(abs(new - old) for new, old in zip(self.viewpoint.time, shown, strict=True))
        pixels = seconds * self.box.width() / (shown[1] - shown[0])
        if not self.viewpoint.is_live or pixels >= _LEAST_SLIDE_PIXELS:
            self.follow_view()

    def restyle_map(self) -> None:
        self._playhead.setPen(pen(colours().text))
        super().restyle_map()

    @contextlib.contextmanager
    def posing(self) -> Iterator[None]:
        self._playhead.hide()
        try:
            yield
        finally:
            self._playhead.show()

    def corner(self, point: QPointF) -> tuple[float, float]:
        return point.y(), point.x()

    def point(self, corner: tuple[float, float]) -> QPointF:
        return QPointF(corner[1], corner[0])

    def slide(self, by: QPointF) -> None:
        first, last = self.viewpoint.time
        self.viewpoint.look(time=(first + by.x(), last + by.x()))

    def magnify(self, point: QPointF, factor: float) -> None:
        self.viewpoint.zoom_time(point.x(), factor)

    def marker_seconds(self, source: Source) -> float:
        """Return the time at which a still source's marker stands. They are staggered."""
        view = self.box.viewRect()
        index = sum(other.number < source.number for other in self.markers.sources)
        return view.x() + view.width() * RADIUS * (3 + 2.2 * index) / max(self.box.width(), 1)
