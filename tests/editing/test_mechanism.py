"""The graph, its derived values and the scheduler, on numbers."""

import gc
import weakref

import pytest

from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed, Graph
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority, Scheduler
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.errors import SepStudioError
from tests.editing.bench import ByHand


class Model:
    """One number, and what was computed from it."""

    def __init__(self):
        self.number, self.computed, self.told = 2, [], []
        self.jobs = ByHand()
        self.jobs.bench, self.scheduler = self, Scheduler(self.jobs)
        self.activity = JobGroup(self.scheduler, self.told.append)
        self.graph = Graph(self.scheduler, self.told.append)

    def set(self, number):
        self.number = number
        self.graph.refresh()

    def square(self, number, progress=None):
        self.computed.append(number)
        if number < 0:
            raise SepStudioError("it is negative")
        if progress:
            progress.show("draft")
        return number**2

    def derived(self, priority=Priority.PICTURE, *, shown=True, **options):
        def inputs():
            return None if self.number is None else (self.number,)

        value = Derived(
            self.graph, "Squaring", inputs, self.square, priority, group=self.activity, **options
        )
        value.want("a view", shown)
        return value


@pytest.fixture
def model():
    return Model()


def test_a_value_is_computed_once_for_each_change_and_is_stale_meanwhile(model):
    square = model.derived()
    model.jobs.finish()
    model.set(2)
    assert (square.value, square.is_current, model.jobs.waiting) == (4, True, [])
    model.set(3)
    assert (square.value, square.current, square.is_stale) == (4, None, True)
    model.jobs.finish()
    assert (square.current, model.computed) == (9, [2, 3])
    model.set(None)
    assert square.value is None


def test_nothing_is_computed_that_no_view_shows(model):
    square = model.derived(shown=False)
    model.set(3)
    assert not model.jobs.waiting
    square.want("a view")
    square.want("another")
    square.want("a view", False)
    assert model.jobs.waiting == ["Squaring"]
    square.want("another", False)
    assert not model.jobs.waiting


def test_a_value_that_is_used_is_wanted_and_comes_first(model):
    square = model.derived(shown=False)
    double = Derived(
        model.graph,
        "Doubling",
        lambda: (square.current,) if square.is_current else None,
        lambda number, _: 2 * number,
        Priority.INSTANT,
        uses=[square],
    )
    double.want("a view")
    assert model.jobs.waiting == ["Squaring"]
    model.jobs.finish()
    assert double.value == 8


def test_a_newer_request_replaces_an_older_and_a_return_needs_none(model):
    square = model.derived()
    for number in (3, 4):
        model.set(number)
    model.jobs.finish()
    model.set(5)
    model.set(4)
    assert (square.current, model.computed, model.jobs.waiting) == (16, [4], [])


def test_a_job_that_may_not_be_interrupted_delivers_and_only_the_last_request_follows(model):
    square = model.derived(interrupts=lambda older, newer: False)
    for number in (3, 4, 5):
        model.set(number)
    model.jobs.step()
    assert (square.value, square.is_stale) == (4, True)
    model.jobs.finish()
    assert (square.current, model.computed) == (25, [2, 5])


def test_a_draft_stands_in_for_the_result(model):
    square, seen = model.derived(drafts=True), []
    square.changed.connect(lambda: seen.append((square.value, square.is_current, square.is_stale)))
    model.jobs.finish()
    assert seen == [("draft", False, False), (4, True, False)]


def test_a_failure_is_told_once_and_tried_again_when_the_value_is_next_shown(model):
    square = model.derived()
    model.set(-1)
    model.jobs.finish()
    model.set(-1)
    assert model.told == [square.error] == ["Squaring failed: it is negative."]
    assert not model.jobs.waiting and not model.graph.paused_labels
    square.want("another view")
    assert (square.error, model.jobs.waiting) == (None, ["Squaring"])


def test_an_input_that_changed_while_a_value_was_hidden_is_noticed_when_it_is_shown(model):
    square = model.derived()
    model.jobs.finish()
    square.want("a view", False)
    model.number = 3
    square.recheck_inputs()
    assert not model.jobs.waiting
    square.want("a view")
    model.jobs.finish()
    assert square.current == 9


def test_failed_work_can_be_resumed(model):
    model.derived()
    model.set(-1)
    assert not model.graph.can_resume
    model.jobs.finish()
    assert model.graph.can_resume
    model.graph.resume()
    assert model.jobs.waiting == ["Squaring"]


