import errno
import io
import os

import numpy as np
import pytest
import soundfile

from sepstudio.audio import writing
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE, Tracks
from sepstudio.audio.writing import FORMATS
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.errors import SepStudioError
from sepstudio.progress import Cancelled, Progress
from sepstudio.project.export import export_tracks
from sepstudio.project.export_plan import ExportContext, plan_export
from sepstudio.project.export_request import ExportRequest
from sepstudio.project.state import State
from tests.scenes import PANNED, RATE, noise, save, scene, sdr


def export(folder, samples, name="wav", rate=RATE, progress=None, inputs=()):
    paths = [folder / f"{n}{FORMATS[name].extension}" for n in range(len(samples))]
    tracks = Tracks.holding(samples, rate, range(len(samples)))
    return paths, export_tracks([tracks], paths, FORMATS[name], inputs, progress or Progress())


@pytest.mark.parametrize(
    ("name", "least"),
    [("wav", 200), ("wav24", 100), ("wav16", 55), ("flac", 100), ("ogg", 15), ("mp3", 15)],
)
def test_every_format_reads_back(tmp_path, name, least):
    _, images = scene(PANNED, 5)
    paths, notes = export(tmp_path, images, name)
    assert sdr(images, np.array([read_clip(path).samples for path in paths])) > least
    assert notes == []


def test_clipping_is_avoided_by_one_gain_for_all(tmp_path):
    samples = noise(2, 2, 3000) * np.float32([20, 1])[:, None, None]
    paths, notes = export(tmp_path, samples, "wav24")
    written = np.array([read_clip(path).samples for path in paths])
    np.testing.assert_allclose(written, samples * 0.99 / np.abs(samples).max(), atol=1e-6)
    assert "turned down" in notes[0]


def test_mp3_is_resampled_from_a_rate_that_it_lacks(tmp_path):
    paths, notes = export(tmp_path, noise(1, 2, 96000), "mp3", 96000)
    assert soundfile.info(paths[0]).duration == pytest.approx(1, abs=0.01)
    assert "48000 Hz" in notes[0]


def test_a_long_ogg_does_not_crash(tmp_path):
    paths, _ = export(tmp_path, np.zeros((1, 2, 70 * 44100), np.float32), "ogg", 44100)
    assert soundfile.info(paths[0]).duration == 70


def test_cancelling_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "0.wav").write_text("old")
    progress = Progress(lambda fraction: fraction > 0.3 and progress.cancel())
    with pytest.raises(Cancelled):
        export(tmp_path, noise(2, 2, 400_000), progress=progress)
    assert [(path.name, path.read_text("utf-8")) for path in tmp_path.iterdir()] == [
        ("0.wav", "old")
    ]


@pytest.mark.parametrize("name", FORMATS)
def test_a_full_disk_is_reported_and_leaves_nothing(tmp_path, monkeypatch, name):
    class Small(io.FileIO):
        def write(self, data):
            if self.tell() > 5000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    monkeypatch.setattr(writing, "_WatchedFile", type("Full", (writing._WatchedFile, Small), {}))
    with pytest.raises(SepStudioError, match="no space left"):
        export(tmp_path, noise(2, 2, 40000), name)
    assert list(tmp_path.iterdir()) == []


def test_the_input_is_never_overwritten(tmp_path):
    origin = save(tmp_path / "0.wav", noise(2, 100))
    with pytest.raises(SepStudioError, match="overwrite the input"):
        export(tmp_path, noise(1, 2, 50), inputs=[origin])


def test_a_name_cannot_leave_the_folder():
    tree = Tree({MIXTURE: Split(stems=(Stem(2, "../a\\b: c?"),))})
    context = ExportContext("talk", Clip(noise(2, 50), RATE, "talk"), State(tree))
    plan = plan_export(ExportRequest(form=FORMATS["flac"], naming="named"), context)
    assert plan.files[0].name == "talk_source_2__a_b_ c_.flac"


def test_a_killed_writers_draft_is_swept_away(tmp_path):
    (draft := tmp_path / ".abc.sepstudio-part").touch()
    os.utime(draft, (0, 0))
    export(tmp_path, noise(1, 2, 50))
    assert [path.name for path in tmp_path.iterdir()] == ["0.wav"]
