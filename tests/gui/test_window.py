import time

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QWidget

from sepstudio import separate
from sepstudio.audio.reading import read_clip
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.errors import SepStudioError
from sepstudio.features.position import Position
from sepstudio.gui.models.stems import Column
from sepstudio.lab.examples import EXAMPLES
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, save, scene


@pytest.mark.parametrize("key", EXAMPLES)
def test_each_example_opens_with_one_click_and_finds_its_sources(newcomer, key):
    newcomer.click(newcomer.window.welcome.examples[key])
    newcomer.settle()
    count = len(newcomer.workbench.document.recording.truth.images)
    assert len(newcomer.sources) == (4 if key == "song" else count)


def test_a_dropped_file_opens(user):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(save(user.folder / "b.wav", scene(DELAYED)[0].samples))])
    rest = (
        Qt.DropAction.CopyAction,
        mime,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(300, 300), *rest))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(300, 300), *rest))
    user.settle()
    assert [round(source.delay) for source in user.sources[::2]] == [6, -9]


@pytest.mark.parametrize(
    ("samples", "cause"), [(None, "no such file"), (np.zeros((2, RATE)), "silent")]
)
def test_a_bad_file_is_explained_and_the_open_one_stays(user, samples, cause):
    path, sources = user.folder / "bad.wav", user.sources
    user.open(path if samples is None else save(path, samples))
    assert "bad.wav" in user.told and cause in user.told
    assert (user.workbench.document.recording.clip.name, user.sources) == ("mix.wav", sources)


def test_exported_stems_are_the_apis_and_overwriting_is_asked(user):
    user.pick(user.space.method_row.method, "DUET")
    user.settle()
    user.drag(user.maps.duet_map, user.sources[0].position, Position(25))
    user.command("export")
    user.press_button("Export", user.dialog())
    user.settle()
    paths = sorted((user.folder / "mix stems").iterdir())
    mixture = user.workbench.document.recording.clip.samples.T
    expected = separate(mixture, RATE, method="duet", sources=user.sources).stems
    assert_same_sound([read_clip(path).samples.T for path in paths], expected)

    paths[0].write_text("mine")
    user.command("export")
    user.will_answer("Cancel")
    user.press_button("Export", user.dialog())
    user.settle()
    assert paths[0].read_text("utf-8") == "mine"


def test_the_remix_has_the_mixers_gains(user):
    user.separate()
    user.click_cell(1, Column.MUTE)
    user.command("export")
    user.click(user.dialog().kinds["remix"])
    user.press_button("Export", user.dialog())
    user.settle()
    without = user.workbench.document.recording.clip.samples - user.stems.whole()[1]
    np.testing.assert_allclose(
        read_clip(user.folder / "mix (no Source 2).wav").samples, without, atol=1e-6
    )


def test_a_result_is_out_of_date_until_the_edit_is_undone(user):
    user.separate()
    user.drag(user.maps.scatter_map, Position(45), Position(50))
    assert user.window.toolbar.indicator.text() == "Preview"
    user.keys("Ctrl+Z")
    assert user.window.toolbar.indicator.text() == "Final"


def test_a_drag_is_heard_and_the_mixture_is_one_click_away(user):
    def balance():
        left, right = (user.speaker.heard[:, -4000:] ** 2).sum(axis=1) + 1e-20
        return np.degrees(np.arctan(np.sqrt(right / left)))

    user.keys("Space")
    user.drag(user.maps.scatter_map, Position(72), Position(85), let_go=False)
    user.until(lambda: abs(balance() - 85) < 3)
    user.press_button("Original")
    user.until(lambda: balance() < 60)
    user.keys("Space")
    user.until(lambda: not user.window.workbench.audition.player.playing)


def test_seeking_looping_and_zooming(user):
    panel, audition = user.space.time, user.window.workbench.audition
    user.click_at(panel.spectrogram, (2, 1))
    assert audition.seconds == pytest.approx(2, abs=0.01)
    user.drag(panel.waveform, (0.5, 0), (1, 0))
    assert audition.player.loop == pytest.approx((RATE / 2, RATE), abs=100)
    user.wheel(panel.waveform, (1, 0), 6)
    user.settle()
    first, last = panel.spectrogram.box.viewRange()[0]
    assert last - first < 1
    assert panel.spectrogram.layers[-1].picture.viewport.start == round(first * RATE)


def test_without_sound_the_window_says_why(user):
    def refuse(*_):
        raise SepStudioError("the PortAudio library is missing")

    user.window.workbench.audition.player._connect = refuse
    user.keys("Space")
    assert "PortAudio" in user.told and not user.window.workbench.audition.playing
    user.separate()


@pytest.mark.afresh
def test_opening_cancelling_and_closing_mid_run_are_safe(user):
    long = save(user.folder / "long.wav", np.tile(scene(PANNED)[0].samples, 20))
    user.open(long)
    user.click(user.window.toolbar.separate)
    user.click(user.window.toolbar.activity.cancel)
    user.settle()
    assert user.workbench.results.run is None
    user.click(user.window.toolbar.separate)
    user.open(user.folder / "mix.wav")
    assert (user.workbench.results.run, len(user.sources)) == (None, 3)
    user.window.open(long)
    user.keys("Space")
    user.window.close()


def test_a_late_result_is_dropped(newcomer):
    worker, results = newcomer.workbench.scheduler.queue(Priority.SOUND), []
    worker.submit("Old", lambda _: time.sleep(0.1) or "old", results.append)
    newcomer.qtbot.wait(20)
    worker.submit("New", lambda _: "new", results.append)
    newcomer.settle()
    assert results == ["new"]


def test_a_change_of_theme_reaches_every_widget(user):
    for name, dark in (("dark", True), ("light", False)):
        user.window.use_theme(name)
        user.settle()
        for plot in (user.maps.duet_map, user.space.time.spectrogram):
            assert (plot.grab().toImage().pixelColor(3, 3).lightness() < 128) == dark
        plain = [widget for widget in user.window.findChildren(QWidget) if not widget.styleSheet()]
        assert {widget.palette().base().color().lightness() < 128 for widget in plain} == {dark}


def test_hiding_panels_gives_the_spectrogram_their_room(user):
    before = user.space.time.spectrogram.size()
    user.keys("F8")
    user.keys("F9")
    user.settle()
    after = user.space.time.spectrogram.size()
    assert after.height() > 1.5 * before.height() and after.width() > 1.3 * before.width()
