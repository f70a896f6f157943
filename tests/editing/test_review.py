"""A batch's rows are opened, corrected and written again."""

import json
from dataclasses import replace

import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.core.registry import every_task
from sepstudio.core.settings import Settings
from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.batch_row import Stage
from sepstudio.editing.files.export_choices import batch_order, task_order
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.project.batch import Order
from sepstudio.project.export_request import ExportRequest, Remix
from sepstudio.project.state import Strip
from tests.editing.test_saving import mix, played
from tests.scenes import DELAYED, PANNED, assert_same_sound, band, save, scene

TITLED = ExportRequest(naming="titled")


def agree():
    return lambda: True


def run_batch(bench, paths, order):
    batch = Batch(bench.scheduler.queue(Priority.ERRAND))
    batch.add(paths)
    batch.start(paths[0].parent / "out", order)
    bench.jobs.finish()
    return batch, list(batch.rows.values())


def open_row(bench, batch, row):
    assert bench.review.open(batch, row, agree)
    bench.jobs.finish()
    assert bench.review.row is row and not bench.work.modified


def write(bench):
    bench.review.write()
    bench.jobs.finish()


def contents(row):
    return {path.name: path.read_bytes() for path in row.folder.iterdir()}


@pytest.fixture
def queue(empty, tmp_path):
    """Shortest path ignores delays, and says so of the first and the last file."""
    scenes = {"a": DELAYED, "b": PANNED, "c": DELAYED}
    paths = [save(tmp_path / f"{n}.wav", scene(each)[0].samples) for n, each in scenes.items()]
    return run_batch(empty, paths, Order(Settings("shortest-path"), TITLED))


def test_a_doubtful_row_is_corrected_and_leads_to_the_next(empty, queue):
    batch, (first, _, last) = queue
    assert batch.summary == "2 doubtful, 1 done" and "differ in delay" in first.remarks
    assert not empty.review.open(batch, first, lambda: None) and not empty.scheduler.jobs
    open_row(empty, batch, first)
    assert empty.saving.main.label == "Save the tracks to the batch"
    found = read_clip(first.folder / "a (Source 1).wav").samples
    assert_same_sound(empty.results.leaves.tracks.whole()[0], found)

    empty.choose(method="duet")
    empty.jobs.finish()
    empty.stems.select(3)
    empty.stems.remove_selected()
    write(empty)
    assert sorted(contents(first)) == ["a (Source 1).wav", "a (Source 2).wav", "report.json"]
    assert json.loads(contents(first)["report.json"])["method"] == "duet"
    assert (first.stage, first.taken_for, first.remarks) == (Stage.REVIEWED, "2 sources", "")
    assert "1 doubtful file is left" in empty.told and not empty.work.modified
    assert empty.review.next_doubtful is last

    corrected = empty.document.state
    open_row(empty, batch, last)
    open_row(empty, batch, first)
    assert empty.document.state == corrected
    batch.start(first.folder.parent, first.order)
    assert empty.saving.to_batch is None


def test_a_failure_leaves_the_first_attempt_and_the_doubt(empty, queue):
    batch, (first, *_) = queue
    open_row(empty, batch, first)
    (first.folder / "a (Source 1).wav").write_text("edited by hand")
    before = contents(first)
    empty.move(1, 10)
    write(empty)
    assert "was changed after SepStudio wrote it" in empty.told
    assert contents(first) == before and first.stage is Stage.DOUBTFUL and empty.work.modified
    empty.load()
    assert empty.review.row is None


def test_a_mix_that_gets_another_name_leaves_no_first_attempt(empty, tmp_path):
    path = save(tmp_path / "a.wav", scene(PANNED)[0].samples)
    batch, (row,) = run_batch(empty, [path], Order(Settings("duet"), ExportRequest(Remix())))
    assert sorted(contents(row)) == ["a (remix).wav", "report.json"]
    open_row(empty, batch, row)
    mix(empty, {1: Strip(mute=True)})
    write(empty)
    assert sorted(contents(row)) == ["a (no Source 1).wav", "report.json"]


def test_a_task_or_a_role_opens_with_its_mixer_and_keeps_its_name(empty, tmp_path):
    path = save(tmp_path / "song.wav", band()[0].samples)
    karaoke = task_order(Settings("duet", count=2), TITLED, every_task()["karaoke"])
    batch, (row,) = run_batch(empty, [path], karaoke)
    file = row.folder / "song (karaoke).wav"
    open_row(empty, batch, row)
    assert row.taken_for == "A song" and empty.saving.main.label == "Save karaoke to the batch"
    assert empty.document.state.strips == {1: Strip(mute=True)}
    assert_same_sound(read_clip(file).samples, played(empty))
    mix(empty, {1: Strip(-12)})
    write(empty)
    assert sorted(contents(row)) == ["report.json", file.name]
    assert_same_sound(read_clip(file).samples, played(empty))

    no_drums = batch_order(Settings(), replace(TITLED, content=Remix(("drums",))), None)
    batch, (row,) = run_batch(empty, [path], replace(no_drums, skip_existing=True))
    open_row(empty, batch, row)
    assert row.stage is Stage.SKIPPED and empty.document.state.strips == {2: Strip(mute=True)}
