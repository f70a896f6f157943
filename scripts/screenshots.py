"""Redraw docs/images from the bundled examples: `xvfb-run python scripts/screenshots.py`."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import soundfile
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from sepstudio.core.cues.position import PositionCue
from sepstudio.dsp.area import Area
from sepstudio.editing.brushing import Spot
from sepstudio.editing.editors.spatial.model_figures import PHASE
from sepstudio.editing.workspaces import EXPLORE, STEMS
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.gui.app import start
from sepstudio.gui.dialogs.sweep import SweepDialog
from sepstudio.gui.window import Window
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import SOUNDS
from sepstudio.lab.recording import Origin

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def settle(window: Window) -> None:
    quiet = 0
    while quiet < 4:
        QTimer.singleShot(80, (loop := QEventLoop()).quit)
        loop.exec()
        quiet = quiet + 1 if window.workbench.scheduler.is_idle else 0


def shoot(window: Window, name: str, widget: QWidget | None = None) -> None:
    settle(window)
    (widget or window).grab().save(str(IMAGES / f"{name}.png"))


def newest_dialog(window: Window) -> QDialog:
    return [dialog for dialog in window.findChildren(QDialog) if dialog.isVisible()][-1]


def shoot_dialog(window: Window, name: str) -> None:
    settle(window)
    shoot(window, name, dialog := newest_dialog(window))
    dialog.reject()


def show(window: Window, example: str, theme: str) -> None:
    window.use_theme(theme)
    window.opener.example(example)
    settle(window)


def show_step(window: Window, lesson: int, step: int) -> None:
    """Go to a step, from 0, of the lesson with that number."""
    window.workbench.work.count_as_given()
    window.teacher.reveal()
    window.workspace.learn.choice.setCurrentIndex(lesson - 1)
    window.teacher.show(window.workspace.learn.lesson.steps[step])
    for _ in range(3):
        settle(window)


def moving_voices(path: Path) -> Path:
    """Two voices stand still, and a third swings between the sides."""
    seconds = np.arange(10 * 16000) / 16000
    angles = np.radians([22 + 0 * seconds, 66 + 0 * seconds, 45 + 38 * np.sin(0.7 * seconds)])
    names = ("john", "cori", "ljspeech")
    voices = [np.resize(soundfile.read(SOUNDS / f"{n}.flac")[0], len(seconds)) for n in names]
    soundfile.write(path, (np.array([np.cos(angles), np.sin(angles)]) * voices).mean(1).T, 16000)
    return path


def linked_views(window: Window, folder: Path) -> None:
    space = window.workspace
    maps = space.editing.editors[PositionCue.key]
    for name, step in (("brushing", 0), ("glass", 2)):
        show_step(window, 12, step)
        shoot(window, name)
    space.tabs.setCurrentIndex(0)
    window.open(moving_voices(folder / "Moving voices.wav"))
    settle(window)
    maps.show_view("time")
    maps.show_view("frequency", maps.slots[0])
    shoot(window, "moving")


def spaced_microphones(window: Window) -> None:
    show(window, "spaced", "dark")
    maps = window.workspace.editing.editors[PositionCue.key]
    maps.show_views(["delay", "phase"])
    analysis = window.workbench.finder.analysis
    assert analysis is not None
    window.workbench.brushing.inspect(Spot.nearest(analysis.transform, 2.1, 900))
    shoot(window, "spaced")
    window.workspace.tabs.setCurrentIndex(0)


def live(window: Window) -> None:
    window.use_theme("light")
    window.workbench.work.count_as_given()
    capture = window.workbench.live.capture
    capture.play(Origin(recipe=EXAMPLES["walk"].recipe), lambda: lambda: True)
    QTimer.singleShot(12_800, (loop := QEventLoop()).quit)
    loop.exec()
    window.grab().save(str(IMAGES / "live.png"))


def experiments(window: Window) -> None:
    window.menus.actions["sweep"].trigger()
    dialog = window.findChild(SweepDialog)
    dialog.form.ready.setCurrentIndex(row := dialog.form.ready.findData("burred"))
    dialog.form.ready.activated.emit(row)
    dialog.start.click()
    shoot_dialog(window, "sweep")
    show(window, "voices", "light")
    window.workspace.stem_requests.show_errors.emit(2)
    shoot_dialog(window, "errors")


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        window = start(application, Path(home))
        window.resize(1280, 720)
        space = window.workspace
        show(window, "voices", "dark")
        shoot(window, "studio")
        window.use_theme("light")
        settle(window)
        space.editing.editors[PositionCue.key].duet_map.request_saving()
        shoot_dialog(window, "figure")
        show(window, "room", "light")
        space.tabs.setCurrentWidget(space.editing.editors[PositionCue.key].model)
        space.editing.editors[PositionCue.key].model.choice.setCurrentText(PHASE)
        window.workbench.stems.select(1)
        shoot(window, "room")
        window.menus.actions["mix"].trigger()
        shoot_dialog(window, "mix-lab")
        space.tabs.setCurrentIndex(0)
        show(window, "voices", "light")
        window.document.edit("", window.document.state.with_tree(window.document.tree.merged(2, 1)))
        window.workbench.runner.split(1, "pitch")
        shoot(window, "tree")
        while window.document.history.done:
            window.document.history.undo()

        show(window, "interview", "light")
        shoot(window, "conversation")
        show(window, "podcast", "light")
        shoot(window, "sections")
        show(window, "song", "light")
        shoot(window, "song")
        window.workbench.workspaces.visit(EXPLORE)
        shoot(window, "song-maps")
        show(window, "mono", "light")
        space.tabs.setCurrentWidget(space.editing.editors[PitchTrack.key].inspector)
        space.time.viewpoint.look(time=(2.5, 7.5))
        window.workbench.audition.seek(3.3)
        shoot(window, "pitch")

        space.tabs.setCurrentIndex(0)
        for step in (0, 1):
            show_step(window, 2, step)
        shoot(window, "learn")
        show_step(window, 8, -1)
        window.workbench.workspaces.visit(STEMS)
        window.workbench.marking.select(Area.box(2.9, 3.9, 300, 1500))
        window.workbench.marking.say(2, negated=True)
        shoot(window, "marks")
        window.workbench.work.count_as_given()
        experiments(window)
        linked_views(window, Path(home))
        spaced_microphones(window)
        live(window)
        window.shut_down()


if __name__ == "__main__":
    main()
