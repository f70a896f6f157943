import threading

import numpy as np

from sepstudio.editing import sketching
from sepstudio.editing.files import recordings
from tests.scenes import DELAYED, save, scene


def test_a_sketch_shows_until_reading_ends_and_what_was_open_survives_it(user, monkeypatch):
    go_on, load, before = threading.Semaphore(0), recordings.load, user.workbench.document.recording
    monkeypatch.setattr(sketching, "SHORTEST", 4096)
    monkeypatch.setattr(sketching, "_PATIENCE_SECONDS", np.inf)
    monkeypatch.setattr(
        recordings, "load", lambda *given: go_on.acquire(timeout=30) and load(*given)
    )
    good = save(user.folder / "good.wav", scene(DELAYED)[0].samples)
    silent = save(user.folder / "silent.wav", np.zeros((2, 8192)))
    for path, cancel in ((good, True), (silent, False), (good, False)):
        assert user.workbench.document.recording is before
        user.window.open(path)
        user.until(user.window.opening.isVisible)
        if cancel:
            user.click(user.window.toolbar.activity.cancel)
        go_on.release()
        user.settle()
        assert user.space.isVisible() and ("it is silent" in user.told) == (path == silent)
    assert user.workbench.document.recording.path == good
