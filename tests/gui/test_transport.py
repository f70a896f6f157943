"""The ruler and the transport bar, with the mouse and the keyboard."""

import pytest
from PySide6.QtWidgets import QAbstractButton, QSlider

from sepstudio.dsp.area import Area
from sepstudio.gui.views.plots.ruler import Ruler
from sepstudio.gui.views.transport import Transport

UPPER, LOWER = 0.5, -0.5


def about(seconds):
    return pytest.approx(seconds, abs=0.02)


def test_the_ruler_seeks_scrubs_and_edits_the_loop(user):
    ruler, audition = user.window.findChild(Ruler), user.window.workbench.audition
    user.click_at(ruler, (0.5, 0))
    assert audition.seconds == about(0.5)
    user.drag(ruler, (0.5, 0), (2.5, 0))
    assert audition.seconds == about(2.5) and audition.region is None
    user.drag(ruler, (1.5, 0), (1, 0))
    assert audition.region == about((1, 1.5)) and audition.seconds == about(1)
    user.drag(ruler, (1, UPPER), (0.8, UPPER))
    assert audition.region == about((0.8, 1.5))
    user.drag(ruler, (1.2, 0), (0.1, 0))
    assert audition.region == about((0, 0.7))
    user.drag(ruler, (0.005, LOWER), (2, LOWER))
    assert audition.region == about((0, 0.7)) and audition.seconds == about(0.7)
    user.double_click_at(ruler, (0.3, 0))
    assert audition.region is None

    time_axis = user.space.time.spectrogram.plotItem.getAxis("bottom")
    assert not time_axis.isVisible()
    user.keys("F")
    assert user.space.filling.plot is user.space.time.spectrogram and time_axis.isVisible()
    user.keys("F")
    assert not time_axis.isVisible()


def test_the_bar_and_the_keys_set_the_loop_the_speed_and_the_key(user):
    bar, audition = user.window.findChild(Transport), user.window.workbench.audition
    user.double_click_at(user.space.time.sections, (1, 0.5))
    section = user.window.workbench.listening.at(1)
    assert user.window.workbench.marking.selection == Area.box(section.start, section.end)
    user.window.workbench.marking.select(Area.box(1, 2, 300, 900))
    for keys in ("L", "J", "J", "Shift+K"):
        user.keys(keys)
    assert (audition.region, audition.speed, audition.semitones) == ((1, 2), 0.9, 1)
    assert "90 %" in bar.speed.text() and "+1" in bar.key.text() and bar.key.is_lit
    user.click(bar.key)
    user.click(bar.key.reset)
    bar.key.popup.hide()
    assert audition.semitones == 0 and not bar.key.is_lit and bar.speed.is_lit

    def controls():
        widgets = (*bar.findChildren(QAbstractButton), *bar.findChildren(QSlider))
        return [widget for widget in widgets if widget.isVisible()]

    bar.show_all_hearings(False)
    assert len(controls()) == 8
    audition.hear("headphones")
    assert bar.hearings["headphones"] in controls()
