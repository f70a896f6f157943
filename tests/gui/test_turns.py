"""A conversation in the window."""

import numpy as np
import pytest

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.position import PositionCue
from sepstudio.families.conversation.cue import Turns
from sepstudio.features.steps import STEP_SECONDS
from sepstudio.project.labels import read_labels
from tests.scenes import RATE, assert_same_sound, noise, save, talk


@pytest.fixture
def listener(newcomer):
    newcomer.open(save(newcomer.folder / "talk.wav", talk()[0].samples))
    return newcomer


def turns(user, number):
    return (np.array(user.tree.stem(number).cue(Turns).runs) * STEP_SECONDS).round(1).tolist()


def loudness(user, number, start, stop):
    return np.abs(user.stems.only([number]).read(start * RATE, stop * RATE)).max()


def test_turns_are_given_away_stretched_added_and_deleted(listener):
    plot, before = listener.space.time.lanes.plot, turns(listener, 1)
    assert len(before) == 2 and loudness(listener, 2, 1, 2) == 0
    listener.drag(plot, (1.5, 0.15), (1.5, 1.5))
    listener.settle()
    assert turns(listener, 1) == before[1:] and loudness(listener, 1, 1, 2) == 0
    assert loudness(listener, 2, 1, 2) > 0.02
    listener.keys("Ctrl+Z")
    assert turns(listener, 1) == before
    listener.drag(plot, (before[0][1], 0.15), (1.6, 0.15))
    listener.drag(plot, (3, 0.15), (4.1, 0.15))
    assert turns(listener, 1) == [[before[0][0], 1.6], [3, 4.1], before[1]]
    listener.keys("Del")
    assert len(turns(listener, 1)) == len(listener.tree.stems) == 2
    listener.right_click(
        plot.viewport(), listener.pixel(plot, (6.4, 0.15)), "Give the rest of it to Speaker 2"
    )
    assert turns(listener, 1)[-1][1] == turns(listener, 2)[-1][0] == 6.4


def test_edited_turns_are_exported_and_saved(listener):
    listener.drag(listener.space.time.lanes.plot, (6.5, 0.15), (6.5, 1.5))
    listener.separate()
    heard, files = listener.stems.whole(), listener.window.project_files
    listener.will_choose(listener.folder / "who.rttm")
    listener.command("export turns")
    assert read_labels(listener.folder / "who.rttm")[-1].text == "Speaker_2"
    listener.will_choose(listener.folder / "talk.sepstudio")
    files.save()
    listener.settle()
    listener.open(listener.folder / "talk.sepstudio")
    assert (
        listener.workbench.finder.kind.cue is Turns and listener.workbench.results.run is not None
    )
    assert_same_sound(listener.stems.whole(), heard)


def test_the_peaks_are_a_menu_away_and_so_are_the_turns(listener):
    listener.correct("Take it for a few sources")
    listener.correct("Correct it by hand, in Explore")
    assert (
        listener.space.editing.editor is listener.space.editing.editors[PositionCue.key]
        and listener.sources
    )
    assert (
        listener.space.editing.editor.duet_map.isVisible()
        and listener.workbench.finder.analysis.maps
    )
    listener.correct("Take it for a conversation")
    listener.keys("F7")
    listener.settle()
    assert len(turns(listener, 1)) == 2 and listener.space.time.lanes.isVisible()
    assert listener.space.time.spectrogram.box.height() >= 180


def test_a_double_click_selects_a_turn_which_can_then_loop(listener):
    listener.double_click_at(listener.space.time.lanes.plot, (1.5, 0.15))
    listener.keys("L")
    assert listener.workbench.audition.region == pytest.approx(turns(listener, 1)[0], abs=0.06)


def test_a_drag_under_the_turns_selects_a_time_and_leaves_them(listener):
    before = turns(listener, 1)
    listener.drag(listener.space.time.lanes.plot, (1, 0.7), (1.8, 1.7))
    assert listener.workbench.marking.selection.bounds[:2] == pytest.approx((1, 1.8), abs=0.02)
    assert turns(listener, 1) == before


def test_the_first_screen_removes_the_background(newcomer):
    files = [save(newcomer.folder / f"{n}.wav", x[None]) for n, x in enumerate(talk(3)[0].samples)]
    newcomer.will_choose(*files)
    newcomer.press_button("Remove the background…")
    newcomer.settle()
    assert newcomer.stems.channels == 3
    assert newcomer.tree.label(RESIDUAL) == "Background" and "is muted" in newcomer.told
    assert newcomer.workbench.document.state.gains() == {1: 1, 2: 1, RESIDUAL: 0}


def test_noise_alone_says_so(newcomer):
    newcomer.open(save(newcomer.folder / "rain.wav", noise(2, 4 * RATE)))
    assert "No voice" in newcomer.told and not newcomer.tree.stems
    newcomer.correct("Take it for a few sources")
    assert newcomer.space.editing.editor is newcomer.space.editing.editors[PositionCue.key]


def test_subtitles_name_the_people(listener, monkeypatch):
    (path := listener.folder / "talk.srt").write_text(
        "1\n00:00:00,500 --> 00:00:02,000\nAnn: Hello.\n\n"
        "2\n00:00:03,300 --> 00:00:04,500\nBob: Hello.\n"
    )

    def choose(window, preferences, title, kinds):
        return [path] * ("*.srt" in kinds and "*.vtt" in kinds)

    monkeypatch.setattr("sepstudio.gui.commands.mark_files.ask_files", choose)
    listener.command("import marks")
    assert [stem.name for stem in listener.tree.stems] == ["Ann", "Bob"]
