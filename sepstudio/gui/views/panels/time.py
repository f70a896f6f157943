"""The upper half of the workspace: the representations, waveform, spectrogram and lanes."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QAction, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.marking import Marking
from sepstudio.editing.pictures.spectrograms import ALL, Spectrograms
from sepstudio.gui.menus import list_choices, refill
from sepstudio.gui.views.controls.buttons import (
    action_button,
    menu_button,
    picture_button,
    push_button,
)
from sepstudio.gui.views.controls.display import Display
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.controls.selection_bar import SelectionBar
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.controls.time_scrollbar import TimeScrollbar
from sepstudio.gui.views.panels.panes import Panes
from sepstudio.gui.views.plots.lanes import Lanes, LanesArea
from sepstudio.gui.views.plots.marked_spectrogram import MarkedSpectrogram
from sepstudio.gui.views.plots.ruler import Ruler
from sepstudio.gui.views.plots.sections_strip import SectionsStrip
from sepstudio.gui.views.plots.selection_menu import selection_key
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, RIGHT_MARGIN
from sepstudio.gui.views.plots.waveform import Waveform

# The lanes may take this share of the panel's height.
_LANES_SHARE = 0.28
# The page is turned only if the playhead has left it this recently, and not if the user has.
_JUST_LEFT_SECONDS = 0.2


class TimePanel(QWidget):
    """Stacks the plots that share the time axis, under the controls for the spectrograms."""

    needs_room = Signal(bool)
    """Emitted with True when all the representations are shown, and with False when that ends."""

    def __init__(
        self,
        model: Spectrograms,
        audition: Audition,
        marking: Marking,
        brushing: Brushing,
        *,
        ruler: Ruler,
        waveform: Waveform,
        sections: SectionsStrip,
        lanes: Lanes,
        tools: list[QAction],
    ) -> None:
        super().__init__()
        self.model = model
        self._audition = audition
        self._marking = marking
        self.viewpoint = model.viewpoint
        self.ruler = ruler
        self.waveform = waveform
        self.sections = sections
        self.lanes = lanes
        self.lanes_area = LanesArea(lanes)
        self.display = Display(model.appearance)
        self.panes = Panes(model, lambda each: MarkedSpectrogram(each, audition, marking, brushing))
        self.panes.hovered.connect(waveform.hovered)
        self.panes.set_ruled(True)
        ruler.shown.connect(self.panes.set_ruled)
        self.spectrogram = self.panes.panes[0].spectrogram
        self.compare = menu_button("Compare views", menu := QMenu(self))
        menu.aboutToShow.connect(partial(refill, menu, self.list_comparisons))
        self.tabs = Tabs()
        self.tabs.setAccessibleName("Representation")
        for index, representation in enumerate(REPRESENTATIONS.values()):
            self.tabs.addTab(representation.label)
            self.tabs.setTabToolTip(index, representation.summary)

        header = QHBoxLayout()
        header.addWidget(self.tabs)
        header.addWidget(self.compare)
        header.addStretch()
        for action in tools:
            header.addWidget(action_button(action))
        header.addSpacing(6)
        header.addWidget(self.display)
        header.addWidget(picture_button(self.spectrogram))
        self.scrollbar = TimeScrollbar(self.viewpoint)
        under = QHBoxLayout()
        under.setContentsMargins(LEFT_MARGIN, 0, RIGHT_MARGIN, 0)
        under.addWidget(self.scrollbar)
        plots = self.ruler, self.waveform, self.panes, self.sections, self.lanes_area
        stack(self, header, *plots, under, stretching=3)
        self.selection_bar = SelectionBar(self, marking, brushing, audition)
        self._only_looking = Floating(self.panes, 1)
        self._note = faint()
        self._only_looking.row.addWidget(self._note)
        self._only_looking.row.addWidget(push_button("Use this one", model.use_chosen))

        self.tabs.currentChanged.connect(lambda index: model.look_at(list(REPRESENTATIONS)[index]))
        model.graph.watch(lambda: (model.chosen, model.in_use, model.compared), self._show_choice)
        audition.moved.connect(self._follow_playhead)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.lanes_area.fit_into(round(_LANES_SHARE * self.height()))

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

    def list_comparisons(self, menu: QMenu) -> None:
        labels = {"": "Off", ALL: "All six"}
        labels |= {name: f"Beside {each.label}" for name, each in REPRESENTATIONS.items()}
        list_choices(menu, labels, self.compare_with, self.model.compared)

    def compare_with(self, choice: str) -> None:
        """Show one more representation beside the chosen one, or "all", or none."""
        if ALL in (self.model.compared, choice):
            self.needs_room.emit(choice == ALL)
        self.model.compare_with(choice)

    def _show_choice(self) -> None:
        model = self.model
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(list(REPRESENTATIONS).index(model.chosen))
        self._note.setText(f"Separating on {REPRESENTATIONS[model.in_use].label}")
        self._only_looking.setVisible(model.chosen != model.in_use and not model.compared)

    def _follow_playhead(self, seconds: float) -> None:
        """Turn the page when playback runs off it."""
        first, last = self.viewpoint.time
        has_just_left = last < seconds < last + min(_JUST_LEFT_SECONDS, last - first)
        if self._audition.playing and has_just_left:
            self.viewpoint.look(time=(last, 2 * last - first))
