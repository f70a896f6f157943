"""The pitch tracks over the salience, to drag, draw and erase."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.dsp.scales import Scale
from sepstudio.editing.audition import Audition
from sepstudio.editing.editors.tracks import PitchTracks
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.features.f0.salience import PITCHES
from sepstudio.features.f0.tracking import ANY_PITCH, Contour
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import colour_table, pen, show_image
from sepstudio.gui.views.plots.time_plot import TimePlot
from sepstudio.project.plot_data import PlotData

_MOST_COLUMNS = 2000
# The line of a track is broken where it leaps further than this.
_LEAP_OCTAVES = 0.3


class PitchPlot(TimePlot):
    """The vertical axis is in octaves, which are the binary logarithm of Hz."""

    menu_wanted = Signal(object)
    """Asks to fill this menu with the commands for the lit phrase."""

    def __init__(
        self, title: str, tracks: PitchTracks, viewpoint: Viewpoint, audition: Audition
    ) -> None:
        axis = FrequencyAxis()
        axis.warp = Scale(lambda hertz: np.log2(np.maximum(hertz, 1e-3)), np.exp2)
        super().__init__(title, viewpoint, audition, left=axis)
        self.label_axes(left="Pitch (Hz)")
        self.add_colour_bar("Salience", relative=True)
        self.box.setYRange(*np.log2(ANY_PITCH))
        self._tracks = tracks
        self._image = self.image()
        self._drawn: list[QGraphicsItem] = []
        tracks.graph.watch(lambda: tracks.analysis, self.follow_viewpoint)
        tracks.changed.connect(self._draw_tracks)
        audition.moved.connect(self._follow_playhead)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.set_colour_bar(_greys(), 0, 1)
        self.follow_viewpoint()

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        analysis = self._tracks.analysis
        self._image.setVisible(analysis is not None)
        if analysis is not None:
            seen = self._frames_in_view()
            frame_seconds = self._tracks.frame_seconds
            salience = analysis.picture[:, seen] / np.float32(255)
            low, high = np.log2(PITCHES[[0, -1]])
            width = salience.shape[1] * seen.step * frame_seconds
            area = QRectF((seen.start - 0.5) * frame_seconds, low, width, high - low)
            show_image(self._image, salience, _greys(), area)
        self._draw_tracks()

    def numbers(self) -> PlotData:
        """Return the salience in view, and each whole track, with 0 Hz where it is not voiced."""
        data = {name: each for name, each in super().numbers().items() if name == "image"}
        for number, contour in self._tracks.contours.items():
            seconds = np.arange(len(contour.hertz)) * self._tracks.frame_seconds
            data[f"source {number}"] = {"time_s": seconds, "pitch_hz": contour.hertz}
        return data

    def describe(self, point: QPointF) -> str:
        return f"{point.x():.3f} s   {2 ** point.y():.1f} Hz"

    def sources_shown(self) -> Sequence[int]:
        return list(self._tracks.contours)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._tracks.begin_stroke(point.x(), point.y())

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if not self._tracks.continue_stroke((start.x(), start.y()), (point.x(), point.y())):
            super().drag(start, point, event)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._tracks.end_stroke()
        super().release(point, dragged)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        point = self.to_data(pixel)
        if self._tracks.pick_phrase(point.x(), point.y()):
            self.menu_wanted.emit(menu)
        super().fill_menu(menu, pixel)

    def _frames_in_view(self) -> slice:
        first, last = (self._tracks.frame_at(seconds) for seconds in self.viewpoint.time)
        first = max(first - 1, 0)
        return slice(first, last + 2, 1 + (last - first) // _MOST_COLUMNS)

    def _follow_playhead(self) -> None:
        """The phrase at the playhead is lit only while that stands still."""
        if not self.audition.playing:
            self._draw_tracks()

    def _draw_tracks(self) -> None:
        self.discard(self._drawn)
        for number, contour in self._tracks.contours.items():
            self._draw_track(number, contour, number == self._tracks.edited)

    def _draw_track(self, number: int, contour: Contour, selected: bool) -> None:
        seen = self._frames_in_view()
        colour = source_colour(number)
        hertz = contour.hertz[seen]
        octaves = np.log2(hertz + 1e-3)
        frames = seen.start + seen.step * np.arange(len(hertz))
        times = frames * self._tracks.frame_seconds
        joined = (hertz > 0) & (np.abs(np.diff(octaves, append=0)) < _LEAP_OCTAVES)
        line = pen(colour, 4 if selected else 2.5)
        items = [pg.PlotCurveItem(times, octaves, connect=joined, pen=line)]
        items[0].setSegmentedLineMode("on")  # A wide path is slow to fill.
        if selected and not self.audition.playing:
            target = self._tracks.target
            lit = joined & (frames >= target.start) & (frames < target.stop - 1)
            halo = pen(translucent(colour, 0.3), 12)
            items.append(pg.PlotCurveItem(times, octaves, connect=lit, pen=halo))
        if contour.limits != ANY_PITCH:
            for edge in contour.limits:
                items.append(pg.InfiniteLine(np.log2(edge), 0, pen(colour, dashed=True)))
        for item in items:
            self.box.addItem(item, ignoreBounds=True)
        self._drawn += items


def _greys() -> np.ndarray:
    """Return neutral colours for the salience, so that the sources' colours stand out."""
    return colour_table([colours().base, colours().line, colours().faint])
