"""The plots that share the time axis: the ruler, the spectrogram, the sections and the lanes."""

from __future__ import annotations

from collections.abc import Collection

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.marking import Marking
from sepstudio.editing.workspaces import Part
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.controls.selection_bar import SelectionBar
from sepstudio.gui.views.controls.time_scrollbar import TimeScrollbar
from sepstudio.gui.views.panels.lanes import LanesPanel
from sepstudio.gui.views.panels.panes import Panes
from sepstudio.gui.views.panels.representations import RepresentationBar
from sepstudio.gui.views.plots.ruler import Ruler
from sepstudio.gui.views.plots.sections_strip import SectionsStrip
from sepstudio.gui.views.plots.selection_menu import selection_key
from sepstudio.gui.views.plots.time_plot import BARE_MARGIN, LEFT_MARGIN, RIGHT_MARGIN
from sepstudio.gui.views.plots.waveform import Waveform

_CARD_PIXELS = 216
# With large text the card grows no wider than this, so that the plots keep their room.
_MOST_CARD_PIXELS = 350
_LEAST_PIXELS = 120
# The share of the height that the lanes ask for, and the share beyond which they scroll.
_LANES_SHARES_AS_MIXER = (0.44, 0.54)
_LANES_SHARES = (0.35, 0.45)
# The page is turned only if the playhead has left it this recently, and not if the user has.
_JUST_LEFT_SECONDS = 0.2


class TimePanel(QWidget):
    """Stacks those plots. In Stems the card is at their left, and under it the lanes' headers."""

    def __init__(
        self,
        audition: Audition,
        marking: Marking,
        brushing: Brushing,
        *,
        card: QWidget,
        representations: RepresentationBar,
        ruler: Ruler,
        waveform: Waveform,
        panes: Panes,
        sections: SectionsStrip,
        lanes: LanesPanel,
    ) -> None:
        super().__init__()
        self._audition = audition
        self._marking = marking
        self._parts: Collection[Part] = ()
        self.viewpoint = ruler.viewpoint
        self.card = card
        self.representations = representations
        self.ruler = ruler
        self.waveform = waveform
        self.panes = panes
        self.spectrogram = panes.panes[0].spectrogram
        self.sections = sections
        self.lanes = lanes
        panes.set_ruled(True)
        ruler.shown.connect(panes.set_ruled)
        self._upper = QWidget()
        row = QHBoxLayout(self._upper)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(card)
        row.addWidget(stack(QWidget(), ruler, waveform, panes, sections, stretching=2), 1)
        self.scrollbar = TimeScrollbar(self.viewpoint)
        self._under = QHBoxLayout()
        self._under.addWidget(self.scrollbar)
        stack(self, representations, self._upper, lanes, self._under, stretching=1)
        self.selection_bar = SelectionBar(self, marking, brushing, audition)
        audition.moved.connect(self._follow_playhead)
        self.setMinimumHeight(_LEAST_PIXELS)  # Or the height given to the lanes could never shrink.
        self._upper.installEventFilter(self)
        follow_text_size(self, self._align)

    def show_parts(self, parts: Collection[Part]) -> None:
        """Show those of the parts that are this panel's. If there are none, all of it hides."""
        self._parts = parts
        plots: dict[Part, QWidget] = {
            Part.WAVEFORM: self.waveform,
            Part.SPECTROGRAM: self.panes,
            Part.SECTIONS: self.sections,
            Part.LANES: self.lanes,
        }
        others: dict[Part, QWidget] = {
            Part.CARD: self.card,
            Part.RULER: self.ruler,
            Part.REPRESENTATIONS: self.representations,
        }
        for part, widget in (plots | others).items():
            widget.setVisible(part in parts)
        self.setVisible(any(part in parts for part in plots))
        self._align()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The plots above the lanes are hidden while the lanes fill the window."""
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self._fit_lanes()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_lanes()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Handle the keys for the selection, which mean something else in the table of stems."""
        event.setAccepted(selection_key(self._marking, event))

    def zoom(self, factor: float) -> None:
        """Show `factor` times as many seconds, around the playhead if that is in view."""
        first, last = self.viewpoint.time
        seconds = self._audition.seconds
        self.viewpoint.zoom_time(
            seconds if first <= seconds <= last else (first + last) / 2, factor
        )

    def _align(self) -> None:
        """Give all the plots the same margins, so that one moment is at one place in them all."""
        has_card = Part.CARD in self._parts
        right = BARE_MARGIN if has_card else RIGHT_MARGIN
        self.card.setFixedWidth(min(scaled(_CARD_PIXELS), _MOST_CARD_PIXELS))
        left = scaled(LEFT_MARGIN) + (self.card.width() if has_card else 0)
        self.lanes.show_headers(left if has_card else 0)
        self.panes.set_bare(has_card)
        for plot in (self.ruler, self.waveform, self.sections, self.lanes.plot):
            plot.set_right_margin(right)
        self._under.setContentsMargins(left, 0, scaled(right), 0)
        self._fit_lanes()

    def _fit_lanes(self) -> None:
        if not self.panes.isVisibleTo(self):
            others = (self._upper, self.representations)
            taken = sum(each.sizeHint().height() for each in others if each.isVisibleTo(self))
            room = max(self.height() - self.scrollbar.height() - taken, 0)
            self.lanes.fit_into(room, room, fills=True)
            return
        wanted, most = _LANES_SHARES_AS_MIXER if Part.CARD in self._parts else _LANES_SHARES
        self.lanes.fit_into(round(wanted * self.height()), round(most * self.height()))

    def _follow_playhead(self, seconds: float) -> None:
        """Turn the page when playback runs off it."""
        first, last = self.viewpoint.time
        has_just_left = last < seconds < last + min(_JUST_LEFT_SECONDS, last - first)
        if self._audition.playing and has_just_left:
            self.viewpoint.look(time=(last, 2 * last - first))
