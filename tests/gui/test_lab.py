import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sepstudio.audio.reading import read_clip
from sepstudio.cli.main import main
from sepstudio.core.cues.position import PositionCue
from sepstudio.gui.models.stems import Column
from sepstudio.gui.views.plots.marker import Ghost
from tests.scenes import PANNED, save, scene


@pytest.fixture
def student(user):
    """Has attached the true stems."""
    images = scene(PANNED)[1]
    user.will_choose(*(save(user.folder / f"true_{n}.wav", images[n]) for n in (2, 0, 1)))
    user.command("references")
    return user


def test_a_room_is_built_by_dragging_and_errors_stay_in_the_dialog(newcomer):
    newcomer.command("mix")
    lab = newcomer.dialog()
    newcomer.pick(lab.mode, "Simulated room")
    newcomer.settle()
    newcomer.drag(lab.plan, (1.4, 2.2), (1, 3))
    assert (lab.recipe.parts[0].x, lab.recipe.parts[0].y) == pytest.approx((1, 3), abs=0.05)
    lab.fields["output", "seconds"].control.setValue(2)
    lab.fields["room", "t60"].control.setValue(0.05)
    newcomer.click(lab.mix)
    newcomer.settle()
    assert "cannot have a T60" in lab.notices.current["outcome"].text and not newcomer.told
    lab.fields["room", "t60"].control.setValue(0)
    newcomer.click(lab.mix)
    newcomer.settle()

    def captions():
        return sorted(i.caption for i in newcomer.maps.duet_map.drawn if isinstance(i, Ghost))

    assert captions() == [""] * 3
    first = newcomer.sources[0]
    newcomer.workbench.stems.set_cues({1: PositionCue(first.angle + 3.4, first.delay)}, "Move")
    assert [caption[:2] + caption[3:] for caption in captions()] == ["", "", "3.° off"]

    (folder := newcomer.folder / "made").mkdir()
    newcomer.will_choose(folder)
    newcomer.command("mixture")
    assert len(list(folder.iterdir())) == 11
    assert main(["evaluate", "--references", str(folder), "--estimates", str(folder)]) == 0


def test_scores_appear_in_the_table(student):
    student.separate()
    model = student.space.stems.table.rows
    assert all(float(model.index(row, Column.SDR).data()) > 8 for row in range(3))
    assert student.workbench.results.run.scores.matches == (2, 0, 1)


def test_comparing_puts_the_methods_between_floor_and_bounds(student):
    student.command("methods")
    table = student.dialog().table
    titles = [run.title for run in table.runs()]
    assert {"DUET", "Shortest path", "Ideal ratio mask", "Ideal binary mask"} < set(titles)
    assert titles[-1] == "Unseparated mixture"
    assert student.space.stems.status.text().startswith("Local Gaussian, in")

    student.space.stems.table.rows.setData(
        student.space.stems.table.rows.index(0, Column.NAME), "=1+1"
    )
    student.dialog().close()
    student.separate()
    student.will_choose(student.folder / "runs.csv")
    student.command("runs")
    rows = list(csv.DictReader((student.folder / "runs.csv").open(encoding="utf-8-sig")))
    assert rows[-3]["source"] == "'=1+1" and float(rows[-3]["sdr"]) > 8


def test_runs_are_switched_while_playing_restored_and_deleted(user):
    user.separate()
    user.remove(user.sources[0])
    user.separate()
    user.show_tab(user.space.runs)
    user.keys("Space")
    user.until(lambda: user.window.workbench.audition.seconds > 0.3)
    user.click_row(user.space.runs.table, 1)
    assert user.window.workbench.audition.playing and user.window.workbench.audition.seconds > 0.3
    assert (user.workbench.results.run.number, user.stems.keys, len(user.sources)) == (
        1,
        (1, 2, 3, 0),
        2,
    )
    user.press_button("Restore")
    assert len(user.sources) == 3
    user.press_button("Delete")
    assert [run.number for run in user.workbench.runs.runs] == [2]


def test_a_stem_dragged_left_is_exported_left(user):
    user.show_tab(user.space.headphones)
    user.settle()
    start = np.radians(user.workbench.document.state.placements()[3])
    user.drag(user.space.headphones.plot, (np.sin(start), np.cos(start)), (-1, 0))
    assert user.window.workbench.audition.hearing == "headphones"
    user.click_cell(2, Column.SOLO)
    user.press_button("Export…")
    user.press_button("Export", user.dialog())
    user.settle()
    left, right = read_clip(next(user.folder.glob("mix (*, binaural).wav"))).samples.std(axis=1)
    assert left > 1.2 * right


def test_a_bad_head_file_is_refused(user):
    user.will_choose(user.folder / "mix.wav")
    user.command("head")
    assert "not a SOFA" in user.told and user.workbench.document.state.head is None


def test_the_peaks_are_exported(user):
    user.will_choose(user.folder / "peaks.csv")
    user.command("peaks")
    rows = list(csv.DictReader((user.folder / "peaks.csv").open(encoding="utf-8-sig")))
    assert [round(float(row["angle_degrees"])) for row in rows] == [20, 45, 72]


def test_enter_in_the_mix_lab_commits_the_field_and_no_more(newcomer):
    newcomer.command("mix")
    lab = newcomer.dialog()
    pan = lab.parts.cellWidget(0, 2)
    pan.selectAll()
    QTest.keyClicks(pan, "10")
    QTest.keyClick(pan, Qt.Key.Key_Return)
    assert lab.isVisible() and lab.recipe.parts[0].angle == 10
