"""Starting the application."""

from __future__ import annotations

import gc
import signal
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QStandardPaths, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from sepstudio.audio.device import start_early
from sepstudio.audio.playback import Player
from sepstudio.core.warm_up import warm_up
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.own_methods import run_files
from sepstudio.gui.faults import Faults
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.window import Window
from sepstudio.resources import RESOURCES
from sepstudio.version import __version__


def run(file: Path | None, *plugins: Path) -> int:
    """Run the plug-ins, show the window with the file open, and return the exit status."""
    application = QApplication(sys.argv[:1])
    # The window makes editors and commands for the families that are registered by then.
    loaded = run_files(plugins)
    window = start(application)
    faults = Faults(window, window.workbench.notices, window.preferences.home)
    sys.excepthook = faults.catch
    threading.excepthook = lambda given: faults.catch(given[0], given[1] or Exception(), given[2])
    signal.signal(signal.SIGINT, lambda *_: window.close())
    if plugins:
        window.workbench.own_methods.take_outcome(loaded)
    if file is not None:
        window.open(file)
    return application.exec()


def start(application: QApplication, home: Path | None = None) -> Window:
    """Show the window. `home` is the folder for what it remembers."""
    application.setApplicationName("SepStudio")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("sepstudio")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    application.setStyle("Fusion")
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppConfigLocation)
    gc.disable()  # `_collect_garbage_here` takes over once the window is built.
    window = Window(Preferences(home or Path(usual)), Player())
    window.show()
    if sys.platform == "darwin":  # The filter sees every event, which costs time.
        application.installEventFilter(FinderFiles(window))
    # Threads hand the interpreter over sooner, so that sound and drags do not wait for workers.
    sys.setswitchinterval(0.0002)
    _collect_garbage_here(window)
    # Lay out and paint the hidden workspace piece by piece now, so that opening need not.
    space = window.workspace
    for step, part in enumerate((space.time, space.editing, space.stems, space), 2):
        QTimer.singleShot(100 * step, part, part.grab)
    window.workbench.scheduler.queue(Priority.ERRAND).submit("Warming up", warm_up, _when_warm)
    return window


def _when_warm(_: object) -> None:
    gc.freeze()
    start_early()


class FinderFiles(QObject):
    """macOS hands over files as events, one for each, and not as arguments."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._paths: list[Path] = []

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent) or not event.file():
            return False
        self._paths.append(Path(event.file()))
        QTimer.singleShot(50, self, self._open)
        return True

    def _open(self) -> None:
        paths, self._paths = self._paths, []
        if paths:
            self._window.opener.open(paths)


def _collect_garbage_here(window: Window) -> None:
    """A collection on a worker thread could destroy Qt objects there, and crash."""

    def collect() -> None:
        counts, limits = gc.get_count(), gc.get_threshold()
        gc.collect(2 if counts[2] > limits[2] else 1 if counts[1] > limits[1] else 0)

    gc.freeze()  # What exists by now stays, and need not be looked at again.
    timer = QTimer(window, interval=100)
    timer.timeout.connect(collect)
    timer.start()
