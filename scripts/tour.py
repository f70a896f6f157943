"""Photograph every menu, panel, dialog, example and empty state, to look them over.

xvfb-run -s '-screen 0 2560x1440x24' python -m scripts.tour FOLDER [light|dark]

Set QT_SCALE_FACTOR=2 for 200 %.
"""

from __future__ import annotations

import itertools
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from scripts.screenshots import newest_dialog, settle
from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.workspaces import EXPLORE, STEMS
from sepstudio.gui.app import start
from sepstudio.gui.window import Window
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import MODES, SOUNDS


class Tour:
    def __init__(self, window: Window, folder: Path) -> None:
        self.window, self.space, self._folder = window, window.workspace, folder
        self._numbers = itertools.count(1)

    def shoot(self, name: str, widget: QWidget | None = None) -> None:
        settle(self.window)
        path = self._folder / f"{next(self._numbers):03} {name.replace('&', '')}.png"
        (widget or self.window).grab().save(str(path))

    def dialog(self, name: str, show: Callable[[], object]) -> None:
        """Also one that does not return until it is closed."""

        def shoot_and_close() -> None:
            self.shoot(f"dialog {name}", dialog := newest_dialog(self.window))
            dialog.reject()

        QTimer.singleShot(0, shoot_and_close)
        show()
        settle(self.window)

    def tabs(self, state: str) -> None:
        tabs = self.space.tabs
        for index in filter(tabs.isTabVisible, range(tabs.count())):
            tabs.setCurrentIndex(index)
            self.shoot(f"tab {tabs.tabText(index)} {state}", tabs)
        tabs.setCurrentIndex(0)

    def examples(self) -> None:
        for key in EXAMPLES:
            self.window.opener.example(key)
            settle(self.window)
            if key == "trio":
                self.shoot("window before separating")
                self.tabs("empty")
            self.window.workbench.runner.separate()
            for name in (STEMS, EXPLORE):
                self.window.workbench.workspaces.visit(name)
                self.shoot(f"window {key} in {name}")
        self.window.opener.example("mono")
        settle(self.window)
        self.window.workbench.runner.separate()
        settle(self.window)
        self.window.workbench.runs.remove(self.window.workbench.results.run)
        self.window.workbench.stems.select(1)
        self.window.workbench.audition.seek(3.6)
        self.shoot("window pitch selected")
        self.tabs("by pitch")

    def lesson(self) -> None:
        self.window.start_lessons()
        self.shoot("window lesson")
        learn = self.space.learn
        while learn.next.isEnabled():
            self.window.workbench.work.count_as_given()
            learn.next.click()
            settle(self.window)
            self.shoot(f"window lesson {learn.choice.currentIndex() + 1} {learn.place.text()}")
        self.space.tabs.setCurrentIndex(0)

    def room_with_filters(self) -> None:
        window, model = self.window, self.space.editing.editors[PositionCue.key].model
        window.opener.example("room")
        settle(window)
        self.dialog("compare", window.menus.actions["methods"].trigger)
        self.tabs("compared")
        self.space.tabs.setCurrentWidget(model)
        for index in range(model.choice.count()):
            if index == 3:
                window.menus.actions["filter lab"].trigger()
                settle(window)
                window.workbench.runner.separate()
            model.choice.setCurrentIndex(index)
            self.shoot(f"tab {model.choice.currentText()}", self.space.tabs)
        self.space.tabs.setCurrentWidget(self.space.settings)
        self.space.settings.advanced.click()
        for compared in ("erb", "all", ""):
            self.window.workbench.spectrograms.compare_with(compared)
            self.shoot(f"window compared with {compared or 'none'}")

    def menus_and_dialogs(self) -> None:
        window = self.window
        for menu in window.menuBar().findChildren(QMenu):
            if menu.title():
                menu.aboutToShow.emit()
                menu.adjustSize()
                self.shoot(f"menu {menu.title()}", menu)
        for name in ("export", "record", "about", "shortcuts", "open"):
            self.dialog(name, window.menus.actions[name].trigger)
        for plot in (
            self.space.time.spectrogram,
            *(slot.plot for slot in self.space.editing.editors[PositionCue.key].slots),
        ):
            plot.request_saving()
            settle(window)
            self.dialog("picture", lambda: None)
        self.dialog("batch", lambda: window.tools.batches.show(sorted(SOUNDS.glob("*.flac"))))
        window.workbench.runner.split(1, "auto")
        self.shoot("window tree")
        self.dialog("unsaved", window.project_files.may_discard)
        window.menus.actions["mix"].trigger()
        lab = newest_dialog(self.window)
        for mode in MODES:
            lab.show_recipe(replace(lab.recipe, mode=mode))
            self.shoot(f"dialog mix {mode}", lab)
        lab.done(0)  # Rejecting it would ask about the changes.

    def failures(self, scratch: Path) -> None:
        (scratch / "notes.wav").write_text("This is no audio.")
        self.window.open(scratch / "notes.wav")
        self.shoot("window unreadable")
        noise = 0.1 * np.random.default_rng(0).standard_normal(32000)
        soundfile.write(scratch / "noise.wav", noise, 16000)
        self.window.open(scratch / "noise.wav")
        self.shoot("window no sources")


def main(folder: str, theme: str = "light") -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        window = start(application, Path(home))
        window.resize(1276, 692)  # What a frame leaves of a 1280x720 screen.
        window.use_theme(theme)
        tour = Tour(window, Path(folder))
        tour.shoot("window welcome")
        tour.lesson()
        tour.failures(Path(home))
        tour.examples()
        tour.room_with_filters()
        tour.menus_and_dialogs()
        window.shut_down()


if __name__ == "__main__":
    main(*sys.argv[1:])
