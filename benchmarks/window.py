"""How the real window responds. Needs a display and a sound device that keeps time."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

# The command sets this for the real window, and NumPy reads it as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, QPointF, Qt, QTimer, SignalInstance
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks import common, songs, talks
from sepstudio.audio.device import open_stream
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.settings import Settings
from sepstudio.dsp.area import Area
from sepstudio.editing.workspaces import EXPLORE
from sepstudio.gui.app import start
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.window import Window
from sepstudio.lab.recording import Origin

_START = """
import os, sys
from pathlib import Path
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from sepstudio.editing.workspaces import EXPLORE
from sepstudio.gui.app import start
application = QApplication([])
QTest.qWaitForWindowExposed(start(application, Path(sys.argv[1])))
application.processEvents()
os._exit(0)
"""


def long_song(data: Path, minutes: int, folder: Path) -> Path:
    song, rate = soundfile.read(data / "song" / "mix.wav", dtype="int16")
    path = folder / f"{minutes}-minutes.wav"
    with soundfile.SoundFile(path, "w", rate, 2, "PCM_16") as file:
        while file.frames < minutes * 60 * rate:
            file.write(song[: minutes * 60 * rate - file.frames])
    return path


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def until(condition: Callable[[], object]) -> None:
    while not condition():
        wait(0.005)


def settle(window: Window) -> None:
    wait(0.1)
    until(lambda: window.workbench.scheduler.is_idle)


class Watch(QObject):
    """Notes the longest pause of the event loop, and the paints that show a new picture."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.stall, self.frames, self.paints = 0.0, 0, 0
        self._last, self._fresh = time.perf_counter(), False
        timer = QTimer(self, interval=2)
        timer.timeout.connect(self._tick)
        timer.start()
        spectrogram = window.workspace.time.spectrogram
        spectrogram.tinted.connect(lambda: setattr(self, "_fresh", True))
        spectrogram.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.paints += 1
            self.frames += self._fresh
            self._fresh = False
        return False

    def _tick(self) -> None:
        now = time.perf_counter()
        self.stall, self._last = max(self.stall, now - self._last), now


class Tap:
    """A real stream that notes when each block written to it will sound, and its balance."""

    def __init__(self) -> None:
        self.blocks: list[tuple[float, float]] = []
        self.underruns = 0

    def __call__(self, *arguments: Any) -> Tap:
        self._stream = open_stream(*arguments)
        return self

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, frames: np.ndarray) -> None:
        self.underruns += self._stream.write(frames)
        left, right = (frames**2).sum(axis=0)
        self.blocks.append((time.perf_counter() + self._stream.latency, right - left))


def open_window(folder: Path) -> Window:
    application = QApplication.instance() or QApplication([])
    window = start(application, folder)
    window.resize(1280, 720)
    settle(window)
    return window


def startup(data: Path) -> None:
    """From starting Python to a painted window, warm"""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _START, folder]
        print(f"{common.best_time(lambda: subprocess.run(command, check=True)):.2f} s")


def drag(data: Path) -> None:
    """Dragging a marker while a 3-minute 44.1 kHz song plays, at 1280x720"""
    with tempfile.TemporaryDirectory() as folder:
        window = open_window(Path(folder))
        song = long_song(data, 3, Path(folder))
        watch = Watch(window)
        window.workbench.audition.player._connect = tap = Tap()
        window.open(song)
        settle(window)
        window.workbench.workspaces.choose(EXPLORE)
        window.workbench.finder.change_settings("", Settings("shortest-path", count=3))
        settle(window)
        rows = [_drag_once(window, watch, tap)]
        window.workbench.runner.separate()
        settle(window)
        window.shut_down()
    common.table(["Tinted frames a second", "Heard after (ms), median", "Worst", "Dropouts"], rows)
    print(
        f"Longest pause of the event loop, opening and separating too: {1000 * watch.stall:.0f} ms"
    )


def _drag_once(window: Window, watch: Watch, tap: Tap) -> list[object]:
    plot, source = (
        window.workspace.editing.editors[PositionCue.key].scatter_map,
        sources_of(window.workbench.document.split.stems)[0],
    )

    def pixel(angle: float) -> QPoint:
        return plot.to_pixel(plot.place(source.position._replace(angle=angle))).toPoint()

    window.workbench.audition.set_playing(True)
    wait(2.5)
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel(source.angle))
    watch.frames, tap.underruns, began = 0, 0, time.perf_counter()
    mouse = QTimer(interval=16, timerType=Qt.TimerType.PreciseTimer)
    mouse.timeout.connect(
        lambda: QTest.mouseMove(plot.viewport(), pixel(45 + 35 * np.sin(3 * time.time())))
    )
    mouse.start()
    wait(4)
    mouse.stop()
    rate = watch.frames / (time.perf_counter() - began)
    delays = []
    for side in [-1, 1] * 10:  # The dragged source is soloed, so the sound changes sides with it.
        moved = time.perf_counter()
        QTest.mouseMove(plot.viewport(), pixel(45 + 35 * side))
        wait(0.4)
        wrong = [when for when, balance in tap.blocks if when > moved and balance * side < 0]
        delays.append(1000 * (max(wrong, default=moved) - moved))
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton)
    window.workbench.audition.set_playing(False)
    return [round(rate), round(np.median(delays[1:])), round(max(delays[1:])), tap.underruns]


