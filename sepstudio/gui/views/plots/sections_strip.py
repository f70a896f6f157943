"""The strip above the lanes that says where there is speech, music, other sound and silence."""

from __future__ import annotations

import itertools
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.dsp.area import Area
from sepstudio.editing.audition import Audition
from sepstudio.editing.listening import Listening
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.features.sections import Section
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours, translucent
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import TimePlot
from sepstudio.project.plot_data import PlotData
from sepstudio.text import clock

_WORDS = {"speech": "Speech", "music": "Music", "other": "Other sound", "silence": "Silence"}
_COLOURS = {"speech": "#3f8fd9", "music": "#b369c9", "other": "#b5893c", "silence": "#80868f"}
# A section's label has a question mark below this confidence.
_DOUBTFUL_CONFIDENCE = 0.7
_GRIP_PIXELS = 6
_LABEL_PIXELS = 70


def list_kinds(
    listening: Listening,
    marking: Marking,
    audition: Audition,
    menu: QMenu,
    seconds: float | None = None,
) -> None:
    """List the kinds of sound that the user can say a stretch of time is.

    That stretch is the selection or the loop region, or else the section at `seconds`, which is by
    default the playhead.
    """
    selection = marking.selection
    span = selection.bounds[:2] if selection else audition.region
    if span and seconds is not None and not span[0] <= seconds <= span[1]:
        span = None
    section = listening.at(audition.seconds if seconds is None else seconds)
    if span := span or ((section.start, section.end) if section else None):
        menu.addAction(f"From {clock(span[0])} to {clock(span[1])} is").setEnabled(False)
        for kind, word in _WORDS.items():
            menu.addAction(word, partial(listening.correct, *span, kind))
        menu.addSeparator()
    forget = menu.addAction("Forget the corrections", listening.forget)
    forget.setEnabled(listening.has_corrections)


class SectionsStrip(TimePlot):
    """Shows the sections as coloured bars, whose borders can be dragged."""

    is_bare = True

    def __init__(
        self, listening: Listening, viewpoint: Viewpoint, audition: Audition, marking: Marking
    ) -> None:
        super().__init__("Sections", viewpoint, audition)
        self.setToolTip(
            "What is heard when. Right-click a section, or a selection, to say what it is.\n"
            "Drag the border between two sections to move it. A double-click selects one."
        )
        self.setMinimumHeight(0)
        follow_text_size(self, lambda: self.setFixedHeight(scaled(20)))
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.plotItem.getAxis("left").setTicks([[]])
        self.box.setYRange(0, 1)
        self._listening = listening
        self._marking = marking
        self._items: list[QGraphicsItem] = []
        self._border: tuple[Section, Section] | None = None
        self._guide = pg.InfiniteLine()
        self._guide.hide()
        self.box.addItem(self._guide, ignoreBounds=True)
        for changed in (listening.changed, self.box.sigResized):
            changed.connect(self._draw)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._guide.setPen(pen(colours().text, 2))
        self._draw()

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        self._draw()

    def describe(self, point: QPointF) -> str:
        if (own := self._listening.at(point.x())) is None:
            return "Not listened to yet"
        span = f"{clock(own.start)} to {clock(own.end)}"
        return f"{_WORDS[own.kind]}, {span}, {100 * own.confidence:.0f} % sure"

    def numbers(self) -> PlotData:
        fields = {"start_s": "start", "end_s": "end", "kind": "kind", "confidence": "confidence"}
        found = self._listening.sections
        columns = {key: [getattr(each, name) for each in found] for key, name in fields.items()}
        return {"sections": columns} if found else {}

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        list_kinds(self._listening, self._marking, self.audition, menu, self.to_data(pixel).x())
        menu.addSeparator()
        super().fill_menu(menu, pixel)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        borders = itertools.pairwise(self._listening.sections)
        near = (b for b in borders if self._pixels(abs(b[0].end - point.x())) < _GRIP_PIXELS)
        self._border = next(near, None)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        """Select the section, which can then be looped, played or marked."""
        self.press(point, event)
        if section := self._listening.at(point.x()):
            self._marking.select(Area.box(section.start, section.end))

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._border is None:
            super().drag(start, point, event)
        else:
            self._guide.setValue(point.x())
            self._guide.show()

    def release(self, point: QPointF, dragged: bool) -> None:
        super().release(point, dragged)
        self._guide.hide()
        if dragged and self._border is not None:
            before, after = self._border
            growing = before if point.x() > before.end else after
            start, end = sorted((before.end, point.x()))
            self._listening.correct(start, end, growing.kind)

    def _pixels(self, seconds: float) -> float:
        first, last = self.viewpoint.time
        return seconds * self.box.width() / (last - first)

    def _draw(self) -> None:
        sections = self._listening.sections
        first, last = self.viewpoint.time
        self.discard(self._items)
        shown = [each for each in sections if each.end > first and each.start < last]
        bars = pg.BarGraphItem(
            x0=[each.start for each in shown],
            x1=[each.end for each in shown],
            y0=0,
            height=1,
            pen=pen(translucent(colours().line, 0)),
            brushes=[translucent(QColor(_COLOURS[each.kind]), 0.4) for each in shown],
        )
        self._items = [bars] if shown else []
        if shown:
            self.box.addItem(bars, ignoreBounds=True)
        for _, run in itertools.groupby(shown, lambda each: each.kind):
            own = list(run)
            start, end = max(own[0].start, first), min(own[-1].end, last)
            if self._pixels(end - start) > _LABEL_PIXELS:
                words = _WORDS[own[0].kind]
                if all(each.confidence < _DOUBTFUL_CONFIDENCE for each in own):
                    words += "?"
                self._items.append(label := self.text(words, (start + end) / 2, 0.5, (0.5, 0.5)))
                label.setColor(colours().text)
