"""Many random actions. pytest-qt fails on any exception, and the fixture on a thread left."""

import random

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from sepstudio.editing.workspaces import WORKSPACES
from sepstudio.gui import unsaved
from sepstudio.gui.commands import project_files
from sepstudio.gui.commands.menu_bar.live import USABLE_WHILE_LIVE
from sepstudio.gui.editors.spatial import VIEWS
from sepstudio.gui.views.plots.plot import Plot
from tests.editing.room import Room
from tests.scenes import DELAYED, PANNED, RATE, noise, save, scene, voices

COMMANDS = [
    "undo",
    "undo",
    "redo",
    "add",
    "delete",
    "width",
    "find",
    "in",
    "out",
    "all",
    "play",
    "play",
    "rewind",
    "loop",
    "region",
    "compare",
    "separate",
    "separate",
    "cancel",
    "fit",
    "save",
    *("span", "box", "brush", "note", "escape", "play selection", "new stem", "unmark"),
    *("place", "range", "path", "unexplained", "brighter", "glass", "fill"),
]
OPEN_DIALOGS = {"live", "monitor", "head"}


class Monkey:
    def __init__(self, user, dice):
        self.user, self.dice = user, dice

    def somewhere(self, widget):
        """A widget that is hidden or squeezed may have no size."""
        sides = widget.width(), widget.height()
        return QPoint(*(self.dice.randrange(side or 1) for side in sides))

    def plot(self):
        plots = self.user.window.findChildren(Plot)
        return self.dice.choice([plot for plot in plots if plot.isVisible()]).viewport()

    def drag(self, widget):
        self.user.drag_pixels(widget, self.somewhere(widget), self.somewhere(widget))

    def double_click(self, widget):
        QTest.mouseDClick(widget, Qt.MouseButton.LeftButton, pos=self.somewhere(widget))
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton)

    def play(self, weighted_actions, count):
        actions, weights = list(weighted_actions), list(weighted_actions.values())
        for action in self.dice.choices(actions, weights, k=count):
            action()
            self.user.qtbot.wait(1)
        self.user.settle()


@pytest.mark.automatic
@pytest.mark.afresh  # Actions must be able to interrupt an analysis.
def test_random_actions(newcomer, monkeypatch):
    user, window, dice = newcomer, newcomer.window, random.Random(8)
    monkeypatch.setattr(unsaved, "choose", lambda *_: dice.choice(["Save", "Discard"]))
    monkeypatch.setattr(project_files, "ask_target", lambda *_: user.folder / "p.sepstudio")
    monkeypatch.setattr(QDrag, "exec", lambda *_: None)
    sounds = [
        scene(PANNED, 1)[0].samples,
        scene(DELAYED, 1.5)[0].samples,
        voices(1)[0][None],
        noise(2, 900),
    ]
    files = [save(user.folder / f"{n}.wav", sound) for n, sound in enumerate(sounds)]
    user.open(files[0])

    monkey = Monkey(user, dice)
    plot, drag, double_click = monkey.plot, monkey.drag, monkey.double_click

    def choose(combo, most=99):
        index = dice.randrange(min(combo.count(), most))
        if combo.model().flags(combo.model().index(index, 0)) & Qt.ItemFlag.ItemIsEnabled:
            combo.setCurrentIndex(index)
            combo.activated.emit(index)

    def with_a_run(act):
        if user.workbench.runs.runs:
            act(dice.choice(user.workbench.runs.runs))

    def from_the_stems_menu():
        user.workbench.stems.select(dice.choice(user.tree.keys))
        user.space.stem_requests.fill_menu.emit(menu := QMenu(window))
        if lists := menu.findChildren(QMenu):
            dice.choice(dice.choice(lists).actions()[:7]).trigger()
        menu.deleteLater()

    actions = {
        from_the_stems_menu: 8,
        lambda: window.menus.actions[dice.choice(COMMANDS)].trigger(): 40,
        lambda: drag(plot()): 12,
        lambda: drag(user.space.time.spectrogram.viewport()): 5,
        lambda: window.workbench.marking.say(dice.randint(1, 4), negated=dice.random() < 0.4): 6,
        lambda: double_click(plot()): 8,
        lambda: drag(user.space.stems.table.viewport()): 6,
        lambda: user.workbench.stems.select(dice.choice(user.tree.keys)): 6,
        lambda: window.open(dice.choice([*files, user.folder / "p.sepstudio"])): 3,
        lambda: user.maps.show_view(dice.choice(list(VIEWS)), dice.choice(user.maps.slots)): 3,
        lambda: user.workbench.workspaces.choose(dice.choice(list(WORKSPACES))): 3,
        lambda: choose(window.workspace.method_row.method): 3,
        lambda: choose(window.workspace.method_row.count, 6): 2,
        lambda: choose(user.space.time.representations.display.signal): 2,
        lambda: user.space.time.representations.tabs.setCurrentIndex(dice.randrange(6)): 3,
        lambda: user.space.tabs.setCurrentIndex(dice.randrange(user.space.tabs.count())): 2,
        lambda: window.workbench.audition.hear(dice.choice(["mixture", "stems", "headphones"])): 2,
        lambda: with_a_run(
            dice.choice(
                [
                    user.workbench.results.pick,
                    user.workbench.results.restore,
                    user.workbench.runs.remove,
                ]
            )
        ): 5,
        lambda: user.qtbot.wait(150): 6,
    }
    monkey.play(actions, 600)
    assert window.workbench.audition.player.failure is None


def test_random_actions_while_live(newcomer, monkeypatch):
    user, window, bench, dice = newcomer, newcomer.window, newcomer.workbench, random.Random(8)
    monkey, room, sound = Monkey(user, dice), Room(bench, monkeypatch), scene(DELAYED)[0].samples
    window.preferences.set("recordings", user.folder)
    room.listen()
    user.settle()

    def hear():
        if not room.capture.is_running:
            room.capture.toggle_pause()
        room.give(np.roll(sound, -room.capture.clip.tape.length, axis=1)[:, : RATE // 4])
        user.qtbot.wait(25)

    def point(widget):
        QTest.mouseMove(widget, monkey.somewhere(widget))

    commands = sorted(USABLE_WHILE_LIVE & set(window.menus.actions) - OPEN_DIALOGS)
    actions = {
        hear: 30,
        lambda: window.menus.actions[dice.choice(commands)].trigger(): 40,
        lambda: monkey.drag(monkey.plot()): 12,
        lambda: monkey.double_click(monkey.plot()): 6,
        lambda: point(monkey.plot()): 6,
        lambda: monkey.drag(user.space.stems.table.viewport()): 4,
        lambda: bench.stems.select(dice.choice(user.tree.keys)): 6,
        lambda: user.maps.show_view(dice.choice(list(VIEWS)), dice.choice(user.maps.slots)): 4,
        lambda: user.space.time.representations.tabs.setCurrentIndex(dice.randrange(6)): 2,
        lambda: user.space.tabs.setCurrentIndex(dice.randrange(user.space.tabs.count())): 2,
        lambda: bench.audition.hear(dice.choice(["mixture", "stems", "headphones"])): 2,
        lambda: dice.choice([room.live.sound.turn_on, room.live.sound.turn_off])(): 2,
    }
    monkey.play(actions, 120)
    assert bench.document.is_live and bench.document.clip.duration > 5
    assert "separation has failed" not in bench.notices.text_of("live sound")
