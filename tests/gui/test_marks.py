"""Selecting and marking with the mouse and the keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from sepstudio.audio.reading import read_clip
from sepstudio.core.cues.marks import marks_of
from sepstudio.dsp.catalogue import REPRESENTATIONS
from tests.families.test_marks import level, tone
from tests.gui.test_representations import click_tab
from tests.project.test_tree import rendered
from tests.scenes import RATE, assert_same_sound, save, voices


def at(user, seconds, hertz):
    return seconds, float(user.space.time.spectrogram.warp.from_hz(hertz))


def select(user, start, stop, low=300, high=2000):
    plot = user.space.time.spectrogram
    plot.setFocus()
    user.drag(plot, at(user, start, low), at(user, stop, high))


def test_a_mark_is_obeyed_at_once_moved_deleted_and_undone(user):
    user.separate()
    fit, before, plot = user.workbench.results.fit, user.stems.whole(), user.space.time.spectrogram
    select(user, 1, 1.5)
    assert user.space.time.selection_bar.isVisible()
    user.keys("Ctrl+2")
    assert user.workbench.results.fit is fit and "obeyed" in user.space.stems.explanation.text()
    assert user.workbench.audition.player._tracks is user.workbench.results.leaves.heard
    after = user.stems.whole()
    assert level(after[1], 1.02, 1.48, 350, 1800) < level(before[1], 1.02, 1.48, 350, 1800) - 30
    user.drag(plot, at(user, 1.2, 800), at(user, 2.2, 800))
    (mark,) = marks_of(user.tree.stem(2))
    assert mark.negated and mark.area.bounds == pytest.approx((2, 2.5, 300, 2000), rel=0.08)
    user.keys("Esc")
    assert not user.space.time.selection_bar.isVisible()
    user.click_at(plot, at(user, 2.2, 800))
    user.keys("Del")
    assert not user.workbench.marking.marks and user.workbench.results.run is not None
    for start in (2, 1):
        user.keys("Ctrl+Z")
        assert marks_of(user.tree.stem(2))[0].area.bounds.start == pytest.approx(start, abs=0.02)
    user.keys("Ctrl+Z")
    assert_same_sound(user.stems.whole(), before)
    user.keys("Ctrl+Y")
    assert user.workbench.work.modified and not user.tree.root.by_hand
    user.separate()
    user.will_choose(user.folder / "p.sepstudio")
    user.command("save as")
    assert_same_sound(rendered(user.folder / "p.sepstudio")[1], user.stems.whole())


def test_a_box_means_the_same_on_every_representation(user):
    for name in REPRESENTATIONS:
        click_tab(user, name)
        select(user, 0.5, 1.5)
        assert user.workbench.marking.selection.bounds == pytest.approx(
            (0.5, 1.5, 300, 2000), rel=0.15
        )
        user.keys("Esc")


def test_the_brush_the_span_the_lanes_and_the_menu(user):
    marking, plot, lanes = (
        user.workbench.marking,
        user.space.time.spectrogram,
        user.space.time.lanes.plot,
    )
    user.keys("D")
    select(user, 0.5, 2.5, 200, 4000)
    assert marking.selection.contains(0.5, 200) and not marking.selection.contains(0.5, 4000)
    user.right_click(plot.viewport(), user.pixel(plot, at(user, 0.5, 200)), "New stem from this")
    assert user.stems.keys == (1, 2, 3, 4, 0) and user.stems.whole()[3].std() > 1e-3
    user.keys("T")
    select(user, 2.6, 2.9)
    assert marking.selection.is_span
    user.drag(lanes, (0.1, 0.5), (0.4, 0.5))
    user.right_click(lanes.viewport(), user.pixel(lanes, (0.2, 0.5)), "This is", "Source 3")
    user.drag(lanes, (0.2, 2.5), (1.2, 2.5))
    assert marks_of(user.tree.stem(3))[0].area.bounds[:2] == pytest.approx((1.1, 1.4), abs=0.03)
    user.command("find")
    assert [len(marks_of(stem)) for stem in user.tree.root.stems] == [0, 0, 1, 1]
    user.separate()


def test_a_note_is_clicked_played_alone_and_found_again_by_guided(user):
    ring = np.zeros(4 * RATE, np.float32)
    ring[8000:24000] = ring[40000:56000] = 2 * tone(700, 1, 4)
    user.open(save(user.folder / "ring.wav", [ring + 0.5 * voices(4)[1]]))
    user.pick(user.space.method_row.method, "Guided")
    user.settle()
    assert user.space.stems.status.text() == "Nothing is marked yet"
    user.keys("H")
    user.click_at(user.space.time.spectrogram, at(user, 1, 1400))
    user.keys("P")
    player = user.workbench.audition.player
    assert player.loop == pytest.approx((8000, 24000), abs=1200)
    assert abs(level(player._tracks.whole().sum(axis=0), 0.6, 1.4) - level(ring, 0.6, 1.4)) < 1
    user.keys("P")
    assert player.loop == (0, 4 * RATE) and not user.workbench.audition.playing
    user.keys("1")
    user.separate()
    assert abs(level(user.stems.whole()[0], 2.6, 3.4) - level(ring, 2.6, 3.4)) < 1
    assert "Only one sound is marked" in user.told


def test_a_stem_is_split_by_marks(user):
    user.stem_menu(1, "Split", "Guided")
    assert "Select a little" in user.told and user.stems.keys == (4, 5, 1001, 2, 3, 0)
    for start, key in ((0.3, "4"), (1.5, "5")):
        select(user, start, start + 0.4)
        user.keys(key)
    user.separate()
    assert user.stems.only([4, 5]).whole().std(axis=(1, 2)).min() > 1e-3


def test_marks_go_to_a_file_and_come_from_one(user):
    (path := user.folder / "in.txt").write_text("0,5 1 not 1\n1\t2\tCough\n")
    user.will_choose(path)
    user.command("import marks")
    assert "Imported 2 marks, and made a stem for Cough" in user.told
    user.will_choose(user.folder / "out.txt")
    user.command("export marks")
    expected = "0.500000\t1.000000\tnot 1\n1.000000\t2.000000\tCough\n"
    assert (user.folder / "out.txt").read_text() == expected
    path.write_text("0\t1\t2\nsoon\t1\t2\n")
    user.will_choose(path)
    user.command("import marks")
    assert "line 2" in user.told and len(user.workbench.marking.marks) == 2


def test_exporting_the_selection(user):
    select(user, 1, 2)
    user.command("export selection")
    user.click(user.dialog().confirm)
    user.settle()
    stem = read_clip(user.folder / "mix stems" / "mix_1.0-2.0s (Source 1).wav").samples
    assert stem.shape[1] == pytest.approx(RATE, abs=200)
    assert level(stem, 0, 0.9, 2500) < level(stem, 0, 0.9, 300, 2000) - 40


def test_scrolling(user):
    time = user.space.time
    assert not time.scrollbar.isVisible()
    user.keys("Ctrl+=")
    time.scrollbar.setValue(time.scrollbar.maximum())
    assert time.scrollbar.isVisible() and time.viewpoint.time == pytest.approx((1.5, 3))
    ends = (user.pixel(time.spectrogram, at(user, seconds, 500)) for seconds in (2, 2.5))
    user.drag_pixels(time.spectrogram.viewport(), *ends, modifier=Qt.KeyboardModifier.ShiftModifier)
    assert (
        time.viewpoint.time == pytest.approx((1, 2.5), abs=0.02)
        and not user.workbench.marking.selection
    )
