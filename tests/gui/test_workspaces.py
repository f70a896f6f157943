"""The three workspaces in the window, and the mixer in the lanes' headers."""

import re

import pytest
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QSplitter,
    QTabBar,
    QWidget,
)

from sepstudio.gui.text_size import set_text_size
from sepstudio.gui.views.controls.lane_header import LaneHeader
from sepstudio.gui.views.plots.plot import Plot
from tests.gui.user import LEFT
from tests.scenes import band, save

CONTROLS = (
    *(QAbstractButton, QAbstractSlider, QAbstractSpinBox, QComboBox),
    *(QAbstractItemView, QTabBar, LaneHeader),
)
WORDS_OF_THE_FIELD = (
    "mixture|residual|source|spectrogram|stft|sdr|bin|mask|fit|method|run|window|salience|split"
)


@pytest.fixture
def fan(newcomer):
    newcomer.open(save(newcomer.folder / "song.wav", band()[0].samples))
    return newcomer


def in_view(user, kinds):
    widgets = user.window.centralWidget().findChildren(QWidget)
    return [widget for widget in widgets if isinstance(widget, kinds) and widget.isVisible()]


def left_and_right(plot):
    corners = plot.box.viewRect().topLeft(), plot.box.viewRect().topRight()
    return [plot.mapTo(plot.window(), plot.to_pixel(corner)).x() for corner in corners]


def test_a_song_has_few_controls_everyday_words_and_a_large_spectrogram(fan):
    spectrogram = fan.space.time.spectrogram
    assert 20 < len(in_view(fan, CONTROLS)) <= 35
    words = " ".join(widget.text() for widget in in_view(fan, (QLabel, QAbstractButton)))
    assert "Karaoke" in words and not re.findall(rf"\b({WORDS_OF_THE_FIELD})s?\b", words, re.I)
    assert spectrogram.box.height() >= 250
    fan.go_to("Explore")
    assert spectrogram.box.height() >= 180 and not in_view(fan, LaneHeader)


def test_the_sound_plays_on_and_nothing_is_edited_by_a_change_of_workspace(user):
    state = user.workbench.document.state
    user.keys("Space")
    for key, name in (("Alt+1", "Stems"), ("Alt+3", "Learn"), ("Alt+2", "Explore")):
        user.keys(key)
        user.settle()
        assert user.window.toolbar.switch.buttons[name].isChecked()
        assert user.space.learn.isVisible() == (name == "Learn")
        assert user.workbench.audition.playing and user.workbench.document.state is state


@pytest.mark.parametrize("percent", [100, 150])
def test_every_workspace_fits_the_screen_with_its_times_in_line(fan, percent):
    try:
        set_text_size(percent)
        time = fan.space.time
        for name in ("Explore", "Learn", "Stems"):
            fan.go_to(name)
            assert fan.window.size().toTuple() == (1280, 720)
            least = fan.space.layout().minimumSize()
            assert least.width() <= 1280 and least.height() <= fan.space.height(), name
        for plot in (time.ruler, time.lanes.plot):
            assert left_and_right(plot) == pytest.approx(left_and_right(time.spectrogram), abs=1.5)
    finally:
        set_text_size(100)


def test_a_name_is_typed_where_it_stands(user):
    def type_name(text, key):
        field = user.window.focusWidget()
        assert isinstance(field, QLineEdit)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, key)

    user.command("lanes")
    plot = user.space.time.lanes.plot
    QTest.mouseDClick(plot.viewport(), LEFT, pos=plot.name_area(1).center().toPoint())
    type_name("Ann", Qt.Key.Key_Return)
    user.go_to("Stems")
    headers = user.space.time.lanes.headers
    for number, key in ((2, Qt.Key.Key_Return), (3, Qt.Key.Key_Escape)):
        QTest.mouseDClick(headers[number].name, LEFT)
        type_name("Bob", key)
    assert [headers[number].name.text() for number in (1, 2, 3)] == ["Ann", "Bob", "Source 3"]
    user.right_click(headers[3], QPoint(60, 10), "Rename")
    type_name("Cy", Qt.Key.Key_Return)
    assert user.tree.label(3) == "Cy"


