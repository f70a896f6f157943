"""The panels of an open recording, arranged."""

from __future__ import annotations

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from sepstudio.gui.audition import Audition
from sepstudio.gui.menus import Menus
from sepstudio.gui.properties import having
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import picture_button
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.panels.frame import FrameInspector
from sepstudio.gui.views.panels.headphones import HeadphonesPanel
from sepstudio.gui.views.panels.learn import LearnPanel
from sepstudio.gui.views.panels.model import ModelPanel
from sepstudio.gui.views.panels.pitch import PitchPanel
from sepstudio.gui.views.panels.runs import RunsPanel
from sepstudio.gui.views.panels.settings import SettingsForm
from sepstudio.gui.views.panels.sources import SourcesPanel
from sepstudio.gui.views.panels.time import TimePanel
from sepstudio.gui.views.plots.duet_map import DuetMap
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.scatter_map import ScatterMap
from sepstudio.gui.views.plots.source_map import HINT
from sepstudio.gui.views.transport import Transport

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QWidget):
    def __init__(self, studio: Studio, runner: Runner, audition: Audition, menus: Menus) -> None:
        super().__init__()
        actions = menus.actions
        self.time = TimePanel(studio, runner, audition, menus)
        self.duet_map = DuetMap(studio)
        self.scatter_map = ScatterMap(studio)
        self.sources = SourcesPanel(
            studio, runner, [actions[n] for n in ("add", "delete", "width", "find")]
        )
        self.settings = SettingsForm(studio)
        self.runs = RunsPanel(runner, actions["methods"])
        self.headphones = HeadphonesPanel(studio, audition, actions)
        self.model = ModelPanel(studio, runner)
        self.pitch = PitchPanel(studio, self.time.viewpoint, audition)
        self.frame = FrameInspector(studio, audition)
        self.learn = LearnPanel()
        self.tabs = QTabWidget()
        self.tabs.setTabBar(Tabs())
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.settings, "Settings")
        self.tabs.addTab(self.runs, "Runs")
        self.tabs.addTab(self.model, "Model")
        self.tabs.addTab(self.frame, "Frame")
        self.tabs.addTab(self.headphones, "Headphones")
        self.tabs.addTab(self.learn, "Learn")
        self.transport = Transport(studio, runner, audition, actions)

        histogram = _titled(self.duet_map, "Double-click a peak to add it")
        scatter = _titled(self.scatter_map, "Drag a marker to move it")
        self.maps = _split("maps", _ACROSS, {histogram: 1, scatter: 1})
        self.editors = QStackedWidget()
        self.editors.addWidget(self.maps)
        self.editors.addWidget(self.pitch)
        plots = _split("plots", _DOWN, {self.time: 6, self.editors: 5})
        self.side = _split("side", _DOWN, {self.sources: 4, self.tabs: 5})
        whole = _split("whole", _ACROSS, {plots: 69, self.side: 31})
        whole.setStretchFactor(1, 0)
        whole.setContentsMargins(6, 0, 6, 0)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(whole, 1)
        column.addWidget(self.transport)
        self.time.needs_room.connect(self.editors.setHidden)
        self._sizes_before_learning: list[int] = []
        self.tabs.currentChanged.connect(self._make_room_to_learn)
        self._laid_out = QTimer(self, singleShot=True, interval=0)
        self._laid_out.timeout.connect(self._make_room_to_learn)
        runner.changed.connect(self._laid_out.start)
        studio.previewed.connect(lambda: self._go_by_pitch(studio.by_pitch))
        self._go_by_pitch(False)
        for plot in self.findChildren(Plot):
            plot.hovered.connect(self.transport.readout.setText)

    def showEvent(self, event: QShowEvent) -> None:
        self._laid_out.start()

    def _make_room_to_learn(self) -> None:
        """The lessons take all the height that the sources can spare."""
        sizes = self.side.sizes()
        if self.learn.isVisible():
            needed = self.sources.height_for(4)
            if sizes[0] < needed or not self._sizes_before_learning:
                self._sizes_before_learning = self._sizes_before_learning or sizes
                self.side.setSizes([needed, sum(sizes) - needed])
        elif self._sizes_before_learning:
            self.side.setSizes(self._sizes_before_learning)
            self._sizes_before_learning = []

    def _go_by_pitch(self, pitch: bool) -> None:
        self.editors.setCurrentWidget(self.pitch if pitch else self.maps)
        for panel, shown in ((self.frame, pitch), (self.model, not pitch)):
            if self.tabs.isTabVisible(self.tabs.indexOf(panel)) != shown:
                self.tabs.setTabVisible(self.tabs.indexOf(panel), shown)


def _split(name: str, direction: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    splitter = having(
        QSplitter(direction), objectName=name, childrenCollapsible=False, handleWidth=6
    )
    for index, widget in enumerate(shares):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, 1)
    splitter.setSizes([1280 * share // sum(shares.values()) for share in shares.values()])
    return splitter


def _titled(plot: Plot, hint: str) -> QWidget:
    header, label = QHBoxLayout(), Elided(hint)
    label.setToolTip(HINT)
    header.addWidget(heading(plot.accessibleName()))
    header.addSpacing(8)
    header.addWidget(label, 1)
    header.addWidget(picture_button(plot))
    column = QVBoxLayout(panel := QWidget())
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    column.addLayout(header)
    column.addWidget(plot, 1)
    return panel
