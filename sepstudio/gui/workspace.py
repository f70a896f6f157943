"""The panels of an open recording, arranged as the present workspace says."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Signal
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QWidget

from sepstudio.core.registry import every_task
from sepstudio.core.task import SplitTask
from sepstudio.editing.bands import derive_bands
from sepstudio.editing.readings import Readings
from sepstudio.editing.upgrading import upgrade_tasks
from sepstudio.editing.workbench import Workbench
from sepstudio.editing.workspaces import LEARN, STEMS, Part
from sepstudio.gui.arrangement import ACROSS, DOWN, PLOT_PARTS, Layout, Proportions, layout_for
from sepstudio.gui.editors.area import EditorArea
from sepstudio.gui.editors.base import lane_layers
from sepstudio.gui.menus import Menus
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.background import BackgroundAmount
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.layouts import splitter, stack
from sepstudio.gui.views.controls.live import MemoryRow
from sepstudio.gui.views.controls.not_right import Doubt, not_right_button
from sepstudio.gui.views.controls.selection_bar import TOOLS
from sepstudio.gui.views.controls.stems_table import StemsTable
from sepstudio.gui.views.filling import Filling
from sepstudio.gui.views.panels.card import Card
from sepstudio.gui.views.panels.headphones import HeadphonesPanel
from sepstudio.gui.views.panels.lanes import LanesPanel
from sepstudio.gui.views.panels.learn import LearnPanel
from sepstudio.gui.views.panels.panes import Panes
from sepstudio.gui.views.panels.representations import RepresentationBar
from sepstudio.gui.views.panels.runs import RunsPanel
from sepstudio.gui.views.panels.settings import SettingsForm
from sepstudio.gui.views.panels.side import MethodRow, PanelTabs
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

# With this the window is not made to grow past the screen, as it would for the largest text.
_LEAST_SIZE = QSize(800, 440)


class Workspace(QWidget):
    """There is one of each panel. A workspace shows some, and the hidden ones cost nothing."""

    rearranged = Signal()

    def __init__(
        self,
        workbench: Workbench,
        stem_requests: StemRequests,
        menus: Menus,
        compare_two: Callable[..., None],
        preferences: Preferences,
    ) -> None:
        super().__init__()
        self._workspaces = workspaces = workbench.workspaces
        self._live = workbench.live
        self._arranged_for = ""
        self._layout: Layout | None = None
        self.stem_requests = stem_requests
        readings = Readings(workbench.finder, workbench.stems, workbench.audition)
        self.card = _card(workbench, readings, menus)
        self.time = _time_panel(workbench, stem_requests, menus, self.card)
        self.editing = EditorArea(workbench)
        self.method_row = MethodRow(workbench.settings)
        self.memory_row = MemoryRow(workbench.live)
        self.stems = _stems_panel(workbench, stem_requests, readings, menus)
        self.tabs = self._make_tabs(workbench, menus, compare_two)
        self.learn = LearnPanel()
        self.transport = Transport(workbench.audition, workbench.live, menus.actions)
        self._side_banner = Banner(workbench.notices, narrow=True)  # Here it never moves a plot.
        self.banner = Banner(workbench.notices, instead_of=self._side_banner)
        self.setMinimumSize(_LEAST_SIZE)
        self._lay_out()
        self._proportions = Proportions(self.findChildren(QSplitter), preferences)
        self.filling = Filling(self._whole)

        self.editing.changed.connect(self._follow_editor)
        self.editing.inspector_wanted.connect(self._show_tab)
        self.editing.stem_menu_wanted.connect(stem_requests.fill_menu)
        plots = self.findChildren(Plot)
        for hovered in (self.editing.hovered, self.time.panes.hovered, *(p.hovered for p in plots)):
            hovered.connect(self.transport.readout.setText)
        workbench.document.opened.connect(self.filling.come_back)
        workbench.graph.watch(
            lambda: (workspaces.current, workspaces.parts, workbench.live.is_on), self._arrange
        )

    def focus_main_plot(self) -> None:
        """Give the keyboard to what is most likely to be edited."""
        editor = self.editing.editor
        plots = (editor.plot if editor else None, self.time.spectrogram, self.stems.table)
        next((each for each in plots if each and each.isVisible()), self).setFocus()

    def correct_by_hand(self) -> None:
        """Bring into view the plot on which this recording's cues are edited."""
        self._workspaces.reveal(Part.SIDE)
        self.editing.show_own_editor()
        self.focus_main_plot()

    def customEvent(self, event: QEvent) -> None:
        """Any plot in the workspace can fill the window."""
        if isinstance(event, PlotRequest) and isinstance(event.plot, Plot):
            event.setAccepted(event.wish in (Wish.FILL_WINDOW, Wish.KNOW_IF_FILLABLE))
            if event.wish is Wish.FILL_WINDOW:
                self.filling.toggle(event.plot)

    def _make_tabs(
        self, workbench: Workbench, menus: Menus, compare_two: Callable[..., None]
    ) -> PanelTabs:
        bands = BandPlot(derive_bands(workbench.document, workbench.finder))
        head = HeadPlot(workbench.stems, workbench.audition)
        self.settings = SettingsForm(workbench.settings, bands)
        self.runs = RunsPanel(
            workbench.runs, workbench.results, menus.actions["methods"], compare_two
        )
        self.headphones = HeadphonesPanel(workbench.document, head, menus.actions)
        having(self.settings, accessibleName="Settings")
        having(self.runs, accessibleName="Runs")
        having(self.headphones, accessibleName="Headphones")
        inspectors = self.editing.all_inspectors
        return PanelTabs([self.settings, self.runs, *inspectors, self.headphones])

    def _lay_out(self) -> None:
        self._plots = splitter("plots", DOWN, self.time, self.editing)
        self._panels = stack(QWidget(), self.tabs, self._side_banner, stretching=0)
        table = stack(QWidget(), self.method_row, self.memory_row, self.stems)
        self.side = splitter("side", DOWN, table, self._panels)
        self._whole = splitter("whole", ACROSS, self._plots, self.side)
        row = QHBoxLayout()
        row.setContentsMargins(6, 0, 6, 0)
        row.setSpacing(8)
        row.addWidget(self.learn)
        row.addWidget(self._whole, 1)
        stack(self, row, self.banner, self.transport, stretching=0)

    def _arrange(self) -> None:
        name = self._workspaces.current
        parts = self._workspaces.parts
        is_learn = name == LEARN
        has_settings = not is_learn or "settings" in self._workspaces.step_plots
        focused = self.window().focusWidget()
        is_another = name != self._arranged_for
        self._arranged_for = name
        self.rearranged.emit()
        with self._workspaces.graph.batch():  # Each view that appears wants its values.
            self.filling.come_back()
            self.time.show_parts(parts)
            for widget, is_shown in (
                (self.learn, Part.LESSON in parts),
                (self.editing, Part.EDITOR in parts),
                (self._plots, not PLOT_PARTS.isdisjoint(parts)),
                (self.side, Part.SIDE in parts),
                (self._panels, Part.PANELS in parts),
                (self.method_row, has_settings and not self._live.is_on),
                (self.memory_row, self._live.is_on),
                (self._side_banner, not is_learn),
            ):
                widget.setVisible(is_shown)
        self.transport.show_all_hearings(name != STEMS)
        self._take_layout(layout_for(name, parts))
        if focused and self.isAncestorOf(focused) and (is_another or not focused.isVisible()):
            self.focus_main_plot()

    def _take_layout(self, layout: Layout) -> None:
        if layout is not self._layout:
            self._layout = layout
            self._whole.setOrientation(layout.whole)
            self.side.setOrientation(layout.side)
            self.stems.place_words(layout.words)
            self._proportions.apply(layout)

    def _show_tab(self, panel: QWidget) -> None:
        self.filling.come_back()
        self._workspaces.reveal(Part.SIDE, Part.PANELS)
        self.tabs.setCurrentWidget(panel)

    def _follow_editor(self) -> None:
        inspectors = self.editing.inspectors
        if self._live.is_on and self.editing.maps:
            self.tabs.offer(
                [self.headphones, *self.editing.maps.shared_inspectors], self.headphones
            )
        else:
            panels = [self.settings, self.runs, *inspectors, self.headphones]
            self.tabs.offer(panels, inspectors[0] if inspectors else self.settings)
        self._workspaces.set_has_editor(not self.editing.is_empty)


