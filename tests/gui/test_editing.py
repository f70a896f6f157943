import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from sepstudio.core.cues.position import PositionCue
from sepstudio.features.position import Position
from sepstudio.gui.models.stems import Column
from tests.gui.user import column
from tests.scenes import noise, save, scene


def angles(user):
    return {source.number: round(source.angle) for source in user.sources}


def test_the_model_keeps_qts_rules_through_edits(user, qtmodeltester):
    qtmodeltester.check(user.space.stems.table.rows)
    user.remove(user.sources[1])
    user.keys("Ctrl+Z")
    assert user.space.stems.table.rows.rowCount() == 4


def test_a_drag_moves_the_source_and_is_one_undo_step(user):
    before = user.sources
    user.drag(user.maps.duet_map, before[0].position, Position(30, 2))
    assert user.sources[0].position == pytest.approx((30, 2), abs=0.4)
    user.keys("Ctrl+Z")
    assert user.sources == before
    assert not user.workbench.document.history.done


def test_a_ray_is_dragged_and_selects_the_row(user):
    user.drag(user.maps.scatter_map, (0, 0.7), Position(55))
    assert angles(user)[2] == 55
    assert [i.row() for i in user.space.stems.table.selectionModel().selectedRows()] == [1]


def test_identities_survive_deleting_and_adding(user):
    plot = user.maps.duet_map
    user.click_at(plot, user.sources[1].position)
    user.keys("Delete")
    assert angles(user) == {1: 20, 3: 72}
    user.double_click_at(plot, Position(42, 0.4), Qt.KeyboardModifier.ShiftModifier)
    assert user.sources[1].position == pytest.approx((45, 0), abs=0.1)
    assert list(angles(user)) == [1, 2, 3]


def test_arrow_keys_nudge(user):
    start = user.sources[0]
    user.click_at(user.maps.duet_map, start.position)
    for key in ("Right", "Shift+Right", "Up"):
        user.keys(key)
    assert user.sources[0].position == pytest.approx((start.angle + 2.2, 0.1))


def test_a_width_is_given_by_key_and_dragged_by_its_edge(user):
    plot = user.maps.duet_map
    user.click_at(plot, user.sources[1].position)
    user.keys("W")
    user.drag(plot, (55, 0), (60, 2.5))
    assert user.sources[1].width == pytest.approx(15, abs=0.5)


def test_the_table_takes_typed_values_and_refuses_nonsense(user):
    user.type_in_cell(0, Column.NAME, "Lead vocal")
    user.type_in_cell(0, column("Pan"), "12,5 deg")
    user.type_in_cell(0, column("Delay"), "lots")
    assert (user.sources[0].name, user.sources[0].position) == ("Lead vocal", (12.5, 0))
    assert "'lots' is not a number" in user.told
    assert not user.window.workbench.audition.playing  # The space went to the editor.


def test_the_mixer_is_undoable(user):
    user.click_cell(1, Column.SOLO)
    start = user.cell(1, Column.GAIN)
    user.drag_pixels(user.space.stems.table.viewport(), start, start - QPoint(24, 0))
    assert user.workbench.document.state.gains() == pytest.approx(
        {1: 0, 2: 0.5, 3: 0, 0: 0}, abs=0.01
    )
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    assert set(user.workbench.document.state.gains().values()) == {1}


def test_the_tint_follows_a_drag_before_it_ends(user):
    def share():
        return np.mean(user.space.time.spectrogram.layers[-1].keys == 1)

    before = share()
    user.drag(user.maps.duet_map, user.sources[0].position, Position(89), let_go=False)
    user.until(lambda: share() < before / 2)
    user.let_go(user.maps.duet_map)


def test_a_new_count_and_its_sources_are_one_undo_step(user):
    user.pick(user.space.method_row.count, "2")
    user.settle()
    assert len(user.sources) == 2
    user.keys("Ctrl+Z")
    user.settle()
    assert (len(user.sources), user.space.method_row.count.currentText()) == (3, "Auto")


def test_other_settings_keep_sources_placed_by_hand(user):
    user.drag(user.maps.scatter_map, Position(45), Position(55))
    placed, maps = user.sources, user.workbench.finder.analysis.maps
    user.pick(user.space.settings.fields["histogram"].control, "Classic (papers)")
    user.settle()
    assert user.sources == placed
    assert user.workbench.finder.analysis.maps is not maps


def test_a_source_comes_back_on_its_peak_by_the_button_and_by_a_near_double_click(user):
    true = user.sources[2]
    user.remove(true)
    user.command("add")
    assert user.sources[2].position == pytest.approx(true.position, abs=0.2)
    user.remove(user.sources[2])
    user.double_click_at(user.maps.duet_map, Position(true.angle + 1.5, 0.15))
    assert user.sources[2].position == (pytest.approx(true.angle, abs=0.2), 0)


def test_markers_in_one_direction_do_not_hide_one_another(user):
    plot = user.maps.scatter_map
    for position in (Position(45, 2), Position(45.2, -2)):
        user.workbench.stems.add(PositionCue(*position))
    pixels = [user.pixel(plot, source.position) for source in user.sources]
    assert min((a - b).manhattanLength() for a, b in itertools.combinations(pixels, 2)) > 15


def test_a_refusal_goes_with_the_next_edit(user):
    user.type_in_cell(0, column("Pan"), "10")
    assert "such as L30" in user.told
    user.type_in_cell(0, column("Pan"), "left")
    assert not user.told


def test_a_lone_position_and_its_sides_are_named_and_are_no_unsaved_work(newcomer):
    centre = scene([(45, 0)], 1)[0].samples
    newcomer.open(save(newcomer.folder / "song.wav", centre + 0.05 * noise(*centre.shape)))
    assert [source.name for source in newcomer.sources] == ["Left side", "Middle", "Right side"]
    assert newcomer.space.stems.explanation.text().startswith("One position and its sides")
    assert not newcomer.workbench.work.modified
    newcomer.press_button("Isolate it instead")
    assert [(round(source.angle), source.width) for source in newcomer.sources] == [(45, 10)]
