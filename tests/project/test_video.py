"""Of a film, only the chosen track's sound changes, and only while it is the film that was read."""

import json
import os
import shutil
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest

from sepstudio.audio.loudness import Target
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import video_format, write_tracks
from sepstudio.cli.main import main
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, load
from sepstudio.progress import Progress
from sepstudio.project.export import export_tracks, stem_tags
from tests import media
from tests.films import ffmpegs_loudness, packets_of, surround_sound

pytestmark = pytest.mark.skipif(
    not hasattr(av.container.OutputContainer, "set_chapters"), reason="this PyAV copies less"
)
DEFAULT, COMMENT = 1, 8
WIDE = Fraction(3, 2)


def rich_film(path, picture_codec="mpeg4", sound_codec="aac", tags=None):
    """A second of wide pixels, with two labelled sound tracks, a timecode and two chapters."""
    container = "mp4" if path.suffix == ".m4v" else None
    with av.open(str(path), "w", format=container) as film:
        film.metadata.update(tags or {})
        picture = film.add_stream(picture_codec, 25, width=32, height=32)
        picture.metadata.update(timecode="10:00:00:00", title="Camera A")
        picture.codec_context.sample_aspect_ratio = WIDE
        if picture_codec == "libx264":
            picture.codec_context.codec_tag = "avc3"
        sounds = [film.add_stream(sound_codec, media.RATE, layout="mono") for _ in range(2)]
        sounds[0].metadata.update(language="eng", title="Main")
        sounds[1].metadata.update(language="fra", title="Commentary")
        sounds[0].disposition = DEFAULT
        sounds[1].disposition = COMMENT if path.suffix in (".mkv", ".mp4") else 0
        if path.suffix == ".mkv":
            film.add_attachment("signs.ttf", "font/ttf", b"a font")
        film.set_chapters([chapter(1, 0, 600, "One"), chapter(2, 600, 1000, "Two")])
        for index in range(25):
            frame = av.VideoFrame.from_ndarray(np.full((32, 32, 3), index, np.uint8), "rgb24")
            frame.pts = index
            film.mux(picture.encode(frame))
        film.mux(picture.encode(None))
        for seed, stream in enumerate(sounds):
            frame = av.AudioFrame.from_ndarray(media.hiss(1, 1, seed), "flt", "mono")
            frame.sample_rate, frame.pts = media.RATE, 0
            film.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def chapter(number, start, end, title):
    times = {"start": start, "end": end, "time_base": Fraction(1, 1000)}
    return {"id": number, **times, "metadata": {"title": title}}


def described(path):
    """All that a player is told of a film."""
    with av.open(str(path)) as film:
        picture, streams = film.streams.video[0], []
        for stream in film.streams:
            tags = {key.lower(): value for key, value in stream.metadata.items()}
            labels = [
                tags.get(key) for key in ("language", "title", "name", "timecode", "filename")
            ]
            streams.append((stream.type, stream.disposition, labels))
        chapters = [
            (each["metadata"]["title"], round(float(each["end"] * each["time_base"]), 1))
            for each in film.chapters()
        ]
        return streams, chapters, picture.sample_aspect_ratio, picture.codec_context.codec_tag


def sound_packets(path, track):
    with av.open(str(path)) as film:
        return [bytes(packet) for packet in film.demux(audio=track) if packet.size]


def opened(path, track=None):
    return load(Origin((path,), track=track), Progress())


def dubbed(recording, target=None):
    """The path and the notes of the film with its sound at half the amplitude."""
    clip = recording.clip
    form = replace(video_format(recording.originals, clip.file), speakers=clip.file.speakers)
    path = recording.path.with_name(f"new{form.extension}")
    tracks = Tracks.holding(0.5 * clip.samples[None], clip.rate, [1])
    tags = stem_tags(recording.original, clip.rate, ["remix"])
    return path, export_tracks([tracks], [path], form, (), Progress(), tags, target)


