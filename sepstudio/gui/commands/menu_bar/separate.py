"""The Separate menu."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.core.registry import every_task
from sepstudio.core.task import SwitchTask, Task
from sepstudio.editing.tasks import is_on, is_possible
from sepstudio.editing.upgrading import upgrade_tasks
from sepstudio.gui.commands.filter_loader import FilterLoader
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.commands.preset_menu import PresetMenu
from sepstudio.gui.menus import Command, Entry, Submenu, always

AUTOMATIC_FITS = "automatic fits"
"""The key of the preference, which is "on" or "off"."""


def separate_menu(tools: Tools) -> list[Entry]:
    workbench = tools.workbench
    document = workbench.document

    def toggle_fit_on_region() -> None:
        span = None if document.split.region else workbench.audition.span
        workbench.finder.change("Set what to fit on", replace(document.split, region=span))

    def toggle_automatic_fits() -> None:
        refiner.turn(not refiner.is_on)
        tools.preferences.set(AUTOMATIC_FITS, "on" if refiner.is_on else "off")

    refiner = workbench.refiner
    refiner.turn(tools.preferences.text(AUTOMATIC_FITS) != "off")
    return [
        Command("separate", "&Separate", workbench.runner.separate, "Ctrl+Return"),
        Command(
            "automatic",
            "Separate automaticall&y",
            toggle_automatic_fits,
            enabled=always,
            checked=lambda: refiner.is_on,
        ),
        Command(
            "cancel",
            "&Cancel",
            workbench.activity.cancel,
            "Ctrl+.",
            "close-circle-outline",
            enabled=lambda: workbench.activity.first_busy or refiner.is_under_way,
        ),
        Command(
            "resume",
            "Res&ume",
            workbench.graph.resume,
            icon="restart",
            enabled=lambda: workbench.graph.can_resume,
        ),
        None,
        *(_task(tools, task) for task in every_task().values() if task not in upgrade_tasks()),
        None,
        *tools.upgrades.commands(),
        None,
        Submenu("presets", "&Presets", PresetMenu(tools.window, tools.presets).fill),
        Command(
            "fit",
            "Fit on the loop &region only",
            toggle_fit_on_region,
            enabled=lambda: workbench.audition.region or document.split.region,
            checked=lambda: document.split.region is not None,
        ),
        None,
        *_filters(tools),
    ]


def _task(tools: Tools, task: Task) -> Command:
    document = tools.workbench.document
    return Command(
        task.name,
        task.menu,
        partial(tools.tasks.run, task),
        enabled=lambda: document.recording and is_possible(task, document.state),
        checked=(lambda: is_on(task, document.state)) if isinstance(task, SwitchTask) else None,
    )


def _filters(tools: Tools) -> list[Entry]:
    filters = tools.workbench.known_filters
    loader = FilterLoader(tools.window, filters, tools.preferences)
    return [
        Command("filter files", "Known filters from &audio files…", loader.from_files),
        Command("filter sofa", "Known filters from a S&OFA file…", loader.from_sofa),
        Command(
            "filter lab",
            "Known filters from the &Mix Lab",
            filters.take_from_the_lab,
            enabled=lambda: filters.are_in_the_lab,
        ),
        Command("filter pair", "&Estimate a filter from a recording…", loader.from_a_pair),
        Command(
            "filter none", "&Forget the filters", filters.forget, enabled=lambda: filters.are_set
        ),
    ]
