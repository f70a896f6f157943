"""The File menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from sepstudio.editing.files.mark_files import MarkFiles
from sepstudio.gui.commands.mark_files import MarkFileCommands
from sepstudio.gui.commands.menu_bar.live import recording_commands
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.menus import Command, Entry, Submenu, always, list_choices
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.lab.examples import EXAMPLES

Key = QKeySequence.StandardKey


def file_menu(tools: Tools) -> list[Entry]:
    return [
        *_opening(tools),
        None,
        Command("save", "&Save project", tools.project_files.save, Key.Save),
        Command("save as", "Save project &as…", tools.project_files.save_as, "Ctrl+Shift+S"),
        None,
        *_exporting(tools),
        None,
        *_marks(tools),
        None,
        Command("quit", "&Quit", tools.window.close, "Ctrl+Q", enabled=always),
    ]


def _opening(tools: Tools) -> list[Entry]:
    document = tools.workbench.document
    opener = tools.opener

    def list_recent(menu: QMenu) -> None:
        paths = {str(path): str(path) for path in tools.preferences.recent()}
        list_choices(menu, paths, lambda path: opener.open([Path(path)]))

    def list_examples(menu: QMenu) -> None:
        titles = {key: example.recipe.title for key, example in EXAMPLES.items()}
        list_choices(menu, titles, opener.example)

    return [
        Command("open", "&Open…", opener.browse, Key.Open, "folder-open-outline", always),
        Submenu("recent", "Open &recent", list_recent),
        Submenu("examples", "E&xamples", list_examples),
        Command("stems", "Start from s&tems…", opener.browse_stems, enabled=always),
        Command(
            "pair", "Open two files as le&ft and right…", opener.left_and_right, enabled=always
        ),
        Command(
            "microphones", "Open a file for each microp&hone…", opener.microphones, enabled=always
        ),
        Command(
            "channels",
            "Choose the track and &channels…",
            opener.choose_channels,
            enabled=lambda: document.clip and document.clip.file.has_choices,
        ),
        Command(
            "line up",
            "Line u&p the files…",
            opener.line_up,
            enabled=lambda: document.clip and document.clip.file.files,
        ),
        *recording_commands(tools),
        Command("batch", "&Batch…", tools.batches.show, enabled=always),
        Command(
            "next doubtful",
            "Open the batch's next doubtful file",
            tools.batches.open_next,
            enabled=lambda: tools.workbench.review.next_doubtful,
        ),
    ]


def _exporting(tools: Tools) -> list[Entry]:
    workbench = tools.workbench
    exports = tools.exports

    def has_stems() -> bool:
        return bool(workbench.document.tree.root.stems)

    def has_selection() -> bool:
        return has_stems() and bool(workbench.marking.selection or workbench.audition.region)

    def list_plots(save: Callable[[Plot], None], menu: QMenu) -> None:
        plots = tools.window.findChildren(Plot)
        shown = {plot.accessibleName(): plot for plot in plots if plot.isVisible()}
        list_choices(menu, {name: f"{name}…" for name in shown}, lambda name: save(shown[name]))

    def can_save_to_batch() -> bool:
        offer = workbench.saving.to_batch
        return offer is not None and not offer.obstacle

    export = partial(tools.show_export, "heard")
    return [
        Command(
            "save heard",
            "Save &what you hear…",
            lambda: exports.save(workbench.saving.heard),
            "Ctrl+B",
            enabled=lambda: not workbench.saving.heard.obstacle,
        ),
        Command(
            "save to batch",
            "Save to the batch",
            workbench.review.write,
            "Ctrl+Shift+B",
            enabled=can_save_to_batch,
        ),
        Command("export", "&Export…", export, "Ctrl+E", "export-variant", has_stems),
        Command(
            "export selection",
            "Export the selectio&n…",
            partial(tools.show_export, "selection"),
            "Ctrl+Shift+E",
            enabled=has_selection,
        ),
        Submenu("plots", "Export a p&lot", partial(list_plots, exports.plot)),
        Submenu("plot data", "Save the data of a plot", partial(list_plots, exports.plot_data)),
        Command("peaks", "Export the pea&ks as CSV…", exports.peaks, enabled=has_stems),
    ]


def _marks(tools: Tools) -> list[Entry]:
    workbench = tools.workbench
    files = MarkFiles(workbench.document, workbench.results, tools.exporting, workbench.notices)
    ask = MarkFileCommands(tools.window, files, tools.preferences)
    return [
        Command("import marks", "&Import marks…", ask.import_marks),
        Command(
            "export marks", "Export the &marks…", ask.export_marks, enabled=lambda: files.has_marks
        ),
        Command(
            "export turns", "Export the t&urns…", ask.export_turns, enabled=lambda: files.has_turns
        ),
    ]
