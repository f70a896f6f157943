"""The automatic fit, the scores that follow it, and what is said of both."""

import threading
from dataclasses import replace

import pytest

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto import pipeline
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.registry import METHODS, every_task
from sepstudio.dsp.area import Area
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.status import Quality
from sepstudio.editing.tasks import Tasks
from sepstudio.errors import SepStudioError
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Origin, Recording
from sepstudio.progress import Progress
from sepstudio.project.background import ALL
from sepstudio.project.state import Strip
from tests.editing.bench import Bench
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, band, save, scene, talk


@pytest.fixture
def fitted(monkeypatch):
    """The names of the methods that have been fitted for real, in order."""
    names, fit = [], pipeline.fit

    def counting(clip, split, record, *others):
        names.append(record.method.name)
        return fit(clip, split, record, *others)

    monkeypatch.setattr(pipeline, "fit", counting)
    return names


@pytest.fixture
def auto(empty, fitted):
    """A workbench on which three panned voices have been found, and fitted by themselves."""
    empty.refiner.turn(True)
    empty.load()
    empty.jobs.finish()
    return empty


def refining_job(bench):
    return next(job for job in bench.jobs.runnable() if job.label == "Refining")


def mark(bench, number, start=0.5):
    bench.marking.select(Area.box(start, start + 0.5))
    bench.marking.say(number)


def open_clip(bench, clip, method):
    bench.loader.open("sound", lambda _: Recording(clip))
    bench.jobs.step()
    bench.choose(method=method)
    bench.jobs.finish()


def test_the_result_follows_opening_and_edits_without_a_run_or_a_step(auto, fitted):
    status = auto.status
    assert (status.quality, status.summary()) == (Quality.FINAL, "Three sounds")
    assert not (auto.runs.runs or auto.history.done or auto.work.modified)
    first = auto.results.fit
    auto.move(1, 24)
    state = auto.document.state
    assert auto.results.fit.preview and status.quality is Quality.REFINING
    assert not status.needs_separate and auto.activity.first_busy is None
    auto.jobs.finish()
    assert status.quality is Quality.FINAL and not auto.results.fit.preview
    assert (auto.document.state, len(auto.history.done), auto.runs.runs) == (state, 1, [])
    auto.stems.rename(1, "Anna")
    auto.history.undo()
    auto.history.undo()
    assert auto.results.fit is first and not auto.jobs.waiting
    assert fitted == ["local-gaussian"] * 2


def test_it_sounds_as_separate_does(auto):
    by_hand = Bench()
    by_hand.load()
    by_hand.jobs.finish()
    assert by_hand.status.needs_separate
    assert_same_sound(auto.results.leaves.tracks.whole(), by_hand.separate().leaves.tracks.whole())


def test_it_waits_for_a_pause_in_a_drag(auto):
    auto.stems.hold(1)
    for angle in (22, 24):
        auto.move(1, angle)
    *earlier, last = auto.jobs.timers
    for timer in earlier:
        timer()
    assert not auto.jobs.started
    last()
    assert [job.label for job in auto.jobs.started] == ["Refining"]


def test_separate_export_and_split_reuse_it(auto, fitted):
    fit = auto.results.fit
    work, _ = auto.runner.snapshot_job()
    assert list(work(Progress()).fits.values()) == [fit]
    assert list(auto.separate().fits.values()) == [fit] and len(auto.runs.runs) == 1
    auto.stems.select(3)
    auto.stems.remove_selected()
    auto.jobs.finish()
    auto.runner.split(2, "duet")
    auto.jobs.finish()
    assert fitted == ["local-gaussian", "local-gaussian", "duet"]
    auto.move(1, 24)  # What lies below an edit follows too.
    auto.jobs.finish()
    assert len(auto.results.fits) == 2 and auto.status.quality is Quality.FINAL


def test_an_export_joins_a_fit_that_is_under_way(auto, fitted, monkeypatch):
    auto.move(1, 24)
    work, take_draft = auto.runner.snapshot_job()
    exported, is_waiting, fit = [], threading.Event(), pipeline.fit
    progress = Progress(lambda _: is_waiting.set())
    export = threading.Thread(target=lambda: exported.append(work(progress)))

    def fit_while_exporting(*arguments):
        export.start()
        assert is_waiting.wait(30)
        return fit(*arguments)

    monkeypatch.setattr(pipeline, "fit", fit_while_exporting)
    auto.jobs.finish()
    export.join()
    take_draft(exported[0])
    assert exported[0].fits == auto.results.fits and len(fitted) == 2 and not auto.runs.runs


