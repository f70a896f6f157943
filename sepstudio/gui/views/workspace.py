"""The panels of an open recording, arranged."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from sepstudio.gui.audition import Audition
from sepstudio.gui.menus import Menus
from sepstudio.gui.properties import having
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import heading
from sepstudio.gui.views.panels.frame import FrameInspector
from sepstudio.gui.views.panels.headphones import HeadphonesPanel
from sepstudio.gui.views.panels.learn import LearnPanel
from sepstudio.gui.views.panels.model import ModelPanel
from sepstudio.gui.views.panels.pitch import PitchPanel
from sepstudio.gui.views.panels.runs import RunsPanel
from sepstudio.gui.views.panels.settings import SettingsForm
from sepstudio.gui.views.panels.sources import SourcesPanel
from sepstudio.gui.views.panels.time import TimePanel
from sepstudio.gui.views.plots.band_plot import BandPlot
from sepstudio.gui.views.plots.duet_map import DuetMap
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.scatter_map import ScatterMap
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
        self.settings.column.insertWidget(1, BandPlot(studio))
        self.runs = RunsPanel(runner, actions["methods"])
        self.headphones = HeadphonesPanel(studio, audition, actions)
        self.model = ModelPanel(studio, runner)
        self.pitch = PitchPanel(studio, self.time.viewpoint, audition)
        self.frame = FrameInspector(studio, audition)
        self.learn = LearnPanel()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.settings, "Settings")
        self.tabs.addTab(self.runs, "Runs")
        self.tabs.addTab(self.model, "Model")
        self.tabs.addTab(self.frame, "Frame")
        self.tabs.addTab(self.headphones, "Headphones")
        self.tabs.addTab(self.learn, "Learn")
        self.transport = Transport(studio, runner, audition, actions)

        self.maps = _split(
            "maps", _ACROSS, {_titled(self.duet_map): 1, _titled(self.scatter_map): 1}
        )
        self._lower = QStackedWidget()
        self._lower.addWidget(self.maps)
        self._lower.addWidget(self.pitch)
        plots = _split("plots", _DOWN, {self.time: 6, self._lower: 5})
        side = _split("side", _DOWN, {self.sources: 4, self.tabs: 5})
        whole = _split("whole", _ACROSS, {plots: 69, side: 31})
        whole.setStretchFactor(1, 0)
        whole.setContentsMargins(6, 0, 6, 0)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(whole, 1)
        column.addWidget(self.transport)
        self.time.needs_room.connect(self._lower.setHidden)
        studio.previewed.connect(lambda: self._go_by_pitch(studio.by_pitch))
        self._go_by_pitch(False)
        for plot in self.findChildren(Plot):
            plot.hovered.connect(self.transport.readout.setText)

    def _go_by_pitch(self, pitch: bool) -> None:
        self._lower.setCurrentWidget(self.pitch if pitch else self.maps)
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


def _titled(plot: Plot) -> QWidget:
    column = QVBoxLayout(panel := QWidget())
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(2)
    column.addWidget(heading(plot.accessibleName()))
    column.addWidget(plot, 1)
    return panel
