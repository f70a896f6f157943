from dataclasses import replace

import numpy as np
import pytest

from sepstudio.core.fitting import fit
from sepstudio.dsp.adaptive import Adaptive, AdaptiveSettings
from sepstudio.progress import Progress
from tests.cases import fitted
from tests.editing.bench import Bench
from tests.scenes import DELAYED, assert_same_sound, scene


def test_an_iteration_sounds_as_a_fit_of_that_many_and_changes_nothing():
    bench = Bench()
    bench.load(DELAYED)
    bench.jobs.finish()
    bench.choose(method="full-rank", values={"iterations": 4})
    run = bench.separate()
    state, whole = bench.document.state, bench.results.leaves.tracks.whole()
    assert bench.results.replay.steps == 4
    bench.results.replay.go_to(2)
    bench.jobs.finish()
    early, last = bench.results.fit, bench.results.replay.whole
    assert early.record.trace.values == last.record.trace.values[:3]
    short = replace(last.split, settings=last.split.settings.with_value("iterations", 2))
    expected = fit(last.clip, short, last.record, Progress()).tracks.whole()
    assert_same_sound(bench.results.leaves.tracks.whole(), expected)
    assert (bench.document.state, bench.runs.runs, bench.results.heard) == (state, [run], run)
    bench.results.replay.go_to(4)
    assert_same_sound(bench.results.leaves.tracks.whole(), whole)
    bench.results.replay.go_to(2)
    bench.move(1, 30)
    assert bench.results.fit.preview and bench.results.replay.steps == 0


@pytest.mark.parametrize("method", ["ctf-lasso", "wideband-lasso"])
def test_fista_stops_on_the_way_that_it_went(method):
    whole = fitted(method)
    start, early = (
        fit(whole.clip, whole.split, replace(whole.record, stop_after=n), Progress())
        for n in (0, 3)
    )
    assert early.record.trace.values[:3] == pytest.approx(whole.record.trace.values[:3], abs=1e-4)
    assert not start.model.dry.whole().any() and early.model.dry.whole().any()


def test_the_choice_that_is_explained_is_the_one_that_was_made():
    clip = scene(DELAYED, 1)[0]
    transform = Adaptive(clip, AdaptiveSettings())
    times = transform.analyse(clip.samples, 0, clip.length).tiers[0].times
    times = times[times >= 0][:140:2]
    explained = transform.durations[[transform.choice_at(time).index for time in times]]
    assert len(set(explained)) > 2
    np.testing.assert_array_equal(explained[:-1], transform.chosen(times))
