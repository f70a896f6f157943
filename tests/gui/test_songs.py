"""A song in the window."""

import numpy as np
import pytest
import soundfile

from sepstudio.audio.reading import read_clip
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.registry import method_of
from sepstudio.families.song.cue import SongPart
from sepstudio.families.trained import weights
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


def test_demucs_is_listed_but_disabled_without_its_extra(newcomer, monkeypatch):
    monkeypatch.setattr(weights.importlib.util, "find_spec", lambda name: None)
    newcomer.open(save(newcomer.folder / "song.wav", band()[0].samples))
    box = newcomer.space.method_row.method
    item = box.model().item(box.findText("Demucs"))
    assert not item.isEnabled() and "pip install" in item.toolTip()


def test_demucs_asks_before_it_downloads(newcomer, monkeypatch):
    fetched = []
    monkeypatch.setattr(weights.importlib.util, "find_spec", lambda name: name)
    monkeypatch.setattr(weights, "downloaded", lambda: None)
    monkeypatch.setattr(weights, "download", fetched.append)
    newcomer.open(save(newcomer.folder / "song.wav", band()[0].samples))
    newcomer.pick(newcomer.space.method_row.method, "Demucs")
    newcomer.settle()
    for answer, count in (("Cancel", 0), ("Download", 1)):
        newcomer.will_answer(answer)
        newcomer.press_button("Get them…")
        newcomer.settle()
        assert len(fetched) == count
