"""The View menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtGui import QCursor, QKeySequence
from PySide6.QtWidgets import QMenu

from sepstudio.editing.workbench import Workbench
from sepstudio.editing.workspaces import LEARN, WORKSPACES, Part, Workspaces
from sepstudio.gui.menus import Command, Entry, Submenu, always
from sepstudio.gui.views.plots.marked_spectrogram import MarkedSpectrogram
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.workspace import Workspace

Key = QKeySequence.StandardKey


def workspace_commands(workspaces: Workspaces, start_lessons: Callable[[], None]) -> list[Entry]:
    """Return the start of the menu, which the toolbar's switch shows too."""

    def command(number: int, name: str) -> Command:
        return Command(
            name,
            name,
            start_lessons if name == LEARN else partial(workspaces.choose, name),
            f"Alt+{number}",
            enabled=always if name == LEARN else None,
            checked=lambda: workspaces.current == name,
            tip=WORKSPACES[name],
        )

    return [*(command(number, name) for number, name in enumerate(WORKSPACES, 1)), None]


def correcting_command(workbench: Workbench, correct: Callable[[], None]) -> Command:
    """Return the way from Stems to the markers, the melody or the pitch tracks."""

    def has_editor() -> bool:
        return workbench.document.recording is not None and not workbench.workspaces.edits_in_lanes

    return Command("by hand", "Correct it by hand, in E&xplore", correct, enabled=has_editor)


def view_menu(workbench: Workbench, space: Workspace) -> list[Entry]:
    workspaces = workbench.workspaces
    time = space.time

    def toggled(name: str, text: str, keys: str, part: Part) -> Command:
        toggle = partial(workspaces.toggle, part)
        return Command(name, text, toggle, keys, checked=lambda: part in workspaces.parts)

    def list_comparisons(menu: QMenu) -> None:
        time.representations.list_comparisons(menu)
        for action in menu.actions()[1:]:  # All but "Off" need the room and the tabs of Explore.
            action.triggered.connect(lambda: workspaces.reveal(Part.SIDE))

    return [
        Command("in", "Zoom &in", lambda: time.zoom(0.5), (Key.ZoomIn, "Ctrl+=")),
        Command("out", "Zoom &out", lambda: time.zoom(2), Key.ZoomOut),
        Command("all", "Show &everything", time.viewpoint.show_all, "Ctrl+0"),
        None,
        Submenu("panes", "&Compare views", list_comparisons),
        Command(
            "fill",
            "Fill the &window with a plot",
            lambda: space.filling.toggle(_pointed_at(space) or _main_plot(space)),
            "F",
            checked=lambda: space.filling.plot is not None,
        ),
        Command(
            "glass",
            "Put a &bin under the glass",
            partial(_inspect, workbench, space),
            "G",
            enabled=lambda: workbench.brushing.has_maps,
        ),
        None,
        toggled("waveform", "Wa&veform of the recording", "", Part.WAVEFORM),
        toggled("sections", "Sections of speec&h and music", "", Part.SECTIONS),
        toggled("lanes", "&Lanes", "F7", Part.LANES),
        toggled("editors", "&Maps, pitch tracks or melody", "F8", Part.EDITOR),
        toggled("side", "&Side panel", "F9", Part.SIDE),
    ]


def _visible_plots(space: Workspace) -> list[Plot]:
    """Return the plots that are in view. The ruler only serves the others, so it is left out."""
    plots = space.findChildren(Plot)
    return [plot for plot in plots if plot.isVisible() and plot is not space.time.ruler]


def _pointed_at(space: Workspace) -> Plot | None:
    """Return the plot under the pointer, or else the one that has the keyboard."""
    plots = _visible_plots(space)
    chosen = [plot for plot in plots if plot.underMouse()] or [p for p in plots if p.hasFocus()]
    return chosen[0] if chosen else None


def _main_plot(space: Workspace) -> Plot | None:
    """Return the spectrogram, or the first plot of a lesson's step that has none."""
    if space.time.spectrogram.isVisible():
        return space.time.spectrogram
    return next(iter(_visible_plots(space)), None)


def _inspect(workbench: Workbench, space: Workspace) -> None:
    """Put the bin under the pointer under the glass, or else the loudest at the playhead."""
    plot = _pointed_at(space)
    if not isinstance(plot, MarkedSpectrogram):
        plot = space.time.spectrogram
    assert isinstance(plot, MarkedSpectrogram)
    spot = None
    if plot.underMouse():
        spot = plot.spot_at(plot.to_data(QPointF(plot.mapFromGlobal(QCursor.pos()))))
    workbench.brushing.inspect(spot or plot.loudest_at(workbench.audition.seconds))