def refining(data: Path) -> None:
    """Ten seconds of a room, playing and scored: from letting go of a marker to the real fit"""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        window = open_window(Path(folder))
        workbench = window.workbench
        workbench.audition.player._connect = tap = Tap()
        for case in sorted((data / "sisec").glob("*liverec*")):
            truth = tuple(sorted(case.glob("source_*.wav")))
            origin = Origin((case / "mix.wav",), references=truth)
            workbench.recordings.open(origin, lambda: lambda: True)
            settle(window)
            sdr = np.mean([each.figures["sdr"] for each in workbench.scores.of_stems().values()])
            workbench.audition.set_playing(True)
            wait(1)
            tap.underruns = 0
            delays = [_nudge_and_wait(window, degrees) for degrees in (4, -3, 4, -3, -4)]
            rows.append([case.name, sdr, f"{np.median(delays):.2f}", f"{max(delays):.2f}"])
            rows[-1].append(tap.underruns)
        window.shut_down()
    common.table(["Mixture", "SDR on opening", "Seconds, median", "Worst", "Dropouts"], rows)


def _nudge_and_wait(window: Window, degrees: float) -> float:
    plot = window.workspace.editing.editors[PositionCue.key].duet_map
    position = sources_of(window.workbench.document.split.stems)[0].position
    angles = position.angle + np.linspace(0, 4 * degrees, 20)
    angles = [*angles, *angles[:4:-1]]
    pixels = [plot.to_pixel(plot.place(position._replace(angle=a))).toPoint() for a in angles]
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixels[0])
    for pixel in pixels:
        wait(0.016)
        QTest.mouseMove(plot.viewport(), pixel)
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixels[-1])
    assert window.workbench.results.fit.preview, "the marker did not move"
    began = time.perf_counter()
    until(lambda: not window.workbench.refiner.is_under_way)
    seconds = time.perf_counter() - began
    assert not window.workbench.results.fit.preview, "the fit waits for Separate"
    settle(window)
    return seconds


def brush(data: Path) -> None:
    """Brushing while a 3-minute 44.1 kHz song plays: from a move to the other view, in ms"""
    with tempfile.TemporaryDirectory() as folder:
        window, rows = open_window(Path(folder)), []
        window.workbench.audition.player._connect = tap = Tap()
        window.open(long_song(data, 3, Path(folder)))
        settle(window)
        window.workbench.workspaces.choose(EXPLORE)
        window.workbench.finder.change_settings("", Settings("duet", count=3))
        settle(window)
        duet, picture = window.workspace.editing.editor.duet_map, window.workspace.time.spectrogram
        window.workbench.audition.set_playing(True)
        wait(1)
        watch, tap.underruns = Watch(window), 0
        for title, plot, other, answered in (
            ("Round a part of a map", duet, picture, picture.tinted),
            ("A box on the spectrogram", picture, duet, window.workbench.brushing.changed),
        ):
            delays = _strokes(plot, other, answered)
            rows.append([title, round(np.median(delays)), round(max(delays))])
        window.shut_down()
    common.table(["Brush", "Median", "Worst"], rows)
    print(f"Longest pause: {1000 * watch.stall:.0f} ms. Dropouts: {tap.underruns}")


def _strokes(plot: Plot, other: Plot, answered: SignalInstance) -> list[float]:
    area, delays, loop = plot.box.sceneBoundingRect(), [], QEventLoop()
    turns = np.linspace(0.5, 6, 32)
    across, up = 0.3 * area.width() * np.cos(turns), 0.4 * area.height() * np.sin(turns)
    pixels = [(area.center() + QPointF(x, y)).toPoint() for x, y in zip(across, up, strict=True)]
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixels[0])
    QTest.mouseMove(plot.viewport(), pixels[1])
    answered.connect(loop.quit)
    for pixel in pixels[2:]:
        wait(0.1)
        began = time.perf_counter()
        QTest.mouseMove(plot.viewport(), pixel)
        loop.exec()
        other.viewport().repaint()
        delays.append(1000 * (time.perf_counter() - began))
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton)
    return delays


