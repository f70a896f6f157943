import json
import struct
from fractions import Fraction
from xml.etree import ElementTree

import av
import numpy as np
import pytest
import soundfile

from sepstudio.audio.original import Original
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


def tags_for(path, rate, names, first_sample=0):
    return stem_tags(Original.of(path).with_tags(rate), rate, names, first_sample)


def chunk(name, content):
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def broadcast_wave(path, samples, time, ixml=b""):
    plain = save(path, samples).read_bytes()
    texts = b"Scene 4".ljust(256, b"\0") + b"Acme F8".ljust(32, b"\0") + b"SN12345".ljust(32, b"\0")
    bext = texts + b"2024-03-1514:30:00" + struct.pack("<QH", time, 1).ljust(264, b"\0")
    body = b"WAVE" + chunk(b"bext", bext) + plain[12:] + (chunk(b"iXML", ixml) if ixml else b"")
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
    (tags,) = tags_for(path, 48000, ["Voice"])
    assert tags.text.items() >= (TEXT | {"title": "Żółta łódź (Voice)"}).items()
    assert not any("gain" in key or "location" in key or "encoder" in key for key in tags.text)


def test_a_file_without_tags_gives_stems_without(tmp_path):
    assert not tags_for(save(tmp_path / "a.wav", noise(2, 900)), RATE, ["Voice"])[0]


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
    (tags,) = tags_for(path, RATE, ["Voice"], first_sample=RATE // 2)
    stem = written(tmp_path / "a.wav", FORMATS["wav"], tags, noise(2, 900))
    with av.open(str(stem)) as file:
        assert file.metadata["time_reference"] == str(round(3.5 * 48000))


IXML = """<?xml version="1.0" encoding="UTF-8"?><BWFXML><PROJECT>Tom & Zoë</PROJECT>
<SCENE>12A</SCENE><TAKE>3</TAKE><FILE_UID>SN12345001</FILE_UID><USER>Recorder: Acme F8</USER>
<LOCATION><LOCATION_GPS>48.85, 2.29</LOCATION_GPS></LOCATION>
<SPEED><TIMECODE_RATE>25/1</TIMECODE_RATE><FILE_SAMPLE_RATE>16000</FILE_SAMPLE_RATE></SPEED>
<TRACK_LIST><TRACK><NAME>Boom</NAME></TRACK><TRACK><NAME>Lav</NAME></TRACK></TRACK_LIST>
</BWFXML>\0\0""".encode()


def stem_of(path, kind, first_sample=0):
    (tags,) = tags_for(path, RATE, ["Voice"], first_sample)
    return written(path.with_name(f"stem.{kind}"), FORMATS[kind], tags, noise(2, 9000))


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "mp3"])
def test_a_stem_keeps_the_take_but_not_the_recorder(tmp_path, kind):
    stem = stem_of(broadcast_wave(tmp_path / "take.wav", noise(2, 900), RATE, IXML), kind)
    content = stem.read_bytes()
    assert all(kept in content for kept in (b"12A", b"Boom, Lav", b"2024-03-15"))
    assert not any(private in content for private in (b"Acme", b"SN12345", b"48.85"))


def test_ixml_is_true_of_the_stem(tmp_path):
    path = broadcast_wave(tmp_path / "take.wav", noise(2, 900), 89_999 * RATE, IXML)
    rest = stem_of(path, "wav", first_sample=RATE).read_bytes().partition(b"iXML")[2]
    root = ElementTree.fromstring(rest[4:][: int.from_bytes(rest[:4], "little")])
    assert [root.findtext(tag) for tag in ("PROJECT", "SCENE", "TAKE")] == ["Tom & Zoë", "12A", "3"]
    assert [name.text for name in root.iter("NAME")] == ["Voice", "Voice"]
    assert {field.tag: field.text for field in root.find("SPEED")} == {
        "TIMECODE_RATE": "25/1",
        "FILE_SAMPLE_RATE": "48000",
        "TIMESTAMP_SAMPLE_RATE": "48000",
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI": "1",
        "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO": str(90_000 * 48000 - 2**32),
    }


