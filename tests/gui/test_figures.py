from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

from sepstudio.core.cues.position import PositionCue
from sepstudio.gui.views.plots.figure import SHAPES, Figure
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.time_axis import TimeAxis


def save_picture(user, name):
    user.will_choose(user.folder / name)
    user.press_button("Save…", user.dialog())
    user.settle()
    return user.folder / name


def words(path):
    """Without spaces, since some font engines write each word apart."""
    return "".join("".join(ElementTree.parse(path).getroot().itertext()).split())


def test_a_spectrogram_becomes_a_slide(user):
    user.space.time.spectrogram.request_saving()
    user.settle()
    assert QImage(save_picture(user, "a.png")).size() == QSize(1920, 1080)


def test_a_map_has_a_title_a_legend_and_the_truth_if_wanted(newcomer):
    newcomer.example("trio")
    first = newcomer.sources[0]
    newcomer.workbench.stems.set_cues({first.number: PositionCue(first.angle + 2, 0)}, "Move")
    newcomer.settle()
    newcomer.maps.scatter_map.request_saving()
    newcomer.dialog().title.setText("<Directions>")
    text = words(save_picture(newcomer, "a.svg"))
    for word in ("<Directions>", "Left0°", "Guitar", "°off"):
        assert word in text
    newcomer.maps.scatter_map.request_saving()
    newcomer.click(newcomer.dialog().truth)
    newcomer.click(newcomer.dialog().legend)
    text = words(save_picture(newcomer, "b.svg"))
    assert "Left0°" in text and "Guitar" not in text and "°off" not in text


def test_making_figures_leaves_the_plots_as_they_were(user):
    for plot in filter(Plot.isVisible, user.window.findChildren(Plot)):
        before = plot.box.geometry(), plot.box.viewRect()
        for shape in SHAPES:
            Figure(plot, "Title", shape, {1: "One"}).image(320)
        user.settle()
        for now, then in zip((plot.box.geometry(), plot.box.viewRect()), before, strict=True):
            assert now.getRect() == pytest.approx(then.getRect(), abs=1e-6), plot.accessibleName()


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [
        (0, 10, ["0 s", "5 s", "10 s"]),
        (1.0, 1.02, ["1.00 s", "1.01 s", "1.02 s"]),
        (0, 180, ["0:00", "1:00", "2:00", "3:00"]),
        (59.5, 60.5, ["0:59.5", "1:00.0", "1:00.5"]),
    ],
)
def test_time_is_told_in_round_steps(qtbot, first, last, labels):
    axis = TimeAxis()
    ((spacing, values),) = axis.tickValues(first, last, 220)
    assert axis.tickStrings(values, 1, spacing) == labels


def test_a_name_that_ends_in_pdf_gives_a_pdf(user):
    user.maps.duet_map.request_saving()
    assert save_picture(user, "fig.pdf").read_bytes().startswith(b"%PDF")
