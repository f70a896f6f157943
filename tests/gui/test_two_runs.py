import csv
from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTreeWidgetItemIterator

from tests.gui.user import LEFT


def two_tries(user):
    """DUET with a short window, and then shortest path with one source less."""
    for method, values in (("duet", {"window_length": 512}), ("shortest-path", {})):
        settings = replace(user.workbench.document.split.settings, method=method, values=values)
        user.workbench.finder.change_settings("", settings)
        user.settle()
        if not values:
            user.remove(user.sources[0])
        user.separate()
    user.show_tab(user.space.runs)
    return user.space.runs.table


def listed(dialog):
    items = (each.value() for each in QTreeWidgetItemIterator(dialog.table))
    return {item.text(0): (item.text(1), item.text(2)) for item in items}


def test_two_runs_are_put_side_by_side_and_a_click_switches_between_them(user):
    table = two_tries(user)
    user.click_row(table, 0)
    where = table.visualRect(table.model().index(1, 1)).center()
    QTest.mouseClick(table.viewport(), LEFT, Qt.KeyboardModifier.ControlModifier, where)
    user.press_button("Compare these two")
    dialog = user.dialog()
    assert listed(dialog)["Method"] == ("DUET", "Shortest path")
    assert listed(dialog)["Source 1"] == ("There", "–") and "Representation" not in listed(dialog)
    user.click(dialog.same)
    assert listed(dialog)["Representation"] == ("STFT", "STFT")
    for side, keys in ((1, (2, 3, 0)), (0, (1, 2, 3, 0))):
        user.click(dialog.hear[side])
        assert user.stems.keys == keys and user.workbench.audition.playing
        assert [button.isChecked() for button in dialog.hear] == [side == 0, side == 1]
    for side in (1, 0):
        below = QPoint(dialog.table.columnViewportPosition(side + 1) + 9, dialog.table.height() - 9)
        QTest.mouseClick(dialog.table.viewport(), LEFT, pos=below)
        assert user.workbench.results.run is dialog.model.pair[side]

    form = user.space.settings
    window = form.fields["window_length"].control
    assert form.whose.text() == "Run 1 used DUET, with these settings."
    assert window.value() == 512 and not window.isEnabled()
    user.workbench.runs.remove(user.workbench.runs.runs[0])
    assert not dialog.isVisible() and window.value() == 0 and window.isEnabled()


def test_a_name_is_unsaved_work_and_is_kept_in_the_project_and_the_table(user):
    user.separate()
    user.show_tab(user.space.runs)
    table, work = user.space.runs.table, user.workbench.work
    user.will_choose(user.folder / "p.sepstudio")
    user.command("save")
    user.click_row(table, 0)
    QTest.keyClick(table, Qt.Key.Key_F2)
    QTest.keyClicks(editor := table.viewport().focusWidget(), " First  try")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    user.until(lambda: work.modified)
    user.command("save")
    user.open(work.path)
    assert table.model().index(0, 1).data() == "First try" and not work.modified
    user.will_choose(user.folder / "runs.csv")
    user.command("runs")
    rows = csv.DictReader((user.folder / "runs.csv").read_text("utf-8-sig").splitlines())
    assert [row["name"] for row in rows] == ["First try"]
