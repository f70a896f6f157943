"""Opening, and the finder's four states."""

import subprocess
import sys
from pathlib import Path

import pytest

from sepstudio.editing import analyses
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from tests.scenes import PANNED, scene

FOUND = {1: 20, 2: 45, 3: 72}


def refuse(*_):
    raise SepStudioError("it is broken")


def test_the_workbench_loads_no_qt():
    code = "import sys, sepstudio.editing.workbench; print('PySide6' in sys.modules)"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"False"


def test_opening_proposes_sources_and_is_no_undo_step(empty):
    empty.load()
    assert (empty.angles, empty.jobs.waiting) == ({}, ["Finding sources", "Listening"])
    empty.jobs.finish()
    assert (empty.angles, empty.history.done) == (FOUND, [])


def test_a_given_state_keeps_its_stems_and_starts_a_new_history(bench):
    bench.move(1, 30)
    bench.load(state=bench.document.state)
    bench.jobs.finish()
    assert (bench.angles[1], bench.history.done) == (30, [])


def test_what_is_open_stays_if_loading_fails_or_is_declined(bench):
    recording = bench.document.recording
    bench.loader.open("bad", refuse)
    bench.jobs.finish()
    bench.loader.open("other", lambda _: Recording(scene(PANNED[:2])[0]), may_replace=lambda: False)
    bench.jobs.finish()
    assert bench.document.recording is recording
    assert bench.told == "Opening bad failed: it is broken."


def test_a_current_finder_answers_at_once_and_a_move_leaves_it_current(bench):
    called = []
    bench.move(1, 30)
    bench.finder.when_current(lambda: called.append(True))
    assert called and not bench.jobs.waiting


def test_a_finder_that_is_behind_shows_the_old_analysis_and_calls_back_with_the_new(bench):
    old, seen = bench.finder.analysis, []
    bench.choose(count=2)
    bench.finder.when_current(lambda: seen.append(len(bench.angles)))
    assert (bench.finder.analysis, bench.analyses.current(), seen) == (old, {}, [])
    bench.jobs.finish()
    assert bench.finder.analysis is not old and seen == [2]
    assert len(bench.history.done) == 1


def test_a_working_finder_keeps_its_job_and_the_stems_that_are_edited_meanwhile(bench):
    bench.choose(count=2)
    (job,) = bench.scheduler.jobs
    bench.move(1, 30)
    assert bench.scheduler.jobs == [job]
    bench.jobs.finish()
    assert bench.angles == FOUND | {1: 30}


def test_a_failed_analysis_is_tried_again_only_when_asked(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(analyses, "analyse", refuse)
        bench.choose(count=2)
        bench.jobs.finish()
    bench.move(1, 30)
    assert "it is broken" in bench.told and not bench.jobs.waiting
    bench.finder.propose()
    bench.jobs.finish()
    assert len(bench.angles) == 2


def test_newer_settings_supersede_the_analysis_and_whoever_waited_for_it(bench):
    bench.choose(count=4)
    bench.runner.separate()
    bench.choose(count=2)
    bench.jobs.step()
    assert (len(bench.angles), bench.jobs.waiting, bench.runs.runs) == (2, [], [])


def test_undoing_a_count_before_its_sources_are_found_proposes_nothing(bench):
    bench.move(1, 30)
    bench.choose(count=2)
    bench.history.undo()
    bench.jobs.finish()
    assert (bench.angles, len(bench.history.undone)) == (FOUND | {1: 30}, 1)


@pytest.mark.afresh
def test_cancelling_drops_the_separation_that_waited_for_the_analysis(empty):
    empty.load()
    empty.runner.separate()
    empty.jobs.cancel()
    empty.finder.propose()
    empty.jobs.finish()
    assert (empty.angles, empty.runs.runs) == (FOUND, [])


def test_the_window_does_not_wait_for_heavy_libraries():
    code = "import sys, sepstudio.gui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sepstudio.gui.window" in loaded
    assert not {"scipy.fft", "scipy.signal", "numba", "onnxruntime"} & set(loaded)


def test_a_count_that_an_edit_has_overruled_can_be_asked_for_again(bench):
    bench.settings.choose_count(3)
    bench.jobs.finish()
    bench.stems.select(2)
    bench.stems.remove_selected()
    assert bench.settings.is_count_overruled
    bench.settings.choose_count(3)
    bench.jobs.finish()
    assert len(bench.angles) == 3 and not bench.settings.is_count_overruled
