"""The upper half of the workspace: the representations, waveform, spectrogram and lanes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.gui.menus import list_choices, refill
from sepstudio.gui.studio import Studio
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
from sepstudio.gui.views.plots.sections_strip import SectionsStrip
from sepstudio.gui.views.plots.selection_menu import selection_key
from sepstudio.gui.views.plots.spectrogram import Spectrogram
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, RIGHT_MARGIN
from sepstudio.gui.views.plots.waveform import Waveform
from sepstudio.gui.visibility import want_while_visible

_ALL = "all"
_LANES_SHARE = 0.28


class TimePanel(QWidget):
    needs_room = Signal(bool)

    def __init__(self, studio: Studio, tools: list[QAction]) -> None:
        super().__init__()
        self._studio, self._audition = studio, studio.audition
        self._document = document = studio.document
        self.compared = ""
        self.viewpoint = studio.viewpoint
        self.display = Display(document)
        self.waveform = Waveform(studio, self.viewpoint)
        self.panes = Panes(document, self._new_spectrogram)
        self.spectrogram = self.panes.panes[0].spectrogram
        self.compare = menu_button("Compare views", menu := QMenu(self))
        menu.aboutToShow.connect(partial(refill, menu, self.list_comparisons))
        self.sections = SectionsStrip(studio, self.viewpoint)
        self.lanes = Lanes(studio, self.viewpoint)
        self.lanes_area = LanesArea(self.lanes)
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
        plots = self.waveform, self.panes, self.sections, self.lanes_area
        stack(self, header, *plots, under, stretching=2)
        self.selection_bar = SelectionBar(
            self.waveform, studio.marking, studio.brushing, studio.audition
        )
        self._looking, self._in_use = Floating(self.panes, 1), ""
        self._note = faint()
        self._looking.row.addWidget(self._note)
        self._looking.row.addWidget(push_button("Use this one", self._use))

        self.tabs.currentChanged.connect(self._show_panes)
        document.opened.connect(self._follow_settings)
        document.changed.connect(self._follow_settings)
        document.focus_changed.connect(self._follow_settings)
        document.truth_changed.connect(self._follow_settings)
        studio.audition.moved.connect(self._follow_playhead)
        want_while_visible(self, studio.listening.heard, studio.outlines.derived)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.lanes_area.fit_into(round(_LANES_SHARE * self.height()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that mean something else on the maps and in the table."""
        event.setAccepted(selection_key(self._studio.marking, event))

    def zoom(self, factor: float) -> None:
        """Around the playhead if it is in view."""
        (first, last), seconds = self.viewpoint.time, self._audition.seconds
        self.viewpoint.zoom_time(
            seconds if first <= seconds <= last else (first + last) / 2, factor
        )

    def list_comparisons(self, menu: QMenu) -> None:
        labels = {"": "Off", _ALL: "All six"}
        labels |= {name: f"Beside {each.label}" for name, each in REPRESENTATIONS.items()}
        list_choices(menu, labels, self.compare_with, self.compared)

    def compare_with(self, choice: str) -> None:
        """Show one more representation beside the chosen one, or "all", or none."""
        before, self.compared = self.compared, choice
        if _ALL in (before, choice):
            self.needs_room.emit(choice == _ALL)
        self._follow_settings()

    @property
    def _shown(self) -> str:
        return list(REPRESENTATIONS)[self.tabs.currentIndex()]

    def _use(self) -> None:
        settings = replace(self._document.split.settings, transform=self._shown)
        self._studio.finder.change_settings("Set representation", settings)

    def _follow_settings(self) -> None:
        """A tab is only for looking, but the view follows when another representation is used."""
        if (name := self._document.split.settings.transform) != self._in_use:
            self._in_use = name
            self.tabs.setCurrentIndex(list(REPRESENTATIONS).index(name))
        self._show_panes()

    def _show_panes(self) -> None:
        name, used = self._shown, self._document.split.settings.transform
        self._note.setText(f"Separating on {REPRESENTATIONS[used].label}")
        self._looking.setVisible(name != used and not self.compared)
        beside = [self.compared] if self.compared else []
        self.panes.show_representations(
            list(REPRESENTATIONS) if beside == [_ALL] else [name, *beside]
        )

    def _new_spectrogram(self) -> Spectrogram:
        spectrogram = MarkedSpectrogram(self._studio, self.viewpoint, self.display)
        spectrogram.drawing.failed.connect(self._studio.notices.fail)
        spectrogram.hovered.connect(self.waveform.hovered)
        return spectrogram

    def _follow_playhead(self, seconds: float) -> None:
        """Turn the page when playback runs off it."""
        first, last = self.viewpoint.time
        if self._audition.playing and last < seconds < last + min(0.2, last - first):
            self.viewpoint.look(time=(last, 2 * last - first))