def test_a_new_watch_is_called_soon_although_nothing_changes(model):
    seen = []
    model.graph.watch(lambda: model.number, lambda: seen.append(model.number))
    assert seen == []
    model.jobs.runnable()
    assert seen == [2]


def test_an_unexpected_exception_is_raised_on_the_main_thread_and_ends_the_job(model):
    square = model.derived()
    model.set("two")
    with pytest.raises(TypeError):
        model.jobs.step()
    assert square.error == "Squaring failed unexpectedly." and model.scheduler.is_idle


def test_cancelled_work_waits_until_it_is_resumed(model):
    picture, score = model.derived(), model.derived(Priority.BACKGROUND)
    model.jobs.cancel()
    model.set(2)
    assert (model.jobs.waiting, model.graph.paused_labels) == ([], ["Squaring"] * 2)
    model.graph.resume_background()
    model.jobs.finish()
    assert (picture.value, score.value) == (None, 4)
    model.graph.resume()
    model.jobs.finish()
    assert (picture.value, model.graph.paused_labels) == (4, [])


def test_a_listener_reads_the_new_value_whenever_it_was_connected(model):
    changed, seen = Signal(), []
    changed.connect(lambda: seen.append(("early", square.value)))
    square = Computed(model.graph, lambda: (model.number,), model.square)
    model.graph.watch(lambda: square.value, lambda: seen.append(("view", square.value)))
    model.graph.watch_first(lambda: square.value, lambda: seen.append(("sound", square.value)))
    assert square.value == 4
    model.number = 3
    model.graph.announce(changed)
    assert (seen, model.computed) == ([("sound", 9), ("early", 9), ("view", 9)], [2, 3])


def test_a_batch_of_changes_is_seen_as_one(model):
    square, seen = model.derived(), []
    model.jobs.finish()
    model.graph.watch(lambda: model.number, lambda: seen.append(model.number))
    with model.graph.batch():
        model.set(3)
        model.set(2)
    assert (seen, model.jobs.waiting, square.current) == ([2], [], 4)


def test_starting_over_frees_what_was_computed(model):
    sound = Model()
    given, freed = [sound], weakref.ref(sound)
    same = Computed(model.graph, lambda: (*given,), lambda each: each)
    slow = Derived(model.graph, "Slow", lambda: (*given,) or None, lambda s, _: s, Priority.SOUND)
    slow.want("a view")
    model.jobs.finish()
    assert same.value is slow.value is sound
    del sound, given[0]
    model.graph.start_over()
    gc.collect()
    assert freed() is None


def submit(model, priority, count=1):
    for _ in range(count):
        model.scheduler.queue(priority).submit(priority.name, lambda _: None, lambda _: None)


def started(model):
    return [job.label for job in model.jobs.started]


def test_background_work_waits_for_the_sound(model):
    for priority in (Priority.SOUND, Priority.BACKGROUND, Priority.PICTURE):
        submit(model, priority)
    assert started(model) == ["SOUND", "PICTURE"]
    model.jobs.step()
    assert started(model) == ["PICTURE", "BACKGROUND"]


def test_many_pictures_take_few_threads_and_leave_some_for_the_sound_and_for_errands(model):
    submit(model, Priority.PICTURE, 20)
    assert len(started(model)) == 3
    submit(model, Priority.ERRAND)
    submit(model, Priority.SOUND)
    assert started(model)[3:] == ["ERRAND", "SOUND"]


def test_idle_is_signalled_only_when_nothing_more_follows(model):
    square, idle = model.derived(delay_seconds=1), []
    square.changed.connect(lambda: square.value == 4 and model.set(3))
    model.scheduler.idle.connect(lambda: idle.append(square.value))
    assert not started(model) and not model.scheduler.is_idle
    model.jobs.finish()
    assert idle == [9]


def test_cancel_spares_a_protected_queue_until_it_is_the_one_shown(model):
    cancelled = []
    exports = model.activity.queue(Priority.ERRAND, lambda: cancelled.append(True))
    exports.submit("Exporting", lambda _: None, lambda _: None)
    square = model.derived()
    model.jobs.cancel()
    assert (model.jobs.waiting, cancelled, square.paused_label) == (["Exporting"], [], "Squaring")
    model.jobs.cancel()
    assert (model.jobs.waiting, cancelled) == ([], [True])


def test_a_result_that_is_no_input_is_told_without_a_refresh(model):
    square, told = model.derived(is_an_input=False), []
    square.changed.connect(lambda: told.append(square.current))
    model.set(3)
    version = model.graph.version
    model.jobs.finish()
    assert (told[-1], model.graph.version) == (9, version)
