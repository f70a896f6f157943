"""A teacher's lesson: recorded, saved, opened, checked and handed in."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.position import sources_of
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.settings import METHOD_LABELS, Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError
from sepstudio.lab.recipe import Output, Part, Recipe
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.progress import Progress
from sepstudio.project.lessons.file import is_lesson, load_lesson, save_lesson
from sepstudio.project.lessons.goal import Goal, typed_sdr
from sepstudio.project.lessons.lesson import Lesson, Recorded, View
from sepstudio.project.lessons.sound import Sound
from sepstudio.project.state import State
from tests.editing.student import place

FIXTURE = Path(__file__).parents[1] / "project" / "fixtures" / "version-1.seplesson"
PAIR = Recipe(
    (Part("john", angle=20), Part("cori", angle=65)), "pan", "A pair", Output(8000, seconds=1.0)
)
VIEW = View(-1, "erb", ("time", "duet"), (0.2, 0.8), (0, 2000), 0.5, Area.box(0, 1, 9, 99), (1, 2))
GOAL = Goal(20, stems=2, method="duet")


def recorded(student):
    """A step with the markers right, and an exercise with one astray."""
    state = State().with_split(-1, Split(Settings("duet")))
    student.bench.loader.open("pair", lambda progress: load(Origin(recipe=PAIR), progress), state)
    student.bench.jobs.finish()
    place(student.document, (20, 0), (65, 0))
    shown = replace(student.tutor.record(VIEW)[0], text="Zwei <b>Stimmen</b>\n\n& more", button="A")
    place(student.document, (20, 0), (40, 0))
    task = replace(student.tutor.record(View())[0], text="Mend it.", goal=GOAL)
    return Lesson("Two voices", (shown, task), "Listen.", "The manual.")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lesson.seplesson"


def changed(path, change):
    with zipfile.ZipFile(FIXTURE) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        data = json.loads(old.read("lesson.json"))
        change(data)
        new.writestr("lesson.json", json.dumps(data))
        for name in old.namelist()[1:]:
            new.writestr(name, old.read(name))
    return path


def root(data):
    return data["steps"][0]["state"]["splits"]["-1"]


def test_a_lesson_comes_back_whole_with_one_copy_of_its_sound(student, path):
    lesson = recorded(student)
    save_lesson(path, lesson)
    again = load_lesson(path.rename(path := path.with_suffix(".zip")))
    assert is_lesson(path) and replace(again, steps=()) == replace(lesson, steps=())
    assert again.steps[0].sound is again.steps[1].sound
    for old, new in zip(lesson.steps, again.steps, strict=True):
        assert vars(new) | {"sound": new.sound.digest} == vars(old) | {"sound": old.sound.digest}


def test_a_locked_copy_never_replaces_an_editable_one(path):
    editable = replace(load_lesson(FIXTURE), locked=False)
    for _ in range(2):
        save_lesson(path, replace(editable, locked=True))
    save_lesson(path, editable)
    with pytest.raises(SepStudioError, match="give it another name"):
        save_lesson(path, replace(editable, locked=True))
    assert not load_lesson(path).locked


def test_a_draft_may_have_no_step_yet(path):
    save_lesson(path, Lesson("Plan", (), "Listen."), draft=True)
    assert load_lesson(path, draft=True) == Lesson("Plan", (), "Listen.")


def test_a_step_does_not_replace_an_edit_that_is_made_while_it_is_set_up(student):
    student.tutor.show(load_lesson(FIXTURE).steps[0])
    student.bench.jobs.step()
    place(student.document, (10, 0), (80, 0))
    student.bench.jobs.finish()
    assert student.bench.angles == {1: 10, 2: 80}


def test_version_1_opens_and_its_exercise_is_hidden_checked_and_handed_in(student, path):
    lesson, document = load_lesson(FIXTURE), student.document
    shown, task = lesson.steps
    assert (shown.text, shown.view, task.goal) == ("Zwei <b>Stimmen</b>\n\n& more", VIEW, GOAL)
    best = student.show(shown).scores.mean["sdr"]
    assert best > 20 and document.recording.truth.positions[1].angle == 65
    with pytest.raises(SepStudioError, match="not open"):
        student.tutor.result(lesson, task, "A student", View())

    assert student.show(task).scores is None and document.recording.truth is None
    assert load(document.recording.origin, Progress()).truth is None  # Nor has its project any.
    assert student.check(task).wording() == "Not yet: there is some way to go."
    place(document, (20, 0), (65, 0), (88, 0))
    student.change(settings=Settings("shortest-path"))
    assert student.check(task).broken == (
        "it has 3 stems, not 2",
        "it uses Shortest path, not DUET",
    )
    student.change(settings=Settings("duet"))
    place(document, (20, 0), (65, 0))
    outcome = student.check(task)
    assert outcome.reached and outcome.sdr == pytest.approx(best, abs=0.01)

    save_lesson(path, student.tutor.result(lesson, task, "A student", View()))
    student.show(task)
    result = load_lesson(path)
    student.show(result.steps[0])
    assert (result.student, result.locked) == ("A student", True)
    assert student.check(result.steps[0]) == outcome


def test_runs_are_named_after_their_steps_and_wait_for_a_return(student):
    shown, task = load_lesson(FIXTURE).steps
    astray = replace(task, goal=None, button="B")
    first, second = student.show(shown), student.show(astray)
    student.show(task)
    assert first not in student.bench.runs.runs
    assert student.show(shown) is first and student.bench.runs.runs == [first, second]
    assert [first.label, second.label] == ["1. A", "2. B"]


def test_a_missing_method_is_told_runs_nothing_and_is_kept(student, path):
    lesson = load_lesson(changed(path, lambda data: root(data)["settings"].update(method="mine")))
    assert lesson.missing == ["mine"] and "mine" not in METHOD_LABELS
    assert student.show(lesson.steps[0]) is None and not student.bench.runs.runs
    assert "mine" in student.bench.told and student.bench.results.leaves is None
    save_lesson(path, lesson)
    assert load_lesson(path).missing == ["mine"]
    assert [s.angle for s in sources_of(student.show(lesson.steps[1]).leaves.stems)] == [20, 40]


def test_what_names_a_file_is_left_out_or_not_recorded():
    split = Split(Settings(values={"weights": "models"}))
    setup, notes = Recorded.of(replace(State().with_split(-1, split), head=Path("head.sofa")))
    assert setup.state == State() and len(notes) == 2
    with pytest.raises(SepStudioError, match="come from files"):
        Recorded.of(State().with_split(-1, Split(stems=(Stem(1, cues=(StemFile(Path("a")),)),))))
    with pytest.raises(SepStudioError, match="lasts 301 s"):
        Sound.of(Recording(Clip(np.zeros((1, 301_000), np.float32), 1000)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d["steps"][0]["state"].update(head="a.sofa"), "'a.sofa', and a lesson may"),
        (lambda d: root(d)["stems"][0]["cues"].update(file="a.wav"), "'a.wav', and a lesson may"),
        (lambda d: root(d)["settings"]["values"].update(weights="w"), "name no other file"),
        (lambda d: d["sounds"][0].update(samples="../a.wav"), r"part \.\./a.wav is missing"),
        (lambda d: d.update(version=2), "from a newer SepStudio"),
        (lambda d: d.update(format="sepstudio-project"), "not a SepStudio lesson"),
        (lambda d: d.update(steps=d["steps"] * 21), "a list of 1 to 40 items"),
        (lambda d: d.update(padding=" " * 9 * 2**20), "the limit is 8 MiB"),
        (lambda d: d["steps"][1].update(text="a" * 4001), "text of step 2 has 4001 characters"),
        (lambda d: d["steps"][1].update(sound=1), r"steps\[1\].sound should be"),
        (lambda d: d["steps"][1]["goal"].update(source="Ann"), "step 2 has no source 'Ann'"),
        (lambda d: d["steps"][0]["view"].update(compare="x"), "compare should be one of"),
        (lambda d: d["steps"][0]["view"].update(plots=["x"]), r"plots\[0\] should be one of"),
        (lambda d: d["steps"][0]["view"].update(plots=["runs", "bin"]), "at most one of"),
        (lambda d: d["steps"][0]["view"].update(maps=[]), "maps should be a list of 1 to 2"),
        (lambda d: d["sounds"][0].update(truth=None), "step 2 has a goal, but no true sources"),
        (lambda d: d["sounds"][0]["truth"].update(names=["A"], positions=None), "of the shape"),
        (lambda d: root(d).update(region=[0, 9000]), "within the sound's 8000 samples"),
    ],
)
def test_a_bad_lesson_is_refused_with_the_cause(path, change, cause):
    with pytest.raises(SepStudioError, match=cause):
        load_lesson(changed(path, change))


def test_a_lesson_that_is_cut_short_is_refused(path):
    path.write_bytes(FIXTURE.read_bytes()[:-100])
    with pytest.raises(SepStudioError, match="damaged, or not a SepStudio lesson"):
        load_lesson(path)


def test_a_sounds_name_cannot_lead_out_of_the_folder(student, path):
    lesson = load_lesson(changed(path, lambda data: data["sounds"][0].update(name="../../a")))
    student.show(lesson.steps[0])
    (unpacked,) = student.document.recording.origin.paths
    assert unpacked.resolve().parents[1] == (student.folder / "unpacked").resolve()


@pytest.mark.parametrize("text", ["10.5", "10,5", " +10.5 dB", "10,5\u00a0db"])
def test_a_goal_is_read_as_it_is_typed(text):
    assert typed_sdr(text) == 10.5
