import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QThread
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sepstudio.audio.playback import Player
from sepstudio.editing.editors.spatial import display
from sepstudio.gui.commands.menu_bar.separate import AUTOMATIC_FITS
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.text_size import USUAL_PERCENT, set_text_size
from sepstudio.gui.views.panels import learn
from sepstudio.gui.window import Window
from tests.gui.user import LEFT, User
from tests.memory import remember
from tests.scenes import PANNED, save, scene
from tests.speaker import Speaker


@pytest.fixture
def newcomer(qtbot, tmp_path, monkeypatch, request):
    """A user in front of an empty window. Closing it must leave no thread behind."""
    if not request.node.get_closest_marker("afresh"):
        remember(monkeypatch, (learn, "lessons"), (display, "find_candidates"))
    # Workers that gave way to other processes would starve beside the other tests.
    monkeypatch.setattr("os.nice", lambda _: 0, raising=False)
    gc.disable()  # As in the application: a collection on a worker could destroy Qt objects.
    gc.freeze()  # The collection below then walks only what this test has made.
    threads = set(threading.enumerate())
    speaker = Speaker(pace=1)
    preferences = Preferences(tmp_path / "home")
    if not request.node.get_closest_marker("automatic"):
        preferences.set(AUTOMATIC_FITS, "off")
    window = Window(preferences, Player(speaker))
    window.resize(1280, 720)
    with qtbot.waitActive(window):
        window.show()
    yield User(qtbot, window, speaker, tmp_path)
    QTest.mouseRelease(window, LEFT)  # Qt would take it to be held in the next test too.
    window.shut_down()
    assert not any(thread.isRunning() for thread in window.findChildren(QThread))
    assert [t for t in set(threading.enumerate()) - threads if "sepstudio" in t.name] == []
    window.hide()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    set_text_size(USUAL_PERCENT)
    gc.collect()
    gc.unfreeze()
    gc.enable()


@pytest.fixture
def user(newcomer):
    """A user who has opened three panned voices."""
    newcomer.open(save(newcomer.folder / "mix.wav", scene(PANNED)[0].samples))
    return newcomer
