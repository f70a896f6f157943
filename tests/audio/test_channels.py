"""Which track, and which of its channels, become left and right."""

import numpy as np
import pytest

from sepstudio.audio.reading import holds_audio, read_clip
from sepstudio.errors import SepStudioError
from tests.media import RATE, Track, encode, hiss, write

SOUNDS = hiss(6, 1)


def shares(clip):
    """How much of each of the six sounds is in each channel."""
    middle = slice(RATE // 4, 3 * RATE // 4)
    fits = []
    for lag in (0, 256):  # AC-3 begins this late.
        heard = np.roll(clip.samples, -lag, axis=1)[:, middle]
        fits.append(np.linalg.lstsq(SOUNDS[:, middle].T, heard.T)[0].T)
    return max(fits, key=lambda fit: abs(fit).sum())


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "flac"), ("a.mp4", "aac")])
def test_the_default_track_is_used_and_the_others_can_be_chosen(tmp_path, name, codec):
    other = Track(SOUNDS[:2], codec, tags={"language": "deu"})
    path = write(tmp_path / name, other, Track(SOUNDS[2:4], codec, default=True), picture=1)
    clip = read_clip(path)
    np.testing.assert_allclose(shares(clip), np.eye(6)[2:4], atol=0.1)
    assert "track 2" in clip.warnings[0]
    assert "Not separated: track 1 (deu" in clip.warnings[0]
    np.testing.assert_allclose(shares(read_clip(path, track=0)), np.eye(6)[:2], atol=0.1)
    with pytest.raises(SepStudioError, match="no sound track 3, only 2"):
        read_clip(path, track=2)


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mov", "pcm_s24le"), ("a.mkv", "flac"), ("a.mp4", "aac")]
)
def test_a_track_for_each_microphone_makes_two_channels(tmp_path, name, codec):
    path = write(tmp_path / name, Track(SOUNDS[:1], codec), Track(SOUNDS[1:2], codec), picture=1)
    clip = read_clip(path)
    np.testing.assert_allclose(shares(clip), np.eye(6)[:2], atol=0.1)
    assert "mono tracks 1 and 2" in clip.warnings[0]
    np.testing.assert_allclose(shares(read_clip(path, track=1)), np.eye(6)[1:2], atol=0.1)


def test_mono_tracks_in_two_languages_stay_apart(tmp_path):
    tracks = [
        Track(SOUNDS[n : n + 1], "flac", tags={"language": language})
        for n, language in enumerate(("eng", "fra"))
    ]
    assert read_clip(write(tmp_path / "a.mkv", *tracks)).channels == 1


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [
        *[("opus", "libopus"), ("webm", "libopus"), ("m4a", "aac"), ("ac3", "ac3")],
        *[("flac", "flac"), ("oga", "flac"), ("wav", "pcm_s24le"), ("mov", "pcm_s16le")],
    ],
)
def test_surround_sound_gives_its_front_with_the_centre_in_both(tmp_path, suffix, codec):
    sounds = SOUNDS.copy()
    sounds[3] = 0.1 * np.sin(2 * np.pi * 50 * np.arange(RATE) / RATE)
    clip = read_clip(write(tmp_path / f"a.{suffix}", Track(sounds, codec, layout="5.1")))
    wanted = [[1, 0, 0.707, 0, 0, 0], [0, 1, 0.707, 0, 0, 0]]
    np.testing.assert_allclose(shares(clip), wanted, atol=0.1)
    assert "centre mixed into both" in clip.warnings[0]


def test_six_microphones_labelled_as_surround_are_not_mixed(tmp_path):
    clip = read_clip(write(tmp_path / "a.flac", Track(SOUNDS, "flac", layout="5.1")))
    np.testing.assert_allclose(shares(clip), np.eye(6)[:2], atol=0.01)


def test_sound_is_known_by_its_content_where_the_name_is_no_help(tmp_path):
    assert holds_audio(encode(tmp_path / "a.mka", SOUNDS[:2], "flac").rename(tmp_path / "a.dat"))
    assert holds_audio(encode(tmp_path / "b.flac", SOUNDS[:2], "flac").rename(tmp_path / "b"))
    (tmp_path / "notes.txt").write_text("take two was the best\n" * 50)
    assert not holds_audio(tmp_path / "notes.txt")
