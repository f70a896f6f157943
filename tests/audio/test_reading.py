import av
import numpy as np
import pytest
import soundfile

from sepstudio.audio.decoding import sink
from sepstudio.audio.reading import read_clip
from sepstudio.errors import SepStudioError
from tests.media import encode
from tests.scenes import PANNED, noise, save, scene


def test_lossless_forms_give_the_same_samples_whatever_the_name(tmp_path):
    samples = (np.round(noise(2, 5000) * 2**15) / 2**15).astype(np.float32)
    files = [save(tmp_path / name, samples, subtype="PCM_16") for name in ("a.wav", "a.flac")]
    files.append(save(tmp_path / "b.flac", samples, subtype="PCM_24").rename(tmp_path / "歌 é.MP3"))
    files.append(encode(tmp_path / "a.m4a", samples, "alac", 16000))
    for path in files:
        clip = read_clip(path)
        np.testing.assert_array_equal(clip.samples, samples)
        assert (clip.rate, clip.warnings) == (16000, ())


def test_variable_bitrate_mp3_has_no_glitches(tmp_path):
    clip, _ = scene(PANNED, 10)
    path = save(tmp_path / "a.mp3", clip.samples, subtype="MPEG_LAYER_III")
    decoded = read_clip(path).samples
    np.testing.assert_allclose(decoded, soundfile.read(path)[0].T, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "PCM_16"), ("a.flac", "PCM_16"), ("a.ogg", "VORBIS")]
)
def test_a_truncated_file_gives_what_is_there_and_a_warning(tmp_path, name, subtype):
    path = save(tmp_path / name, noise(2, 80000), subtype=subtype)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    clip = read_clip(path)
    assert 20000 < clip.length < 45000
    assert "cut short" in clip.warnings[0]


def test_samples_that_are_not_numbers_become_silence(tmp_path):
    samples = noise(2, 1000)
    samples[0, 5], samples[1, 9] = np.nan, np.inf
    clip = read_clip(save(tmp_path / "a.wav", samples))
    assert clip.samples[0, 5] == clip.samples[1, 9] == 0
    assert "2 samples" in clip.warnings[0]


def test_a_pair_is_picked_from_many_channels(tmp_path):
    samples = noise(4, 1000)
    path = save(tmp_path / "a.wav", samples)
    assert "4 channels, 1 and 2" in read_clip(path).warnings[0]
    np.testing.assert_array_equal(read_clip(path, pair=(3, 1)).samples, samples[[3, 1]])
    with pytest.raises(SepStudioError, match="no channel 5"):
        read_clip(path, pair=(0, 4))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"", "empty"), (b"just some words\n" * 40, "not audio|no sound")],
)
def test_unreadable_files_name_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(SepStudioError, match=cause):
        read_clip(tmp_path / "a.wav")


def test_limits_are_checked_before_decoding(tmp_path, monkeypatch):
    monkeypatch.setattr(sink, "MOST_SAMPLES", 999)
    monkeypatch.setattr(sink.Sink, "_append", None)
    with pytest.raises(SepStudioError, match="limit at its sample rate"):
        read_clip(save(tmp_path / "a.wav", noise(2, 1000)))
    with pytest.raises(SepStudioError, match="65 channels"):
        read_clip(save(tmp_path / "b.wav", noise(65, 10)))


def test_every_sample_format_opens_or_is_one_of_the_three_broken_ones(data):
    refused = []
    for path in sorted((data / "formats").rglob("*.*")):
        try:
            assert np.isfinite(read_clip(path).samples).all()
        except SepStudioError:
            refused.append(path.stem[-12:])
    assert refused == ["ing bitdepth", "-eof-no-data", "mplete-chunk"]


def test_clipping_is_pointed_out(tmp_path):
    assert (
        "clipped"
        in read_clip(save(tmp_path / "a.wav", np.clip(20 * noise(2, 9000), -1, 1))).warnings[0]
    )


def test_a_videos_sound_track_opens(tmp_path):
    with av.open(str(tmp_path / "a.mkv"), "w") as media:
        picture, sound = media.add_stream("mpeg4", 5), media.add_stream("pcm_s16le", 16000)
        frame = av.AudioFrame.from_ndarray(noise(2, 16000), "fltp", "stereo")
        frame.sample_rate, frame.pts = 16000, 0
        media.mux([*picture.encode(av.VideoFrame(640, 480, "yuv420p")), *picture.encode(None)])
        media.mux([*sound.encode(frame), *sound.encode(None)])
    np.testing.assert_allclose(read_clip(tmp_path / "a.mkv").samples, noise(2, 16000), atol=1e-4)
