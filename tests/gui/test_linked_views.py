"""Brushing, the glass, faint sources, and the views of pan against time and frequency."""

import itertools

import numpy as np
import pytest
from PySide6.QtCore import QLineF, QPointF
from PySide6.QtTest import QTest

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.settings import Settings
from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.families.spatial.maps import on_disc
from sepstudio.features.position import Position
from sepstudio.gui.views.controls.selection_bar import SelectionBar
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from tests.gui.user import LEFT
from tests.scenes import DELAYED, PANNED, save, scene, sdr


def draw_round(user, plot, *corners):
    plot.setFocus()
    QTest.mousePress(plot.viewport(), LEFT, pos=user.pixel(plot, corners[0]))
    for corner in corners[1:]:
        QTest.mouseMove(plot.viewport(), user.pixel(plot, corner))
    user.let_go(plot)
    user.settle()


def round_the_peak(user, angle, delay=0, reach=2):
    corners = [(angle + x, delay + y * reach) for x, y in ((-9, -1), (9, -1), (9, 1), (-9, 1))]
    draw_round(user, user.maps.duet_map, *corners)


def units(hertz):
    return float(LOGARITHMIC.from_hz(hertz))


def test_a_lasso_lights_its_bins_on_every_representation_and_on_the_other_map(user):
    draw_round(
        user,
        user.maps.scatter_map,
        *(on_disc(*at) for at in ((60, 1.1), (84, 1.1), (84, 0.3), (60, 0.3))),
    )
    assert user.maps.duet_map.lit.isVisible() and not user.maps.scatter_map.lit.isVisible()
    assert np.median(user.workbench.brushing.bins.pan) == pytest.approx(72, abs=2)
    user.workbench.spectrograms.compare_with("all")
    user.settle()
    for pane in user.space.time.panes.panes:
        layer = pane.spectrogram.layers[-1]
        bright = layer.pixels[..., :3].max(axis=-1) > 100
        assert bright.mean() > 0.01 and np.mean(layer.keys[bright] == 3) > 0.97


def test_a_lasso_is_heard_and_becomes_a_source(newcomer):
    user, (clip, images) = newcomer, scene(DELAYED)
    user.open(save(user.folder / "mix.wav", clip.samples))
    user.remove(user.sources[2])
    round_the_peak(user, *DELAYED[2], reach=3)
    user.keys("P")
    assert sdr(images[2:], user.workbench.audition.player._tracks.whole().sum(0)[None]) > 4
    user.keys("N")
    user.settle()
    assert user.sources[2].position == pytest.approx(DELAYED[2], abs=0.5)
    assert user.workbench.marking.selection is None
    round_the_peak(user, *DELAYED[2], reach=3)
    user.keys("N")
    user.settle()
    assert len(user.sources) == 3 and "a marker is already" in user.told


def test_a_lasso_becomes_a_mark_that_is_obeyed_saved_and_deleted(user):
    def energies():
        return (user.stems.whole() ** 2).sum(axis=(1, 2))

    before = energies()
    round_the_peak(user, 72)
    user.keys("1")
    after, (mark,) = energies(), user.workbench.marking.marks
    assert after[2] < before[2] / 3 and after[0] > before[0] + before[2] / 2
    user.will_choose(user.folder / "p.sepstudio")
    user.command("save")
    user.open(user.folder / "p.sepstudio")
    assert user.workbench.marking.marks == [mark] and energies() == pytest.approx(after, abs=1e-3)
    user.click_at(user.maps.duet_map, (66, -1.5))
    user.keys("Delete")
    assert not user.workbench.marking.marks and len(user.sources) == 3


def test_a_box_shows_where_its_bins_lie_and_gets_a_marker(newcomer):
    user, images = newcomer, scene(PANNED)[1].copy()
    images[:2, :, 20000:30000] = 0
    user.open(save(user.folder / "mix.wav", images.sum(axis=0)))
    user.workbench.finder.change_settings("", Settings("duet", count=3))
    user.settle()
    user.remove(user.sources[2])
    user.drag(user.space.time.spectrogram, (1.4, units(150)), (1.75, units(4000)))
    user.settle()
    alpha, view = user.maps.duet_map.lit.image[..., 3], user.maps.duet_map.box.viewRect()
    column = np.average(np.arange(alpha.shape[1]) + 0.5, weights=alpha.sum(axis=0))
    assert view.x() + view.width() * column / alpha.shape[1] == pytest.approx(72, abs=1.5)
    more = user.window.findChild(SelectionBar).more.menu()
    more.aboutToShow.emit()
    next(each for each in more.actions() if each.text().startswith("Place a marker")).trigger()
    user.settle()
    assert user.sources[2].angle == pytest.approx(72, abs=0.3) and not user.sources[2].frequencies
    user.drag(user.space.time.spectrogram, (1.4, units(150)), (1.75, units(600)))
    user.settle()
    user.command("place")
    assert user.sources[3].frequencies == pytest.approx((150, 600), rel=0.1)
    assert user.maps.frequency_map.isVisible()


