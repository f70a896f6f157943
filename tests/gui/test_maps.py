"""The editor area: the maps of a song, zooming, and what the maps leave out."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from sepstudio.core.cues.position import PositionCue
from sepstudio.families.spatial.maps import on_disc
from sepstudio.gui.text_size import set_text_size
from tests.gui.test_linked_views import draw_round
from tests.gui.user import LEFT
from tests.scenes import DELAYED, band, save, scene


def test_a_song_opens_on_its_maps_where_a_stem_is_marked_picked_and_split(newcomer):
    user, maps = newcomer, newcomer.maps
    user.open(save(user.folder / "song.wav", band()[0].samples))
    assert maps.display.maps is None  # It opens in Stems, which has no need of them.
    user.go_to("Explore")
    area, plot, heading = user.space.editing, maps.duet_map, maps.stem_heading
    assert area.editor is maps and area.inspectors == (maps.glass,)
    area.show_own_editor()
    assert area.editor.plot.accessibleName() == area.switch.tabText(1) == "Melody"
    QTest.mouseClick(area.switch, LEFT, pos=area.switch.tabRect(0).center())
    user.settle()
    tags = {tag.key: tag for tag in plot.tags}
    assert {1, 3, 4} <= set(tags) and not heading.back.isVisible()

    number = (plot.to_pixel(tags[4].pos()) + tags[4].beside).toPoint()
    QTest.mouseClick(plot.viewport(), LEFT, pos=number)
    QTest.mouseDClick(plot.viewport(), LEFT, pos=number)
    user.let_go(plot)
    user.settle()
    assert heading.title.text() == "Other alone" and len(user.tree.splits) == 1
    assert [tag.key for tag in maps.scatter_map.tags] == [4]

    draw_round(user, plot, (60, -2), (85, -2), (85, 2), (60, 2))
    assert maps.scatter_map.lit.isVisible() and heading.title.isVisible()
    QTest.keyClick(plot, Qt.Key.Key_2, Qt.KeyboardModifier.ControlModifier)
    assert [(key, mark.negated) for key, mark in user.workbench.marking.marks] == [(2, True)]
    user.settle()

    user.click_at(plot, (20, -1))
    user.double_click_at(plot, (20, -1))
    user.settle()
    assert user.workbench.document.focus == 4 and len(user.sources) > 1 and not plot.tags
    assert {source.number for source in user.sources} <= set(plot.owners.keys)
    user.click(heading.back)
    user.settle()
    assert area.switch.isVisible() and len(plot.tags) > len(tags)


def test_the_scatter_plot_zooms_and_scrolls_and_is_still_edited(user):
    plot, slot = user.maps.scatter_map, user.maps.slots[1]
    whole, place = plot.box.viewRect(), on_disc(72, 0.7)
    pixel = user.pixel(plot, place)
    user.wheel(plot, place, 5)
    assert plot.box.viewRect().height() < whole.height() / 2.5 and slot.zoom_out.isVisible()
    assert (user.pixel(plot, place) - pixel).manhattanLength() < 6
    shift = Qt.KeyboardModifier.ShiftModifier
    start = user.pixel(plot, on_disc(60, 0.7))
    user.drag_pixels(plot.viewport(), start, start + QPoint(-20, 0), modifier=shift)
    assert (user.pixel(plot, place) - pixel).x() == pytest.approx(-20, abs=4)

    marker = plot.marker_place(user.sources[2])
    assert plot.box.viewRect().contains(marker)
    user.drag(plot, marker.toTuple(), on_disc(66, 0.7))
    assert user.sources[2].angle == pytest.approx(66, abs=0.5)
    draw_round(user, plot, *(on_disc(*at) for at in ((78, 0.8), (70, 0.8), (70, 0.6), (78, 0.6))))
    assert user.workbench.brushing.bins.direction == pytest.approx(74, abs=4.5)
    user.click(slot.zoom_out)
    assert plot.box.viewRect() == whole and not slot.zoom_out.isVisible()


def test_each_recording_begins_with_the_maps_that_suit_it_and_one_can_be_shown_alone(user):
    maps = user.maps
    assert maps.views == ("duet", "scatter")
    maps.show_views(["time", "frequency"])
    user.open(save(user.folder / "next.wav", scene(DELAYED)[0].samples))
    assert maps.views == ("duet", "phase")
    maps.show_only(["scatter"])
    user.workbench.stems.set_cues({1: PositionCue(25, 6, frequencies=(0, 900))}, "Set range")
    assert maps.plot is maps.scatter_map and maps.plot.isVisible() and not maps.duet_map.isVisible()
    maps.show_only([])
    assert maps.duet_map.isVisible() and maps.scatter_map.isVisible()
    with pytest.raises(ValueError, match="waterfall"):
        maps.show_only(["waterfall"])


def test_with_larger_text_the_maps_drop_what_has_no_room(user):
    area, plot = user.space.editing, user.maps.duet_map
    area.setFixedSize(900, 260)
    user.settle()
    assert plot.bar.isVisible() and plot.plotItem.getAxis("right").isVisible()
    set_text_size(150)
    area.setFixedSize(800, 230)
    user.settle()
    assert not plot.bar.isVisible() and not plot.plotItem.getAxis("right").isVisible()
    assert area.minimumSizeHint().width() <= 800 and plot.box.height() > 90
    edge = plot.to_pixel(plot.place(user.sources[0].position)) + QPointF(15, 0)
    assert plot.under(edge)[0] == user.sources[0]