def _card(workbench: Workbench, readings: Readings, menus: Menus) -> Card:
    splits = [name for name, task in every_task().items() if isinstance(task, SplitTask)]
    corrections = [menus.actions[name] for name in ("add", "find", *splits, "by hand")]
    return Card(
        workbench.document,
        workbench.status,
        workbench.audition.levelling,
        workbench.upgrading,
        menus.actions,
        not_right=not_right_button(readings, workbench.settings, corrections),
        extras=(Doubt(readings), BackgroundAmount(workbench.stems, workbench.audition)),
    )


def _stems_panel(
    workbench: Workbench, requests: StemRequests, readings: Readings, menus: Menus
) -> StemsPanel:
    upgrades = [menus.actions[task.name] for task in upgrade_tasks()]
    return StemsPanel(
        workbench.status,
        workbench.live,
        workbench.scores,
        StemsTable(workbench.stems, requests),
        [menus.actions[name] for name in ("add", "delete", "width", "find")],
        menus.submenus["split"],
        not_right_button(readings, workbench.settings, upgrades),
    )


def _time_panel(
    workbench: Workbench, requests: StemRequests, menus: Menus, card: Card
) -> TimePanel:
    viewpoint = workbench.viewpoint
    audition = workbench.audition
    marking = workbench.marking
    brushing = workbench.brushing
    spectrograms = workbench.spectrograms
    panes = Panes(spectrograms, lambda each: MarkedSpectrogram(each, audition, marking, brushing))
    lanes = Lanes(workbench.lanes, viewpoint, audition, marking, brushing, requests)
    lanes.layers = lane_layers(workbench, lanes)
    tools = [menus.actions[tool] for tool in TOOLS]
    panel = TimePanel(
        audition,
        marking,
        brushing,
        card=card,
        representations=RepresentationBar(spectrograms, panes, tools),
        ruler=Ruler(workbench.document, viewpoint, audition, workbench.finder),
        waveform=Waveform(workbench.document, viewpoint, audition, workbench.finder),
        panes=panes,
        sections=SectionsStrip(workbench.listening, viewpoint, audition, marking),
        lanes=LanesPanel(workbench.lanes, lanes, audition, requests),
    )
    want_while_visible(panel, workbench.listening.heard, workbench.outlines.derived)
    return panel
