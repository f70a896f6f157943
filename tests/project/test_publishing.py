"""Loudness, bit rates and video, each checked on the written file with FFmpeg."""

from fractions import Fraction

import av
import numpy as np
import pytest
import scipy
import soundfile

from sepstudio.audio.joining import join
from sepstudio.audio.loudness import Target, measured
from sepstudio.audio.original import Original
from sepstudio.audio.reading import read_clip
from sepstudio.audio.timing import Timing
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, video_format
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.project.export import export_tracks
from sepstudio.project.export_names import titled_names
from tests.films import ffmpegs_loudness, film, packets_of, video_of
from tests.scenes import RATE, noise, save, talk


def written(path, samples, form, target=None, rate=RATE):
    tracks = Tracks.holding(np.float32(samples)[None], rate, [1])
    return export_tracks([tracks], [path], form, (), Progress(), target=target)


@pytest.mark.parametrize("rate", [16000, 48000])
def test_the_meter_reads_the_ebus_test_tones(rate):
    """Cases 3 and 17 of EBU Tech 3341: quiet parts are gated, and a peak lies between samples."""
    levels = np.repeat(10 ** (np.array([-36] + [-23] * 6 + [-36]) / 20), 2 * rate)
    tone = levels * np.sin(2 * np.pi * 1000 / rate * np.arange(len(levels)))
    fast = 0.5 * np.sin(np.pi / 2 * np.arange(len(levels)) + np.pi / 4) * np.hanning(len(levels))
    both = np.float32([[tone, tone], [fast, fast]])
    first, second = measured(Tracks.holding(both, rate, [1, 2]), Progress())
    assert first.loudness == pytest.approx(-23, abs=0.15)
    assert second.true_peak == pytest.approx(-6, abs=0.1)


@pytest.mark.parametrize(("name", "bit_rate"), [("wav16", 0), ("mp3", 96), ("opus", 48)])
def test_a_file_meets_its_loudness_under_the_peak_limit(tmp_path, name, bit_rate):
    form = FORMATS[name].at(bit_rate)
    written(path := tmp_path / f"a{form.extension}", talk()[0].samples, form, Target(-13, -2))
    finer = scipy.signal.resample_poly(read_clip(path).samples, 8, 1, axis=1)
    assert -3.5 < 20 * np.log10(np.abs(finer).max()) <= -2
    assert ffmpegs_loudness(path) == pytest.approx(-13, abs=0.3)


def test_a_target_that_needs_no_limiter_is_one_plain_gain(tmp_path):
    sound = talk()[0].samples
    assert not written(tmp_path / "a.wav", sound, FORMATS["wav"], Target(-30))
    found = read_clip(tmp_path / "a.wav").samples
    np.testing.assert_allclose(found, sound * found.std() / sound.std(), atol=1e-6)


def test_silence_and_a_target_out_of_reach_are_told(tmp_path):
    clicks = np.zeros((1, 2 * RATE))
    assert "is silent" in written(tmp_path / "a.wav", clicks, FORMATS["wav"], Target(-16))[0]
    clicks[0, ::4000] = 0.5
    assert "misses" in written(tmp_path / "a.wav", clicks, FORMATS["wav"], Target(-16))[0]
    assert np.abs(soundfile.read(tmp_path / "a.wav")[0]).max() < 10 ** (-1 / 20)


@pytest.mark.parametrize(
    ("name", "rate", "bit_rate"),
    [("mp3", 44100, 128), ("mp3", 8000, 32), ("mp3", 16000, 320), ("opus", 44100, 64)],
)
def test_a_lossy_file_has_its_bit_rate(tmp_path, name, rate, bit_rate):
    path = tmp_path / f"a.{name}"
    written(path, 0.1 * noise(2, 3 * rate), FORMATS[name].at(bit_rate), rate=rate)
    assert path.stat().st_size * 8 / 3000 == pytest.approx(bit_rate, rel=0.15)


def sound_after_picture(path, sound):
    """In seconds, by the file's own stamps."""
    with av.open(str(path)) as media:
        picture = next(media.decode(video=0)).time
    with av.open(str(path)) as media:
        frames = list(media.decode(audio=0))
    start = frames[4].time - Fraction(sum(f.samples for f in frames[:4]), frames[0].sample_rate)
    samples = np.hstack([frame.to_ndarray()[0] for frame in frames]).astype(float)
    samples = scipy.signal.resample_poly(samples, RATE, frames[0].sample_rate)
    lag = scipy.signal.correlate(samples, sound).argmax() - len(sound) + 1
    return start + lag / RATE - picture


@pytest.mark.parametrize(
    ("name", "codecs", "starts", "suffix"),
    [
        ("a.mp4", ("mpeg4", "aac"), (0, 0.5), ".mp4"),
        ("a.mov", ("mpeg4", "pcm_s16le"), (0.4, 0), ".mov"),
        ("a.webm", ("libvpx", "libopus"), (0, 0), ".webm"),
        ("a.avi", ("mpeg4", "pcm_s16le"), (0, 0), ".avi"),
        ("a.ts", ("mpeg2video", "aac"), (10, 10.2), ".mp4"),
    ],
)
def test_a_video_keeps_its_picture_and_its_sync(tmp_path, name, codecs, starts, suffix):
    sound = talk()[0].samples[0, : 2 * RATE]
    form = video_of(source := film(tmp_path / name, sound, codecs, starts))
    clip, path = read_clip(source), tmp_path / f"new{suffix}"
    assert form.extension == suffix
    written(path, 0.5 * clip.samples, form, rate=clip.rate)
    assert packets_of(path) == packets_of(source)
    before, after = (sound_after_picture(each, sound) for each in (source, path))
    assert after == pytest.approx(before, abs=0.002)
    assert read_clip(path).peak == pytest.approx(0.5 * clip.peak, rel=0.1)


def test_a_camera_among_other_recorders_gets_the_sound_of_its_own_time(tmp_path):
    sound = talk()[0].samples[0]
    filmed = sound[RATE : 3 * RATE]
    paths = (
        save(tmp_path / "a.wav", sound),
        film(tmp_path / "a.mov", filmed, ("mpeg4", "pcm_s16le")),
    )
    clip = join(paths, "both", [Timing(), Timing(1.0, 2000)], Progress())
    form = video_format([Original.of(path) for path in paths], clip.file)
    written(path := tmp_path / "new.mov", clip.samples[1:], form)
    assert sound_after_picture(path, filmed[-RATE:]) == pytest.approx(1, abs=0.0005)
    assert read_clip(path).duration == pytest.approx(2, abs=0.03)


def test_a_video_that_is_gone_leaves_no_file(tmp_path):
    form = video_of(source := film(tmp_path / "a.mp4", noise(RATE)))
    source.unlink()
    with pytest.raises(SepStudioError, match=r"a\.mp4 cannot be read"):
        written(tmp_path / "new.mp4", noise(1, RATE), form)
    assert not list(tmp_path.iterdir())
    assert video_of(save(tmp_path / "a.flac", 0.1 * noise(1, 99), subtype="PCM_16")) is None


def test_titles_are_distinct_and_fit_any_system():
    names = titled_names("Song", ["no drums", "Ann", "ann", "a/b"], FORMATS["flac"])
    assert names == [f"Song ({own}).flac" for own in ("no drums", "Ann", "ann 2", "a_b")]
    assert len(titled_names("é" * 200, ["é" * 80], FORMATS["wav"])[0].encode()) <= 255
