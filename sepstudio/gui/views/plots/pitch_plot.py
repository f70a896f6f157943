"""The pitch tracks over the salience, to drag, draw and erase."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.core.cues.tracked import Tracked, TrackedAnalysis
from sepstudio.dsp.scales import Scale
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.features.f0.edits import UNVOICED, drawn, phrase_at, scaled, typical_pitch
from sepstudio.features.f0.salience import PITCHES, pitch_hop
from sepstudio.features.f0.tracking import ANY_PITCH, Contour
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import colour_table, pen, show_image
from sepstudio.gui.views.plots.time_plot import TimePlot
from sepstudio.project.plot_data import PlotData

_MOST_COLUMNS = 2000
_GRAB_OCTAVES = 0.15


class PitchPlot(TimePlot):
    """Heights are octaves: the binary logarithm of Hz."""

    menu_wanted = Signal(object)
    """With a menu, to be filled for the lit phrase."""

    def __init__(
        self, kind: type[Tracked], title: str, studio: Studio, viewpoint: Viewpoint
    ) -> None:
        axis = FrequencyAxis()
        axis.warp = Scale(lambda hertz: np.log2(np.maximum(hertz, 1e-3)), np.exp2)
        super().__init__(title, viewpoint, studio.audition, left=axis)
        self.label_axes(left="Pitch (Hz)")
        self.add_colour_bar("Salience", relative=True)
        self.box.setYRange(*np.log2(ANY_PITCH))
        self.kind: type[Tracked] = kind
        self.tool = "move"
        self._stems, self._finder, self._document = studio.stems, studio.finder, studio.document
        self._image = self.image()
        self._drawn: list[QGraphicsItem] = []
        self._gesture: object = None
        self._before, self._last = UNVOICED, QPointF()
        studio.finder.changed.connect(self.follow_viewpoint)
        document, stems, audition = studio.document, studio.stems, studio.audition
        for changed in (document.focus_changed, document.changed, stems.selected_changed):
            changed.connect(self._draw_tracks)
        audition.changed.connect(self._draw_tracks)
        audition.moved.connect(lambda: None if audition.playing else self._draw_tracks())
        self.restyle()

    @property
    def contours(self) -> dict[int, Contour]:
        return self.kind.contours(
            self._document.split.stems if self._finder.kind.cue is self.kind else ()
        )

    @property
    def found(self) -> TrackedAnalysis | None:
        found = self._finder.analysis
        return found if isinstance(found, TrackedAnalysis) and found.kind.cue is self.kind else None

    @property
    def edited(self) -> int | None:
        """The number of the stem that the tools act on: the selected one, or the only one."""
        contours, selected = self.contours, self._stems.selected_key
        return (
            selected
            if selected in contours
            else next(iter(contours))
            if len(contours) == 1
            else None
        )

    def frame_at(self, seconds: float) -> int:
        return max(0, round(min(seconds, self.viewpoint.duration) / self._step))

    def target(self, contour: Contour) -> slice:
        """What an edit acts on: the region, or else the phrase at the playhead."""
        if self.audition.region is not None:
            return slice(*map(self.frame_at, self.audition.region))
        return phrase_at(contour, self.frame_at(self.audition.seconds))

    def restyle(self) -> None:
        super().restyle()
        self.set_colour_bar(_greys(), 0, 1)
        self.follow_viewpoint()

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        found = self.found
        self._image.setVisible(found is not None)
        if found is not None:
            seen = self._seen()
            picture, low, high = (
                found.picture[:, seen] / np.float32(255),
                *np.log2(PITCHES[[0, -1]]),
            )
            width = picture.shape[1] * seen.step * self._step
            area = QRectF((seen.start - 0.5) * self._step, low, width, high - low)
            show_image(self._image, picture, _greys(), area)
        self._draw_tracks()

    def numbers(self) -> PlotData:
        """The salience in view, and each whole track, with 0 Hz where it is not voiced."""
        data = {name: each for name, each in super().numbers().items() if name == "image"}
        for number, contour in self.contours.items():
            seconds = np.arange(len(contour.hertz)) * self._step
            data[f"source {number}"] = {"time_s": seconds, "pitch_hz": contour.hertz}
        return data

    def describe(self, point: QPointF) -> str:
        return f"{point.x():.3f} s   {2 ** point.y():.1f} Hz"

    def sources_shown(self) -> Sequence[int]:
        return list(self.contours)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        model, contours = self._stems, self.contours
        grabbed = self._track_at(point)
        if grabbed is not None and (self.tool != "draw" or self.edited is None):
            model.select(grabbed)
        if self.edited is None and self.tool != "move":
            self._select_by_range(2 ** min(point.y(), 20))
        editing = self.edited is not None and (self.tool != "move" or grabbed is not None)
        self._gesture, self._last = object() if editing else None, point
        self._before = contours.get(self.edited or 0, UNVOICED)

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        number = self.edited
        if self._gesture is None or number is None:
            super().drag(start, point, event)
            return
        self._stems.hold(number)
        if self.tool == "move":
            phrase = phrase_at(self._before, self.frame_at(start.x()))
            contour = scaled(self._before, phrase, 2 ** (point.y() - start.y()))
        else:
            a, b = (
                (self.frame_at(p.x()), 2 ** min(p.y(), 20) * (self.tool == "draw"))
                for p in (self._last, point)
            )
            contour = drawn(self.contours.get(number, UNVOICED), a, b)
        self._last = point
        text = f"{self.tool.capitalize()} pitch"
        self._stems.set_cues({number: self.kind.tracking(contour)}, text, self._gesture)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._stems.hold(None)
        super().release(point, dragged)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        if (number := self._track_at(point := self.to_data(pixel))) is not None:
            self._stems.select(number)
            self.audition.seek(point.x())
            self.menu_wanted.emit(menu)
        super().fill_menu(menu, pixel)

    def _track_at(self, point: QPointF) -> int | None:
        frame = self.frame_at(point.x())
        near = {
            number: np.abs(np.log2(around + 1e-3) - point.y()).min(initial=9)
            for number, contour in self.contours.items()
            if len(around := contour.hertz[max(frame - 1, 0) : frame + 2])
        }
        nearest = min(near, key=lambda number: near[number], default=None)
        return nearest if nearest is not None and near[nearest] < _GRAB_OCTAVES else None

    def _select_by_range(self, hertz: float) -> None:
        model = self._stems
        middles = {number: typical_pitch(contour) for number, contour in self.contours.items()}
        if middles:
            model.select(min(middles, key=lambda number: abs(np.log(middles[number] / hertz))))
        else:
            self._document.refused.emit("There is no source. Add one with the + button first.")

    @property
    def _step(self) -> float:
        rate = self._document.recording.clip.rate if self._document.recording else 16000
        return pitch_hop(rate) / rate

    def _seen(self) -> slice:
        first, last = (self.frame_at(seconds) for seconds in self.viewpoint.time)
        first = max(first - 1, 0)
        return slice(first, last + 2, 1 + (last - first) // _MOST_COLUMNS)

    def _draw_tracks(self) -> None:
        self.discard(self._drawn)
        for number, contour in self.contours.items():
            self._draw_track(number, contour, number == self.edited)

    def _draw_track(self, number: int, contour: Contour, selected: bool) -> None:
        seen, colour = self._seen(), source_colour(number)
        hertz = contour.hertz[seen]
        octaves = np.log2(hertz + 1e-3)
        times = (seen.start + seen.step * np.arange(len(hertz))) * self._step
        joined = (hertz > 0) & (np.abs(np.diff(octaves, append=0)) < 0.3)
        items = [
            pg.PlotCurveItem(
                times, octaves, connect=joined, pen=pen(colour, 4 if selected else 2.5)
            )
        ]
        items[0].setSegmentedLineMode("on")  # A wide path is slow to fill.
        if selected and not self.audition.playing:
            target, frames = self.target(contour), seen.start + seen.step * np.arange(len(hertz))
            lit = joined & (frames >= target.start) & (frames < target.stop - 1)
            halo = pen(translucent(colour, 0.3), 12)
            items.append(pg.PlotCurveItem(times, octaves, connect=lit, pen=halo))
        if contour.limits != ANY_PITCH:
            items += [
                pg.InfiniteLine(np.log2(edge), 0, pen(colour, dashed=True))
                for edge in contour.limits
            ]
        for item in items:
            self.box.addItem(item, ignoreBounds=True)
        self._drawn += items


def _greys() -> np.ndarray:
    """Neutral, so that the sources' colours stand out."""
    return colour_table([colours().base, colours().line, colours().faint])
