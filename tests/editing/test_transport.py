"""The loop, the speed, the key and the levelling, without a window."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from sepstudio.audio.stretching import Stretch
from sepstudio.dsp.area import Area, Box
from sepstudio.editing.files.autosave import Autosave, RecoveryFolder
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.progress import Progress
from sepstudio.project.export_request import ExportRequest, Remix
from sepstudio.project.file import SUFFIX, Project, load_project, save_project
from sepstudio.project.finishing import finish
from sepstudio.project.playback import Playback
from sepstudio.project.state import State
from tests.editing.test_keeping import NoLock
from tests.scenes import PANNED, RATE, lapels, save, scene

FIXTURES = Path(__file__).parents[1] / "project" / "fixtures"


def test_a_selection_becomes_the_loop_and_then_l_toggles(bench):
    audition = bench.audition
    stroke = Area((Box(1.0, 1.2, 300, 400), Box(0.5, 0.7, 900, 990)))
    audition.loop(None)
    assert not audition.looping
    audition.loop(stroke)
    assert audition.player.loop == (0.5 * RATE, 1.2 * RATE) and audition.seconds == 0.5
    audition.loop(stroke)
    assert audition.player.loop is None and audition.region == (0.5, 1.2)
    audition.loop(Area.box(audition.duration - 0.001, audition.duration + 1))
    assert audition.looping
    assert audition.region == pytest.approx((audition.duration - 0.1, audition.duration))
    audition.loop(Area.box(0, audition.duration))
    assert audition.looping and audition.region is None


def test_speed_and_key_reach_the_player_within_limits_and_are_no_step_to_undo(bench):
    state = bench.document.state
    bench.audition.set_speed(0.1)
    bench.audition.set_semitones(40)
    assert bench.audition.player.stretch == Stretch(0.5, 12)
    assert bench.document.state is state and not bench.work.modified
    bench.load()
    assert bench.audition.player.stretch == Stretch()


def test_a_project_and_its_autosave_keep_the_transport(empty, tmp_path):
    origin = Origin((save(tmp_path / "mix.wav", scene(PANNED)[0].samples),))
    empty.loader.open("mix", lambda progress: load(origin, progress))
    empty.jobs.finish()
    empty.audition.restore(playback := Playback((0.5, 1.25), False, 0.75, -2))
    empty.audition.levelling.toggle()
    empty.projects.save(path := tmp_path / f"mix{SUFFIX}")

    empty.audition.set_speed(1.2)
    assert empty.work.modified
    autosave = Autosave(RecoveryFolder(tmp_path / "recovery", NoLock), SUFFIX, empty.notices)
    empty.projects.autosave(autosave)
    assert load_project(autosave.path).playback.speed == 1.2

    empty.audition.restore(Playback())
    empty.projects.open(empty.projects.read(path))
    empty.jobs.finish()
    assert empty.audition.playback == playback and empty.document.state.level
    assert empty.audition.player.stretch == Stretch(0.75, -2) and empty.audition.seconds == 0.5
    assert not empty.work.modified
    assert load_project(path).relinked(origin.paths[0], tmp_path / "b.wav").playback == playback


def test_projects_of_earlier_formats_open_with_a_plain_transport():
    paths = sorted(FIXTURES.glob("version-[123]*.sepstudio"))
    assert {path.name[8] for path in paths} == {"1", "2", "3"}
    for project in map(load_project, paths):
        assert project.playback == Playback() and not project.state.level


@pytest.mark.parametrize(
    "damage", [{"speed": 0}, {"semitones": "up"}, {"loop": [2, 1]}, {"loop": []}, {"looping": 3}]
)
def test_a_damaged_transport_is_refused_by_name(tmp_path, damage):
    save_project(path := tmp_path / f"p{SUFFIX}", Project(Origin((tmp_path / "a.wav",)), State()))
    with zipfile.ZipFile(path) as archive:
        data = json.loads(archive.read("project.json"))
    data["playback"] |= damage
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("project.json", json.dumps(data))
    with pytest.raises(SepStudioError, match=next(iter(damage))):
        load_project(path)


def test_the_player_is_levelled_as_the_remix_is(empty):
    empty.loader.open("talk", lambda _: Recording(lapels()[0]))
    empty.jobs.finish()
    empty.separate()
    levelling, player = empty.audition.levelling, empty.audition.player
    empty.stems.set_strip(1, gain=-3.0)
    plain = dict(player.gains)
    assert levelling.applies and levelling.decibels.value is None
    levelling.toggle()
    empty.jobs.finish()
    request = ExportRequest(Remix(), channels="stereo", level=True)
    remix = finish(request, empty.results.leaves, empty.document.state, Progress())
    assert max(map(abs, remix.levelling_db.values())) > 1
    heard = player._tracks.mixed(player.gains).whole()
    np.testing.assert_allclose(heard, remix.groups[0].whole(), atol=1e-5)
    empty.history.undo()
    assert player.gains == plain


def test_levelling_does_not_apply_where_nobody_has_turns(bench):
    assert not bench.audition.levelling.applies
