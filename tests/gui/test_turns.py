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
    plot, before = listener.space.editor.plot, turns(listener, 1)
    assert len(before) == 2 and loudness(listener, 2, 1, 2) == 0
    listener.drag(plot, (1.5, 0.5), (1.5, 1.5))
    listener.settle()
    assert turns(listener, 1) == before[1:] and loudness(listener, 1, 1, 2) == 0
    assert loudness(listener, 2, 1, 2) > 0.02
    listener.keys("Ctrl+Z")
    assert turns(listener, 1) == before
    listener.drag(plot, (before[0][1], 0.5), (1.6, 0.5))
    listener.drag(plot, (3, 0.5), (4.1, 0.5))
    assert turns(listener, 1) == [[before[0][0], 1.6], [3, 4.1], before[1]]
    listener.keys("Del")
    assert len(turns(listener, 1)) == len(listener.tree.stems) == 2
    listener.right_click(
        plot.viewport(), listener.pixel(plot, (6.4, 0.5)), "Give the rest of it to Speaker 2"
    )
    assert turns(listener, 1)[-1][1] == turns(listener, 2)[-1][0] == 6.4


def test_edited_turns_are_exported_and_saved(listener):
    listener.drag(listener.space.editor.plot, (6.5, 0.5), (6.5, 1.5))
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


def test_the_peaks_are_one_click_away_and_auto_comes_back(listener):
    listener.press_button("Pick peaks instead")
    listener.settle()
    assert listener.space.editor is listener.space.editors[PositionCue.key] and listener.sources
    assert listener.space.editor.duet_map.isVisible() and listener.workbench.finder.analysis.maps
    listener.pick(listener.window.toolbar.method, "Auto")
    listener.settle()
    assert (
        listener.space.editor is listener.space.editors[Turns.key] and len(turns(listener, 1)) == 2
    )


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
    newcomer.press_button("Pick peaks instead")
    newcomer.settle()
    assert newcomer.space.editor is newcomer.space.editors[PositionCue.key]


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
