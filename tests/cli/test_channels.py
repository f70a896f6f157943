"""Channels that are dead, alike, or outside the stereo pair."""

import json

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.audio.channel_activity import dropouts, outside_the_pair
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.cli.main import main
from sepstudio.project import batch
from tests.scenes import PANNED, RATE, noise, save, scene, sdr, talk


@pytest.fixture
def separated(tmp_path, capsys):
    def run(samples, *options, name="in.wav", subtype="FLOAT"):
        path = save(tmp_path / name, samples, subtype=subtype)
        assert main(["separate", str(path), "-o", str(tmp_path / "out"), "--json", *options]) == 0
        report = json.loads(capsys.readouterr().out)[0]
        files = (tmp_path / "out" / "in" / name for name in report["files"] if name.endswith("wav"))
        return report, {file.stem: read_clip(file, pair=None).samples for file in files}

    return run


def people(sounds):
    """In the order that they first speak."""
    stems = [sound for name, sound in sounds.items() if name.startswith("source")]
    return np.array(sorted(stems, key=lambda stem: -np.abs(stem[:, : 2 * RATE]).sum()))


def test_several_channels_may_carry_one_signal(separated):
    clip, images = talk(1)
    surround = np.eye(6, dtype=np.float32)[:, 2:3] * clip.samples
    _, sounds = separated(surround, "--sources", "2", name="in.flac", subtype="PCM_24")
    assert sdr(0.5**0.5 * np.tile(images, (1, 2, 1)), people(sounds)) > 12


@pytest.mark.parametrize("live", [[2, 3], [1, 3]])
def test_any_channel_may_be_dead(separated, live):
    clip, images = talk()
    samples = np.zeros((4, clip.length), np.float32)
    samples[live] = clip.samples
    assert sdr(images, people(separated(samples)[1])) > 15
    stems = separate(samples.T, RATE).stems.swapaxes(1, 2)[:, live]
    assert sdr(images, people(dict(zip(("source 1", "source 2"), stems, strict=True)))) > 15


@pytest.mark.parametrize("off", [slice(4 * RATE, None), slice(0, 4 * RATE)])
def test_a_microphone_that_stops_or_starts_adds_no_people(separated, off):
    clip, images = talk(3)
    alive = np.ones_like(clip.samples)
    alive[1, off] = 0
    report, sounds = separated(clip.samples * alive, "--channels", "all")
    assert any("Channel 2 is silent from 0:0" in warning for warning in report["warnings"])
    assert len(report["stems"]) == 2 and sdr(images * alive, people(sounds)) > 12


def test_a_persons_own_track_is_no_dropout_but_may_lie_outside_the_pair(separated):
    woman, man = talk(1)[1][:, 0]
    tracks = np.array([woman, 0.5 * woman, man]) + 1e-4 * noise(3, len(man))
    assert dropouts(Clip(tracks, RATE)) == {} and not outside_the_pair(talk(3)[0])
    (warning,) = (each for each in separated(tracks)[0]["warnings"] if "Channel" in each)
    assert "Channel 3 holds sound" in warning and "--channels all" in warning


def test_offsets_stay_in_the_background(separated):
    clip, images = talk(3)
    offsets = np.float32([[0.1], [-0.05], [0.2]])
    options = ("--channels", "all", "--set", "less_room=on")
    _, sounds = separated(0.1 * clip.samples + offsets, *options)
    assert sdr(0.1 * images, people(sounds)) > 15
    np.testing.assert_allclose(sounds["residual"].mean(axis=1), offsets[:, 0], atol=1e-3)
    for name in ("dry_1", "dry_2"):
        assert 0.03 * clip.peak < np.abs(sounds[name]).max() < 0.11 * clip.peak


def test_six_channels_of_vorbis_all_keep_their_treble(tmp_path):
    path = save(tmp_path / "in.wav", six := noise(1, 22050) * np.ones((6, 1)), 44100)
    flags = ("--channels", "all", "--format", "ogg", "--method", "conversation")
    assert main(["separate", str(path), "-o", str(tmp_path), *flags]) == 0
    written = read_clip(tmp_path / "in" / "residual.ogg", pair=None).samples
    np.testing.assert_allclose(written.std(axis=1), six.std(), rtol=0.15)


def test_a_fault_of_ours_with_one_input_does_not_end_the_batch(tmp_path, monkeypatch, capsys):
    paths = [save(tmp_path / f"{name}.wav", scene(PANNED, 1)[0].samples) for name in "abc"]
    read = batch._read
    monkeypatch.setattr(batch, "_read", lambda p, *rest: [][0] if p == paths[1] else read(p, *rest))
    assert main(["separate", *map(str, paths), "-o", str(tmp_path / "out"), "--json"]) == 1
    reports = json.loads(capsys.readouterr().out)
    assert [len(report.get("stems", ())) for report in reports] == [3, 0, 3]
    assert "IndexError" in reports[1]["error"]