def test_a_drag_of_a_fader_is_one_step_and_the_meters_show_what_is_heard(user):
    user.go_to("Stems")
    headers = user.space.time.lanes.headers
    fader = headers[1].fader
    user.drag_pixels(fader, *(QPoint(round(fader.x_of(decibels)), 8) for decibels in (0, -12)))
    assert user.workbench.stems.strip(1).gain == pytest.approx(-12, abs=0.5)
    user.keys("Ctrl+Z")
    assert user.workbench.stems.strip(1).gain == fader.value() == 0
    user.click(headers[2].switches["mute"])
    empty = headers[2].meter.decibels
    user.keys("Space")
    user.until(lambda: headers[1].meter.decibels > -30)
    assert headers[2].meter.decibels == empty
    user.keys("Space")
    assert headers[1].meter.decibels == empty


def test_the_keyboard_follows_the_workspace_and_shows_where_it_is(user):
    assert user.maps.duet_map.hasFocus()
    user.go_to("Stems")
    spectrogram = user.space.time.spectrogram
    assert spectrogram.hasFocus()
    plain = spectrogram.grab().toImage().pixelColor(1, 50)
    for keys in ("Tab", "Shift+Tab"):
        user.keys(keys)
    assert spectrogram.grab().toImage().pixelColor(1, 50) != plain


def test_the_lanes_can_fill_the_window(user):
    user.go_to("Stems")
    lanes = user.space.time.lanes.plot
    usual = lanes.height()
    for least, most in ((550, 720), (usual, usual)):
        user.space.filling.toggle(lanes)
        user.settle()
        assert least <= lanes.height() <= most


def test_a_lesson_stays_in_view_beside_only_the_plots_of_its_step(newcomer):
    newcomer.keys("Alt+3")
    newcomer.settle()
    time = newcomer.space.time
    assert set(in_view(newcomer, Plot)) == {time.ruler, time.spectrogram, time.lanes.plot}
    newcomer.press_button("Next")
    newcomer.settle()
    assert newcomer.space.learn.isVisible() and newcomer.space.settings.isVisible()
    assert newcomer.window.teacher.view().plots == ("spectrogram", "settings")


@pytest.fixture
def layout_of_a_release(qapp, tmp_path):
    """Its splitters gave all the room to one side, under the names that they still have."""
    stored = QSettings(str(tmp_path / "home" / "preferences.ini"), QSettings.Format.IniFormat)
    splitter = QSplitter()
    for _ in range(2):
        splitter.addWidget(QWidget())
    splitter.setSizes([0, 1000])
    for name in ("whole", "plots", "side", "maps"):
        stored.setValue(f"layout/{name}", splitter.saveState())
    stored.sync()


def test_a_stored_layout_hides_nothing_and_a_dragged_one_is_kept(layout_of_a_release, user):
    assert user.space.time.spectrogram.box.height() >= 180 and user.maps.duet_map.width() > 300
    handle = user.space.findChild(QSplitter, "whole").handle(1)
    before = user.space.side.width()
    QTest.mousePress(handle, LEFT, pos=QPoint(3, 50))
    QTest.mouseMove(handle, QPoint(-97, 50))
    QTest.mouseRelease(handle, LEFT)
    user.go_to("Learn")
    user.go_to("Explore")
    assert user.space.side.width() == pytest.approx(before + 100, abs=10)


def test_a_step_without_a_spectrogram_fills_the_window_with_its_plot_and_not_the_ruler(fan):
    workspaces = fan.window.workbench.workspaces
    workspaces.choose("Learn")
    workspaces.show_step(["lanes"])
    fan.window.menus.actions["fill"].trigger()
    assert fan.space.filling.plot is fan.space.time.lanes.plot
