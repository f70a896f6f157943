"""The upper half of the workspace: the representations, waveform, spectrogram and lanes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.gui.menus import list_choices, refill
from sepstudio.gui.models.audition import Audition
from sepstudio.gui.models.finder import Finder
from sepstudio.gui.models.notices import Notices
from sepstudio.gui.models.outlines import Outlines
from sepstudio.gui.models.stems import StemsModel
from sepstudio.gui.views.controls.buttons import menu_button, picture_button
from sepstudio.gui.views.controls.display import Display
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.panels.panes import Panes
from sepstudio.gui.views.plots.lanes import Lanes, LanesArea
from sepstudio.gui.views.plots.spectrogram import Spectrogram
from sepstudio.gui.views.plots.viewpoint import Viewpoint
from sepstudio.gui.views.plots.waveform import Waveform
from sepstudio.transforms.catalogue import REPRESENTATIONS

_ALL = "all"
_LANES_SHARE = 0.28


class TimePanel(QWidget):
    needs_room = Signal(bool)

    def __init__(
        self,
        finder: Finder,
        outlines: Outlines,
        stems: StemsModel,
        audition: Audition,
        notices: Notices,
    ) -> None:
        super().__init__()
        self._finder, self._results, self._stems = finder, outlines.results, stems
        self._audition, self._notices = audition, notices
        self._document = document = stems.document
        self.compared = ""
        self.viewpoint = Viewpoint(self)
        self.display = Display(document)
        self.waveform = Waveform(document, self.viewpoint, audition)
        self.panes = Panes(document, self._new_spectrogram)
        self.spectrogram = self.panes.panes[0].spectrogram
        self.compare = menu_button("Compare views", menu := QMenu(self))
        menu.aboutToShow.connect(partial(refill, menu, self.list_comparisons))
        self.lanes = Lanes(outlines, stems, self.viewpoint, audition)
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
        header.addWidget(self.display)
        header.addWidget(picture_button(self.spectrogram))
        stack(self, header, self.waveform, self.panes, self.lanes_area, stretching=2)

        self.tabs.currentChanged.connect(self._choose)
        document.opened.connect(self._start_over)
        document.changed.connect(self._follow_settings)
        document.focus_changed.connect(self._follow_settings)
        document.truth_changed.connect(self._follow_settings)
        audition.moved.connect(self._follow_playhead)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.lanes_area.fit_into(round(_LANES_SHARE * self.height()))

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

    def _choose(self, index: int) -> None:
        settings = replace(self._document.split.settings, transform=list(REPRESENTATIONS)[index])
        self._finder.change_settings("Set representation", settings)

    def _start_over(self) -> None:
        assert self._document.recording is not None
        clip = self._document.recording.clip
        self.viewpoint.reset(clip.duration, clip.rate / 2)
        self._follow_settings()

    def _follow_settings(self) -> None:
        name = self._document.split.settings.transform
        self.tabs.setCurrentIndex(list(REPRESENTATIONS).index(name))
        beside = [self.compared] if self.compared else []
        self.panes.show_representations(
            list(REPRESENTATIONS) if beside == [_ALL] else [name, *beside]
        )

    def _new_spectrogram(self) -> Spectrogram:
        spectrogram = Spectrogram(
            self._results, self._stems, self.viewpoint, self._audition, self.display
        )
        spectrogram.drawing.failed.connect(self._notices.fail)
        spectrogram.hovered.connect(self.waveform.hovered)
        return spectrogram

    def _follow_playhead(self, seconds: float) -> None:
        """Turn the page when playback runs off it."""
        first, last = self.viewpoint.time
        if self._audition.playing and last < seconds < last + min(0.2, last - first):
            self.viewpoint.look(time=(last, 2 * last - first))
