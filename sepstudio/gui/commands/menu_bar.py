"""The commands of the menu bar, menu by menu."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from sepstudio.audio.device import current_name, device_names
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.filter import filters_of
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, every_task
from sepstudio.core.task import SwitchTask, Task
from sepstudio.editing.exporting import Exporting
from sepstudio.editing.scheduler import Priority
from sepstudio.editing.tasks import Tasks, is_on, is_possible
from sepstudio.errors import SepStudioError
from sepstudio.gui.commands.drag_out import DragOut
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.commands.filter_loader import FilterLoader
from sepstudio.gui.commands.mark_menu import export_marks, export_turns, import_marks, mark_commands
from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.commands.own_methods import own_method_commands
from sepstudio.gui.commands.preset_menu import PresetMenu
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.commands.stem_menu import StemMenu
from sepstudio.gui.commands.sweeps import Sweeps
from sepstudio.gui.commands.weights import Weights
from sepstudio.gui.dialogs.comparison import Comparison
from sepstudio.gui.dialogs.export import ExportDialog
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.mix_lab import MixLab
from sepstudio.gui.dialogs.two_runs import compare_two
from sepstudio.gui.menus import Command, Entry, Submenu, list_choices
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.lab.examples import EXAMPLES

Key = QKeySequence.StandardKey
TITLES = ("&File", "&Edit", "&Mark", "&View", "&Play", "&Separate", "&Lab", "&Help")


@dataclass(frozen=True)
class Tools:
    """What the commands act through."""

    window: QWidget
    studio: Studio
    preferences: Preferences
    opener: Opener
    project_files: ProjectFiles
    exporting: Exporting
    exports: Exports
    tasks: Tasks


def commands(tools: Tools) -> dict[str, list[Entry]]:
    """Those of the menus that need no view."""
    return {
        "&File": _file(tools),
        "&Edit": _edit(tools),
        "&Mark": mark_commands(tools.studio),
        "&Play": _play(tools),
        "&Separate": _separate(tools),
        "&Lab": [*_lab(tools), *own_method_commands(tools.window, tools.studio, tools.preferences)],
    }


def _always() -> bool:
    return True


def _export(tools: Tools, what: str, key: int | None = None) -> None:
    studio = tools.studio
    models = studio.document, studio.results, studio.audition, studio.marking, studio.outlines
    show(ExportDialog(tools.window, tools.exporting, *models, tools.preferences, what, key))


def _file(tools: Tools) -> list[Entry]:
    document, exports, opener = tools.studio.document, tools.exports, tools.opener
    marking = tools.studio.marking
    for_labels = tools.window, tools.exporting, tools.preferences, document

    def has_sources() -> bool:
        return bool(document.tree.root.stems)

    def recent(menu: QMenu) -> None:
        paths = {str(path): str(path) for path in tools.preferences.recent()}
        list_choices(menu, paths, lambda path: opener.open([Path(path)]))

    def examples(menu: QMenu) -> None:
        list_choices(menu, {key: e.recipe.title for key, e in EXAMPLES.items()}, opener.example)

    def plots(save: Callable[[Plot], None], menu: QMenu) -> None:
        shown = {p.accessibleName(): p for p in tools.window.findChildren(Plot) if p.isVisible()}
        list_choices(menu, {name: f"{name}…" for name in shown}, lambda name: save(shown[name]))

    return [
        Command("open", "&Open…", opener.browse, Key.Open, "folder-open-outline", _always),
        Submenu("recent", "Open &recent", recent),
        Submenu("examples", "E&xamples", examples),
        Command("stems", "Start from s&tems…", opener.browse_stems, enabled=_always),
        Command(
            "pair", "Open two files as le&ft and right…", opener.left_and_right, enabled=_always
        ),
        Command(
            "microphones", "Open a file for each microp&hone…", opener.microphones, enabled=_always
        ),
        Command(
            "channels",
            "Choose the track and &channels…",
            opener.choose_channels,
            enabled=lambda: document.recording and document.recording.clip.file.has_choices,
        ),
        Command(
            "line up",
            "Line u&p the files…",
            opener.line_up,
            enabled=lambda: document.recording and document.recording.clip.file.files,
        ),
        Command("record", "Recor&d…", opener.record, "Ctrl+R", "microphone-outline", _always),
        Command("batch", "&Batch…", opener.batch, enabled=_always),
        None,
        Command("save", "&Save project", tools.project_files.save, Key.Save),
        Command("save as", "Save project &as…", tools.project_files.save_as, "Ctrl+Shift+S"),
        None,
        Command(
            "export",
            "&Export…",
            partial(_export, tools, "stems"),
            "Ctrl+E",
            "export-variant",
            has_sources,
        ),
        Command(
            "export selection",
            "Export the selectio&n…",
            partial(_export, tools, "selection"),
            "Ctrl+Shift+E",
            enabled=lambda: has_sources() and (marking.selection or tools.studio.audition.region),
        ),
        Submenu("plots", "Export a p&lot", partial(plots, exports.plot)),
        Submenu("plot data", "Save the data of a plot", partial(plots, exports.plot_data)),
        Command("peaks", "Export the pea&ks as CSV…", exports.peaks, enabled=has_sources),
        None,
        Command(
            "import marks",
            "&Import marks…",
            partial(import_marks, tools.window, document, tools.studio.notices, tools.preferences),
        ),
        Command(
            "export marks",
            "Export the &marks…",
            partial(export_marks, *for_labels),
            enabled=lambda: marking.marks,
        ),
        Command(
            "export turns",
            "Export the t&urns…",
            partial(export_turns, *for_labels, tools.studio.results),
            enabled=lambda: any(stem.cue(SpeakerActivity) for stem in document.tree.stems),
        ),
        None,
        Command("quit", "&Quit", tools.window.close, "Ctrl+Q", enabled=_always),
    ]


def _edit(tools: Tools) -> list[Entry]:
    stems, finder, history = tools.studio.stems, tools.studio.finder, tools.studio.document.history
    studio = tools.studio
    models = tools.exporting, studio.document, studio.results, studio.notices
    drag_out = DragOut(
        tools.window, *models, studio.activity.queue(Priority.ERRAND), tools.preferences
    )
    menu = StemMenu(tools.studio, partial(_export, tools, "stems"))
    studio.stem_requests.drag_out.connect(lambda key: drag_out.start(key))
    studio.stem_requests.fill_menu.connect(lambda wanted: menu.fill(wanted))
    add_keys = "Ctrl+Shift+N" if sys.platform == "darwin" else "Ins"  # A Mac has no Ins key.
    return [
        Command("undo", "&Undo", history.undo, Key.Undo, enabled=lambda: history.done),
        Command(
            "redo",
            "&Redo",
            history.redo,
            (Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"),
            enabled=lambda: history.undone,
        ),
        None,
        Submenu("split", "&Split the stem", menu.list_splits),
        Submenu("merge", "&Merge the stem", menu.list_merges),
        None,
        Command("add", "&Add a source", partial(finder.find_one_more, stems.add), add_keys, "plus"),
        Command(
            "delete",
            "&Delete the source",
            stems.remove_selected,
            "",
            "minus",
            lambda: stems.selected,
        ),
        Command(
            "width",
            "Give or remove a &width",
            stems.toggle_width,
            icon="arrow-expand-horizontal",
            enabled=lambda: stems.selected and stems.selected.cue(PositionCue),
        ),
        Command("find", "&Find the sources again", finder.propose, "Ctrl+F", "auto-fix"),
    ]


def _play(tools: Tools) -> list[Entry]:
    audition = tools.studio.audition

    def use_device(name: str) -> None:
        audition.use_device(name or None)
        tools.preferences.set("output", audition.player.device or "")

    def outputs(menu: QMenu) -> None:
        devices = {}
        try:
            devices = {"": "The system's default"} | {name: name for name in device_names()}
        except SepStudioError as error:
            tools.studio.notices.fail(f"There is no sound: {error}. Everything else works.")
        list_choices(
            menu, devices, use_device, current_name(audition.player.device or "", devices) or ""
        )

    return [
        Command(
            "play",
            "&Play or pause",
            lambda: audition.set_playing(not audition.playing),
            "Space",
            "play",
        ),
        Command("rewind", "Back to the &start", audition.rewind, "Home", "skip-previous"),
        Command(
            "loop",
            "&Loop",
            lambda: audition.set_looping(not audition.looping),
            "L",
            "repeat",
            checked=lambda: audition.looping,
        ),
        Command(
            "region",
            "&Clear the region",
            partial(audition.set_region, None),
            enabled=lambda: audition.region,
        ),
        None,
        Command("compare", "Switch between &mixture and stems", audition.toggle_mixture, "B"),
        Command(
            "solo",
            "Solo a source while it is &dragged",
            audition.toggle_drag_solo,
            checked=lambda: audition.solos_dragged,
        ),
        None,
        Submenu("outputs", "&Output", outputs),
    ]


def _separate(tools: Tools) -> list[Entry]:
    studio, loader = tools.studio, FilterLoader(tools.window, tools.studio, tools.preferences)

    document = studio.document
    presets = PresetMenu(tools.window, studio, tools.preferences.home / "presets")

    def fit_on_region() -> None:
        span = None if document.split.region else studio.audition.span
        studio.finder.change("Set what to fit on", replace(document.split, region=span))

    def task_command(task: Task) -> Command:
        return Command(
            task.name,
            task.menu,
            partial(tools.tasks.run, task),
            enabled=lambda: document.recording and is_possible(task, document.state),
            checked=(lambda: is_on(task, document.state)) if isinstance(task, SwitchTask) else None,
        )

    def weights(method: Method) -> Command:
        ask = Weights(tools.window, studio, tools.preferences, method).ask
        return Command(f"weights {method.name}", f"&Weights for {method.label}…", ask)

    def lab_has_filters() -> bool:
        truth = document.recording.truth if document.recording else None
        return truth is not None and truth.filters is not None and truth.filters.shape[1] > 1

    return [
        Command("separate", "&Separate", tools.studio.runner.separate, "Ctrl+Return"),
        Command(
            "cancel",
            "&Cancel",
            studio.activity.cancel,
            "Ctrl+.",
            "close-circle-outline",
            lambda: studio.activity.first_busy,
        ),
        None,
        *map(task_command, every_task().values()),
        None,
        Submenu("presets", "&Presets", presets.fill),
        Command(
            "fit",
            "Fit on the loop &region only",
            fit_on_region,
            enabled=lambda: tools.studio.audition.region or document.split.region,
            checked=lambda: document.split.region is not None,
        ),
        *(weights(method) for method in METHODS.values() if method.download),
        None,
        Command("filter files", "Known filters from &audio files…", loader.files),
        Command("filter sofa", "Known filters from a S&OFA file…", loader.sofa),
        Command(
            "filter lab",
            "Known filters from the &Mix Lab",
            loader.from_the_lab,
            enabled=lab_has_filters,
        ),
        Command("filter pair", "&Estimate a filter from a recording…", loader.from_a_pair),
        Command(
            "filter none",
            "&Forget the filters",
            loader.forget,
            enabled=lambda: filters_of(document.split.stems),
        ),
    ]


def _lab(tools: Tools) -> list[Entry]:
    document, exports, opener = tools.studio.document, tools.exports, tools.opener
    mix_keys = "Ctrl+Shift+M" if sys.platform == "darwin" else "Ctrl+M"  # Cmd+M minimises.
    studio = tools.studio
    sweeps = Sweeps(
        tools.window, opener, studio, tools.project_files, tools.exporting, tools.preferences
    )

    def mix_lab() -> None:
        models = document, studio.loader.queue, studio.notices
        show(MixLab(tools.window, *models, tools.preferences, opener.open_mixture))

    def compare_methods() -> None:
        for earlier in tools.window.findChildren(Comparison):
            earlier.close()
        models = document, studio.runs, studio.results, studio.activity
        show(Comparison(tools.window, *models, exports.runs), modal=False)
        studio.runner.compare()

    return [
        Command("mix", "&Mix Lab…", mix_lab, mix_keys, "flask-outline", _always),
        Command("references", "&Attach reference stems…", opener.attach_references),
        Command(
            "mixture",
            "&Export the mixture and its true sources…",
            exports.mixture,
            enabled=lambda: document.recording and document.recording.truth,
        ),
        None,
        Command("methods", "&Compare methods…", compare_methods),
        Command("sweep", "S&weep…", lambda: sweeps.show(), enabled=_always),
        Command(
            "two runs",
            "Compare &two runs…",
            partial(compare_two, tools.window, studio.run_pair),
            enabled=lambda: len(studio.runs.runs) > 1,
        ),
        Command(
            "runs",
            "Export the &runs as CSV…",
            exports.runs,
            enabled=lambda: tools.studio.runs.runs,
        ),
        None,
        Command("head", "&Load head responses (SOFA)…", opener.choose_head),
        Command(
            "sphere",
            "Use the &spherical head",
            partial(opener.use_head, None),
            enabled=lambda: document.state.head,
        ),
        Command(
            "binaural",
            "Export the &binaural mix…",
            partial(_export, tools, "binaural"),
            enabled=lambda: document.tree.root.stems,
        ),
    ]