@pytest.mark.parametrize(
    ("name", "codecs", "track"),
    [
        ("a.mp4", ("mpeg4", "aac"), 0),
        ("a.mov", ("mpeg4", "aac"), 1),
        ("a.m4v", ("libx264", "aac"), 0),
        ("a.mkv", ("mpeg4", "aac"), 1),
        ("a.webm", ("libvpx", "libopus"), 0),
    ],
)
def test_only_the_chosen_tracks_sound_changes(tmp_path, name, codecs, track):
    recording = opened(source := rich_film(tmp_path / name, *codecs), track)
    path, notes = dubbed(recording)
    assert notes == []
    assert described(path) == described(source)
    assert packets_of(path) == packets_of(source)
    assert sound_packets(path, 1 - track) == sound_packets(source, 1 - track)
    level = read_clip(path, track=track).samples.std()
    assert level == pytest.approx(0.5 * recording.clip.samples.std(), rel=0.05)


@pytest.mark.parametrize("name", ["a.webm", "a.mkv"])
def test_a_shape_that_only_matroska_states_is_kept(tmp_path, name):
    """VP8 has no pixel aspect ratio, so the wide pixels are made by changing the header."""
    content = rich_film(tmp_path / "plain.webm", "libvpx", "libopus").read_bytes()
    title, display_width = b"\x53\x6e\x88Camera A", b"\x54\xb0\x81\x30"
    video = content.index(b"\xe0", content.index(b"V_VP8"))
    # The title becomes four bytes shorter, and the picture's element four bytes longer.
    head = content[:video].replace(title, b"\x53\x6e\x84Cam.")
    grown = bytes([0xE0, content[video + 1] + 4]) + display_width
    (source := tmp_path / name).write_bytes(head + grown + content[video + 2 :])
    path, notes = dubbed(opened(source))
    assert (described(source)[2], notes) == (WIDE, [])
    assert described(path) == described(source)
    assert packets_of(path) == packets_of(source)


def test_the_loudness_is_that_of_the_new_track(tmp_path):
    path, notes = dubbed(opened(rich_film(tmp_path / "a.mp4"), 1), Target(-30))
    assert notes == []
    assert ffmpegs_loudness(path, track=1) == pytest.approx(-30, abs=0.2)


def test_surround_sound_stays_or_its_loss_is_named(tmp_path):
    track = media.Track(surround_sound(), "flac", layout="5.1(side)")
    recording = opened(media.write(tmp_path / "a.mkv", track, picture=1))
    path, notes = dubbed(recording, Target(-23))
    assert (read_clip(path).file.channels[3], notes) == ("low-frequency effects", [])
    assert ffmpegs_loudness(path) == pytest.approx(-23, abs=0.2)
    _, notes = dubbed(replace(recording, clip=recording.heard))
    assert notes == ["The new sound is stereo, where sound track 1 had 6 channels."]


def test_the_command_names_what_the_new_container_does_not_take(tmp_path, capsys):
    """A file that is not named as Matroska becomes MP4, which has no attachments."""
    source = rich_film(tmp_path / "a.mkv", tags={"location": "Paris"}).rename(tmp_path / "a.video")
    options = ["--method", "song", "--remix", "--format", "video"]
    assert main(["separate", str(source), "-o", str(tmp_path), *options]) == 0
    note = "Not kept from a.video: attachment 1 (signs.ttf); the tag location."
    assert note in json.loads((tmp_path / "a" / "report.json").read_text("utf-8"))["warnings"]
    assert note in capsys.readouterr().err


def change_a_few_bytes(path):
    path.write_bytes(path.read_bytes().replace(b"Main", b"Next"))


def test_a_film_that_was_replaced_is_refused_until_it_is_back(tmp_path):
    recording = opened(source := rich_film(tmp_path / "a.mp4"))
    backup, before = shutil.copyfile(source, tmp_path / "backup"), source.stat()
    change_a_few_bytes(source)
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(SepStudioError, match=r"a\.mp4 has changed since it was opened"):
        dubbed(recording)
    source.write_bytes(b"half of a download")
    with pytest.raises(SepStudioError, match="has changed"):
        dubbed(recording)
    backup.replace(source)
    assert packets_of(dubbed(recording)[0]) == packets_of(source)


def test_a_film_that_is_overwritten_during_the_export_is_refused(tmp_path):
    recording = opened(source := rich_film(tmp_path / "a.mp4"))

    form, tracks = video_format(recording.originals, recording.clip.file), Tracks.of(recording.clip)

    def render(start, stop):
        change_a_few_bytes(source)
        return tracks.render(start, stop)

    with pytest.raises(SepStudioError, match="has changed"):
        write_tracks(replace(tracks, render=render), [tmp_path / "new.mp4"], form, Progress())
