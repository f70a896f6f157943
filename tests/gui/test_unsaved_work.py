"""Nothing that a person made is replaced or dropped without a question."""

from dataclasses import replace

import pytest

from sepstudio.gui import unsaved
from sepstudio.project.file import load_project
from sepstudio.project.lessons.file import load_lesson, save_lesson
from tests.editing.student import place
from tests.editing.test_lesson_files import FIXTURE


@pytest.fixture
def answers(monkeypatch):
    """What the user will say to the next questions. Any further question is an error."""
    waiting = []
    monkeypatch.setattr(unsaved, "choose", lambda *_: waiting.pop(0))
    yield waiting
    assert not waiting


@pytest.fixture
def pupil(newcomer, answers):
    """A user who has begun an exercise, which is the only step of task.seplesson."""
    lesson = load_lesson(FIXTURE)
    save_lesson(newcomer.folder / "task.seplesson", replace(lesson, steps=lesson.steps[1:]))
    newcomer.open(newcomer.folder / "task.seplesson")
    return newcomer


def autosaves(user, suffix):
    return list((user.window.preferences.home / "recovery").glob(f"*{suffix}"))


def test_an_exercise_asks_before_it_replaces_work_and_leaves_the_project(pupil, answers):
    document, files, learn = pupil.workbench.document, pupil.window.project_files, pupil.space.learn
    given = document.state
    pupil.workbench.stems.set_strip(1, solo=True)
    learn.begin()  # Only listening was done, so nothing is asked.
    assert document.state == given
    place(document, (20, 0), (65, 0))
    mine = document.state
    files.autosave()
    answers.append(None)
    pupil.window.open(pupil.folder / "task.seplesson")
    pupil.settle()
    files.autosave()
    assert document.state == mine and len(autosaves(pupil, ".sepstudio")) == 1

    answers.append("Save")
    pupil.will_choose(project := pupil.folder / "mine.sepstudio")
    learn.begin()
    assert load_project(project).state == mine
    assert document.state == given and pupil.workbench.work.path is None
    assert not pupil.workbench.work.modified


def test_an_unfinished_lesson_is_autosaved_and_recovered(pupil, answers):
    pupil.command("edit lesson")
    editor, recovery = pupil.dialog(), pupil.window.lesson_files.recovery
    editor.title.clear()
    editor.text.setPlainText(text := "Too long to be saved. " * 200 + "End.")
    editor.timer.timeout.emit()
    pupil.settle()
    recovery.offer()
    assert "not closed properly" not in pupil.told

    # A crash leaves the file behind, and no lock.
    (kept,) = autosaves(pupil, ".seplesson")
    content = kept.read_bytes()
    answers.append("Discard")
    editor.close()
    assert not kept.exists()
    kept.write_bytes(content)
    recovery.offer()
    answers.append("Open it")
    pupil.qtbot.wait(10)
    pupil.press_button("Recover…")
    pupil.settle()
    (step,) = pupil.dialog().draft.lesson.steps
    assert step.text == text and step.goal == load_lesson(FIXTURE).steps[1].goal
    assert "not closed properly" not in pupil.told and len(autosaves(pupil, ".seplesson")) == 1
    answers.append(None)
    assert not pupil.dialog().close()


def test_a_mixture_from_the_mix_lab_is_work_but_mixing_again_asks_nothing(newcomer, answers):
    for seconds in (1.0, 1.5):
        newcomer.command("mix")
        lab = newcomer.dialog()
        lab.show_recipe(replace(lab.recipe, output=replace(lab.recipe.output, seconds=seconds)))
        newcomer.click(lab.mix)
        newcomer.settle()
    answers.append(None)
    newcomer.example("trio")
    assert newcomer.workbench.document.recording.clip.duration == 1.5
