"""Presets, projects, autosaves and drafts of lessons."""

import gc
import weakref
from dataclasses import replace

import pytest

from sepstudio.editing.files.autosave import Autosave, RecoveryFolder
from sepstudio.editing.files.presets import Presets
from sepstudio.editing.files.stem_files import StemFiles
from sepstudio.editing.lessons.draft import LessonDraft
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.project.file import SUFFIX, load_project
from sepstudio.project.lessons.file import load_lesson
from sepstudio.project.lessons.lesson import View
from tests.editing.student import place
from tests.editing.test_lesson_files import FIXTURE


class NoLock:
    def __init__(self, path):
        pass

    def try_lock(self):
        return True

    def unlock(self):
        pass


@pytest.fixture
def recovery(tmp_path):
    return RecoveryFolder(tmp_path / "recovery", NoLock)


@pytest.fixture
def pupil(student):
    """The workbench of a student who has begun an exercise."""
    student.show(load_lesson(FIXTURE).steps[1])
    return student.bench


def draft_of(lesson, student, recovery):
    queue = student.bench.scheduler.queue(Priority.ERRAND)
    return LessonDraft(lesson, student.tutor, recovery, queue)


def test_a_preset_is_saved_and_applied(bench, tmp_path):
    presets = Presets(bench.document, bench.finder, bench.notices, tmp_path)
    bench.choose(method="duet")
    presets.save("a/b")
    bench.choose(method="local-gaussian")
    presets.apply("a_b.json")
    assert bench.document.split.settings.method == "duet"
    assert presets.names() == {"a_b.json": "a_b"}
    presets.delete("a_b.json")
    assert not presets.names()


def test_a_setting_is_work_in_an_exercise(pupil):
    document = pupil.document
    document.edit_split("As found", replace(document.split, by_hand=False))
    pupil.work.count_as_given()
    assert not pupil.work.modified
    settings = document.split.settings.with_value("window_length", 2048)
    pupil.finder.change_settings("Set", settings)
    assert pupil.work.modified


def test_a_failed_autosave_is_tried_again_and_its_notice_goes(pupil, recovery):
    file = Autosave(recovery, SUFFIX, pupil.notices)
    place(pupil.document, (20, 0), (65, 0))
    recovery.path.touch()
    pupil.projects.autosave(file)
    assert "Autosave failed" in pupil.told
    recovery.path.unlink()
    pupil.projects.autosave(file)
    assert "Autosave failed" not in pupil.told
    (kept,) = recovery.path.glob(f"*{SUFFIX}")
    assert load_project(kept).state == pupil.document.state
    pupil.history.undo()
    pupil.projects.autosave(file)
    assert not kept.exists()


def test_only_the_teachers_copy_counts_as_saving_a_lesson(student, recovery):
    draft = draft_of(load_lesson(FIXTURE), student, recovery)
    first, second = draft.steps
    draft.move(0, 1)
    draft.autosave()
    student.bench.jobs.finish()
    assert draft.steps == (second, first) and recovery.first_abandoned(".seplesson")
    assert draft.save(student.folder / "students.seplesson", locked=True) and draft.modified
    assert recovery.first_abandoned(".seplesson")
    assert draft.save(student.folder / "teacher.seplesson", locked=False) and not draft.modified
    assert recovery.first_abandoned(".seplesson") is None


def test_an_exercise_that_is_recorded_again_keeps_its_goal_unless_the_teacher_agrees(
    student, recovery
):
    draft = draft_of(load_lesson(FIXTURE), student, recovery)
    exercise = draft.steps[1]
    student.show(exercise)
    assert draft.record_again(1, View(), may_lose_goal=pytest.fail)
    assert (draft.steps[1].text, draft.steps[1].goal) == (exercise.text, exercise.goal)
    student.bench.load()
    student.bench.jobs.finish()
    assert not draft.record_again(1, View(), may_lose_goal=lambda: False)
    assert draft.steps[1].goal == exercise.goal
    assert draft.record_again(1, View(), may_lose_goal=lambda: True)
    assert draft.steps[1].goal is None


def test_work_that_is_saved_while_its_project_is_reopened_stays_open(pupil, tmp_path):
    path = tmp_path / "work.sepstudio"
    pupil.projects.save(path)
    pupil.projects.open(pupil.projects.read(path))
    place(pupil.document, (20, 0), (65, 0))
    newer = pupil.document.state
    pupil.projects.save(path)
    pupil.jobs.finish()
    assert pupil.document.state == newer
    assert not pupil.projects.was_changed_elsewhere()


@pytest.mark.parametrize("is_written_first", [True, False])
def test_a_stem_that_was_dragged_out_goes_with_its_recording(bench, tmp_path, is_written_first):
    document, results = bench.document, bench.results
    exporting = bench.exporting
    queue = bench.activity.queue(Priority.ERRAND)
    files = StemFiles(document, results, exporting, queue, tmp_path)
    written = []
    files.write(1, written.append)
    if is_written_first:
        bench.jobs.finish()
        assert [files.written(1)] == written
    leaves = weakref.ref(results.leaves)
    bench.load()
    bench.jobs.finish()
    gc.collect()
    assert written[0].exists() and leaves() is None
