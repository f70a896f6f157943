"""Splitting and merging stems, and their lanes."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.features.position import Position
from tests.gui.user import LEFT
from tests.project.test_tree import SHARING, rendered
from tests.scenes import PANNED, RATE, assert_same_sound, save, scene, sdr, voices


@pytest.fixture
def editor(newcomer):
    """Has split the first of two positions, which two voices share."""
    newcomer.open(save(newcomer.folder / "mix.wav", scene(SHARING)[0].samples))
    newcomer.stem_menu(1, "Split", "Pitch")
    return newcomer


def middle(user, key):
    return user.space.time.lanes.plot.area(key).center().toPoint()


def export(user):
    user.command("export")
    user.dialog().folder.line.setText(str(user.folder / "exported"))
    user.dialog().fields.numbered.setChecked(True)
    user.press_button("Export", user.dialog())
    user.settle()
    return {
        p.stem.partition("_")[2]: read_clip(p, pair=None).samples
        for p in (user.folder / "exported").iterdir()
    }


def test_the_parts_appear_under_the_stem_and_are_one_step_to_undo(editor):
    assert editor.space.time.lanes.plot.keys == [3, 4, 2] and editor.pitch.plot.isVisible()
    assert editor.workbench.results.run.title == "Local Gaussian + Pitch"
    assert {3, 4, 2} <= set(np.unique(editor.space.time.spectrogram.layers[-1].keys))
    editor.keys("Ctrl+Z")
    editor.settle()
    assert editor.space.time.lanes.plot.keys == [1, 2] and editor.maps.duet_map.isVisible()
    editor.keys("Ctrl+Shift+Z")
    assert editor.workbench.results.run.is_current(editor.tree) and 3 in editor.stems.keys


def test_a_drag_above_outdates_the_parts_until_separating(editor):
    editor.click_cell(editor.tree.keys.index(2), 1)
    editor.drag(editor.maps.scatter_map, Position(70), Position(73))
    editor.settle()
    assert editor.stems.keys == (1, 2, 0)
    assert "split Source 1 again" in editor.space.stems.explanation.text()
    editor.click_cell(editor.tree.keys.index(3), 1)
    assert editor.space.editing.editor is None
    editor.separate()
    assert editor.space.time.lanes.plot.keys == [3, 4, 2] and editor.pitch.plot.isVisible()


def test_merging_and_taking_apart(editor):
    editor.command("lanes")
    lanes = editor.space.time.lanes.plot
    editor.right_click(lanes.viewport(), middle(editor, 4), "Merge", "Into Source 3")
    assert lanes.keys == [3, 2]
    editor.stem_menu(3, "Merge", "Take Source 4 out again")
    assert lanes.keys == [3, 4, 2]
    editor.stem_menu(1, "Merge", "Its parts together again")
    assert lanes.keys == [1, 2] and editor.workbench.document.focus == MIXTURE


def test_a_saved_tree_reopens_up_to_date_and_renders_as_it_exports(editor):
    editor.will_choose(path := editor.folder / "work.sepstudio")
    editor.command("save")
    editor.example("trio")
    editor.open(path)
    assert editor.workbench.results.run and editor.window.toolbar.indicator.text() == "Final"
    assert not editor.window.isWindowModified()
    files = export(editor)
    assert sorted(files) == ["source_2", "source_3", "source_4"]
    assert_same_sound(rendered(path)[1][:3], [files[f"source_{n}"] for n in (3, 4, 2)])


def test_a_lane_shows_who_sounds_when(newcomer):
    images = scene(PANNED[::2], 4)[1].copy()
    images[0, :, 2 * RATE :] = images[1, :, : 2 * RATE] = 0
    newcomer.open(save(newcomer.folder / "turns.wav", images.sum(axis=0)))
    newcomer.go_to("Stems")
    lanes = newcomer.space.time.lanes.plot
    ink = (lanes._image.image[..., 3] > 0).reshape(2, -1, lanes._image.image.shape[1]).sum(axis=1)
    early, late = (half.mean(axis=1) for half in np.array_split(ink, 2, axis=1))
    assert early[0] > 2 * late[0] and late[1] > 2 * early[1]
    newcomer.wheel(lanes, (1, 0.5), 4)
    assert lanes.box.viewRange()[0] == newcomer.space.time.spectrogram.box.viewRange()[0] != [0, 4]


def test_a_lanes_controls_reach_the_mixer_and_the_picture(user):
    def brightness(key):
        user.settle()
        layer = user.space.time.spectrogram.layers[-1]
        return layer.pixels[layer.keys == key][:, :3].mean()

    user.go_to("Stems")
    header = user.space.time.lanes.headers[2]
    viewport, before = user.space.time.lanes.plot.viewport(), (brightness(1), brightness(2))
    user.click(header.switches["solo"])
    assert brightness(1) < 15 < before[0] and brightness(2) == before[1]
    user.drag_pixels(header.fader, *(QPoint(round(header.fader.x_of(db)), 8) for db in (0, -6)))
    assert user.workbench.audition.player.gains == pytest.approx(
        {1: 0, 2: 0.5, 3: 0, 0: 0}, abs=0.01
    )
    QTest.mouseClick(viewport, LEFT, pos=middle(user, 3))
    assert user.workbench.stems.selected_key == 3


def test_starting_from_stems_and_splitting_one_by_direction(newcomer):
    images, folder = scene(PANNED)[1], newcomer.folder / "song"
    save(folder / "vocals.wav", images[1])
    save(folder / "other.wav", images[0] + images[2])
    newcomer.will_choose(folder)
    newcomer.press_button("Start from stems…")
    newcomer.settle()
    assert [newcomer.tree.label(key) for key in newcomer.space.time.lanes.plot.keys] == [
        "Other",
        "Vocals",
    ]
    assert newcomer.workbench.workspaces.current == "Stems"
    newcomer.go_to("Explore")
    newcomer.stem_menu(1, "Split", "Auto")
    assert newcomer.maps.duet_map.isVisible()
    assert sdr(images[::2], newcomer.stems.only([3, 4]).whole()) > 25


def test_the_maps_show_the_chosen_pair_and_the_stems_have_all_channels(newcomer):
    gains = np.array([[1, 0.9, 1, 0.2], [0.9, 1, 0.2, 1]], np.float32) / 2
    images = gains[..., None] * np.array(voices(3)[:2])[:, None]
    newcomer.open(save(newcomer.folder / "four.wav", images.sum(axis=0)))
    bar = newcomer.space.editing.split_bar
    newcomer.pick(bar.left, bar.left.itemText(2))
    newcomer.pick(bar.right, bar.right.itemText(3))
    newcomer.settle()
    assert [round(source.angle) for source in newcomer.sources] == [11, 79]
    files = export(newcomer)
    assert sdr(images, np.array([files["source_1"], files["source_2"]])) > 12
    assert "used 3 and 4" in newcomer.told


def test_a_silent_pair_is_refused_in_words(newcomer):
    samples = np.r_[scene(PANNED)[0].samples, np.zeros((2, 3 * RATE))]
    newcomer.open(save(newcomer.folder / "four.wav", samples))
    bar = newcomer.space.editing.split_bar
    newcomer.pick(bar.left, bar.left.itemText(2))
    newcomer.pick(bar.right, bar.right.itemText(3))
    newcomer.settle()
    assert "it is silent" in newcomer.told


def test_a_doubtful_result_is_still_doubtful_when_reopened(user):
    user.pick(user.space.method_row.method, "Shortest path")
    user.settle()
    user.drag(user.maps.scatter_map, Position(20), Position(43))
    user.remove(user.sources[2])
    user.separate()
    user.will_choose(path := user.folder / "work.sepstudio")
    user.command("save")
    user.open(path)
    assert "cancelled each other" in user.told
