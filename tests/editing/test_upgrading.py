"""Cleaner stems without a window: what is heard meanwhile, and every way in and out."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from sepstudio.core.cues.marks import marks_of, with_marks
from sepstudio.core.cues.role import ROLES
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import Settings
from sepstudio.dsp.area import Area
from sepstudio.editing.files.export_choices import batch_order, with_choice_for_songs
from sepstudio.editing.files.stem_files import StemFiles
from sepstudio.editing.status import Quality
from sepstudio.editing.upgrading import upgrade_tasks
from sepstudio.errors import SepStudioError
from sepstudio.families.trained import download, weights
from sepstudio.lab.demucs_check import Check
from sepstudio.lab.recording import Origin
from sepstudio.progress import Progress
from sepstudio.project.batch import separate_files
from sepstudio.project.export_request import ExportRequest, Remix
from sepstudio.project.state import Strip
from tests.network import Bands
from tests.scenes import PANNED, RATE, assert_same_sound, band, save, scene

CLEANER, INSTRUMENTS = upgrade_tasks()
SEGMENTS = 14


@pytest.fixture
def network(monkeypatch):
    """Counts the segments, and calls `before[n]` when n of them are done. The weights are here."""
    seen = SimpleNamespace(segments=0, before={})

    class Watched(Bands):
        def separate(self, around, span, progress):
            seen.before.pop(seen.segments, lambda: None)()
            stems = super().separate(around, span, progress)
            seen.segments += 1
            return stems

    monkeypatch.setattr(weights, "load", lambda published, folder: Watched(published))
    monkeypatch.setattr(download, "downloaded", lambda published: True)
    return seen


def open_song(bench, folder):
    path = save(folder / "song.wav", band()[0].samples)
    bench.recordings.open(Origin((path,)), lambda: lambda: True)
    bench.jobs.finish()


@pytest.fixture
def fan(empty, network, tmp_path):
    open_song(empty, tmp_path)
    return empty


def method(bench):
    return bench.document.tree.root.settings.method


def heard(bench):
    return bench.results.leaves.tracks.whole()


def upgrade(bench, task=CLEANER):
    bench.upgrading.turn_on(task)
    bench.jobs.finish()


def mark(bench, number):
    tree = bench.document.tree
    marked = tree.with_stem(with_marks(tree.stem(number), [Mark(Area.box(0.2, 0.4))]))
    bench.document.edit("Mark", bench.document.state.with_tree(marked))


def test_the_playheads_part_is_heard_first_and_the_rest_is_songs_meanwhile(fan, network, tmp_path):
    by_song, midway = heard(fan), SimpleNamespace()
    files = StemFiles(fan.document, fan.results, fan.exporting, None, tmp_path)

    def look():
        midway.sound, midway.leaves = heard(fan), fan.results.leaves
        midway.stretches = [(s.method, round(s.start, 2)) for s in fan.headway.stretches]
        assert fan.status.quality is Quality.REFINING and fan.results.heard is None
        assert "has not finished" in files.obstacle

    fan.audition.seek(2)
    fan.upgrading.turn_on(CLEANER)
    leaves = fan.results.leaves
    network.before = {2: lambda: fan.audition.seek(0.4), 4: look}
    fan.jobs.finish()
    # The seek came during the third segment.
    assert midway.stretches == [
        *(("Song", 0), ("Demucs", 0.35), ("Song", 0.65)),
        *(("Demucs", 1.85), ("Song", 2.75)),
    ]
    assert midway.leaves is leaves
    finished, waiting = slice(2 * RATE, int(2.6 * RATE)), slice(3 * RATE, None)
    assert_same_sound(midway.sound[..., finished], heard(fan)[..., finished])
    assert_same_sound(midway.sound[..., waiting], by_song[..., waiting])
    assert np.abs(heard(fan) - by_song)[..., finished].max() > 0.01
    assert fan.status.quality is Quality.FINAL and not fan.headway.stretches and not files.obstacle


def test_a_cancel_goes_back_to_song_and_no_segment_is_done_twice(fan, network):
    by_song = heard(fan)
    fan.outlines.derived.want(fan)
    network.before = {5: fan.jobs.cancel}
    upgrade(fan)
    assert method(fan) == "auto" and not fan.history.done and "was stopped" in fan.told
    assert_same_sound(heard(fan), by_song)
    upgrade(fan)
    mark(fan, 1)
    fan.jobs.finish()
    assert fan.status.quality is Quality.FINAL and fan.results.fit.method.name == "demucs"
    fan.upgrading.turn_off(CLEANER)
    assert method(fan) == "auto"
    fan.history.undo()
    fan.jobs.finish()
    assert method(fan) == "demucs" and network.segments == SEGMENTS


def test_the_lanes_outlines_follow_the_finished_parts(fan, network):
    fan.outlines.derived.want(fan)
    fan.upgrading.turn_on(INSTRUMENTS)
    guitar = []

    def look():
        while others := [job for job in fan.jobs.runnable() if job.label == "Outlining"]:
            fan.jobs.run(others[0])
        guitar.append(fan.outlines.outline.columns(5, (0, 4), 4) > 0.01)

    network.before = {0: look, 3: look, 6: look}
    fan.jobs.finish()
    assert [each.sum() for each in guitar] == [0, 1, 2]


def test_weights_that_fail_leave_song_and_say_why(fan, network, monkeypatch):
    def refuse(published, folder):
        raise SepStudioError("they are damaged")

    monkeypatch.setattr(weights, "load", refuse)
    upgrade(fan)
    assert method(fan) == "auto" and "they are damaged. You have the stems by Song" in fan.told
    fan.history.redo()
    fan.jobs.finish()
    assert method(fan) == "demucs" and fan.status.needs_separate


def test_guitar_and_piano_come_out_of_other_and_go_back_into_it(fan, network):
    upgrade(fan)
    by_four = heard(fan)
    fan.document.edit("Mute", fan.document.state.with_strip(4, Strip(mute=True)))
    fan.upgrading.turn_on(INSTRUMENTS)
    assert [s.method for s in fan.headway.stretches] == ["Demucs"]
    assert_same_sound(heard(fan)[:4], by_four[:4])
    fan.jobs.finish()
    assert [stem.label for stem in fan.results.stems[3:]] == ["Other", "Guitar", "Piano"]
    assert [fan.document.state.strip(key).mute for key in (3, 4, 5, 6)] == [False, True, True, True]
    assert_same_sound(heard(fan)[3:6].sum(axis=0), by_four[3])
    mark(fan, 5)
    fan.upgrading.turn_off(INSTRUMENTS)
    fan.jobs.finish()
    assert method(fan) == "demucs" and len(fan.results.stems) == 4
    assert marks_of(fan.document.tree.stem(4)) and network.segments == 2 * SEGMENTS


def test_a_save_midway_waits_for_the_whole_result(fan, network, tmp_path):
    fan.upgrading.turn_on(CLEANER)
    network.before = {5: fan.jobs.cancel}
    fan.jobs.finish()
    fan.upgrading.turn_on(CLEANER)
    assert fan.headway.finished
    plan = fan.exporting.plan(fan.saving.tracks.request)
    fan.exporting.export(plan, tmp_path / "out")
    fan.jobs.run(*fan.exporting.queue.jobs)
    written = soundfile.read(plan.paths(tmp_path / "out")[0])[0]
    fan.jobs.finish()
    assert fan.results.fit.method.name == "demucs" and not fan.results.fit.preview
    assert_same_sound(written.T, heard(fan)[0])


def test_a_project_opens_and_takes_marks_without_the_network(fan, network, tmp_path, monkeypatch):
    upgrade(fan, INSTRUMENTS)
    saved = heard(fan)
    fan.projects.save(tmp_path / "a.sepstudio")
    monkeypatch.setattr(weights, "load", None)
    monkeypatch.setattr(download, "downloaded", lambda published: None)
    fan.refiner.turn(True)
    fan.projects.open(fan.projects.read(tmp_path / "a.sepstudio"))
    fan.jobs.finish()
    assert_same_sound(heard(fan), saved)
    assert not fan.told and not fan.work.modified
    mark(fan, 6)
    fan.jobs.finish()
    assert fan.status.quality is Quality.FINAL and method(fan) == "demucs-6"


def test_the_choice_for_all_songs_is_for_new_songs_only(fan, network, tmp_path, monkeypatch):
    fan.projects.save(tmp_path / "a.sepstudio")
    fan.upgrading.choose_for_all_songs(True)
    fan.projects.open(fan.projects.read(tmp_path / "a.sepstudio"))
    fan.jobs.finish()
    assert method(fan) == "auto" and not network.segments
    open_song(fan, tmp_path)
    assert fan.results.fit.method.name == "demucs" and not fan.results.fit.preview
    assert not fan.work.modified and not fan.history.done
    fan.load()
    fan.jobs.finish()
    assert method(fan) == "auto"
    monkeypatch.setattr(download, "downloaded", lambda published: None)
    open_song(fan, tmp_path)
    assert method(fan) == "auto" and "are not here" in fan.told


def test_the_check_of_the_weights_gives_its_verdict(empty, monkeypatch):
    def check(method, folder, progress):
        scores = (dict.fromkeys(ROLES, decibels) for decibels in (1, 5, 0))
        return Check(f"{method} in {folder}", *scores)

    monkeypatch.setattr("sepstudio.editing.upgrading.check", check)
    empty.upgrading.take_weights(METHODS["demucs-6"], Path("mine"))
    empty.upgrading.check(METHODS["demucs-6"])
    empty.jobs.finish()
    assert "demucs-6 in mine does not work" in empty.told and "1.0 dB" in empty.told


def test_a_batch_takes_the_choice_for_its_songs(network, tmp_path):
    sounds = {"song": band()[0].samples, "voices": scene(PANNED)[0].samples}
    paths = [save(tmp_path / f"{name}.wav", sound) for name, sound in sounds.items()]

    def order(settings, request):
        plain = batch_order(settings, request, None)
        return with_choice_for_songs(plain, settings, METHODS["demucs"])

    outcomes = separate_files(paths, tmp_path, order(Settings(), ExportRequest()), Progress())
    assert [outcome.report["method"] == "demucs" for outcome in outcomes] == [True, False]
    karaoke = ExportRequest(Remix(("vocals",)))
    assert order(Settings(), karaoke).settings.method == "demucs"
    assert order(Settings("song"), karaoke).settings.method == "song"
