"""The Save button says what it writes, and writes what the player is given."""

from dataclasses import replace

import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.lab.recording import Recording
from sepstudio.project.state import State, Strip
from tests.scenes import assert_same_sound, band, talk

MUTE, SOLO = Strip(mute=True), Strip(solo=True)


@pytest.fixture
def duet(bench):
    bench.choose(method="duet")
    bench.saving.outlines.derived.want(bench)
    bench.jobs.finish()
    return bench


def open_as(bench, clip, method, **values):
    state = State().with_split(MIXTURE, Split(Settings(method, values=values)))
    bench.loader.open("mix", lambda _: Recording(clip), state)
    bench.jobs.finish()


def mix(bench, strips, **changes):
    bench.document.edit("Mix", replace(bench.document.state, strips=strips, **changes))
    return bench.saving.heard.label


def names(bench, offer):
    return [file.name.split("(")[1] for file in bench.exporting.plan(offer.request).files]


def save(bench, folder):
    bench.exporting.export(bench.exporting.plan(bench.saving.heard.request), folder)
    bench.jobs.finish()
    return [read_clip(path).samples for path in sorted(folder.iterdir())]


def played(bench):
    player = bench.audition.player
    return player._tracks.mixed(player.gains).whole()[0]


def test_nothing_is_offered_without_stems(empty):
    assert empty.saving.main.obstacle and empty.saving.mix.obstacle


def test_an_untouched_mixer_saves_as_many_tracks_as_it_says(duet, tmp_path):
    assert duet.saving.heard.label == "Save 3 tracks"
    assert mix(duet, {RESIDUAL: MUTE}) == "Save 3 tracks"  # It is silent.
    files = save(duet, tmp_path)
    assert len(files) == 3 and f"Wrote 3 files to {tmp_path}" in duet.told
    assert_same_sound(sum(files), played(duet))


def test_the_button_names_what_the_mixer_lets_through(duet):
    assert mix(duet, {2: SOLO}) == "Save Source 2"
    assert names(duet, duet.saving.heard) == ["Source 2).wav"]
    assert mix(duet, {1: MUTE, 3: MUTE}) == "Save Source 2"
    assert mix(duet, {1: MUTE}) == "Save without Source 1"
    assert names(duet, duet.saving.heard) == ["no Source 1).wav"]
    assert mix(duet, {1: Strip(-6)}) == "Save this mix"
    duet.audition.hear("mixture")
    assert duet.saving.heard.label == "Save this mix"
    assert "only for comparison" in duet.saving.heard.description
    assert mix(duet, dict.fromkeys((1, 2, 3), MUTE)) == "Nothing to save"
    assert duet.saving.heard.obstacle == "Everything is muted" and not duet.saving.tracks.obstacle


@pytest.mark.parametrize("hearing", ["stems", "headphones"])
def test_the_file_is_what_the_player_is_given(duet, tmp_path, hearing):
    duet.audition.hear(hearing)
    label = mix(duet, {1: Strip(-6), 2: Strip(3), 3: MUTE})
    assert ("for headphones" in label) == (hearing == "headphones")
    (file,) = save(duet, tmp_path)
    assert_same_sound(file, played(duet))


def test_another_speed_or_key_is_saved_and_named(duet, tmp_path):
    duet.audition.set_speed(0.75)
    duet.audition.set_semitones(-2)
    assert duet.saving.heard.label == "Save this mix (75 % speed, key -2)"
    assert names(duet, duet.saving.heard) == ["remix, 75 % speed, key -2).wav"]
    (file,) = save(duet, tmp_path)
    assert file.shape[1] == pytest.approx(duet.document.clip.length / 0.75, abs=1)


def test_a_preview_is_finished_before_it_is_saved(duet, tmp_path):
    duet.choose(method="local-gaussian")
    duet.jobs.finish()
    mix(duet, {1: MUTE})
    assert duet.results.heard is None and "finished first" in duet.saving.heard.description
    (file,) = save(duet, tmp_path)
    assert duet.results.heard.title == "Local Gaussian"
    assert_same_sound(file, played(duet))


def test_the_count_of_tracks_holds_from_the_preview_to_the_files(duet, tmp_path):
    duet.choose(method="local-gaussian")
    duet.jobs.finish()
    assert not duet.results.is_final and duet.saving.heard.label == "Save 3 tracks"
    assert len(save(duet, tmp_path)) == 3 and "Wrote 3 files" in duet.told
    assert duet.saving.heard.label == "Save 3 tracks"


def test_a_residual_that_the_preview_lacked_is_written_all_the_same(duet, tmp_path):
    for number in (1, 3):
        duet.stems.select(number)
        duet.stems.remove_selected()
    duet.stems.select(2)
    duet.stems.toggle_width()
    assert duet.saving.heard.label == "Save 1 track"
    assert len(save(duet, tmp_path)) == 2


def test_another_run_is_saved_while_it_is_played(duet, tmp_path):
    first = duet.separate()
    duet.stems.select(3)
    duet.stems.remove_selected()
    duet.separate()
    assert duet.saving.heard.label == "Save 2 tracks"
    duet.results.pick(first)
    duet.jobs.finish()
    assert duet.saving.heard.label == "Save 3 tracks" and "run 1" in duet.saving.heard.description
    mix(duet, {1: Strip(-6)})
    assert_same_sound(save(duet, tmp_path)[0], played(duet))


def test_a_song_is_saved_under_the_names_of_its_tasks(empty):
    open_as(empty, band()[0], "song")
    assert mix(empty, {1: MUTE, 2: Strip(-3)}) == "Save karaoke"
    assert names(empty, empty.saving.heard) == ["karaoke).wav"]
    assert mix(empty, {1: SOLO}) == "Save a cappella"
    assert mix(empty, {2: SOLO}) == "Save Drums"
    assert mix(empty, {1: MUTE, 2: MUTE}) == "Save this mix"


def test_a_conversation_is_saved_without_its_background_or_dry(empty, tmp_path):
    open_as(empty, talk()[0], "conversation", less_room="on")
    empty.separate()
    assert empty.saving.heard.label == "Save 3 tracks"
    assert mix(empty, {RESIDUAL: MUTE}) == "Save without background"
    assert mix(empty, {}, level=True) == "Save this mix (levelled)"
    assert names(empty, empty.saving.heard) == ["remix, levelled).wav"]
    assert_same_sound(save(empty, tmp_path / "level")[0], played(empty))
    empty.audition.hear("dry")
    assert mix(empty, {}, level=False) == "Save this mix (dry)"
    assert_same_sound(save(empty, tmp_path / "dry")[0], played(empty))
