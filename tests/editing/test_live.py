"""A recording that grows: its markers, its maps and pictures, its troubles, and keeping it."""

import numpy as np
import pytest
import soundfile

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.dsp.area import Area
from sepstudio.dsp.picture import draw
from sepstudio.editing.editors.spatial.models import MapModels
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin
from sepstudio.progress import Progress
from sepstudio.project.lessons.bundled import lessons
from tests.editing.room import Room
from tests.scenes import DELAYED, RATE, noise, save, scene

FIRST, SECOND, _ = scene(DELAYED)[1][..., : 2 * RATE]
SILENCE = 1e-3 * noise(2, 2 * RATE)


@pytest.fixture
def room(empty, monkeypatch):
    room = Room(empty, monkeypatch)
    yield room
    room.live.close()


@pytest.fixture
def talked(room):
    """Two people have spoken, one after the other."""
    room.listen()
    room.hear(np.hstack([FIRST, SECOND]))
    return room


def delays(room):
    stems = room.bench.document.tree.root.stems
    return {source.number: round(source.delay * 2) / 2 for source in sources_of(stems)}


def height_at(maps, position):
    duet = maps.markers.analysis.maps.duet
    return duet.heights[round(4 * position.angle), abs(duet.delays - position.delay) < 1].max()


def test_talkers_keep_their_numbers_through_a_pause_and_an_undo(room):
    bench = room.bench
    room.listen()
    room.hear(FIRST)
    assert delays(room) == {1: 6} and bench.workspaces.current == "Explore"
    bench.stems.toggle(1, "mute")
    room.hear(np.hstack([SECOND, SILENCE, FIRST]))
    assert [change.text for change in bench.history.done] == ["Set mute of Source 1"]
    bench.history.undo()
    assert delays(room) == {1: 6, 2: -1.5} and not bench.stems.strip(1).mute


