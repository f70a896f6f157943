"""Previews, runs, and splits of stems."""

from dataclasses import replace

import pytest

from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.cues.position import PositionCue
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.project import run as runs
from sepstudio.project.differences import Row, side_by_side
from tests.scenes import PANNED, assert_same_sound, scene


@pytest.fixture
def bench(bench):
    """With a method that is quick, and leaves the markers where they are."""
    bench.choose(method="duet")
    bench.jobs.finish()
    return bench


@pytest.fixture
def nested(bench):
    """Has split the first of two positions, which two voices share."""
    bench.load(((20, 0), (20, 0), (70, 0)))
    bench.jobs.finish()
    bench.runner.split(1, "pitch")
    bench.jobs.finish()
    return bench


def test_a_preview_is_heard_until_a_run_answers_and_again_after_an_edit(bench):
    assert bench.results.fit.preview and bench.results.run is None
    run = bench.separate()
    assert bench.results.fit is run.fits[MIXTURE] and not bench.results.fit.preview
    bench.move(1, 30)
    assert bench.results.fit.preview and bench.results.run is None
    bench.history.undo()
    assert bench.results.run is run


def test_a_picked_run_is_heard_until_the_next_edit_and_can_be_restored(bench):
    first = bench.separate()
    bench.move(1, 30)
    bench.results.pick(first)
    assert bench.results.playing_other_run and bench.angles[1] == 30
    bench.move(1, 31)
    assert bench.results.run is None
    bench.results.restore(first)
    assert (bench.results.run, bench.results.playing_other_run, bench.angles[1]) == (
        first,
        False,
        20,
    )


def test_a_run_that_was_overtaken_by_an_edit_is_listed_and_moves_nothing(bench):
    bench.runner.separate()
    bench.move(1, 30)
    bench.jobs.finish()
    assert (len(bench.runs.runs), bench.results.run, bench.angles[1]) == (1, None, 30)


def test_a_newer_separation_supersedes_an_older(bench):
    called = []
    bench.runner.separate(lambda: called.append("old"))
    bench.move(1, 30)
    bench.runner.separate(lambda: called.append("new"))
    bench.jobs.finish()
    assert (called, bench.runs.runs) == (["new"], [bench.results.run])


def test_opening_drops_the_runs_and_the_separation_under_way(bench):
    bench.separate()
    bench.runner.separate()
    bench.load()
    assert (bench.runs.runs, bench.jobs.waiting) == ([], ["Finding sources", "Listening"])


def test_old_runs_give_up_their_storage_and_still_play(bench, monkeypatch):
    monkeypatch.setattr(runs, "MOST_STORED_FITS", 1)
    first = bench.separate()
    stems = first.leaves.tracks.whole()
    assert first.fits[MIXTURE].rendering._stored is not None
    bench.move(1, 30)
    bench.separate()
    assert first.fits[MIXTURE].rendering._stored is None
    assert_same_sound(first.leaves.tracks.whole(), stems)


def test_runs_are_scored_once_the_true_sources_are_known(bench):
    run, recording = bench.separate(), bench.document.recording
    assert run.scores is None
    truth = Truth(("a", "b", "c"), scene(PANNED)[1][::-1])
    bench.document.set_truth(Recording(recording.clip, truth=truth))
    bench.jobs.finish()
    assert run.scores.matches == (2, 1, 0)


def test_scoring_that_failed_is_tried_again_when_the_runs_change(bench, monkeypatch):
    def run_out_of_memory(*_):
        raise MemoryError

    run, truth = bench.separate(), Truth(("a", "b", "c"), scene(PANNED)[1])
    with monkeypatch.context() as patches:
        patches.setattr("sepstudio.editing.scorer.score", run_out_of_memory)
        bench.document.set_truth(Recording(bench.document.clip, truth=truth))
        bench.jobs.finish()
    assert run.scores is None and "memory ran out" in bench.told
    bench.runs.rename(run, "Mine")
    bench.jobs.finish()
    assert run.scores is not None


def test_saved_runs_keep_their_numbers_before_and_after_they_are_restored(bench):
    bench.separate()
    bench.move(1, 30)
    stems, saved = bench.separate().leaves.tracks.whole(), bench.runs.saved(models=True)
    bench.load(state=bench.document.state)
    bench.restorer.restore(saved)
    assert (bench.runs.runs, bench.runs.numbers()) == ([], [1, 2])
    assert [run.number for run in bench.runs.saved(models=True)] == [1, 2]
    bench.jobs.finish()
    assert ([run.number for run in bench.runs.runs], bench.results.run.number) == ([1, 2], 2)
    assert_same_sound(bench.results.leaves.tracks.whole(), stems)


def test_a_split_takes_the_focus_is_separated_and_is_one_step(nested):
    document = nested.document
    assert document.focus == 1 and set(nested.results.run.fits) == {MIXTURE, 1}
    assert nested.finder.signal is not document.recording.clip
    nested.history.undo()
    assert (document.focus, list(document.tree.splits)) == (MIXTURE, [MIXTURE])
    assert nested.finder.signal is document.recording.clip


def test_only_a_split_takes_the_focus_and_undo_returns_to_where_the_edit_was(nested):
    nested.choose(count=1)
    nested.document.set_focus(MIXTURE)
    nested.document.set_focus(2)
    assert nested.document.focus == MIXTURE
    nested.history.undo()
    assert nested.document.focus == 1


def test_an_edit_above_outdates_a_split_and_blocks_the_finder_until_a_run(nested):
    nested.move(2, 75)
    assert nested.finder.blocked and nested.finder.analysis is None and not nested.jobs.waiting
    assert list(nested.results.fits) == [MIXTURE]
    assert set(nested.separate().fits) == {MIXTURE, 1}
    assert not nested.finder.blocked and nested.finder.analysis is not None


def test_a_stem_that_changes_while_it_is_split_is_left_alone(bench):
    bench.separate()
    bench.runner.split(1, "pitch")
    bench.move(1, 30)
    bench.jobs.finish()
    assert "has changed meanwhile" in bench.told and len(bench.document.tree.splits) == 1


def test_a_silent_stem_is_not_split(bench):
    bench.runner.split(RESIDUAL, "auto")
    bench.jobs.finish()
    assert "Splitting Residual failed" in bench.told and len(bench.document.tree.splits) == 1


def test_what_differs_between_two_runs_includes_paths_ranges_and_scores(bench):
    truth = Truth(("a", "b", "c"), scene(PANNED)[1])
    bench.document.set_truth(Recording(bench.document.recording.clip, truth=truth))
    first, tree = bench.separate(), bench.document.tree
    changes = {1: {"frequencies": (100.0, 900.0)}, 2: {"path": ((0.0, 45.0), (2.0, 90.0))}}
    for number, change in changes.items():
        stem = tree.stem(number)
        tree = tree.with_stem(stem.having(replace(stem.cue(PositionCue), **change)))
    second = replace(first, state=first.state.with_tree(tree))
    rows = side_by_side(first, second, truth.names)
    assert [row for group in rows.values() for row in group if row.differs] == [
        Row("Source 1: range (Hz)", "–", "100–900"),
        Row("Source 2: pan", "Centre", "↔C"),
        Row("Source 2: path", "–", "Centre at 0.00 s, R100 at 2.00 s"),
    ]
    sdr = f"{first.scores.figures[1]['sdr']:.1f} dB"
    assert Row("SDR of b", sdr, sdr) in rows["Scores"]
