"""The Lab menu."""

from __future__ import annotations

import sys
from functools import partial

from sepstudio.gui.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.commands.lesson_files import LessonFiles
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.dialogs.comparison import Comparison
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.mix_lab import MixLab
from sepstudio.gui.menus import Command, Entry, always

_MIX_KEYS = "Ctrl+Shift+M" if sys.platform == "darwin" else "Ctrl+M"  # Cmd+M minimises.


def lab_menu(tools: Tools) -> list[Entry]:
    return [
        *_mixtures(tools),
        None,
        *_comparisons(tools),
        None,
        *_heads(tools),
        None,
        *_own_methods(tools),
    ]


def lesson_commands(lessons: LessonFiles) -> list[Entry]:
    """Return the end of the menu, which can be made only once there is a Learn workspace."""
    return [
        None,
        Command("new lesson", "&New lesson…", lessons.new, enabled=always),
        Command("edit lesson", "Edit t&his lesson…", lessons.edit, enabled=lessons.can_edit),
    ]


def _mixtures(tools: Tools) -> list[Entry]:
    workbench = tools.workbench
    document = workbench.document

    def show_mix_lab() -> None:
        mix = partial(workbench.recordings.open_mixture, ask=tools.project_files.ask_to_mix_again)
        loading = workbench.loader.queue
        show(MixLab(tools.window, document, loading, workbench.notices, tools.preferences, mix))

    def attach_references() -> None:
        title = "Choose the true stems, as they sound in the recording"
        if paths := ask_files(tools.window, tools.preferences, title, AUDIO_FILTER, several=True):
            workbench.attachments.attach_references(paths)

    return [
        Command("mix", "&Mix Lab…", show_mix_lab, _MIX_KEYS, "flask-outline", always),
        Command("references", "&Attach reference stems…", attach_references),
        Command(
            "mixture",
            "&Export the mixture and its true sources…",
            tools.exports.mixture,
            enabled=lambda: document.truth,
        ),
    ]


def _comparisons(tools: Tools) -> list[Entry]:
    workbench = tools.workbench
    runs = workbench.runs

    def compare_methods() -> None:
        for earlier in tools.window.findChildren(Comparison):
            earlier.close()
        models = workbench.document, runs, workbench.results, workbench.activity
        show(Comparison(tools.window, *models, tools.exports.runs), modal=False)
        workbench.runner.compare()

    return [
        Command("methods", "&Compare methods…", compare_methods),
        Command("sweep", "S&weep…", tools.sweeps.show, enabled=always),
        Command(
            "two runs", "Compare &two runs…", tools.compare_two, enabled=lambda: len(runs.runs) > 1
        ),
        Command("runs", "Export the &runs as CSV…", tools.exports.runs, enabled=lambda: runs.runs),
    ]


def _heads(tools: Tools) -> list[Entry]:
    document = tools.workbench.document
    attachments = tools.workbench.attachments

    def load_head() -> None:
        for path in ask_files(tools.window, tools.preferences, "Load head responses", SOFA_FILTER):
            attachments.use_head(path)

    return [
        Command("head", "&Load head responses (SOFA)…", load_head),
        Command(
            "sphere",
            "Use the &spherical head",
            partial(attachments.use_head, None),
            enabled=lambda: document.state.head,
        ),
        Command(
            "binaural",
            "Export the &binaural mix…",
            partial(tools.show_export, "binaural"),
            enabled=lambda: document.tree.root.stems,
        ),
    ]


def _own_methods(tools: Tools) -> list[Entry]:
    own = tools.workbench.own_methods

    def load() -> None:
        title = "Load your own method (this runs the file)"
        if paths := ask_files(tools.window, tools.preferences, title, "Python files (*.py)"):
            own.load_and_choose(paths)

    return [
        Command("load method", "Load &your own method…", load, enabled=always),
        Command("reload", "Reloa&d your own methods", own.reload, "F5", enabled=lambda: own.files),
    ]
