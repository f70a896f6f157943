import json
import struct
from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tags.reading import Cover, Tags, read_tags
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, Format, write_tracks
from sepstudio.cli.main import main
from sepstudio.progress import Progress
from sepstudio.project.export import stem_tags
from tests import media
from tests.scenes import PANNED, RATE, noise, save, scene

TEXT = {"title": "Żółta łódź", "artist": "歌手", "album": "A=B", "track": "3", "genre": "Folk"}


def picture():
    coder = av.CodecContext.create("png", "w")
    coder.width, coder.height, coder.pix_fmt = 8, 8, "rgb24"
    frame = av.VideoFrame.from_ndarray(np.full((8, 8, 3), 200, np.uint8), "rgb24")
    return Cover("image/png", bytes([*coder.encode(frame), *coder.encode(None)][0]), 8, 8)


def written(path, form, tags, samples):
    write_tracks(Tracks.holding(samples[None], 48000, [1]), [path], form, Progress(), [tags])
    return path


def broadcast_wave(path, samples, time):
    plain = save(path, samples).read_bytes()
    bext = b"Scene 4".ljust(338, b"\0") + struct.pack("<QH", time, 1).ljust(264, b"\0")
    body = b"WAVE" + b"bext" + struct.pack("<I", len(bext)) + bext + plain[12:]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


@pytest.mark.parametrize(
    "form", [*FORMATS.values(), Format("RF64", ".wav", "RF64", "FLOAT")], ids=lambda f: f.label
)
def test_ffmpeg_finds_our_tags_and_the_sound_is_unchanged(tmp_path, form):
    samples, cover = media.hiss(2, 2.5)[:, :-1], picture()
    tags = Tags(TEXT | {"mood": "calm"}, cover, Fraction(1200))
    tagged = written(tmp_path / f"a{form.extension}", form, tags, samples)
    plain = written(tmp_path / f"b{form.extension}", form, Tags(), samples)
    back = read_tags(tagged, 48000)
    assert (back.text, back.cover.data, back.start) == (tags.text, cover.data, 1200)
    np.testing.assert_array_equal(soundfile.read(tagged)[0], soundfile.read(plain)[0])
    clip = read_clip(tagged)
    assert (clip.length, clip.warnings) == (samples.shape[1], ())
    assert sorted(tmp_path.iterdir()) == [tagged, plain]


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [("m4a", "aac"), ("mp3", "libmp3lame"), ("opus", "libopus"), ("mka", "flac"), ("wma", "wmav2")],
)
def test_stems_get_the_tags_of_any_container(tmp_path, suffix, codec):
    given = TEXT | {"replaygain_track_gain": "-7 dB", "location": "+48.85+002.29/"}
    path = media.encode(tmp_path / f"a.{suffix}", media.hiss(2, 0.5), codec, tags=given)
    (tags,) = stem_tags(path, 48000, ["Voice"])
    assert tags.text.items() >= (TEXT | {"title": "Żółta łódź (Voice)"}).items()
    assert not any("gain" in key or "location" in key or "encoder" in key for key in tags.text)


def test_a_file_without_tags_gives_stems_without(tmp_path):
    assert not stem_tags(save(tmp_path / "a.wav", noise(2, 900)), RATE, ["Voice"])[0]


def test_the_command_line_carries_the_time_reference(tmp_path):
    path = broadcast_wave(tmp_path / "take.wav", scene(PANNED)[0].samples, 57_600_000)
    assert main(["separate", str(path), "-o", str(tmp_path), "--method", "duet"]) == 0
    for name in json.loads((tmp_path / "take" / "report.json").read_text("utf-8"))["files"]:
        with av.open(str(tmp_path / "take" / name)) as stem:
            assert stem.metadata["time_reference"] == "57600000"
            assert stem.metadata["title"].startswith("take (")
        assert b"Scene 4" in (tmp_path / "take" / name).read_bytes()[:900]


def test_the_time_reference_follows_a_change_of_rate(tmp_path):
    path = broadcast_wave(tmp_path / "take.wav", noise(2, 900), 3 * RATE)
    (tags,) = stem_tags(path, RATE, ["Voice"], first_sample=RATE // 2)
    stem = written(tmp_path / "a.wav", FORMATS["wav"], tags, noise(2, 900))
    with av.open(str(stem)) as file:
        assert file.metadata["time_reference"] == str(round(3.5 * 48000))