@pytest.mark.parametrize(
    ("stamp", "seconds"),
    [
        (
            "<SPEED><TIMESTAMP_SAMPLE_RATE>96000</TIMESTAMP_SAMPLE_RATE>"
            "<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>1</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>"
            "<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>505032704</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>"
            "</SPEED>",
            50_000,
        ),
        (f"<BEXT><BWF_TIME_REFERENCE_LOW>{7 * RATE}</BWF_TIME_REFERENCE_LOW></BEXT>", 7),
    ],
    ids=["speed", "copy of bext"],
)
def test_a_time_reference_may_be_in_ixml_alone(tmp_path, stamp, seconds):
    document = f"<BWFXML>{stamp}</BWFXML>".encode()
    path = broadcast_wave(tmp_path / "take.wav", noise(2, 900), 0, document)
    assert read_tags(path, RATE).start == seconds
    path.write_bytes(path.read_bytes().replace(b"bext", b"JUNK"))
    with av.open(str(stem_of(path, "wav"))) as stem:
        assert stem.metadata["time_reference"] == str(seconds * 48000)


def test_damaged_ixml_is_left_out_with_a_note(tmp_path):
    tags = read_tags(broadcast_wave(tmp_path / "take.wav", noise(2, 900), RATE, IXML[:90]), RATE)
    assert (tags.take, tags.start, tags.notes) == (
        {},
        1,
        ("The iXML was left out: it is damaged.",),
    )


@pytest.mark.parametrize("options", [{}, {"movflags": "use_metadata_tags"}])
def test_a_phone_is_not_named(tmp_path, options):
    given = dict.fromkeys(["make", "model", "com.acme.model", "SerialNumber", "firmware"], "Acme")
    sound = media.hiss(2, 0.2)
    path = media.encode(tmp_path / "a.mov", sound, "aac", tags=given | {"title": "A"}, **options)
    assert b"Acme" in path.read_bytes()
    assert "Acme" not in read_tags(path, 48000).text.values()


def mp3_with(path, *frames):
    body = b"".join(name + struct.pack(">IH", len(text), 0) + text for name, text in frames)
    assert len(body) < 128  # So that the sizes need no coding in seven bits.
    soundfile.write(path, noise(2, 9000).T, RATE)
    path.write_bytes(b"ID3\4\0\0" + struct.pack(">I", len(body)) + body + path.read_bytes())
    return path


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "mp3"])
def test_several_values_stay_several(tmp_path, kind):
    artists = b"\1" + "Ann".encode("utf-16") + b"\0\0" + "Bo;b".encode("utf-16")
    path = mp3_with(tmp_path / "a.mp3", (b"TPE1", artists), (b"TXXX", b"\0MOOD\0calm\0sad\0"))
    stem = stem_of(path, kind)
    vorbis = b"\x0a\0\0\0ARTIST=Ann\x0b\0\0\0ARTIST=Bo;b"
    assert (vorbis if kind in ("flac", "ogg") else b"\3Ann\0Bo;b") in stem.read_bytes()
    text = read_tags(stem, 48000).text
    assert (text["artist"], text["mood"]) == ("Ann\0Bo;b", "calm\0sad")


def test_lyrics_keep_their_language_or_get_their_usual_name(tmp_path):
    path = mp3_with(
        tmp_path / "a.mp3",
        (b"USLT", b"\3deu\0Hallo"),
        (b"USLT", b"\3frarefrain\0Salut"),
        (b"COMM", b"\3eng\0Live"),
        (b"COMM", b"\3engiTunNORM\0 0A"),
    )
    mp3, flac = (stem_of(path, kind).read_bytes() for kind in ("mp3", "flac"))
    assert all(frame in mp3 for frame in (b"\3deu\0Hallo", b"\3frarefrain\0Salut", b"eng\0Live"))
    assert all(entry in flac for entry in (b"\0LYRICS=Hallo", b"\0LYRICS=Salut", b"\0COMMENT=Live"))
    assert b"itunnorm" not in mp3.lower()


@pytest.mark.parametrize("size", [255 * 255, 255 * 255 + 1, 200_000])
def test_comments_may_fill_several_ogg_pages(tmp_path, size):
    lyrics = "a" * (size - len(b"\3vorbis....SepStudio........LYRICS=\1"))
    path = written(tmp_path / "a.ogg", FORMATS["ogg"], Tags({"lyrics": lyrics}), noise(2, 9000))
    with av.open(str(path)) as file:
        assert file.streams.audio[0].metadata["LYRICS"] == lyrics
    assert len(soundfile.read(path)[0]) == 9000
