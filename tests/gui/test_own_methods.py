"""A student's method in the window, and the numbers of the plots."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QRectF

from sepstudio.core.cues.position import PositionCue
from sepstudio.gui.views.plots.curves import Curve, Curves
from sepstudio.gui.views.plots.plot import Plot, colour_table, show_image
from sepstudio.progress import Progress
from sepstudio.project.plot_data import write_plot_data
from tests import fresh
from tests.editing.test_own_methods import write
from tests.scenes import RATE


def test_loading_and_reloading_colours_the_spectrogram_by_the_masks(user, own_methods):
    def owners():
        shown = user.space.time.spectrogram.numbers().get("spectrogram", {})
        return set(np.unique(shown.get("source", [])))

    only = "[np.full(coefficients.shape[1:], source.number == {}) for source in sources]"
    user.will_choose(write(user.folder, only.format(2)))
    user.command("load method")
    assert user.space.method_row.method.currentText() == "mine"
    user.until(lambda: owners() >= {2} and 3 not in owners())
    write(user.folder, only.format(3))
    user.keys("F5")
    user.until(lambda: owners() >= {3} and 2 not in owners())
    write(user.folder, "oops")
    user.keys("F5")
    user.settle()
    assert "mine.py, line 5: NameError" in user.told


def test_a_family_from_the_command_line_gets_its_editor_and_its_tasks(tmp_path):
    code = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from sepstudio.gui import app

def look(application):
    (window,) = [each for each in application.topLevelWidgets() if isinstance(each, app.Window)]
    print(*window.workspace.editing.editors, "only low" in window.menus.actions)
    print(window.workbench.notices.text_of("own methods"), len(window.workbench.own_methods.files))
    window.shut_down()

start = app.start
app.start = lambda application: start(application, Path(sys.argv[2]))
app.warm_up = lambda progress: None
QApplication.exec = look
app.run(None, Path(sys.argv[1]))
"""
    toy = fresh.ROOT / "tests" / "families" / "toy.py"
    command = [sys.executable, "-c", code, toy, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=fresh.ROOT, check=False)
    assert done.stdout.endswith("band True\nLoaded bands. 1\n"), done.stdout + done.stderr
    assert PositionCue.key in done.stdout


def test_every_plot_saves_its_data_in_real_units(user):
    spectrogram = user.space.time.spectrogram
    user.until(lambda: spectrogram.layers)
    user.will_choose(user.folder / "a.npz")
    user.right_click(spectrogram.viewport(), spectrogram.rect().center(), "Save the data…")
    user.settle()
    saved = np.load(user.folder / "a.npz")
    seconds, hertz = saved["spectrogram_time_s"], saved["spectrogram_frequency_hz"]
    assert saved["spectrogram_level_db"].shape == (len(hertz), len(seconds))
    duration = user.workbench.document.recording.clip.duration
    assert (seconds[-1], hertz[-1]) == pytest.approx((duration, RATE / 2), rel=0.02)

    data = {plot.accessibleName(): plot.numbers() for plot in user.window.findChildren(Plot)}
    write_plot_data(user.folder / "b.csv", data["Attenuation-delay histogram"], Progress())
    rows = list(csv.DictReader((user.folder / "b.csv").read_text("utf-8-sig").splitlines()))
    peak = max(rows, key=lambda row: float(row["height"] or 0))
    markers = [round(float(row["pan_degrees"])) for row in rows if row["series"] == "markers"]
    assert markers == [20, 45, 72] and float(peak["delay_samples"]) == 0
    assert min(abs(float(peak["pan_degrees"]) - angle) for angle in markers) <= 1


def test_a_plot_with_no_code_for_it_gives_what_it_has_drawn(qtbot, tmp_path):
    qtbot.addWidget(plot := Curves("New"))
    plot.show_curves([Curve(np.array([1, 2]), np.array([3, 4.5]), 2)], "Time (s)", "Pan (°)")
    plot.add_colour_bar("Level (dB)")
    plot.set_colour_bar(table := colour_table(["black", "white"]), -60, 0)
    show_image(plot.image(), np.array([[0, 0.5]]), table, QRectF(0, 10, 4, 20))
    write_plot_data(tmp_path / "a.csv", plot.numbers(), Progress())
    heading, *rows = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert heading == "series,time_s,pan_degrees,level_db"
    assert sorted(rows) == ["image,1,20,-60", "image,3,20,-30", "source 2,1,3,", "source 2,2,4.5,"]
