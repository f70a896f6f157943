"""Projects of format 2, as the window of commit 3f12edc saved them, open whole.

Each lies beside its recording, a mixture of the bundled sounds. `version-2-stems.json` has the
fingerprints of the stems that this commit gave: of each run, and of the command's files. None of
these may be written anew, since they stand for what people have on their disks.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sepstudio.audio.tracks import MIXTURE
from sepstudio.cli.main import main
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role
from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area, Box
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.lab.recording import load
from sepstudio.progress import Progress
from sepstudio.project.file import load_project, save_project
from sepstudio.project.run import rebuild_run
from sepstudio.project.state import Strip
from tests.scenes import moved

FIXTURES = Path(__file__).parent / "fixtures"
PINS = json.loads((FIXTURES / "version-2-stems.json").read_text("utf-8"))


def copied(name, folder):
    shutil.copy(FIXTURES / f"version-2-{name}.flac", folder)
    return Path(shutil.copy(FIXTURES / f"version-2-{name}.sepstudio", folder))


@pytest.fixture(params=["as it was saved", "saved again"])
def opened(request, tmp_path):
    def open_it(name):
        project = load_project(copied(name, tmp_path))
        if request.param == "saved again":
            save_project(tmp_path / "new.sepstudio", project)
            project = load_project(tmp_path / "new.sepstudio")
        return project

    return open_it


def test_a_tree_keeps_its_splits_names_marks_and_mixer(opened):
    state = opened("tree").state
    tree = state.tree
    assert {of: s.settings.method for of, s in tree.top_down()} == {MIXTURE: "duet", 2: "pitch"}
    assert [(s.number, s.name) for s in tree.stems] == [
        (1, ""),
        (2, "Both"),
        (4, "Zoë"),
        (5, ""),
        (3, ""),
    ]
    assert [stem.cue(PositionCue).angle for stem in tree.root.stems] == [15.19, 44.96, 74.95]
    pitches = [stem.cue(PitchTrack).report(8000) for stem in tree.splits[2].stems]
    assert [pitch["median_pitch_hz"] for pitch in pitches] == [106.9, 185.0]
    assert {stem.number: marks_of(stem) for stem in tree.stems if marks_of(stem)} == {
        1: (Mark(Area.box(0.25, 0.5), negated=True),),
        3: (Mark(Area((Box(1, 1.1, 2000, 2500), Box(1.1, 1.2, 2200, 2700)))),),
        4: (Mark(Area((Box(0.5, 0.75, 100, 130),), harmonics=6)),),
    }
    assert (state.strips, state.azimuths) == ({1: Strip(-6), 3: Strip(mute=True)}, {4: 60})


def test_a_conversation_keeps_its_edited_turns_and_those_before(opened):
    def turns(state):
        return [stem.cue(Turns).runs for stem in state.tree.stems]

    project = opened("conversation")
    assert [stem.name for stem in project.state.tree.stems] == ["Host", "Guest"]
    assert project.state.tree.root.by_hand
    assert turns(project.state) == [[(4, 40)], [(47, 76), (86, 124)]]
    assert turns(project.runs[0].state) == [[(4, 40), (86, 124)], [(47, 76)]]


def test_a_song_keeps_its_roles_and_what_was_merged(opened):
    state = opened("song").state
    assert [(stem.cue(Role).role, stem.merged_into) for stem in state.tree.stems] == [
        ("vocals", None),
        ("drums", None),
        ("bass", 4),
        ("other", None),
    ]
    assert marks_of(state.tree.stem(2)) == (Mark(Area.box(1, 1.5), negated=True),)
    assert state.strips == {1: Strip(solo=True)}


@pytest.mark.parametrize("name", PINS)
def test_every_run_gives_the_stems_that_it_gave(opened, name):
    project, warnings = opened(name).checked()
    recording, known = load(project.origin, Progress()), []
    for saved, (number, title, pinned) in zip(project.runs, PINS[name]["runs"], strict=True):
        run = rebuild_run(recording, saved, known, Progress())
        known += run.fits.values()
        assert (run.number, run.title) == (number, title)
        assert moved(run.leaves.heard.whole()[:-1], pinned) < 0.02
    assert run.is_current(project.state.tree) and not warnings


@pytest.mark.parametrize("name", PINS)
def test_the_command_writes_the_files_that_it_wrote(tmp_path, name):
    path, pinned = copied(name, tmp_path), PINS[name]["files"]
    assert main(["separate", str(path), "-o", str(tmp_path)]) == 0
    files = sorted((tmp_path / path.stem).glob("source_*"))
    assert [file.name for file in files] == list(pinned)
    assert moved(np.array([soundfile.read(f)[0].T for f in files]), list(pinned.values())) < 0.02
    assert path.read_bytes() == (FIXTURES / path.name).read_bytes()
