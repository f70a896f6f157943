"""A student's method in the window, and the numbers of the plots."""

import csv

import numpy as np
import pytest

from sepstudio.gui.views.plots.plot import Plot
from sepstudio.progress import Progress
from sepstudio.project.plot_data import write_plot_data
from tests.editing.test_own_methods import write
from tests.scenes import RATE


def test_loading_and_reloading_colours_the_spectrogram_by_the_masks(user, own_methods):
    def owners():
        shown = user.space.time.spectrogram.numbers().get("spectrogram", {})
        return set(np.unique(shown.get("source", [])))

    only = "[np.full(coefficients.shape[1:], source.number == {}) for source in sources]"
    user.will_choose(write(user.folder, only.format(2)))
    user.command("load method")
    assert user.window.toolbar.method.currentText() == "mine"
    user.until(lambda: owners() >= {2} and 3 not in owners())
    write(user.folder, only.format(3))
    user.keys("F5")
    user.until(lambda: owners() >= {3} and 2 not in owners())
    write(user.folder, "oops")
    user.keys("F5")
    assert "mine.py, line 5: NameError" in user.told


def test_every_plot_saves_its_data_in_real_units(user):
    spectrogram = user.space.time.spectrogram
    user.until(lambda: spectrogram.layers)
    user.will_choose(user.folder / "a.npz")
    user.right_click(spectrogram.viewport(), spectrogram.rect().center(), "Save the data…")
    user.settle()
    saved = np.load(user.folder / "a.npz")
    seconds, hertz = saved["spectrogram_time_s"], saved["spectrogram_frequency_hz"]
    assert saved["spectrogram_level_db"].shape == (len(hertz), len(seconds))
    duration = user.studio.document.recording.clip.duration
    assert (seconds[-1], hertz[-1]) == pytest.approx((duration, RATE / 2), rel=0.02)

    data = {plot.accessibleName(): plot.numbers() for plot in user.window.findChildren(Plot)}
    write_plot_data(user.folder / "b.csv", data["Attenuation-delay histogram"], Progress())
    rows = list(csv.DictReader((user.folder / "b.csv").read_text("utf-8-sig").splitlines()))
    peak = max(rows, key=lambda row: float(row["height"] or 0))
    markers = [round(float(row["pan_degrees"])) for row in rows if row["series"] == "markers"]
    assert markers == [20, 45, 72] and float(peak["delay_samples"]) == 0
    assert min(abs(float(peak["pan_degrees"]) - angle) for angle in markers) <= 1
