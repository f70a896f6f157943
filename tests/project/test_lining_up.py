"""A file for each microphone, from recorders that start apart and drift."""

import functools
import json
import zipfile
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import soxr

from sepstudio.audio import joining
from sepstudio.audio.original import Original
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.timing import Timing
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from sepstudio.project import export
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.state import State
from tests.project.test_turns import run, sounds
from tests.scenes import RATE, assert_same_sound, noise, save, sdr, talk, voices


@functools.cache
def microphones(bleed=0.02):
    """Two who take turns. Each reaches the other's microphone 3 ms late."""
    first = np.arange(10 * RATE) // (2.5 * RATE) % 2 == 0
    dry = np.array(voices(10)[:2]) * [first, ~first]
    return dry + np.float32(bleed) * np.roll(dry[::-1], 48, axis=1) + 0.005 * noise(*dry.shape)


def opened(folder, *rows, rates=(RATE,) * 3):
    paths = [save(folder / f"{n}.wav", row[None], rates[n]) for n, row in enumerate(rows)]
    return load(Origin(tuple(paths)), Progress())


def test_files_are_lined_up_to_the_sample_and_none_is_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(joining, "_MOST_IN_MEMORY", 1000)
    monkeypatch.setattr(joining, "_BLOCK", 50_000)
    one, other = microphones()
    recording = opened(tmp_path, one[20_011:], other[:-7000])
    assert recording.origin.timings == (Timing(20_011 / RATE), Timing(basis="lined up"))
    expected = microphones().copy()
    expected[0, :20_011] = expected[1, -7000:] = 0
    np.testing.assert_array_equal(recording.clip.samples, expected)
    assert recording.clip.warnings == ("The files were lined up: 0.wav starts at 1.251 s.",)


def test_drift_and_another_rate_are_undone(tmp_path):
    one, other = microphones()
    fast = soxr.resample(other[9000:], RATE, 44100 * (1 + 120e-6))
    recording = opened(tmp_path, one, fast, rates=(RATE, 44100))
    assert recording.origin.timings[1].drift == pytest.approx(120, abs=1)
    assert sdr(other[None, 9000:-99], recording.clip.samples[1:, 9000 : len(other) - 99]) > 20


def test_an_array_keeps_its_delays_beside_another_recorder(tmp_path):
    array = talk(3)[0].samples
    assert np.array_equal(opened(tmp_path, *array).clip.samples, array)
    timings = opened(tmp_path, array[0], *array[1:, 8000:]).origin.timings
    assert timings[1].offset == timings[2].offset == pytest.approx(0.5, abs=0.001)


def test_files_that_share_only_a_buzz_are_left_as_they_are(tmp_path):
    buzz = 0.01 * (np.arange(10 * RATE) % 320 / 320 - 0.5)
    one, other = (microphones(0) + buzz).astype(np.float32)
    clip = opened(tmp_path, one[999:], other).clip
    np.testing.assert_array_equal(clip.samples, [np.pad(one[999:], (0, 999)), other])
    assert "No sound of 0.wav or 1.wav was found in another file" in clip.warnings[0]


def test_a_project_keeps_its_timings_and_an_older_one_its_sound(tmp_path):
    one, other = microphones()
    origin = opened(tmp_path, one[:-5000], other[8000:]).origin
    given = replace(origin, timings=(Timing(), Timing(0.25, 0, "by hand")))
    save_project(path := tmp_path / "p.sepstudio", Project(given, State()))
    assert load_project(path).origin == given
    assert np.array_equal(load(given, Progress()).clip.samples[1, 4000:], other[8000:])

    def with_timings(*timings):
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("project.json"))
        data["origin"].pop("timings", None)
        data["origin"] |= {"timings": timings} if timings else {}
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("project.json", json.dumps(data))
        return load_project(path).origin

    as_released = [one[:-5000], np.pad(other[8000:], (0, 3000))]
    np.testing.assert_array_equal(load(with_timings(), Progress()).clip.samples, as_released)
    with pytest.raises(SepStudioError, match="timings should be a list of 2"):
        with_timings({"offset": 0, "drift": 0, "basis": "by hand"})


def test_the_report_gives_the_offsets(tmp_path):
    one, other = microphones(0.2)
    files = save(tmp_path / "a.wav", one[None]), save(tmp_path / "b.wav", other[None, 4000:])
    report = run(tmp_path, *files, "--as-channels")[1]
    assert len(report["stems"]) == 2
    expected = {"file": "b.wav", "offset_seconds": 0.25, "drift_ppm": 0, "basis": "lined up"}
    assert report["line_up"][1] == expected


def test_channels_out_of_step_are_separated_and_keep_their_timing(tmp_path):
    clip, images = talk()
    mixture, images = clip.samples.copy(), images.copy()
    for sound in (mixture, images):
        sound[..., 1, :] = np.roll(sound[..., 1, :], 4800, axis=-1)
    result, report = run(tmp_path, save(tmp_path / "late.wav", mixture))
    assert "Channel 2 is 300 ms late" in " ".join(report["warnings"])
    assert sdr(images, sounds(result, "source_1", "source_2")) > 17
    assert_same_sound(sounds(result, "source_1", "source_2", "residual").sum(axis=0), mixture)


def test_a_recorder_that_starts_amid_the_talk_still_tells_people_apart(tmp_path):
    one, other = microphones(0.2)
    files = save(tmp_path / "a.wav", one[None]), save(tmp_path / "b.wav", other[None, 38_400:])
    result, report = run(tmp_path, *files, "--as-channels")
    assert not any("voices" in text or "without it" in text for text in report["warnings"])
    levels = sounds(result, "source_1", "source_2")[..., 8 * RATE :].std(axis=(1, 2))
    assert len(report["stems"]) == 2 and levels.max() > 100 * levels.min()


def test_the_time_reference_is_that_of_the_earliest_start(tmp_path):
    original = Original(tmp_path, None, tags=Tags(start=Fraction(3600)))
    assert export.stem_tags(original, RATE, ["Ann"], lead=2.5)[0].start == 3597.5