def test_a_project_reopens_as_it_was_heard_even_with_automatic_fits_off(empty, tmp_path):
    empty.refiner.turn(True)
    path = save(tmp_path / "mix.wav", scene(PANNED)[0].samples)
    empty.recordings.open(Origin((path,)), lambda: lambda: True)
    empty.jobs.finish()
    empty.projects.save(tmp_path / "p.sepstudio")
    other = Bench()
    other.projects.open(other.projects.read(tmp_path / "p.sepstudio"))
    other.jobs.finish()
    assert other.status.quality is Quality.FINAL and not (other.runs.runs or other.work.modified)
    assert_same_sound(other.results.leaves.tracks.whole(), empty.results.leaves.tracks.whole())


def test_a_failed_or_cancelled_fit_lights_separate_and_is_not_repeated(auto):
    def refuse(_):
        raise SepStudioError("it was made to")

    auto.move(1, 24)
    job = refining_job(auto)
    job._work = refuse
    auto.jobs.run(job)
    assert auto.status.needs_separate and "it was made to" in auto.told and not auto.jobs.waiting
    auto.move(1, 26)
    assert not auto.status.needs_separate and not auto.told
    auto.jobs.cancel()
    auto.stems.rename(1, "Anna")
    assert auto.status.needs_separate and not auto.jobs.waiting
    auto.runner.separate()
    assert auto.status.quality is Quality.REFINING
    auto.jobs.cancel()
    assert auto.status.needs_separate


def test_slow_work_waits_for_separate_until_it_has_proved_quick(auto, monkeypatch):
    slow = replace(METHODS["local-gaussian"], pace=100.0)
    monkeypatch.setattr("sepstudio.core.fit.Fit.seconds", 1.0)
    monkeypatch.setitem(METHODS, slow.name, slow)
    auto.choose(transform="erb")
    auto.jobs.finish()
    assert auto.status.needs_separate and auto.results.fit.preview
    auto.separate()
    auto.move(1, 24)
    assert auto.jobs.waiting == ["Refining"]


def test_work_that_was_slow_even_once_warm_waits_for_separate(empty, monkeypatch):
    monkeypatch.setattr("sepstudio.core.fit.Fit.seconds", 11.0)
    empty.refiner.turn(True)
    empty.load()
    empty.jobs.finish()
    empty.move(1, 24)
    empty.jobs.finish()
    assert empty.status.quality is Quality.FINAL
    empty.move(1, 26)
    assert empty.status.needs_separate and not empty.jobs.waiting


def test_its_cautions_are_told_and_its_iterations_can_be_replayed(empty):
    empty.refiner.turn(True)
    empty.load(DELAYED)
    empty.choose(method="shortest-path")
    empty.jobs.finish()
    assert "which Shortest path ignores" in empty.told
    empty.choose(method="full-rank", values={"iterations": 2})
    traces = []
    empty.runner.traced.connect(lambda trace: traces.append(trace))
    empty.jobs.finish()
    assert "ignores" not in empty.told and empty.results.fit.record.trace in traces
    empty.results.replay.go_to(1)
    empty.jobs.finish()
    assert empty.status.quality is Quality.STOPPED_EARLY and empty.results.fit.record.stop_after


def test_marks_are_learned_from(auto):
    mark(auto, 1)
    assert auto.results.has_unlearned_marks and auto.status.quality is Quality.REFINING
    auto.jobs.finish()
    assert not auto.results.has_unlearned_marks and auto.results.fit.split.advisory_cues