def test_the_glass_shows_a_bin_and_follows_a_drag(user):
    settings = Settings("duet", values={"mask": "binary"})
    user.workbench.finder.change_settings("", settings)
    user.settle()
    glass, spectrogram = user.maps.glass, user.space.time.spectrogram
    user.show_tab(glass)
    picture = spectrogram.layers[-1].picture
    pixel = np.unravel_index(
        np.where(
            (abs(picture.bins.pan - 20) < 0.5) & (abs(picture.bins.phase) < 0.02),
            picture.levels,
            -999,
        ).argmax(),
        picture.levels.shape,
    )
    view = spectrogram.box.viewRect()
    up, across = (np.array(pixel) + 0.5) / picture.levels.shape
    user.click_at(spectrogram, (across * view.width(), up * view.height()))
    user.settle()
    spot, division = user.workbench.brushing.spot, glass.model.division
    whole = spot.transform.analyse(scene(PANNED)[0].samples, 0, 48000).tiers[0]
    expected = whole.values[:, spot.band, list(whole.times).index(spot.centre)]
    assert division.mixture == pytest.approx(expected, rel=1e-3)
    near = np.abs([np.cos(np.radians([p.angle, 90 - p.angle])) @ expected for p in PANNED])
    angles = np.degrees(np.arccos(near / np.linalg.norm(expected)))
    assert list(division.distances().values()) == pytest.approx(angles, abs=0.2)
    assert [(key, round(share)) for key, _, share in glass.shares.rows] == [(1, 1), (2, 0), (3, 0)]
    assert user.maps.duet_map.cross.places[0].x() == pytest.approx(
        np.degrees(np.arctan2(*abs(expected[::-1]))), abs=0.01
    )
    assert len(user.maps.scatter_map.cross.places) == 2
    QTest.mouseMove(spectrogram.viewport(), user.pixel(spectrogram, (2, 3)))
    assert user.workbench.brushing.spot == spot
    user.drag(user.maps.duet_map, user.sources[0].position, Position(89), let_go=False)
    user.until(lambda: glass.shares.rows[1][2] > 0.99)
    user.let_go(user.maps.duet_map)

    user.keys("Ctrl+Z")
    user.workbench.finder.change_settings("", Settings("local-gaussian"))
    user.settle()
    user.separate()
    assert "Wiener" in glass.how.text() and glass.model.division.shares()[0] > 0.9
    assert glass.model.division.shares().sum() == pytest.approx(1, abs=1e-3)


def test_a_faint_source_is_the_highest_unexplained_peak_and_one_click_adds_it(newcomer):
    user, images = newcomer, scene(PANNED)[1] * np.float32([1, 0.1, 1])[:, None, None]
    user.open(save(user.folder / "mix.wav", images.sum(axis=0)))
    user.workbench.finder.change_settings("", Settings("duet", count=2))
    user.settle()
    display = user.maps.display

    def highest():
        heights = display.maps.duet.heights
        return heights.max(axis=1).argmax() * 91 / len(heights)

    assert abs(highest() - 45) > 20
    dim = user.maps.duet_map.picture.image[..., :3].mean()
    user.keys("]")
    assert user.maps.duet_map.picture.image[..., :3].mean() < dim  # The theme is light.
    user.keys("U")
    user.settle()
    assert highest() == pytest.approx(45, abs=1.5)
    user.keys("U")
    assert [peak.angle for peak in display.candidates] == pytest.approx([45], abs=1)
    user.click_at(user.maps.duet_map, Position(47))
    assert user.sources[2].angle == pytest.approx(45, abs=1) and not display.candidates


