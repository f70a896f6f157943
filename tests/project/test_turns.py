"""A conversation on the command line, and in a project."""

import json

import numpy as np
import soundfile

from sepstudio.audio.decoding import sink
from sepstudio.audio.reading import read_clip
from sepstudio.cli.main import main
from sepstudio.project.labels import read_labels
from tests.scenes import RATE, assert_same_sound, noise, save, sdr, talk


def run(folder, *arguments):
    assert main(["separate", *map(str, arguments), "-o", str(folder / "out")]) == 0
    (result,) = (folder / "out").iterdir()
    return result, json.loads((result / "report.json").read_text())


def sounds(result, *names):
    return np.array([soundfile.read(result / f"{n}.wav", always_2d=True)[0].T for n in names])


def test_all_microphones_are_used_and_the_stems_have_the_first_pair(tmp_path):
    clip, images = talk(3)
    result, report = run(
        tmp_path, save(tmp_path / "a b.wav", clip.samples), "--set", "less_room=yes"
    )
    assert (report["method"], report["channels_used"]) == ("conversation", [1, 2, 3])
    assert [(s["name"], s["role"]) for s in report["stems"]] == [
        (f"Speaker {n}", "voice") for n in (1, 2)
    ]
    assert {position["angle_degrees"] for position in report["positions"]} == {None}
    assert sdr(images[:, :2], sounds(result, "source_1", "source_2")) > 17
    assert_same_sound(sounds(result, "source_1", "source_2", "residual").sum(0), clip.samples[:2])
    assert sounds(result, "dry_1", "dry_2").shape == (2, 1, clip.length)
    rttm, labels = (read_labels(result / f"turns.{kind}") for kind in ("rttm", "txt"))
    assert [label.text for label in labels] == ["Speaker 1", "Speaker 2", "Speaker 1"]
    times = [[label.area.bounds[:2] for label in each] for each in (rttm, labels)]
    np.testing.assert_allclose(*times, atol=0.002)
    np.testing.assert_allclose(times[0][1], (2.9, 4.9), atol=0.3)


def test_a_file_for_each_microphone_and_names_from_marks(tmp_path):
    clip, images = talk(3)
    files = [save(tmp_path / f"{n}.wav", row[None]) for n, row in enumerate(clip.samples)]
    (tmp_path / "marks.txt").write_text("3.3\t4.5\tGuest\n0.5\t2\tHost\n")
    result, report = run(tmp_path, *files, "--as-channels", "--marks", tmp_path / "marks.txt")
    assert [stem["name"] for stem in report["stems"]] == ["Guest", "Host"]
    assert sdr(images[::-1], sounds(result, "source_1", "source_2")) > 15


def test_exported_turns_are_marks_for_the_same_people(tmp_path):
    clip, images = talk()
    path = save(tmp_path / "talk.wav", clip.samples)
    turns = (run(tmp_path, path)[0] / "turns.rttm").rename(tmp_path / "turns.rttm")
    result, report = run(tmp_path, path, "--marks", turns)
    assert [stem["name"] for stem in report["stems"]] == ["Speaker 1", "Speaker 2"]
    assert sdr(images, sounds(result, "source_1", "source_2")) > 14


def test_noise_alone_is_a_warning_and_no_failure(tmp_path, capsys):
    result, report = run(tmp_path, save(tmp_path / "rain.wav", noise(2, 4 * RATE)))
    assert [path.name for path in result.glob("*.wav")] == ["residual.wav"]
    assert report["stems"] == [] and "No voice" in capsys.readouterr().err


def test_a_long_recording_of_many_channels_lies_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(sink, "_MOST_IN_MEMORY", 1000)
    monkeypatch.setattr(sink, "_PAGED_BLOCK", 1000)
    clip = read_clip(save(tmp_path / "many.wav", samples := noise(3, 9 * RATE)), pair=None)
    assert isinstance(clip.samples.base.base, np.memmap)
    assert clip.peak == np.abs(samples).max()
    np.testing.assert_array_equal(clip.samples, samples)