def test_what_a_hand_has_done_to_a_marker_stays_done(talked):
    bench, talkers = talked.bench, talked.live.talkers
    assert talkers.followers == [1, 2]
    bench.stems.set_cues({1: PositionCue(26, 5)}, "Move")
    bench.stems.select(2)
    bench.stems.remove_selected()
    talked.hear(np.hstack([FIRST, SECOND]))
    assert delays(talked) == {1: 5} and talkers.followers == []
    assert [round(each.delay * 2) for each in talkers.unclaimed()] == [-3]
    bench.stems.select(1)
    talkers.toggle_following()
    talkers.add_one()
    talked.hear(FIRST[:, : RATE // 4])
    assert delays(talked) == {1: 6, 2: -1.5} and talkers.followers == [1, 2]


def test_a_new_peak_shows_within_a_second_and_an_old_one_fades(room):
    maps = MapModels(room.bench)
    room.listen()
    room.live.set_memory(0.5)
    room.hear(FIRST)
    assert height_at(maps, DELAYED[0]) > 0.5 and height_at(maps, DELAYED[1]) < 0.1
    room.hear(SECOND[:, :RATE])
    assert height_at(maps, DELAYED[1]) > 0.5
    room.hear(SILENCE)
    assert maps.markers.analysis.maps.duet.heights.max() < 0.15


@pytest.mark.parametrize("name", ["stft", "mel", "adaptive"])
def test_a_picture_that_has_scrolled_is_the_one_that_would_be_drawn_afresh(room, name):
    room.listen()
    room.live.talkers.toggle_proposing()
    room.bench.spectrograms.look_at(name)
    spectrogram = room.bench.spectrograms.at(0)
    for value in spectrogram.derived:
        value.want(room)
    room.hear(np.tile(FIRST, 4), step_seconds=8)
    room.hear(SECOND[:, :RATE])
    (layer,) = spectrogram.layers
    view = layer.picture.viewport
    first, last = room.bench.viewpoint.time
    assert 0 < view.start <= first * RATE and last * RATE <= view.stop <= 9 * RATE
    clip = room.capture.clip
    afresh = draw(clip.latest(9), spectrogram.transform, view, None, Progress())
    shown = afresh.levels > afresh.levels.max() - 50
    assert np.quantile(abs(afresh.levels - layer.picture.levels)[shown], 0.995) < 0.5


def test_the_past_keeps_its_colours_until_a_hand_moves_a_marker(room):
    room.listen()
    spectrogram = room.bench.spectrograms.at(0)
    for value in spectrogram.derived:
        value.want(room)
    room.hear(np.hstack([FIRST, SECOND]))
    past = spectrogram.layers[-1].keys[:, :100]
    first, second = room.live.talkers._heard
    swapped = first._replace(position=second.position), second._replace(position=first.position)
    room.live.talkers._take(swapped)
    room.bench.jobs.finish()
    assert room.live.talkers.followers == [1, 2] and delays(room)[2] == DELAYED[0].delay
    assert np.array_equal(spectrogram.layers[-1].keys[:, :100], past)
    room.bench.move(1, 80)
    room.bench.jobs.finish()
    assert not np.array_equal(spectrogram.layers[-1].keys[:, :100], past)


def test_work_on_the_whole_recording_is_refused_and_none_is_left_to_lose(talked):
    bench = talked.bench
    bench.refiner.turn(True)
    bench.marking.select(Area.box(0, 1))
    bench.marking.say(1)
    assert "Press Keep" in bench.told and not bench.marking.marks
    bench.audition.set_playing(True)
    assert not (bench.audition.playing or bench.jobs.waiting or bench.work.modified)


def test_keep_opens_the_last_seconds_with_their_markers_and_mixer(talked, tmp_path):
    bench = talked.bench
    bench.stems.rename(2, "John")
    bench.stems.toggle(1, "solo")
    talked.live.keeping.keep_last(3, tmp_path)
    bench.jobs.finish()
    np.testing.assert_array_equal(bench.document.clip.samples, np.hstack([FIRST[:, RATE:], SECOND]))
    assert not talked.live.is_on and not talked.capture.is_running and bench.work.modified
    assert delays(talked) == {1: 6, 2: -1.5} and bench.document.tree.label(2) == "John"
    assert bench.stems.strip(1).solo and bench.separate().is_current(bench.document.tree)


def test_a_take_outlasts_an_unplugged_device(talked, tmp_path):
    keeping = talked.live.keeping
    keeping.start_recording(tmp_path / "takes")
    talked.hear(FIRST[:, :RATE])
    talked.capture.recorder.failure = SepStudioError("the device is gone")
    talked.bench.jobs.runnable()
    assert "the device is gone" in talked.bench.told and str(keeping.take) in talked.bench.told
    assert not (talked.capture.is_running or keeping.is_recording)
    talked.capture.toggle_pause()
    talked.hear(SECOND[:, :RATE])
    assert talked.capture.clip.duration == 6 and "gone" not in talked.bench.told
    keeping.keep_take()
    talked.bench.jobs.finish()
    np.testing.assert_allclose(talked.bench.document.clip.samples, FIRST[:, :RATE], atol=1e-6)
    assert soundfile.info(keeping.take).duration == 1 and len(delays(talked)) == 2


def test_a_keep_that_fails_leaves_it_live(talked, tmp_path):
    (tmp_path / "file").touch()
    talked.live.keeping.keep_last(3, tmp_path / "file")
    talked.bench.jobs.finish()
    assert "Keeping failed: cannot write" in talked.bench.told and talked.capture.is_running


@pytest.mark.parametrize(
    ("gains", "words"),
    [
        ((1, 1), "two channels are identical"),
        ((1, 0), "right channel is silent"),
        ((0, 0), "muted"),
    ],
)
def test_an_input_without_places_is_told_of_until_it_has_some(room, gains, words):
    room.listen()
    room.hear(np.outer(gains, FIRST[0]).astype(np.float32), step_seconds=2)
    assert words in room.bench.told and room.bench.notices.current["live input"].action
    room.hear(FIRST, step_seconds=2)
    assert not room.bench.told


def test_the_marker_of_identical_channels_goes_once_they_differ(room):
    room.listen()
    room.hear(FIRST[[0, 0]], step_seconds=0.5)
    assert delays(room) == {1: 0}
    room.hear(np.hstack([FIRST, FIRST]), step_seconds=0.5)
    assert delays(room) == {1: DELAYED[0].delay}


def test_an_input_that_will_not_do_leaves_open_what_is_open(room, tmp_path):
    bench = room.bench
    bench.load()
    clip = bench.document.clip
    room.channels = 1
    room.listen()
    assert "is mono" in bench.told
    room.refusal = "permission was refused"
    room.listen()
    assert "permission was refused" in bench.told
    room.capture.play(Origin((save(tmp_path / "one.wav", FIRST[:1]),)), lambda: lambda: True)
    bench.jobs.finish()
    assert "it is mono" in bench.told and bench.document.clip is clip


def test_monitoring_starts_off_follows_the_edits_and_ends_if_it_howls(talked):
    bench, sound = talked.bench, talked.live.sound
    assert not sound.is_on
    sound.turn_on()
    steered = sound.monitoring.mix.model
    bench.stems.toggle(2, "solo")
    bench.audition.hear("headphones")
    talked.hear(FIRST[:, : RATE // 4])
    mix = sound.monitoring.mix
    assert (mix.hearing, mix.gains[1], mix.gains[2]) == ("headphones", 0, 1)
    assert mix.model is not steered and mix.azimuths == bench.document.state.placements()
    bench.move(1, 30)
    assert sound.monitoring.mix.model.sources[0].angle == 30
    sound.monitoring._follower.has_howled = True
    talked.hear(FIRST[:, : RATE // 4])
    assert not sound.is_on and "howl" in bench.told and talked.capture.is_running


def test_the_live_lesson_shows_what_it_says(student, room):
    (lesson,) = (each for each in lessons() if each.steps[0].live)
    maps, talkers = MapModels(room.bench), room.live.talkers
    for step in lesson.steps:
        student.show(step)
        played = room.capture.input
        room.hear(played.samples[:, : 8 * played.rate], step_seconds=0.5)
        sources, duet = maps.markers.sources, maps.markers.analysis.maps.duet
        claims = dict(step.claims)
        if limit := claims.pop("walker_peak_below", None):
            assert 0 < duet.heights[:, abs(duet.delays - sources[0].delay) > 3].max() < limit
        found = {
            "sources": len(sources),
            "walkers": len(talkers.walkers),
            "rings": len(maps.display.candidates),
        }
        assert claims.items() <= found.items(), step.button
