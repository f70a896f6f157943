"""Whatever is in a file is there after decoding, at the time at which a player sounds it."""

import numpy as np
import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.errors import SepStudioError
from tests.media import RATE, Track, encode, found_at, hiss, join, write
from tests.scenes import save

SOUND = hiss(2, 4)
EARLY, LATE = SOUND[0, RATE // 2 : RATE], SOUND[0, 3 * RATE : 3 * RATE + RATE // 2]
CODINGS = {
    "m4a": "aac",
    "mp3": "libmp3lame",
    "aac": "aac",
    "ac3": "ac3",
    "mp2": "mp2",
    "opus": "libopus",
    "ogg": "vorbis",
    "oga": "flac",
    "flac": "flac",
    "webm": "libopus",
    "mka": "flac",
    "wma": "wmav2",
    "ts": "mp2",
    "flv": "aac",
    "wv": "wavpack",
    "tta": "tta",
    "wav": "pcm_s16le",
    "aiff": "pcm_s16be",
    "w64": "pcm_s24le",
    "au": "pcm_s16be",
}
VIDEOS = [
    ("mkv", "flac"),
    ("mkv", "aac"),
    ("mkv", "libopus"),
    ("mp4", "aac"),
    ("mov", "pcm_s16le"),
    ("ts", "ac3"),
    ("asf", "wmav2"),
]
# Formats with no field for the encoder's delay begin this much late in every player.
DELAY = 0.05


def said(clip):
    return " ".join(clip.warnings)


@pytest.mark.parametrize(("suffix", "codec"), CODINGS.items())
def test_a_sound_file_opens_whole_with_nothing_to_say(tmp_path, suffix, codec):
    clip = read_clip(encode(tmp_path / f"a.{suffix}", SOUND, codec))
    assert clip.warnings == ()
    assert clip.duration == pytest.approx(4, abs=0.07)
    assert found_at(clip, LATE) == pytest.approx(3, abs=DELAY)


@pytest.mark.parametrize("suffix", ["m4a", "mp3", "opus", "flac"])
def test_the_padding_of_an_encoder_is_removed(tmp_path, suffix):
    clip = read_clip(encode(tmp_path / f"a.{suffix}", SOUND, CODINGS[suffix]))
    assert (clip.duration, found_at(clip, LATE)) == (4, 3)


@pytest.mark.parametrize(("name", "options"), [("a.aac", {}), ("a.mp3", {"write_xing": "0"})])
def test_a_length_that_is_only_guessed_raises_no_alarm(tmp_path, name, options):
    quiet_first = np.concatenate([np.zeros((2, 3 * RATE), np.float32), SOUND], axis=1)
    clip = read_clip(encode(tmp_path / name, quiet_first, CODINGS[name[2:]], **options))
    assert clip.warnings == ()
    assert clip.duration == pytest.approx(7, abs=0.07)


@pytest.mark.parametrize(("suffix", "codec"), CODINGS.items())
def test_files_joined_end_to_end_give_both(tmp_path, suffix, codec):
    halves = np.split(SOUND, 2, axis=1)
    parts = [encode(tmp_path / f"{n}.{suffix}", half, codec) for n, half in enumerate(halves)]
    clip = read_clip(join(tmp_path / f"both.{suffix}", *parts))
    assert found_at(clip, EARLY) == pytest.approx(0.5, abs=DELAY)
    assert found_at(clip, LATE) == pytest.approx(3, abs=0.12)
    assert "cut short" not in said(clip)


@pytest.mark.parametrize("suffix", ["mp3", "aac", "ac3", "ogg", "flac", "ts", "wav"])
@pytest.mark.parametrize("channels", [(2, 1), (1, 2)])
def test_a_format_that_changes_midway_is_brought_to_the_first_rate(tmp_path, suffix, channels):
    codec = "libopus" if suffix == "ogg" else CODINGS[suffix]
    rate = 24000 if suffix == "ogg" else 32000
    later = hiss(channels[1], 2, seed=1, rate=rate)
    first = encode(tmp_path / f"1.{suffix}", SOUND[: channels[0], : 2 * RATE], codec)
    second = encode(tmp_path / f"2.{suffix}", later, codec, rate)
    clip = read_clip(join(tmp_path / f"both.{suffix}", first, second))
    assert (clip.rate, clip.channels) == (RATE, 2)
    assert clip.duration == pytest.approx(4, abs=0.15)
    assert "The sound changes to" in said(clip)
    assert "times in all" not in said(clip)
    assert clip.samples[:, 3 * RATE : 4 * RATE - 4800].std(axis=1) == pytest.approx(
        [later.std()] * 2, rel=0.15
    )


@pytest.mark.parametrize("picture", [0, 4])
@pytest.mark.parametrize(("suffix", "codec"), [v for v in VIDEOS if v[0] != "mov"])
def test_a_gap_is_filled_so_that_the_rest_keeps_its_time(tmp_path, suffix, codec, picture):
    whole = read_clip(write(tmp_path / f"a.{suffix}", Track(SOUND, codec), picture=picture))
    lost = Track(SOUND, codec, gap=(1.5, 2.5))
    clip = read_clip(write(tmp_path / f"b.{suffix}", lost, picture=picture))
    assert found_at(clip, LATE) == pytest.approx(found_at(whole, LATE), abs=0.002)
    assert not clip.samples[:, round(1.7 * RATE) : round(2.3 * RATE)].any()
    assert "of sound is missing at 0:01" in said(clip)
    assert "cut short" not in said(clip)


@pytest.mark.parametrize("codec", ["libopus", "vorbis", "flac"])
def test_pages_lost_from_an_ogg_file_leave_silence(tmp_path, codec):
    path = encode(tmp_path / "a.ogg", SOUND, codec, page_duration="100000")
    pages = path.read_bytes().split(b"OggS")
    third = len(pages) // 3
    path.write_bytes(b"OggS".join(pages[:third] + pages[third + 6 :]))
    clip = read_clip(path)
    assert found_at(clip, LATE) == pytest.approx(3, abs=0.025)
    assert "of sound is missing" in said(clip)


@pytest.mark.parametrize(("suffix", "codec"), VIDEOS)
def test_sound_that_starts_after_the_picture_is_preceded_by_silence(tmp_path, suffix, codec):
    clip = read_clip(write(tmp_path / f"a.{suffix}", Track(SOUND, codec, start=0.5), picture=4.5))
    assert found_at(clip, LATE) == pytest.approx(3.5, abs=DELAY if suffix == "asf" else 0.003)
    assert len(clip.warnings) == 1
    assert "silence comes first" in said(clip)


def test_a_clock_that_starts_late_for_all_tracks_adds_no_silence(tmp_path):
    clip = read_clip(write(tmp_path / "a.ts", Track(SOUND, "mp2", start=600)))
    assert clip.warnings == ()
    assert clip.duration == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("suffix", ["mp3", "opus", "oga", "flac", "webm", "wma", "wv", "aiff"])
def test_half_a_file_says_so(tmp_path, suffix):
    path = encode(tmp_path / f"a.{suffix}", SOUND, CODINGS[suffix])
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    clip = read_clip(path)
    assert 1.5 < clip.duration < 3.1
    assert "cut short" in said(clip)


def test_an_mp4_without_its_index_is_refused_by_that_name(tmp_path):
    path = encode(tmp_path / "a.m4a", SOUND, "aac")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(SepStudioError, match="index is missing"):
        read_clip(path)


@pytest.mark.parametrize("suffix", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac"])
@pytest.mark.parametrize("stated", [0, 1])
def test_a_header_from_earlier_in_the_recording_does_not_end_it(tmp_path, suffix, stated):
    whole = save(tmp_path / f"whole.{suffix}", SOUND, RATE, "PCM_16")
    early = save(tmp_path / f"early.{suffix}", SOUND[:, : stated * RATE], RATE, "PCM_16")
    data, header = whole.read_bytes(), early.read_bytes()
    if suffix == "flac":
        header = data[:22] + (stated * RATE).to_bytes(4)
    else:
        header = header[: len(data) - SOUND.size * 2]
    early.write_bytes(header + data[len(header) :])
    clip = read_clip(early)
    np.testing.assert_array_equal(clip.samples, read_clip(whole).samples)
    unknown = suffix == "flac" and not stated  # That is how FLAC streams are meant to be written.
    assert ("too short a length" in said(clip)) != unknown


def test_a_tag_after_the_sound_is_not_taken_for_more_sound(tmp_path):
    path = save(tmp_path / "a.wav", SOUND, RATE, "PCM_16")
    path.write_bytes(path.read_bytes() + b"LIST" + (2000).to_bytes(4, "little") + b"x" * 2000)
    clip = read_clip(path)
    assert (clip.duration, clip.warnings) == (4, ())


@pytest.mark.parametrize("codec", ["libopus", "vorbis", "flac"])
def test_a_stream_that_paused_while_it_was_saved_as_ogg_keeps_its_time(tmp_path, codec):
    lost = Track(SOUND, codec, gap=(1.5, 2.5))
    clip = read_clip(write(tmp_path / "a.ogg", lost, page_duration="20000"))
    assert found_at(clip, LATE) == pytest.approx(3, abs=0.025)
    assert "of sound is missing" in said(clip)
