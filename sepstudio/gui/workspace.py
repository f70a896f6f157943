"""The panels of an open recording, arranged."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QAction, QCursor, QKeySequence, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from sepstudio.editing.bands import derive_bands
from sepstudio.editing.readings import Readings
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.editors.area import EditorArea
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.menus import Command, Entry, Menus, Submenu
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.background import BackgroundAmount
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.layouts import splitter, stack
from sepstudio.gui.views.controls.selection_bar import TOOLS
from sepstudio.gui.views.controls.stems_table import StemsTable
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.filling import Filling
from sepstudio.gui.views.panels.headphones import HeadphonesPanel
from sepstudio.gui.views.panels.learn import LearnPanel
from sepstudio.gui.views.panels.next_steps import NextSteps
from sepstudio.gui.views.panels.runs import RunsPanel
from sepstudio.gui.views.panels.settings import SettingsForm
from sepstudio.gui.views.panels.stems import StemsPanel
from sepstudio.gui.views.panels.time import TimePanel
from sepstudio.gui.views.plots.band_plot import BandPlot
from sepstudio.gui.views.plots.head_plot import HeadPlot
from sepstudio.gui.views.plots.lanes import Lanes
from sepstudio.gui.views.plots.marked_spectrogram import MarkedSpectrogram
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.plot_request import PlotRequest, Wish
from sepstudio.gui.views.plots.ruler import Ruler
from sepstudio.gui.views.plots.sections_strip import SectionsStrip
from sepstudio.gui.views.plots.waveform import Waveform
from sepstudio.gui.views.transport import Transport
from sepstudio.gui.visibility import want_while_visible

_TALL = 880
_ACROSS = Qt.Orientation.Horizontal
_DOWN = Qt.Orientation.Vertical


class Workspace(QWidget):
    def __init__(
        self,
        workbench: Workbench,
        stem_requests: StemRequests,
        menus: Menus,
        compare_two: Callable[..., None],
    ) -> None:
        super().__init__()
        actions = menus.actions
        document = workbench.document
        self.stem_requests = stem_requests
        self.time = _time_panel(workbench, stem_requests, [actions[tool] for tool in TOOLS])
        buttons = [actions[name] for name in ("add", "delete", "width", "find")]
        readings = Readings(workbench.finder, workbench.stems, workbench.audition)
        background = BackgroundAmount(workbench.stems, workbench.audition)
        self.next_steps = NextSteps(document, readings, background, actions)
        status = workbench.status
        table = StemsTable(workbench.stems, self.stem_requests)
        self.stems = StemsPanel(status, table, buttons, menus.submenus["split"], self.next_steps)
        bands = BandPlot(derive_bands(document, workbench.finder))
        self.settings = SettingsForm(workbench.settings, bands)
        self.runs = RunsPanel(workbench.runs, workbench.results, actions["methods"], compare_two)
        self.headphones = HeadphonesPanel(
            document, HeadPlot(workbench.stems, workbench.audition), actions
        )
        self.learn = LearnPanel()
        self.editing = EditorArea(workbench)
        self.editors = self.editing.editors
        self.editor: Editor | None = None
        self.tabs = QTabWidget()
        self.tabs.setTabBar(Tabs())
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.settings, "Settings")
        self.tabs.addTab(self.runs, "Runs")
        self.editing.inspector_wanted.connect(self._show_tab)
        self.editing.stem_menu_wanted.connect(self.stem_requests.fill_menu)
        for inspector in self.editing.all_inspectors:
            self.tabs.addTab(inspector, inspector.accessibleName())
        self.tabs.addTab(self.headphones, "Headphones")
        self.tabs.addTab(self.learn, "Learn")
        self.transport = Transport(workbench.audition, actions)
        plots = splitter("plots", _DOWN, {self.time: 59, self.editing: 41})
        self._runs_pane = QTabWidget()
        self._runs_pane.setTabBar(Tabs())
        having(self._runs_pane, documentMode=True, visible=False)
        self._runs_pane.setFixedHeight(210)
        self.banner = Banner(workbench.notices, narrow=True)  # Here it never moves a plot.
        below = stack(QWidget(), self.tabs, self._runs_pane, self.banner, stretching=0)
        self.side = splitter("side", _DOWN, {self.stems: 1, below: 1})
        whole = splitter("whole", _ACROSS, {plots: 69, self.side: 31})
        whole.setStretchFactor(1, 0)
        whole.setContentsMargins(6, 0, 6, 0)
        stack(self, whole, self.transport, stretching=0)
        for part in (self.editing, self.time.lanes_area):
            self.time.needs_room.connect(part.setHidden)
        self._sizes_before_learning: list[int] = []
        self.tabs.currentChanged.connect(self._make_room_to_learn)
        self._laid_out = QTimer(self, singleShot=True, interval=0)
        self._laid_out.timeout.connect(self._make_room_to_learn)
        workbench.results.changed.connect(self._laid_out.start)
        self.stems.table.rows.rowsInserted.connect(self._make_room_for_stems)
        self._idle = False
        self.filling = Filling(whole)
        self._workbench = workbench
        workbench.document.opened.connect(self.filling.come_back)
        self.editing.changed.connect(self._follow_editor)
        self.editing.hovered.connect(self.transport.readout.setText)
        for plot in self.findChildren(Plot):
            plot.hovered.connect(self.transport.readout.setText)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """A tall window has room for the runs and the advanced settings without a click."""
        if (tall := self.height() >= _TALL) == (self.tabs.indexOf(self.runs) >= 0):
            self.settings.advanced.setChecked(tall)
            if tall:
                self.tabs.removeTab(self.tabs.indexOf(self.runs))
                self._runs_pane.addTab(self.runs, "Runs")
            else:
                self.tabs.insertTab(1, self.runs, "Runs")
            self._runs_pane.setVisible(tall)
            if tall and abs(self.side.sizes()[0] - self.side.sizes()[1]) < 8:  # Never dragged.
                self.side.setSizes([1000, 2200])

    def showEvent(self, event: QShowEvent) -> None:
        self._laid_out.start()

    def _make_room_for_stems(self) -> None:
        """A growing tree takes height from the tabs, up to two thirds of it."""
        sizes, rows = self.side.sizes(), self.stems.table.model().rowCount()
        needed = min(self.stems.height_for(rows), sum(sizes) * 2 // 3)
        if needed > sizes[0] and self.isVisible() and not self.learn.isVisible():
            self.side.setSizes([needed, sum(sizes) - needed])

    def _make_room_to_learn(self) -> None:
        """The lessons take all the height that the stems can spare."""
        sizes = self.side.sizes()
        if self.learn.isVisible():
            needed = self.stems.height_for(4)
            if sizes[0] < needed or not self._sizes_before_learning:
                self._sizes_before_learning = self._sizes_before_learning or sizes
                self.side.setSizes([needed, sum(sizes) - needed])
        elif self._sizes_before_learning:
            self.side.setSizes(self._sizes_before_learning)
            self._sizes_before_learning = []

    def view_commands(self) -> list[Entry]:
        def toggled(name: str, text: str, keys: str, part: QWidget) -> Command:
            def shown() -> bool:
                return not part.isHidden()

            return Command(name, text, lambda: part.setHidden(shown()), keys, checked=shown)

        keys = QKeySequence.StandardKey
        return [
            Command("in", "Zoom &in", lambda: self.time.zoom(0.5), (keys.ZoomIn, "Ctrl+=")),
            Command("out", "Zoom &out", lambda: self.time.zoom(2), keys.ZoomOut),
            Command("all", "Show &everything", self.time.viewpoint.show_all, "Ctrl+0"),
            None,
            Submenu("panes", "&Compare views", self.time.list_comparisons),
            Command(
                "fill",
                "Fill the &window with a plot",
                self._fill,
                "F",
                checked=lambda: self.filling.plot is not None,
            ),
            Command(
                "glass",
                "Put a &bin under the glass",
                self._inspect,
                "G",
                enabled=lambda: self._workbench.brushing.has_maps,
            ),
            toggled("lanes", "&Lanes", "F7", self.time.lanes_area),
            toggled("editors", "&Maps, pitch tracks, melody or turns", "F8", self.editing),
            toggled("side", "&Side panel", "F9", self.side),
        ]

    def customEvent(self, event: QEvent) -> None:
        """Any plot in the workspace can fill the window."""
        if isinstance(event, PlotRequest) and isinstance(event.plot, Plot):
            event.setAccepted(event.wish in (Wish.FILL_WINDOW, Wish.KNOW_IF_FILLABLE))
            if event.wish is Wish.FILL_WINDOW:
                self.filling.toggle(event.plot)

    def _pointed_at(self) -> Plot | None:
        """The plot under the pointer, or else the one that has the keyboard."""
        plots = [plot for plot in self.findChildren(Plot) if plot.isVisible()]
        chosen = [p for p in plots if p.underMouse()] or [p for p in plots if p.hasFocus()]
        return chosen[0] if chosen else None

    def _fill(self) -> None:
        self.filling.toggle(self._pointed_at() or self.time.spectrogram)

    def _inspect(self) -> None:
        """The bin under the pointer, or else the loudest at the playhead."""
        plot, spot = self._pointed_at(), None
        plot = plot if isinstance(plot, MarkedSpectrogram) else self.time.spectrogram
        if isinstance(plot, MarkedSpectrogram):
            if plot.underMouse():
                spot = plot.spot_at(plot.to_data(QPointF(plot.mapFromGlobal(QCursor.pos()))))
            spot = spot or plot.loudest_at(self._workbench.audition.seconds)
        self._workbench.brushing.inspect(spot)

    def _show_tab(self, panel: QWidget) -> None:
        self.filling.come_back()
        self.side.show()
        self.tabs.setCurrentWidget(panel)

    def _follow_editor(self) -> None:
        """An empty editor area gives its room to the spectrogram and the lanes."""
        area = self.editing
        if self.editor is not area.editor:
            self.filling.come_back()
        self.editor = area.editor
        if self._idle != area.is_empty:
            self._idle = area.is_empty
            area.setHidden(area.is_empty)
        inspectors, wanted = area.all_inspectors, area.inspectors
        current = self.tabs.currentWidget()
        for each in inspectors:
            if self.tabs.isTabVisible(index := self.tabs.indexOf(each)) != (each in wanted):
                self.tabs.setTabVisible(index, each in wanted)
        if current in inspectors and current not in wanted:
            self.tabs.setCurrentWidget(wanted[0] if wanted else self.settings)


def _time_panel(
    workbench: Workbench, stem_requests: StemRequests, tools: list[QAction]
) -> TimePanel:
    viewpoint = workbench.viewpoint
    audition = workbench.audition
    marking = workbench.marking
    brushing = workbench.brushing
    panel = TimePanel(
        workbench.spectrograms,
        audition,
        marking,
        brushing,
        ruler=Ruler(workbench.document, viewpoint, audition, workbench.finder),
        waveform=Waveform(workbench.document, viewpoint, audition, workbench.finder),
        sections=SectionsStrip(workbench.listening, viewpoint, audition, marking),
        lanes=Lanes(workbench.lanes, viewpoint, audition, marking, brushing, stem_requests),
        tools=tools,
    )
    want_while_visible(panel, workbench.listening.heard, workbench.outlines.derived)
    return panel