def marking(data: Path) -> None:
    """Marking while a 3-minute 44.1 kHz song plays: from the command to the sound, in ms"""
    with tempfile.TemporaryDirectory() as folder:
        window = open_window(Path(folder))
        workbench, delays = window.workbench, []
        workbench.audition.player._connect = tap = Tap()
        window.open(long_song(data, 3, Path(folder)))
        settle(window)
        workbench.runner.separate()
        settle(window)
        workbench.stems.toggle(1, "solo")
        workbench.audition.set_playing(True)
        wait(1)
        tap.underruns = 0
        for _ in range(20):  # The soloed stem falls silent, and so does its balance.
            workbench.marking.select(
                Area.box(workbench.audition.seconds - 0.5, workbench.audition.seconds + 1)
            )
            wait(0.05)
            asked = time.perf_counter()
            workbench.marking.say(1, negated=True)
            wait(0.5)
            loud = (when for when, balance in tap.blocks if when > asked and abs(balance) > 1e-7)
            delays.append(1000 * (max(loud, default=asked) - asked))
            wait(0.8)
        window.shut_down()
    common.table(["Median", "Worst", "Dropouts"], [[np.median(delays), max(delays), tap.underruns]])


def song(data: Path) -> None:
    """A four-minute song: seconds until the stems under the playhead are there to be played"""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as player:
        window, path = open_window(Path(folder)), Path(folder) / "medley.flac"
        soundfile.write(path, songs.medley(data, 240).T, songs.RATE)
        workbench, times = window.workbench, [time.perf_counter()]
        window.open(path)
        for ready in (lambda: workbench.document.recording, lambda: workbench.results.leaves):
            until(ready)
            times.append(time.perf_counter())
        for first in (0, 200 * songs.RATE):
            until(player.submit(workbench.results.leaves.heard.read, first, first + 4096).done)
            times.append(time.perf_counter())
        window.shut_down()
    steps = ["Reading", "Auto and the melody", "The first stems", "After a jump"]
    common.table(steps, [[f"{each:.2f}" for each in np.diff(times)]])


def reopen(data: Path) -> None:
    """Projects of two minutes with two marks: seconds from opening to the first stems"""
    room = common.sisec(data, "dev1_female3_liverec_130ms_1m")[0]
    talk = talks.recorder(talks.Stage(data, 0), count=3, seconds=120).clip
    sounds = {
        "Conversation": (talk.samples, talk.rate),
        "Song": (songs.medley(data, 120), songs.RATE),
        "Room": (np.tile(room.samples, 12), room.rate),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as player:
        window, path = open_window(Path(folder)), Path(folder) / "sound.wav"
        workbench = window.workbench
        for title, (samples, rate) in sounds.items():
            soundfile.write(path, samples.T, rate, "FLOAT")
            window.open(path)
            settle(window)
            for number in (1, 2):
                workbench.marking.select(Area.box(5 * number, 5 * number + 1))
                workbench.marking.say(number)
            workbench.runner.separate()
            settle(window)
            project = path.with_name(f"{title}.sepstudio")
            workbench.projects.save(project)
            before, began = workbench.results.run, time.perf_counter()
            window.open(project)
            until(lambda before=before: workbench.results.run not in (None, before))
            until(player.submit(workbench.results.leaves.heard.read, 0, 4096).done)
            rows.append([title, time.perf_counter() - began])
            settle(window)
        window.shut_down()
    common.table(["Project", "Seconds"], rows)


def _time_pictures(window: Window, path: Path) -> None:
    spectrogram, began = window.workspace.time.spectrogram, time.perf_counter()
    window.open(path)
    until(lambda: window.opening.isVisible() or spectrogram.layers)
    window.repaint()
    print(f"First picture after {time.perf_counter() - began:.2f} s")
    until(lambda: spectrogram.layers)
    print(f"Read, and pictured in the workspace, after {time.perf_counter() - began:.1f} s")


def long_file(data: Path) -> None:
    """A 50-minute 44.1 kHz song in the window"""
    with tempfile.TemporaryDirectory() as folder:
        window = open_window(Path(folder))
        song, panel = long_song(data, 50, Path(folder)), window.workspace.time
        _time_pictures(window, song)
        settle(window)
        watch, began = Watch(window), time.perf_counter()

        def move() -> None:
            now = time.perf_counter() - began
            width = 3000 * 0.001 ** np.sin(np.pi * now / 6) ** 2
            panel.viewpoint.look(time=(1500 + now - width / 2, 1500 + now + width / 2))

        mouse = QTimer(interval=16, timerType=Qt.TimerType.PreciseTimer)
        mouse.timeout.connect(move)
        mouse.start()
        wait(6)
        mouse.stop()
        print(f"Scrolling and zooming: {watch.paints / 6:.0f} frames a second")
        window.shut_down()


if __name__ == "__main__":
    common.main(startup, drag, refining, brush, marking, song, reopen, long_file)