def test_a_line_is_bent_into_a_path_by_mouse_and_keyboard(user):
    user.maps.show_view("time")
    user.settle()
    plot, still = user.maps.time_map, user.sources
    darkest = plot.picture.image[..., 0].mean(axis=1).argsort()[:9] / 2
    assert {min((20, 45, 72), key=lambda a: abs(a - pan)) for pan in darkest} == {20, 45, 72}
    user.double_click_at(plot, (2, 20))
    user.drag(plot, (2, 20), (1.5, 5))
    assert np.ravel(user.sources[0].path) == pytest.approx([0, 20, 1.5, 5, 3, 20], abs=0.7)
    before = user.sources[0].path
    plot.setFocus()
    for key in (".", "Shift+Down"):
        user.keys(key)
    assert user.sources[0].path[2][1] == pytest.approx(before[2][1] + 2)
    user.drag(user.maps.duet_map, user.sources[0].position, Position(user.sources[0].angle + 10))
    assert user.sources[0].path[1][1] == pytest.approx(before[1][1] + 10, abs=0.5)
    user.click_at(plot, user.sources[0].path[1])
    for points in (2, 0):
        user.keys("Delete")
        assert len(user.sources[0].path) == points
    while user.workbench.document.history.done:
        user.keys("Ctrl+Z")
    assert user.sources == still


def test_a_range_is_dragged_and_nudged(user):
    user.maps.show_view("frequency", user.maps.slots[0])
    user.settle()
    plot, whole = user.maps.frequency_map, user.stems.whole()[1]
    user.drag(plot, (45, units(8000)), (45, units(400)))
    low, high = user.sources[1].frequencies
    assert (low, high) == pytest.approx((0, 400), abs=20)
    above = slice(round(3 * 1.2 * high), None)
    spectra = (abs(np.fft.rfft(each[0]))[above].sum() for each in (user.stems.whole()[1], whole))
    assert next(spectra) < next(spectra) / 100
    plot.setFocus()
    user.keys("Ctrl+Shift+Up")
    assert user.sources[1].frequencies == (pytest.approx(61, abs=1), high)
    user.keys("Shift+R")
    assert user.sources[1].frequencies is None


def test_a_plot_fills_the_window_and_comes_back(user):
    plots = (user.maps.scatter_map, user.maps.duet_map, user.space.time.spectrogram)
    user.settle()
    sizes = [plot.size() for plot in plots]
    user.right_click(
        plots[0].viewport(), user.pixel(plots[0], (1, 1)), "Fill the window, or come back"
    )
    assert plots[0].width() > 1200 and plots[0].height() > 500
    assert [plot.isVisible() for plot in plots] == [True, False, False]
    user.press_button("Come back (F)")
    user.settle()
    assert [plot.size() for plot in plots if plot.isVisible()] == sizes


def test_the_badges_of_near_markers_do_not_overprint(user):
    plot = user.maps.duet_map
    for angle in (45.5, 46):
        user.workbench.stems.add(PositionCue(angle))
    badges = [plot.to_pixel(m.pos()) + m.beside for m in plot.drawn if isinstance(m, Marker)]
    assert min(QLineF(a, b).length() for a, b in itertools.combinations(badges, 2)) > 2 * RADIUS - 1
    QTest.mouseClick(plot.viewport(), LEFT, pos=QPointF(badges[3]).toPoint())
    assert user.workbench.stems.selected_key == 4


def test_a_marker_is_let_move_and_follows_its_source(newcomer):
    user, images = newcomer, scene(PANNED[:2], 6)[1].copy()
    angles = np.radians(np.linspace(40, 85, images.shape[-1]))
    images[1] = np.array([np.cos(angles), np.sin(angles)]) * images[1].sum(axis=0)
    user.open(save(user.folder / "mix.wav", images.sum(axis=0)))
    assert user.maps.time_map.isVisible() and not user.maps.scatter_map.isVisible()
    user.workbench.stems.select(2)
    user.command("path")
    assert not user.sources[1].path
    user.command("path")
    assert user.sources[1].angle_at(np.array([1.0, 5])) == pytest.approx([47.5, 77.5], abs=3)
    user.open(save(user.folder / "still.wav", scene(PANNED)[0].samples))
    assert user.maps.scatter_map.isVisible()


def test_the_other_plots_return_when_the_one_that_fills_the_window_is_put_away(user):
    user.space.filling.toggle(user.maps.scatter_map)
    assert not user.space.time.spectrogram.isVisible()
    user.maps.show_view("time")
    assert user.space.time.spectrogram.isVisible() and user.maps.time_map.isVisible()
