"""Files that are ready to publish, from the command line."""

import json
import struct

import numpy as np
import pytest

from sepstudio.audio.clip import Clip
from sepstudio.audio.loudness import measured
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import Tracks
from sepstudio.cli.main import main
from sepstudio.core.stem import Stem
from sepstudio.families.conversation.cue import Turns
from sepstudio.families.conversation.microphones import SpeakerMicrophones
from sepstudio.progress import Progress
from tests.films import film, packets_of
from tests.scenes import RATE, assert_same_sound, band, lapels, noise, save, sdr, talk


def separated(folder, *arguments):
    """The report, and the sound of each file by its name."""
    assert main(["separate", *map(str, arguments), "-o", str(folder / "out")]) == 0
    (report,) = (folder / "out").glob("*/report.json")
    sounds = (p for p in report.parent.iterdir() if not p.name.startswith(("turns", "report")))
    return json.loads(report.read_text()), {p.name: read_clip(p, pair=None).samples for p in sounds}


def loudness(samples):
    return measured(Tracks.holding(samples[None], RATE, [1]), Progress())[0].loudness


def field_recording(folder):
    path = save(folder / "take.wav", lapels()[0].samples)
    tracks = "".join(
        f"<TRACK><INTERLEAVE_INDEX>{number}</INTERLEAVE_INDEX><NAME>{name}</NAME></TRACK>"
        for number, name in ((3, "Bob"), (1, "Room"), (2, "Zoë"))
    )
    text = f"<BWFXML><TRACK_LIST>{tracks}</TRACK_LIST></BWFXML>".encode().ljust(400)
    content = path.read_bytes()[8:] + b"iXML" + struct.pack("<I", len(text)) + text
    path.write_bytes(b"RIFF" + struct.pack("<I", len(content)) + content)
    return path


def test_each_person_comes_from_the_microphone_that_bears_their_name(tmp_path):
    (clip, images), folder = lapels(), tmp_path / "show"
    paths = [save(folder / f"{n}.wav", c) for n, c in zip("RZB", clip.samples, strict=True)]
    paths[1] = paths[1].rename(folder / "Zoë.wav")
    report, files = separated(tmp_path, *paths, "--as-channels", "--mono", "--titled")
    assert sorted(files) == ["show (B).wav", "show (Zoë).wav"]
    assert {stem["name"]: stem["microphone"] for stem in report["stems"]} == {"Zoë": 2, "B": 3}
    assert sdr(images[:1, 1:2], files["show (Zoë).wav"][None]) > 15
    assert sdr(images[1:, 2:], files["show (B).wav"][None]) > 15


def test_the_report_has_the_gain_that_brought_each_stem_to_the_loudness(tmp_path):
    report, files = separated(tmp_path, field_recording(tmp_path), "--mono", "--loudness", "-30")
    assert sorted(files) == ["residual.wav", "source_1.wav", "source_2.wav"]
    for stem in report["stems"]:
        true = {"Zoë": lapels()[1][0, 1:2], "Bob": lapels()[1][1, 2:]}[stem["name"]]
        assert loudness(files[stem["file"]]) == pytest.approx(-30, abs=0.05)
        assert stem["gain_db"] == pytest.approx(-30 - loudness(true), abs=0.5)
    assert loudness(files["residual.wav"]) < -45


def test_a_levelled_remix_has_everybody_in_the_middle(tmp_path):
    path = field_recording(tmp_path)
    _, files = separated(tmp_path, path, "--drop", "background", "--level", "--loudness=-23LUFS")
    assert list(files) == ["take (no background).wav"]
    left, right = remix = files["take (no background).wav"]
    assert_same_sound(left, right)
    his = np.arange(8 * RATE) // (RATE // 5) // 13 == 1
    assert loudness(remix * his) == pytest.approx(loudness(remix * ~his), abs=0.7)
    assert loudness(remix) == pytest.approx(-23, abs=0.05)


def test_any_role_of_a_song_is_kept_or_dropped(tmp_path):
    (clip, images), path = band(), save(tmp_path / "Song.wav", band()[0].samples)
    without = separated(tmp_path, path, "--drop", "drums")[1]["Song (no drums).wav"]
    drums = separated(tmp_path, path, "--keep", "Drums")[1]["Song (drums).wav"]
    assert_same_sound(without + drums, clip.samples)
    assert sdr(images[1:2], drums[None]) > 3


def test_a_video_goes_out_as_one_and_labels_send_sound_away(tmp_path, capsys):
    path, marks = film(tmp_path / "talk.mp4", talk()[0].samples[0]), tmp_path / "marks.txt"
    marks.write_text("0.5\t1.5\tBackground\n3.2\t4.2\t-20 dB\n6\t7\tMusic\n")
    report, files = separated(tmp_path, path, "--keep=voice", "--format=video", "--marks", marks)
    assert [stem["name"] for stem in report["stems"] if stem["role"] == "music"] == ["Music"]
    assert packets_of(tmp_path / "out" / "talk" / "talk (voice).mp4") == packets_of(path)
    new, old = files["talk (voice).mp4"][0, ::3], talk()[0].samples[0]
    parts = (slice(int(at * RATE), int((at + 0.6) * RATE)) for at in (0.7, 1.8, 3.4, 6.2))
    left = [new[part].std() / old[part].std() for part in parts]
    assert left == pytest.approx([0, 1, 0.1, 0], rel=0.2, abs=0.01)

    sound = str(save(tmp_path / "a.wav", old))
    assert main(["separate", sound, "-o", str(tmp_path), "--format", "video"]) == 1
    assert "it has no picture" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--loudness 16", "from -60 to -5 LUFS"),
        ("--loudness nan", "from -60 to -5 LUFS"),
        ("--true-peak -2", "needs --loudness"),
        ("--bit-rate 128", "mp3, opus and video"),
        ("--format mp3 --bit-rate 7", "one of 32"),
        ("--keep drums,voice", "song, demucs and demucs-6"),
        ("--drop violin", "violin"),
        ("--drop guitar --method song", "guitar and piano with demucs-6"),
        ("--remix --two-stems bass", "choose either"),
    ],
)
def test_what_cannot_be_done_is_refused_beforehand(flags, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["separate", "a.wav", "-o", "out", *flags.split()])
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_another_microphone_stands_in_while_a_persons_own_is_off():
    images = np.array([[1, 0.2], [0.2, 1]], np.float32)[..., None] * noise(2, 1, 12 * RATE)
    hers = np.arange(12 * RATE) // (2 * RATE) % 3 != 1
    images *= np.array([hers, ~hers])[:, None]
    images[:, 0, 7 * RATE :] = 0
    stems = [Stem(n, cues=(Turns(np.float32(own[::1024])),)) for n, own in ((1, hers), (2, ~hers))]
    microphones = SpeakerMicrophones(Clip(images.sum(axis=0), RATE), stems)
    assert (microphones.personal, microphones.unbroken) == ({1: 0, 2: 1}, {1: 1, 2: 1})
    mono = microphones.in_mono(Tracks.holding(images, RATE, [1, 2])).whole()
    assert sdr(5 * images[:1, 1:], mono[:1]) > 15
