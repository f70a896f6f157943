import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.features.position import Position
from tests.scenes import RATE, noise, save


def click_tab(user, name):
    tabs = user.space.time.representations.tabs
    where = tabs.tabRect(list(REPRESENTATIONS).index(name)).center()
    QTest.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=where)
    user.settle()


def test_switching_keeps_the_view_the_playhead_and_the_sources(user):
    panel = user.space.time
    user.wheel(panel.waveform, (1, 0), 3)
    user.click_at(panel.waveform, (1.2, 0))
    before = (panel.viewpoint.time, user.window.workbench.audition.seconds, user.sources)
    for name in list(REPRESENTATIONS)[1:]:
        run = user.workbench.results.fit
        click_tab(user, name)
        assert user.workbench.results.fit is run
        user.press_button("Use this one")
        user.settle()
        assert (
            panel.viewpoint.time,
            user.window.workbench.audition.seconds,
            user.sources,
        ) == before
        transform = panel.spectrogram.layers[-1].picture.transform
        assert transform is user.workbench.finder.analysis.transform
    assert user.workbench.document.split.settings.transform == "adaptive"


def test_a_tone_is_brightest_where_each_axis_reads_its_frequency(newcomer):
    samples = 0.01 * noise(2, 2 * RATE) + 0.3 * np.cos(2 * np.pi * 300 * np.arange(2 * RATE) / RATE)
    newcomer.open(save(newcomer.folder / "tone.wav", samples))
    plot = newcomer.space.time.spectrogram
    for name in REPRESENTATIONS:
        click_tab(newcomer, name)
        image, x = plot.viewport().grab().toImage(), newcomer.pixel(plot, (1, 0)).x()
        top, bottom = (newcomer.pixel(plot, (1, y)).y() for y in plot.box.viewRange()[1][::-1])
        top += (bottom - top) * 2 // 5  # Below the adaptive window's curve.
        column = np.array([image.pixelColor(x, y).lightness() for y in range(top + 2, bottom - 2)])
        y = top + 2 + np.flatnonzero(column == column.max()).mean()
        readout = plot.describe(plot.to_data(QPointF(x, y)))
        assert float(readout.split()[2]) == pytest.approx(300, rel=0.08)


def test_compare_shows_six_linked_panes_with_figures(newcomer):
    newcomer.example("voices")
    panel = newcomer.space.time
    panel.representations.compare.menu().aboutToShow.emit()
    panel.representations.compare.menu().actions()[1].trigger()
    newcomer.settle()
    newcomer.wheel(panel.panes.panes[3].spectrogram, (5, 1), 4)
    newcomer.settle()
    for pane in panel.panes.panes:
        assert "overlap " in pane.figures.text()
        assert tuple(pane.spectrogram.box.viewRange()[0]) == panel.viewpoint.time != (0, 10)
    assert len(panel.panes.panes) == 6


def test_a_stems_spectrogram_follows_its_marker(user):
    plot = user.space.time.spectrogram
    mixture = plot.layers[-1].picture.levels.mean()
    user.pick(user.space.time.representations.display.signal, "Source 1")
    user.settle()
    stem = plot.layers[-1].picture.levels.mean()
    user.drag(user.maps.scatter_map, Position(20), Position(-30))
    user.settle()
    assert plot.layers[-1].picture.levels.mean() < stem - 3 < mixture - 6


def test_impossible_settings_are_told_and_can_be_undone(user):
    click_tab(user, "cqt")
    user.press_button("Use this one")
    user.space.settings.fields["lowest_frequency"].control.setValue(9000)
    user.settle()
    assert "under half the sample rate" in user.told
    user.keys("Ctrl+Z")
    user.separate()
    assert user.told == ""
