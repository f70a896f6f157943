"""Every command of the window, menu by menu."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from sepstudio.audio.device import device_names
from sepstudio.errors import SepStudioError
from sepstudio.gui.commands.filter_loader import FilterLoader
from sepstudio.gui.commands.preset_menu import PresetMenu
from sepstudio.gui.dialogs.about import about, shortcuts
from sepstudio.gui.dialogs.asking import show
from sepstudio.gui.menus import Command, Entry, Submenu, list_choices
from sepstudio.gui.theme import THEMES
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.lab.examples import EXAMPLES
from sepstudio.locate.source import Source

if TYPE_CHECKING:
    from sepstudio.gui.window import Window

Key = QKeySequence.StandardKey


def commands(window: Window) -> dict[str, list[Entry]]:
    return {
        "&File": _file(window),
        "&Edit": _edit(window),
        "&View": _view(window),
        "&Play": _play(window),
        "&Separate": _separate(window),
        "&Lab": _lab(window),
        "&Help": _help(window),
    }


def _always() -> bool:
    return True


def _file(window: Window) -> list[Entry]:
    studio, exports, opener = window.studio, window.exports, window.opener

    def has_sources() -> bool:
        return bool(studio.state.sources)

    def recent(menu: QMenu) -> None:
        paths = {str(path): str(path) for path in window.preferences.recent()}
        list_choices(menu, paths, lambda path: opener.open([Path(path)]))

    def examples(menu: QMenu) -> None:
        list_choices(menu, {key: e.recipe.title for key, e in EXAMPLES.items()}, opener.example)

    def plots(menu: QMenu) -> None:
        shown = {p.accessibleName(): p for p in window.findChildren(Plot) if p.isVisible()}
        list_choices(
            menu, {name: f"{name}…" for name in shown}, lambda name: exports.plot(shown[name])
        )

    return [
        Command("open", "&Open…", opener.browse, Key.Open, "folder-open-outline", _always),
        Submenu("recent", "Open &recent", recent),
        Submenu("examples", "E&xamples", examples),
        Command(
            "pair", "Open two files as le&ft and right…", opener.left_and_right, enabled=_always
        ),
        Command(
            "channels",
            "Choose the track and &channels…",
            opener.choose_channels,
            enabled=lambda: studio.recording and studio.recording.clip.file.has_choices,
        ),
        Command("record", "Recor&d…", opener.record, "Ctrl+R", "microphone-outline", _always),
        Command("batch", "&Batch…", opener.batch, enabled=_always),
        None,
        Command("save", "&Save project", window.project_files.save, Key.Save),
        Command("save as", "Save project &as…", window.project_files.save_as, "Ctrl+Shift+S"),
        None,
        Command("export", "&Export…", window.export, "Ctrl+E", "export-variant", has_sources),
        Submenu("plots", "Export a p&lot", plots),
        Command("peaks", "Export the pea&ks as CSV…", exports.peaks, enabled=has_sources),
        None,
        Command("quit", "&Quit", window.close, "Ctrl+Q", enabled=_always),
    ]


def _edit(window: Window) -> list[Entry]:
    model, history = window.studio.model, window.studio.document.history
    add_keys = "Ctrl+Shift+N" if sys.platform == "darwin" else "Ins"  # A Mac has no Ins key.

    def to_selected(act: Callable[[Source], None]) -> None:
        if model.selected is not None:
            act(model.selected)

    return [
        Command("undo", "&Undo", history.undo, Key.Undo, enabled=history.canUndo),
        Command("redo", "&Redo", history.redo, Key.Redo, enabled=history.canRedo),
        None,
        Command("add", "&Add a source", window.studio.add_source, add_keys, "plus"),
        Command(
            "delete",
            "&Delete the source",
            partial(to_selected, model.remove),
            icon="minus",
            enabled=lambda: model.selected,
        ),
        Command(
            "width",
            "Give or remove a &width",
            partial(to_selected, model.toggle_width),
            icon="arrow-expand-horizontal",
            enabled=lambda: model.selected and not window.studio.by_pitch,
        ),
        Command(
            "find", "&Find the sources again", window.studio.find_sources, "Ctrl+F", "auto-fix"
        ),
    ]


def _view(window: Window) -> list[Entry]:
    def themes(menu: QMenu) -> None:
        list_choices(menu, THEMES, window.use_theme, window.preferences.text("theme", "system"))

    def toggled(name: str, text: str, keys: str, part: Callable[[], QWidget]) -> Command:
        def shown() -> bool:
            return not part().isHidden()

        return Command(name, text, lambda: part().setHidden(shown()), keys, checked=shown)

    return [
        Command("in", "Zoom &in", lambda: window.workspace.time.zoom(0.5), Key.ZoomIn),
        Command("out", "Zoom &out", lambda: window.workspace.time.zoom(2), Key.ZoomOut),
        Command(
            "all", "Show &everything", lambda: window.workspace.time.viewpoint.show_all(), "Ctrl+0"
        ),
        None,
        Submenu(
            "panes",
            "&Compare views",
            lambda menu: window.workspace.time.list_comparisons(menu),
        ),
        toggled("editors", "&Maps or pitch tracks", "F8", lambda: window.workspace.editors),
        toggled("side", "&Side panel", "F9", lambda: window.workspace.side),
        None,
        Submenu("theme", "&Theme", themes),
    ]


def _play(window: Window) -> list[Entry]:
    audition = window.audition

    def outputs(menu: QMenu) -> None:
        devices = {}
        try:
            devices = {"": "The system's default"} | {name: name for name in device_names()}
        except SepStudioError as error:
            window.studio.notices.fail(f"There is no sound: {error}. Everything else works.")
        list_choices(menu, devices, window.use_device, audition.player.device or "")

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


def _separate(window: Window) -> list[Entry]:
    studio, loader = window.studio, FilterLoader(window, window.studio, window.preferences)

    presets = PresetMenu(window, studio, window.preferences.home / "presets")

    def fit_on_region() -> None:
        region, recording = window.audition.region, studio.recording
        if studio.state.region is not None:
            studio.fit_on(None)
        elif region is not None and recording is not None:
            start, stop = (
                min(round(t * recording.clip.rate), recording.clip.length) for t in region
            )
            studio.fit_on((start, stop))

    def lab_has_filters() -> bool:
        truth = studio.recording.truth if studio.recording else None
        return truth is not None and truth.filters is not None and truth.filters.shape[1] > 1

    return [
        Command("separate", "&Separate", window.runner.separate, "Ctrl+Return"),
        Command(
            "cancel",
            "&Cancel",
            studio.cancel,
            "Ctrl+.",
            "close-circle-outline",
            lambda: any(worker.busy for worker in studio.workers),
        ),
        None,
        Submenu("presets", "&Presets", presets.fill),
        Command(
            "fit",
            "Fit on the loop &region only",
            fit_on_region,
            enabled=lambda: window.audition.region or studio.state.region,
            checked=lambda: studio.state.region is not None,
        ),
        Command(
            "split",
            "Split the selected stem by pi&tch…",
            partial(window.exports.stem_to_split, window.opener.open_origin),
            enabled=lambda: studio.model.selected,
        ),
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
            enabled=lambda: studio.state.filters,
        ),
    ]


def _lab(window: Window) -> list[Entry]:
    studio, exports, opener = window.studio, window.exports, window.opener
    mix_keys = "Ctrl+Shift+M" if sys.platform == "darwin" else "Ctrl+M"  # Cmd+M minimises.
    return [
        Command("mix", "&Mix Lab…", window.mix_lab, mix_keys, "flask-outline", _always),
        Command("references", "&Attach reference stems…", opener.attach_references),
        Command(
            "mixture",
            "&Export the mixture and its true sources…",
            exports.mixture,
            enabled=lambda: studio.recording and studio.recording.truth,
        ),
        None,
        Command("methods", "&Compare methods…", window.compare_methods),
        Command(
            "runs",
            "Export the &runs as CSV…",
            exports.runs,
            enabled=lambda: window.runner.model.runs,
        ),
        None,
        Command("head", "&Load head responses (SOFA)…", opener.choose_head),
        Command(
            "sphere",
            "Use the &spherical head",
            partial(opener.use_head, None),
            enabled=lambda: studio.state.head,
        ),
        Command(
            "binaural",
            "Export the &binaural mix…",
            partial(window.export, "binaural"),
            enabled=lambda: studio.state.sources,
        ),
    ]


def _help(window: Window) -> list[Entry]:
    def list_shortcuts() -> None:
        show(shortcuts(window, window.menus.actions.values()), modal=False)

    return [
        Command("lessons", "&Lessons", window.start_lessons, Key.HelpContents, enabled=_always),
        Command("shortcuts", "&Shortcuts", list_shortcuts, "Ctrl+/", enabled=_always),
        Command("about", "&About SepStudio", lambda: show(about(window)), enabled=_always),
    ]
