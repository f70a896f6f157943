"""The upper half of the workspace: the choice of representation, waveform and spectrogram."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QMenu, QVBoxLayout, QWidget

from sepstudio.gui.audition import Audition
from sepstudio.gui.menus import Menus, list_choices
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import menu_button, picture_button
from sepstudio.gui.views.controls.display import Display
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.panels.panes import Panes
from sepstudio.gui.views.plots.spectrogram import Spectrogram
from sepstudio.gui.views.plots.viewpoint import Viewpoint
from sepstudio.gui.views.plots.waveform import Waveform
from sepstudio.transforms.catalogue import REPRESENTATIONS

_ALL = "all"


class TimePanel(QWidget):
    needs_room = Signal(bool)

    def __init__(self, studio: Studio, runner: Runner, audition: Audition, menus: Menus) -> None:
        super().__init__()
        self._studio, self._runner, self._audition = studio, runner, audition
        self.compared = ""
        self.viewpoint = Viewpoint(self)
        self.display = Display(studio)
        self.waveform = Waveform(studio, self.viewpoint, audition)
        self.panes = Panes(studio, self._new_spectrogram)
        self.spectrogram = self.panes.panes[0].spectrogram
        self.compare = menu_button("Compare views", menus.submenus["panes"])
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
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(header)
        column.addWidget(self.waveform)
        column.addWidget(self.panes, 1)

        self.tabs.currentChanged.connect(self._choose)
        studio.opened.connect(self._start_over)
        studio.document.changed.connect(self._follow_settings)
        studio.truth_changed.connect(self._follow_settings)
        audition.moved.connect(self._follow_playhead)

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
        self.compared = choice
        self.needs_room.emit(choice == _ALL)
        self._follow_settings()

    def _choose(self, index: int) -> None:
        settings = replace(self._studio.state.settings, transform=list(REPRESENTATIONS)[index])
        self._studio.change_settings("Set representation", settings)

    def _start_over(self) -> None:
        assert self._studio.recording is not None
        clip = self._studio.recording.clip
        self.viewpoint.reset(clip.duration, clip.rate / 2)
        self._follow_settings()

    def _follow_settings(self) -> None:
        name = self._studio.state.settings.transform
        self.tabs.setCurrentIndex(list(REPRESENTATIONS).index(name))
        beside = [self.compared] if self.compared else []
        self.panes.show_representations(
            list(REPRESENTATIONS) if beside == [_ALL] else [name, *beside]
        )

    def _new_spectrogram(self) -> Spectrogram:
        spectrogram = Spectrogram(
            self._studio, self._runner, self.viewpoint, self._audition, self.display
        )
        spectrogram.hovered.connect(self.waveform.hovered)
        return spectrogram

    def _follow_playhead(self, seconds: float) -> None:
        """Turn the page when playback runs off it."""
        first, last = self.viewpoint.time
        if self._audition.playing and last < seconds < last + min(0.2, last - first):
            self.viewpoint.look(time=(last, 2 * last - first))
