"""The selection's bar, the table's names and its keys are there whatever else is in view."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QRect, QSize

from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.pictures.spectrograms import ALL
from sepstudio.gui.models.stems import Column
from sepstudio.gui.views.controls.floating import beside
from sepstudio.gui.views.controls.selection_bar import SelectionBar
from sepstudio.gui.views.controls.stems_table import StemsTable

ROOM = QRect(0, 0, 600, 200)
BAR = QSize(200, 30)


@pytest.mark.parametrize(
    "target",
    [
        QRect(250, 80, 100, 40),
        QRect(0, 0, 60, 40),
        QRect(100, 0, 200, 200),
        QRect(400, 0, 200, 200),
    ],
)
def test_a_bar_goes_next_to_its_target_and_stays_in_the_room(target):
    place = beside(target, BAR, ROOM)
    assert ROOM.contains(place) and not place.intersects(target)
    assert place.intersects(target.adjusted(-10, -10, 10, 10))


def test_a_bar_avoids_markers_if_it_can():
    target, marker = QRect(250, 80, 100, 40), QRect(290, 50, 20, 20)
    assert beside(target, BAR, ROOM).intersects(marker)
    assert not beside(target, BAR, ROOM, [marker]).intersects(marker)
    assert ROOM.contains(beside(ROOM, BAR, ROOM, [marker]))


def test_the_bar_floats_on_the_plot_of_the_selection_even_if_that_fills_the_window(user):
    bar, spectrogram = user.window.findChild(SelectionBar), user.space.time.spectrogram
    start, stop = spectrogram.rect().center(), spectrogram.rect().center() + QPoint(60, 15)
    spectrogram.setFocus()
    user.drag_pixels(spectrogram.viewport(), start, stop, let_go=False)
    assert not bar.isVisible()
    user.let_go(spectrogram)
    assert bar.isVisible() and bar.parent() is spectrogram
    assert not bar.geometry().intersects(QRect(start, stop))
    for plot in (spectrogram, user.maps.duet_map):
        plot.request_filling()
        user.settle()
        assert bar.isVisible() and bar.parent() is plot
        plot.request_filling()
        user.settle()
    assert bar.parent() is spectrogram
    wide = bar.width()
    spectrogram.setFixedWidth(wide * 2 // 3)
    user.settle()
    assert spectrogram.rect().contains(bar.geometry()) and bar.more.isVisible()


def test_one_of_six_views_fills_the_window_with_its_axes_and_comes_back(user):
    time = user.space.time
    user.workbench.spectrograms.compare_with(ALL)
    user.settle()
    plots = [pane.spectrogram for pane in time.panes.panes]
    places = [pane.geometry() for pane in time.panes.panes]
    plots[2].request_filling()
    user.settle()
    assert time.panes.panes[2].size() == time.panes.size()
    assert plots[2].plotItem.getAxis("bottom").isVisible() and plots[2].bar.isVisible()
    plots[2].request_filling()
    user.settle()
    assert [pane.geometry() for pane in time.panes.panes] == places
    plots[2].request_filling()
    user.settle()
    user.workbench.spectrograms.compare_with("")
    user.settle()
    assert [plot for plot in plots if plot.isVisible()] == plots[:1]


def test_the_table_keeps_its_names_whole_and_takes_single_keys(user):
    table, stems = user.window.findChild(StemsTable), user.workbench.stems
    user.click_row(table, 0)
    user.keys("2")
    user.keys("W")
    assert [bool(source.width) for source in user.sources] == [False, True, False]
    place = user.tree.stem(2).cue(PositionCue)
    stems.set_cues({2: replace(place, delay=-1.5, frequencies=(250.0, 2500.0))}, "Set")
    stems.rename(2, "Second trumpet")
    table.setFixedWidth(340)
    user.settle()
    assert (
        table.columnWidth(Column.NAME) > table.fontMetrics().horizontalAdvance("Second trumpet") + 6
    )
