"""Projects of format 3 and a hand-in, as the window of commit 83a26e8 saved them, open whole.

Their recordings are mixtures of the bundled sounds. `83a26e8-stems.json` has the fingerprints of
the stems that this commit gave: of each run, and of the command's files. None of these may be
written anew, since they stand for what people have on their disks.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sepstudio.audio.clip import Clip
from sepstudio.audio.timing import Timing
from sepstudio.cli.main import main
from sepstudio.core.cues.filter import Filter, filters_of
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import sources_of
from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.families.conversation.cue import Turns
from sepstudio.features.sections import Section
from sepstudio.lab.mixing import convolve
from sepstudio.lab.recording import Recording, load
from sepstudio.progress import Progress
from sepstudio.project.file import load_project, save_project
from sepstudio.project.lessons.file import load_lesson, save_lesson
from sepstudio.project.lessons.goal import Goal
from sepstudio.project.run import rebuild_run, separate
from sepstudio.project.state import Strip
from tests.scenes import moved, sdr

FIXTURES = Path(__file__).parent / "fixtures"
PINS = json.loads((FIXTURES / "83a26e8-stems.json").read_text("utf-8"))


@pytest.fixture(params=[False, True], ids=["as it was saved", "saved again"])
def saved_again(request):
    return request.param


@pytest.fixture
def opened(saved_again, tmp_path):
    def open_it(name):
        project = load_project(FIXTURES / f"version-3-{name}.sepstudio")
        if saved_again:
            save_project(tmp_path / "new.sepstudio", project)
            project = load_project(tmp_path / "new.sepstudio")
        return project

    return open_it


def test_known_filters_keep_their_names_their_mark_on_a_map_and_their_mixer(opened):
    project = opened("filters")
    stems = project.state.tree.stems
    assert [(s.number, s.name, s.cue(Filter).name, s.cue(Filter).order) for s in stems] == [
        (1, "Smith, Zoë", "near.wav", 1),
        (4, "", "far.wav", 2),
    ]
    lasso = Lasso("frequency", ((10, 3000), (80, 3000), (45, 3900)))
    assert marks_of(stems[1]) == (Mark(Area.lassoed(lasso, 1.5), negated=True),)
    assert project.state.strips == {4: Strip(gain=-3)}
    assert [run.name for run in project.runs] == ["Plain", ""]


def test_dry_sources_that_were_turned_down_have_their_true_level_and_no_warning(opened):
    project = opened("filters")
    run = rebuild_run(load(project.origin, Progress()), project.runs[0], [], Progress())
    images = convolve(run.leaves.dry.whole()[:, 0], filters_of(run.leaves.stems).responses)
    assert sdr(run.leaves.tracks.whole()[:-1], images) > 40
    assert not any(fit.warnings for fit in run.fits.values())


def test_recorders_keep_their_offsets_turns_sections_and_what_was_taken_out(opened):
    project = opened("recorders")
    assert project.origin.timings == (Timing(), Timing(0.25, -213.87, "by hand"))
    split = project.state.tree.root
    assert [(stem.name, stem.cue(Turns).runs) for stem in split.stems] == [
        ("Host", [(4, 40)]),
        ("Guest", [(47, 77)]),
    ]
    assert split.sections == (Section(0, 5, "speech"),)
    assert split.rest_marks == (Mark(Area.box(1, 1.25)), Mark(Area.box(3.5, 4), down=12))


@pytest.mark.parametrize("name", PINS)
def test_every_run_gives_the_stems_that_it_gave(opened, name):
    project, warnings = opened(name).checked()
    recording = load(project.origin, Progress())
    for saved, (number, title, pinned) in zip(project.runs, PINS[name]["runs"], strict=True):
        run = rebuild_run(recording, saved, [], Progress())
        assert (run.number, run.title) == (number, title)
        assert moved(run.leaves.heard.whole()[:-1], pinned) < 0.02
    assert run.is_current(project.state.tree) and not warnings


@pytest.mark.parametrize("name", PINS)
def test_the_command_writes_the_files_that_it_wrote(tmp_path, name):
    path, pinned = FIXTURES / f"version-3-{name}.sepstudio", PINS[name]["files"]
    assert main(["separate", str(path), "-o", str(tmp_path)]) == 0
    files = sorted((tmp_path / path.stem).glob("source_*"))
    assert [file.name for file in files] == list(pinned)
    assert moved(np.array([soundfile.read(f)[0].T for f in files]), list(pinned.values())) < 0.02


def test_a_hand_in_keeps_its_student_their_work_and_the_score_that_they_saw(saved_again, tmp_path):
    lesson = load_lesson(FIXTURES / "version-1-hand-in.seplesson")
    if saved_again:
        save_lesson(tmp_path / "new.seplesson", lesson)
        lesson = load_lesson(tmp_path / "new.seplesson")
    (step,) = lesson.steps
    assert (lesson.title, lesson.student, lesson.locked) == ("My lesson", "A student", True)
    assert (step.text, step.goal) == ("Find the second voice.", Goal(15, stems=2))
    state = step.setup.start()
    assert [(s.angle, s.name) for s in sources_of(state.tree.stems)] == [(22, ""), (63, "Zoë")]
    sound = step.sound
    run = separate(Recording(Clip(sound.samples, sound.rate)), state, Progress())
    outcome = step.goal.judge(run, sound.truth)
    assert not outcome.broken and outcome.sdr == pytest.approx(22.7, abs=0.3)
