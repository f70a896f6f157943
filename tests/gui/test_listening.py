"""Sections, the amount of background, and Auto's doubt, in the window."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.auto import analysis
from sepstudio.core.analyser import KindProbabilities
from sepstudio.gui.views.controls.background import BackgroundAmount
from tests.scenes import RATE, programme, save


@pytest.fixture
def producer(newcomer):
    newcomer.open(save(newcomer.folder / "show.wav", programme().sum(axis=0)))
    return newcomer


def kinds(user):
    return [each.kind for each in user.workbench.listening.sections]


def speaks(user, second):
    return np.abs(user.stems.only([1]).read(second * RATE, (second + 1) * RATE)).max() > 0.02


def test_sections_are_corrected_and_the_stems_follow_in_one_step(producer):
    user, strip = producer, producer.space.time.sections
    assert kinds(user) == ["music", "speech"] and speaks(user, 5) and speaks(user, 8)
    assert [stem.label for stem in user.tree.stems] == ["Speaker 1", "Music"]
    user.drag(strip, (user.workbench.listening.sections[0].end, 0.5), (7, 0.5))
    user.settle()
    assert (
        user.workbench.listening.at(6.5).kind == "music" and not speaks(user, 5) and speaks(user, 8)
    )
    user.command("undo")
    assert kinds(user) == ["music", "speech"] and speaks(user, 5)
    user.workbench.audition.set_region((7.5, 10))
    user.right_click(strip.viewport(), user.pixel(strip, (8, 0.5)), "Other sound")
    assert kinds(user) == ["music", "speech", "other"] and not speaks(user, 8)


def test_the_amount_of_background_is_heard_while_it_is_dragged(producer):
    slider, player = (
        producer.space.findChild(BackgroundAmount).slider,
        producer.workbench.audition.player,
    )
    middle = slider.height() // 2
    producer.drag_pixels(slider, QPoint(6, middle), QPoint(slider.width() // 2, middle), False)
    assert 15 < slider.value() < 25 and player.gains[1] == 1
    assert player.gains[RESIDUAL] == player.gains[2] == pytest.approx(10 ** (-slider.value() / 20))
    producer.command("undo")
    assert slider.value() == 0 and player.gains[2] == 1


def test_in_doubt_each_of_the_two_likeliest_readings_is_one_click_from_being_heard(
    newcomer, monkeypatch
):
    doubt = KindProbabilities({"speech": 0.55, "music": 0.4, "other": 0.05, "sources": 0.0})
    monkeypatch.setattr(analysis, "kind_probabilities_of", lambda *_: doubt)
    user = newcomer
    user.open(save(user.folder / "show.wav", programme().sum(axis=0)))
    assert "not sure whether this is speech (55 %) or music (40 %)" in user.told
    for text, first in (("a song (40 %)", "Vocals"), ("a conversation (55 %)", "Speaker 1")):
        user.press_button(text)
        user.settle()
        heard = [key for key, gain in user.workbench.audition.player.gains.items() if gain]
        assert list(map(user.tree.label, heard)) == [first] and user.workbench.audition.playing


def test_the_name_that_auto_gives_the_music_is_no_unsaved_work(newcomer):
    newcomer.example("podcast")
    assert "Music" in [stem.name for stem in newcomer.tree.stems]
    assert not newcomer.workbench.work.modified
