import csv
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.editing import sweeper
from sepstudio.gui.commands import sweeps
from sepstudio.gui.views.plots.sweep_plot import save_without_window
from sepstudio.lab.decomposition import INTERFERENCE
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.sweep import Sweep, ranges, variants
from sepstudio.project.sweeping import Result


def test_a_point_of_a_sweep_opens_that_very_case_whose_errors_can_be_heard(newcomer):
    user = newcomer
    user.command("sweep")
    dialog, recipe = user.dialog(), replace(EXAMPLES["voices"].recipe, mode="pan")
    varied, fixed = ranges(["angle=30,60"]), {"seconds": 1.0, "noise": "30"}
    dialog.form.show_sweep(Sweep(recipe, varied, variants(["duet:mask=binary"]), 2, fixed))
    user.press_button("Run", dialog)
    user.settle()
    assert [bool(result.gap) for result in dialog.sweeper.results] == [False, True] * 2
    assert "do not fit in 90°" in dialog.gaps.text()
    assert dialog.plot.numbers()["DUET, mask: binary"]["angle"] == [30, 30, 60, 60]
    at, result = next(
        point for point in dialog.plot.points if point[1] is dialog.sweeper.results[2]
    )
    user.click_at(dialog.plot, (at.x(), at.y()))
    user.until(lambda: user.workbench.results.run and user.workbench.results.run.scores)
    assert user.workbench.results.run.scores.mean["sdr"] == pytest.approx(
        result.figures["sdr"], 1e-4
    )
    assert not user.workbench.work.modified
    user.will_choose(user.folder / "sweep.csv")
    user.press_button("Save CSV…", dialog)
    with (user.folder / "sweep.csv").open(encoding="utf-8") as file:
        assert [row["seeds"] for row in csv.DictReader(file)] == ["2", "0"]
    save_without_window(user.folder / "a.svg", dialog.sweeper.sweep, dialog.sweeper.results, "sdr")
    assert "Angle between sources" in (user.folder / "a.svg").read_text("utf-8")
    dialog.close()

    user.stem_menu(2, "Hear and see its errors…")
    errors, audition = user.dialog(), user.workbench.audition
    user.until(lambda: errors.model.errors)
    scores = user.workbench.results.run.scores.of_estimate(1)
    assert errors.scores[INTERFERENCE].text() == f"SIR {scores['sir']:.1f} dB"
    assert set(np.unique(errors.masks[0].values.round(3))) == {0, 1}
    user.click(errors.hear[INTERFERENCE])
    assert audition.playing and audition.instead.keys == (INTERFERENCE,)
    before = errors.model.errors
    user.remove(user.sources[0])
    user.until(lambda: errors.model.errors is not before)
    assert errors.model.errors.figures["sir"] < scores["sir"] - 1
    assert np.array_equal(audition.instead.whole()[0], errors.model.errors.tracks.whole()[3])
    errors.close()
    assert audition.instead is None and not audition.playing


def test_finished_cases_are_dropped_only_after_a_question(newcomer, monkeypatch):
    def run_cases(_, cases, progress):
        for case in cases:
            progress.show(Result(case, figures={"sdr": 7.5}))

    def run():
        user.press_button("Run", dialog)
        user.settle()

    monkeypatch.setattr(sweeper, "run_cases", run_cases)
    user = newcomer
    user.command("sweep")
    dialog = user.dialog()
    run()
    first = dialog.sweeper.results
    user.will_answer("Cancel")
    run()
    assert dialog.sweeper.results is first and len(first) == 6
    user.will_answer("Discard")
    run()
    assert dialog.sweeper.results is not first

    dialog.close()
    (user.folder / "file").touch()
    for unsaved in (None, user.folder / "file" / "a.csv"):  # Saving is cancelled, and then fails.
        monkeypatch.setattr(sweeps, "ask_target", lambda *_, path=unsaved: path)
        user.will_answer("Save CSV…")
        assert not user.window.close()
    monkeypatch.setattr(sweeps, "ask_target", lambda *_: user.folder / "a.csv")
    user.will_answer("Save CSV…")
    assert user.window.close()
    assert (user.folder / "a.csv").read_text().count("7.5") == 6
    assert dialog.may_discard()


def test_the_errors_dialog_is_filled_in_while_no_stem_is_heard(newcomer, monkeypatch):
    monkeypatch.setattr("sepstudio.editing.previews.preview", lambda *_: None)
    newcomer.example("trio")
    assert newcomer.workbench.results.leaves is None
    newcomer.window.tools.stem_requests.show_errors.emit(2)
    dialog = newcomer.dialog()
    newcomer.settle()
    assert dialog.stem.count() == 3 and dialog.against.text()
    assert not any(button.isEnabled() for button in dialog.hear.values())
