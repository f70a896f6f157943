"""The level and the channels of written files: very quiet, far too loud, or in surround."""

import re
from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile

from sepstudio.audio.decoding.ffmpeg import channel_names
from sepstudio.audio.loudness import Target
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS
from sepstudio.cli.main import main
from sepstudio.progress import Progress
from sepstudio.project.export import export_tracks
from tests import media
from tests.films import ffmpegs_loudness, surround_sound


def written(path, samples, form, target=None, rate=media.RATE):
    tracks = Tracks.holding(np.float32(samples)[None], rate, [1])
    return export_tracks([tracks], [path], form, (), Progress(), target=target)


@pytest.mark.parametrize(("name", "decibels"), [("wav", -62), ("flac", -105), ("mp3", -62)])
def test_sound_under_the_meters_gate_reaches_the_target(tmp_path, name, decibels):
    sound = media.hiss(1, 1) * 10 ** (decibels / 20)
    (note,) = written(path := tmp_path / f"a.{name}", sound, FORMATS[name], Target(-16))
    assert "turned up by" in note
    assert ffmpegs_loudness(path) == pytest.approx(-16, abs=0.2)


def test_the_rounding_of_silence_is_not_turned_up(tmp_path):
    (note,) = written(tmp_path / "a.wav", media.hiss(1, 1) * 1e-8, FORMATS["wav"], Target(-16))
    assert "is silent" in note


def speakers_in(path):
    """Each channel as FFmpeg decodes it, by the name that it gives."""
    with av.open(str(path)) as file:
        names = channel_names(file.streams.audio[0])
        converter = av.AudioResampler("fltp")
        frames = [each for frame in file.decode(audio=0) for each in converter.resample(frame)]
    return dict(zip(names, np.hstack([frame.to_ndarray() for frame in frames]), strict=True))


@pytest.mark.parametrize(
    ("source", "name"), [("flac", "wav"), ("flac", "flac"), ("flac", "ogg"), ("ogg", "wav24")]
)
def test_surround_sound_keeps_its_speakers_and_is_weighted_by_them(tmp_path, source, name):
    order = [0, 2, 1, 4, 5, 3] if source == "ogg" else range(6)
    soundfile.write(given := tmp_path / f"in.{source}", surround_sound()[order].T, media.RATE)
    clip = read_clip(given, pair=None)
    form = replace(FORMATS[name], speakers=clip.file.speakers)
    written(path := tmp_path / f"a{form.extension}", clip.samples, form, Target(-23))
    assert ffmpegs_loudness(path) == pytest.approx(-23, abs=0.2)
    before, after = speakers_in(given), speakers_in(path)
    assert name == "ogg" or list(after) == list(before)
    levels = [
        after.std() / own.std() for after, own in zip(after.values(), before.values(), strict=True)
    ]
    assert levels == pytest.approx([levels[0]] * 6, rel=0.05)


def test_the_commands_stems_of_surround_sound_name_its_speakers(tmp_path):
    soundfile.write(given := tmp_path / "in.flac", surround_sound().T, media.RATE)
    options = ["--method", "song", "--channels", "all"]
    assert main(["separate", str(given), "-o", str(tmp_path), *options]) == 0
    assert list(speakers_in(tmp_path / "in" / "source_4.wav")) == list(speakers_in(given))


def test_six_microphones_count_alike_whatever_their_file_calls_them(tmp_path):
    gains = np.float32([1, 0.5, 1, 0.25, 1, 1])[:, None]
    soundfile.write(tmp_path / "in.flac", (gains * media.hiss(6, 1)).T, media.RATE)
    clip = read_clip(tmp_path / "in.flac", pair=None)
    form = replace(FORMATS["wav"], speakers=clip.file.speakers)
    (note,) = written(tmp_path / "a.wav", clip.samples, form, Target(-23))
    assert "taken for microphones" in note
    samples = soundfile.read(tmp_path / "a.wav")[0]
    soundfile.write(tmp_path / "sum.wav", samples.sum(axis=1), media.RATE, "FLOAT")
    assert ffmpegs_loudness(tmp_path / "sum.wav") == pytest.approx(-23, abs=0.2)
    assert soundfile.info(tmp_path / "a.wav").format == "WAV"


@pytest.mark.parametrize("name", FORMATS)
def test_loud_dry_stems_get_one_gain_that_the_images_do_not(tmp_path, name):
    images = media.hiss(2, 0.5)[:, None]
    dry = np.clip(30 * images, -1, 1) * np.float32([100, 10])[:, None, None]
    names = [f"{kind}_{n}{FORMATS[name].extension}" for kind in ("source", "dry") for n in (1, 2)]
    groups = [Tracks.holding(each, media.RATE, [1, 2]) for each in (images, dry)]
    notes = export_tracks(groups, [tmp_path / n for n in names], FORMATS[name], (), Progress())
    found = np.array([read_clip(tmp_path / each).samples for each in names])
    if name == "wav":
        np.testing.assert_array_equal(found, np.concatenate([images, dry]))
        assert not notes
        return
    (note,) = notes
    stated = re.fullmatch(rf"{names[2]} and {names[3]} were turned down by (\S+) dB .*", note)
    gains = 20 * np.log10(found.std(axis=(1, 2)) / np.concatenate([images, dry]).std(axis=(1, 2)))
    tolerance = 0.5 if FORMATS[name].lossy else 0.051
    assert gains == pytest.approx([0, 0, -float(stated[1]), -float(stated[1])], abs=tolerance)
    assert np.abs(found).max() < 1


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 24000, 44100, 48000])
@pytest.mark.parametrize("bit_rate", [32, 48, 64])
def test_mp3_starts_on_time_at_a_low_bit_rate(tmp_path, rate, bit_rate):
    sound = media.hiss(2, 0.4, rate=rate)
    written(tmp_path / "a.mp3", sound, FORMATS["mp3"].at(bit_rate), rate=rate)
    clip = read_clip(tmp_path / "a.mp3")
    assert (clip.rate, clip.length) == (rate, sound.shape[1])
    assert media.found_at(clip, sound[0, : rate // 5]) == 0
