"""What people who know other audio editors expect."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest

from sepstudio.audio.reading import read_clip
from sepstudio.editing.notices import Notice
from sepstudio.lab.examples import EXAMPLES
from tests.gui.user import column
from tests.scenes import PANNED, assert_same_sound, save, scene


def test_notices_take_turns_and_move_no_plot(user):
    plot = user.space.time.spectrogram
    before = (plot.mapTo(user.window, QPoint()), plot.size())
    for topic in "abc":
        user.workbench.notices.post(topic, Notice(f"About {topic}. " * 9))
    user.settle()
    user.press_button("Next message (1 of 3)")
    user.settle()
    user.press_button("Next message (2 of 3)")
    assert (plot.mapTo(user.window, QPoint()), plot.size()) == before
    user.keys("F9")
    user.settle()
    user.press_button("Next message (1 of 3)")


def test_a_stem_is_dragged_out_as_a_file(user, monkeypatch):
    dropped, viewport = [], user.space.stems.table.viewport()
    monkeypatch.setattr(QDrag, "exec", lambda drag, _: dropped.extend(drag.mimeData().urls()))
    start = user.cell(1, 1)
    user.drag_pixels(viewport, start, start - QPoint(90, 0), let_go=False)
    user.until(lambda: dropped)
    QTest.mouseRelease(viewport, Qt.MouseButton.LeftButton)
    assert dropped[0].fileName() == "mix (Source 2).wav"
    assert_same_sound(
        read_clip(user.folder / dropped[0].toLocalFile()).samples, user.stems.whole()[1]
    )


def test_export_proposes_this_recordings_folder(user):
    user.window.preferences.set("export", user.folder)
    user.open(save(user.folder / "other" / "talk.wav", scene(PANNED)[0].samples))
    user.stem_menu(2, "Export…")
    user.click(user.dialog().confirm)
    user.settle()
    assert [p.name for p in (user.folder / "other" / "talk stems").iterdir()] == [
        "talk (Source 2).wav"
    ]


def test_the_mix_lab_asks_and_its_colours_last(newcomer):
    newcomer.command("mix")
    lab, recipe = newcomer.dialog(), EXAMPLES["trio"].recipe
    lab.show_recipe(
        replace(recipe, parts=recipe.parts[::-1], output=replace(recipe.output, seconds=3.0))
    )
    newcomer.will_answer("Cancel")
    newcomer.press_button("Cancel", lab)
    assert lab.isVisible()
    newcomer.click(lab.mix)
    newcomer.settle()
    assert [source.name for source in newcomer.sources] == ["Flute", "Bass", "Guitar"]


@pytest.mark.parametrize(
    ("typed", "angle", "shown"),
    [("c", 45, "Centre"), ("R 100", 90, "R100"), ("31.5 deg", 31.5, "L30")],
)
def test_pans_read_as_on_a_mixing_desk(user, typed, angle, shown):
    user.type_in_cell(0, column("Pan"), typed)
    assert user.sources[0].angle == angle
    assert user.space.stems.table.rows.index(0, column("Pan")).data() == shown


def test_a_batch_with_subfolders_and_skipping(user):
    mono = scene(PANNED[1:2], 1)[0].samples + scene(PANNED[::2], 1)[0].samples / 4
    for path in ("in/a.wav", "in/deep/b.wav"):
        save(user.folder / path, mono)
    user.open(user.folder / "in")
    batch = user.dialog()
    assert batch.queue.rowCount() == 2
    user.click(batch.deep)
    assert batch.queue.rowCount() == 1
    user.click(batch.start)
    user.settle()
    assert not list((user.folder / "in" / "stems" / "a").glob("residual*"))
    batch.reject()
    user.open(user.folder / "in")
    batch = user.dialog()
    for box in (batch.skip, batch.start):
        user.click(box)
    user.settle()
    assert [batch.queue.item(row, 1).text().startswith("Skipped") for row in (0, 1)] == [
        True,
        False,
    ]
    user.right_click(batch.queue.viewport(), QPoint(10, 10), "Remove")
    assert batch.queue.rowCount() == 1


def test_a_run_is_deleted_from_its_menu(user):
    user.separate()
    user.show_tab(user.space.runs)
    table = user.space.runs.table
    user.right_click(table.viewport(), QPoint(10, 10), "Delete")
    assert not user.workbench.runs.runs


def test_the_folders_alt_key_leads_to_it(user):
    user.command("export")
    dialog = user.dialog()
    dialog.activateWindow()
    user.until(dialog.isActiveWindow)
    user.qtbot.keyClick(dialog, Qt.Key.Key_O, Qt.KeyboardModifier.AltModifier)
    assert dialog.focusWidget() is dialog.folder.line
    dialog.reject()
