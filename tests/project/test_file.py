import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.filter import filters_of, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import sources_of, stems_of
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import OPTIONS, Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.f0.tracking import Contour
from sepstudio.features.position import Source
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from sepstudio.project.file import Project, SavedRun, load_project, save_project
from sepstudio.project.presets import load_preset, save_preset
from sepstudio.project.run import rebuild_run
from sepstudio.project.state import State, Strip
from tests import media
from tests.scenes import noise

FIXTURES = Path(__file__).parent / "fixtures"


def values_of(option):
    if option.folder:
        return st.sampled_from(["", "/models/demucs", "C:\\Mój model"])
    if option.choices:
        return st.sampled_from(list(option.choices))
    return (st.integers if isinstance(option.default, int) else st.floats)(*option.limits)


SETTINGS = st.builds(
    Settings,
    st.sampled_from(list(METHODS)),
    st.sampled_from(["stft", "erb"]),
    st.none() | st.integers(1, 16),
    st.fixed_dictionaries({}, optional={key: values_of(option) for key, option in OPTIONS.items()}),
)
SOURCES = st.lists(
    st.builds(
        Source,
        st.floats(-45, 134),
        st.floats(-99, 99),
        st.none() | st.floats(1, 90),
        st.integers(1, 16),
        st.text(),
        st.just(()) | st.just(((0.5, 10.0), (2.0, 80.25))),
        st.none() | st.just((80.0, 250.5)) | st.just((1000.0, float("inf"))),
    ),
    unique_by=lambda source: source.number,
).map(lambda sources: tuple(sorted(sources, key=lambda source: source.number)))
STRIPS = st.dictionaries(
    st.integers(0, 16), st.builds(Strip, st.floats(-40, 12), st.booleans(), st.booleans())
)
SPLITS = st.builds(
    Split,
    SETTINGS,
    SOURCES.map(stems_of),
    st.none() | st.just((5, 900)),
    st.none() | st.just((3, 1)),
    st.booleans(),
)
STATES = st.builds(State, SPLITS.map(lambda split: Tree({MIXTURE: split})), STRIPS)


@given(state=STATES, other=STATES, recipe=st.booleans())
def test_a_project_comes_back_whole(tmp_path_factory, state, other, recipe):
    folder = tmp_path_factory.mktemp("project")
    origin = Origin((folder / "a" / "歌.wav",), (2, 1), references=(folder.parent / "b.wav",))
    if recipe:
        room = EXAMPLES["room"].recipe.with_part(0, angle_swing=20.0, delay_swing=-3.5)
        origin = Origin(recipe=room.with_sounds([(folder / "c.wav").as_posix()]))
    state = replace(state, azimuths={1: -30.0}, head=folder / "h.sofa")
    project = Project(
        origin,
        state,
        (SavedRun(3, "x", other), SavedRun(4, "y", None)),
        dict.fromkeys(origin.files, "00"),
    )
    save_project(folder / "p.sepstudio", project)
    assert load_project(folder / "p.sepstudio") == project


def test_filters_and_tracks_come_back_and_runs_still_answer(tmp_path):
    filters, contour = Filters(("a", "b"), noise(2, 2, 50), 8000), Contour(abs(noise(9)), (80, 300))
    below = Split(stems=(Stem(3, cues=(PitchTrack(contour),), merged_into=1001),))
    state = State(Tree({MIXTURE: Split(stems=with_filters((), filters)), 1: below}))
    save_project(
        tmp_path / "p", Project(Origin((tmp_path / "a",)), state, (SavedRun(1, "x", state),))
    )
    back = load_project(tmp_path / "p")
    tree = back.state.tree
    np.testing.assert_array_equal(
        filters_of(tree.root.stems, as_given=True).responses, filters.responses
    )
    np.testing.assert_array_equal(tree.stem(3).cue(PitchTrack).contour.hertz, contour.hertz)
    assert back.runs[0].state == back.state and tree.leaves == (1001, 2, 0)


def test_the_version_1_files_open_for_good():
    project = load_project(FIXTURES / "version-1.sepstudio")
    state, split = project.state, project.state.tree.root
    assert [(s.name, s.angle, s.width) for s in sources_of(split.stems)] == [
        ("Anna", 25, 12),
        ("", 48, None),
    ]
    assert (split.settings.value("mask"), state.strip(2), state.azimuths) == (
        "soft",
        Strip(-6, False, True),
        {1: -70},
    )
    assert (
        filters_of(split.stems).responses.shape,
        PitchTrack.contours(split.stems)[2].limits,
        split.region,
    ) == (
        (2, 2, 3),
        (80, 200),
        (0, 8000),
    )
    run = rebuild_run(load(project.origin, Progress()), project.runs[0], [], Progress())
    assert (run.title, run.leaves.tracks.whole().shape) == ("DUET", (3, 2, 16000))
    preset = load_preset(FIXTURES / "version-1-preset.json")
    assert preset.with_value("second_look", "none") == split.settings  # It has pitch tracks.


def test_a_version_1_room_keeps_its_sound_also_when_saved_again(tmp_path):
    save_project(tmp_path / "p", load_project(FIXTURES / "version-1-room.sepstudio"))
    samples = load(load_project(tmp_path / "p").origin, Progress()).clip.samples
    from_the_release = [[-0.006654, -0.048008, -0.038758], [-0.090708, -0.100768, -0.086125]]
    np.testing.assert_allclose(samples[:, 8000:8003], from_the_release, atol=1e-4)


def test_a_version_1_region_stays_on_the_track_and_samples_that_it_was_set_on(tmp_path):
    first, second = noise(2, 2, 16000)
    tracks = (
        media.Track(first, "flac", 16000, start=0.5),
        media.Track(second, "flac", 16000, default=True),
    )
    media.write(tmp_path / "film.mkv", *tracks, picture=2)
    project = load_project(Path(shutil.copy(FIXTURES / "version-1-film.sepstudio", tmp_path)))
    assert project.state.tree.root.region == (100, 9000)
    np.testing.assert_allclose(load(project.origin, Progress()).clip.samples, first, atol=1e-4)


def rewritten(path, **changes):
    data = json.loads(zipfile.ZipFile(FIXTURES / "version-1.sepstudio").read("project.json"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("project.json", json.dumps(data | changes))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (
            lambda path: path.write_bytes((FIXTURES / "version-1.sepstudio").read_bytes()[:300]),
            "damaged",
        ),
        (lambda path: rewritten(path, version=5), "newer SepStudio"),
        (lambda path: rewritten(path, state=[]), "damaged"),
        (rewritten, "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_left_alone(tmp_path, damage, cause):
    damage(path := tmp_path / "p.sepstudio")
    before = path.read_bytes()
    with pytest.raises(SepStudioError, match=cause):
        load_project(path)
    assert path.read_bytes() == before


@given(SETTINGS)
def test_a_preset_holds_every_setting(tmp_path_factory, settings):
    save_preset(path := tmp_path_factory.mktemp("preset") / "p.json", settings)
    assert load_preset(path) == settings
    assert set(json.loads(path.read_text("utf-8"))["values"]) == set(OPTIONS)
