"""A song in the window."""

import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QLabel

from sepstudio.audio.reading import read_clip
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.registry import method_of
from sepstudio.errors import SepStudioError
from sepstudio.families.song.cue import SongPart
from sepstudio.families.trained import download
from sepstudio.gui.commands.upgrades import FOR_ALL_SONGS
from tests.network import standing_in
from tests.scenes import RATE, assert_same_sound, band, save, sdr


@pytest.fixture
def fan(newcomer):
    newcomer.open(save(newcomer.folder / "song.wav", band()[0].samples))
    return newcomer


def test_karaoke_from_the_first_screen_is_heard_and_saved_with_the_tags(newcomer):
    clip, images = band()
    with soundfile.SoundFile(newcomer.folder / "song.flac", "w", RATE, 2) as file:
        file.title, file.artist = "Loop", "The Band"
        file.write(clip.samples.T)
    newcomer.will_choose(newcomer.folder / "song.flac")
    newcomer.press_button("Karaoke…")
    newcomer.settle()
    state = newcomer.workbench.document.state
    assert newcomer.workbench.audition.playing and [*state.gains().values()] == [0, 1, 1, 1, 1]
    newcomer.will_choose(newcomer.folder / "mine.flac")
    newcomer.press_button("Save karaoke")
    newcomer.settle()
    with soundfile.SoundFile(newcomer.folder / "mine.flac") as file:
        assert (file.title, file.artist) == ("Loop (Karaoke)", "The Band")
    saved = read_clip(newcomer.folder / "mine.flac").samples
    assert sdr(images[1:].sum(axis=0)[None], saved[None]) > 12
    for gains in ([1, 0, 0, 0, 0], [1] * 5):
        newcomer.press_button("A cappella")
        newcomer.settle()
        assert [*newcomer.workbench.document.state.gains().values()] == gains


def test_other_splits_by_position_and_the_project_keeps_it_all(fan):
    assert not fan.workbench.work.modified
    fan.correct("Correct it by hand, in Explore")
    plot = fan.space.editing.editor.plot
    fan.press_button("Erase")
    fan.drag(plot, (0.05, 8), (0.6, 8))
    hertz = fan.tree.stem(1).cue(SongPart).melody.hertz
    assert not hertz[5:35].any() and hertz[45:].any()
    fan.go_to("Stems")
    fan.correct("Split Other by position")
    fan.go_to("Explore")
    heard, keys = fan.stems.whole(), fan.stems.keys
    outer = [keys.index(source.number) for source in fan.sources if abs(source.angle - 45) > 20]
    assert fan.space.editing.editor is fan.maps and sdr(band()[1][3:], heard[outer]) > 5
    fan.will_choose(fan.folder / "song.sepstudio")
    fan.window.project_files.save()
    fan.settle()
    fan.open(fan.folder / "song.sepstudio")
    assert fan.workbench.finder.kind.cue is SongPart
    assert_same_sound(fan.stems.whole(), heard)


def test_the_other_readings_are_a_menu_away(fan):
    fan.go_to("Explore")
    fan.correct("Take it for a few sources")
    assert fan.workbench.finder.kind.cue is PositionCue and fan.maps.duet_map.isVisible()
    assert np.allclose([source.angle for source in fan.sources], [15, 45, 75], atol=2)
    assert not method_of(fan.workbench.document.split.settings)
    fan.keys("Ctrl+Z")
    fan.settle()
    assert fan.workbench.finder.kind.cue is SongPart
    fan.keys("Ctrl+Y")
    fan.settle()
    fan.correct("Take it for a song")
    assert [stem.label for stem in fan.tree.stems] == ["Vocals", "Drums", "Bass", "Other"]


def test_cleaner_stems_ask_once_and_then_need_no_further_click(fan, monkeypatch):
    fetched, is_online = [], []

    def fetch(published, progress):
        if not is_online:
            raise SepStudioError("there is no connection")
        fetched.append(published)

    def answer(button, *, for_every_song=False):
        fan.press_button("Cleaner stems")
        dialog = fan.dialog()
        words = " ".join(label.text() for label in dialog.findChildren(QLabel))
        assert all(each in words for each in ("84 MB", "research", "not been able to try"))
        dialog.for_all_songs.setChecked(for_every_song)
        fan.press_button(button, dialog)
        fan.settle()
        return fan.workbench.results.fit.method.label

    monkeypatch.setattr(download, "download", fetch)
    monkeypatch.setattr(download, "downloaded", fetched.__contains__)
    with standing_in():
        assert answer("Download") == "Song" and "no connection" in fan.told
        is_online.append(True)
        assert answer("Cancel", for_every_song=True) == "Song" and not fetched
        assert fan.window.preferences.text(FOR_ALL_SONGS) != "on"
        assert answer("Download", for_every_song=True) == "Demucs" and len(fetched) == 1
        assert fan.window.toolbar.indicator.text() == "Final"
        assert fan.window.preferences.text(FOR_ALL_SONGS) == "on"
        fan.press_button("Cleaner stems")
        assert fan.workbench.results.fit.method.label == "Song"

        fan.workbench.settings.choose_method("demucs-6")
        fan.settle()
        fan.press_button("Get them…")
        fan.press_button("Download", fan.dialog())
        fan.settle()
        assert len(fetched) == 2 and fan.workbench.results.run.title == "Demucs 6"
        assert fan.workbench.lanes.labels[3:6] == ["Other", "Guitar", "Piano"]