def test_the_sdr_follows_a_drag_and_names_its_true_source(auto):
    scores = auto.scores
    truth = Truth(("c", "a", "b"), scene(PANNED)[1][[2, 0, 1]])
    auto.document.set_truth(Recording(auto.document.clip, truth=truth))
    scores.sdr.want(auto)
    auto.jobs.finish()
    before = scores.of_stems()
    assert {number: score.source for number, score in before.items()} == {1: "a", 2: "b", 3: "c"}
    auto.stems.hold(1)
    auto.move(1, 3)
    assert scores.of_stems()[1] == replace(before[1], stale=frozenset(["sdr"]))
    auto.jobs.run(next(job for job in auto.jobs.runnable() if job.label != "Refining"))
    dragged = scores.of_stems()[1]
    assert dragged.figures["sdr"] < before[1].figures["sdr"] - 1 and not dragged.stale
    auto.stems.hold(None)
    scores.in_full.want(auto)
    auto.jobs.finish()
    in_full = scores.in_full.value[0][1].figures
    assert scores.of_stems()[1].figures == pytest.approx(in_full, abs=1e-3) and "sir" in in_full


def test_a_song_is_final_at_once_and_promises_nothing_of_a_mark(empty):
    open_clip(empty, band()[0], "song")
    assert (empty.status.quality, empty.status.summary()) == (Quality.FINAL, "A song")
    mark(empty, 2)
    assert empty.status.needs_separate and "learn" not in empty.status.hint()


def test_karaoke_leaves_a_muted_bass_muted(empty):
    open_clip(empty, band()[0], "song")
    models = (empty.document, empty.finder, empty.runner, empty.results, empty.notices)
    tasks = Tasks(*models, play_stems=lambda: None)
    empty.stems.toggle(3, "mute")
    empty.stems.toggle(2, "solo")
    for vocals_are_muted in (True, False):
        tasks.run(every_task()["karaoke"])
        strips = [empty.stems.strip(number) for number in (1, 2, 3)]
        assert strips == [Strip(mute=vocals_are_muted), Strip(), Strip(mute=True)]


def test_a_person_who_is_added_by_a_mark_is_counted(empty):
    empty.loader.open("talk", lambda _: Recording(talk()[0]))
    empty.jobs.finish()
    empty.choose(count=1)
    empty.jobs.finish()
    assert empty.status.words()[1].startswith("One person speaks")
    empty.marking.select(Area.box(3, 4))
    empty.marking.new_stem()
    assert empty.status.summary() == "Two people talking"
    assert empty.status.words()[1].startswith("2 people speak")
    assert empty.separate().fits[MIXTURE].record.explanation.startswith("2 people speak")

    for decibels in (22, ALL):
        empty.stems.remove_background(decibels)
    assert list(empty.document.state.strips.values()) == [Strip(mute=True)]


def test_a_marker_that_it_draws_from_a_mark_is_shown_and_outlasts_a_drag(empty):
    empty.refiner.turn(True)
    images = scene(PANNED)[1].copy()
    images[:2, :, RATE : 3 * RATE // 2] *= 0.2
    open_clip(empty, Clip(images.sum(axis=0), RATE), "local-gaussian")
    markers = Markers(empty.document, empty.stems, empty.finder, empty.live)
    empty.stems.select(3)
    empty.stems.remove_selected()
    empty.marking.select(Area.box(1, 1.5))
    empty.marking.new_stem()
    empty.jobs.finish()
    assert [source.angle for source in markers.sources] == pytest.approx([20, 45, 72], abs=1)
    mark(empty, 3, 0.1)  # The fit has not seen this one when the drag comes.
    markers.change(replace(markers.sources[0], angle=24))
    assert list(empty.angles.values()) == pytest.approx([24, 45, 72], abs=1)
    assert len(marks_of(empty.document.tree.stem(3))) == 2


def test_a_project_keeps_the_fit_above_a_split_that_waits_for_marks(empty, tmp_path):
    empty.refiner.turn(True)
    path = save(tmp_path / "mix.wav", scene(PANNED)[0].samples)
    empty.recordings.open(Origin((path,)), lambda: lambda: True)
    empty.jobs.finish()
    empty.runner.split(2, "guided")
    empty.jobs.finish()
    empty.projects.save(tmp_path / "p.sepstudio")
    other = Bench()
    other.refiner.turn(True)
    other.projects.open(other.projects.read(tmp_path / "p.sepstudio"))
    other.jobs.finish()
    assert not other.results.fits[MIXTURE].preview
    assert_same_sound(other.results.leaves.tracks.whole(), empty.results.leaves.tracks.whole())
