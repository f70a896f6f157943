"""A remix at another speed, in another key, and with gains for roles."""

import numpy as np
import pytest

from sepstudio.audio.stretching import Stretch
from sepstudio.audio.tags.reading import Tags
from sepstudio.cli.main import main
from sepstudio.project.export_plan import ExportContext, plan_export
from sepstudio.project.export_request import ExportRequest, Remix
from sepstudio.project.state import State
from tests.cli.test_finishing import loudness, separated
from tests.scenes import RATE, assert_same_sound, band, save, talk


def test_a_slower_and_lower_remix_is_named_so_and_meets_its_loudness(tmp_path):
    seconds = np.arange(2 * RATE) / RATE
    low, high = (0.2 * np.sin(2 * np.pi * hertz * seconds) for hertz in (440, 1320))
    path = save(tmp_path / "tones.wav", np.stack([low + high / 8, low / 4 + high / 2]))
    options = ("--remix", "--speed", "75%", "--transpose", "-12", "--loudness", "-20")
    _, files = separated(tmp_path, path, "--method", "duet", "--trans", "stft", *options)
    remix = files["tones (remix, 75 % speed, key -12).wav"]
    assert remix.shape == (2, round(2 * RATE / 0.75))
    assert np.abs(np.fft.rfft(remix[0, RATE : 2 * RATE])).argmax() == 220
    assert loudness(remix) == pytest.approx(-20, abs=0.05)


def test_gains_act_on_their_roles_and_add_them_to_what_is_kept(tmp_path):
    path = save(tmp_path / "Song.wav", band()[0].samples)
    _, stems = separated(tmp_path, path, "--method", "song")
    options = ("--keep", "vocals", "--gain", "Drums=-20 dB", "--gain", "bass=+6")
    remix = separated(tmp_path, path, *options)[1]["Song (vocals, drums -20 dB, bass +6 dB).wav"]
    vocals, drums, bass = (stems[f"source_{number}.wav"] for number in (1, 2, 3))
    assert_same_sound(remix, vocals + 0.1 * drums + 10 ** (6 / 20) * bass)


def test_turns_beside_a_faster_remix_are_said_to_be_out_of_step(tmp_path):
    path = save(tmp_path / "talk.wav", talk()[0].samples)
    report, files = separated(tmp_path, path, "--remix", "--gain=background=-12", "--speed=1.25")
    assert list(files) == ["talk (remix, background -12 dB, 125 % speed).wav"]
    assert any("turns.rttm" in each and "out of step" in each for each in report["warnings"])


def test_a_long_name_still_tells_the_key():
    remix = Remix(gains_db={"vocals": -6, "drums": 3, "bass": 3, "other": 3})
    context = ExportContext("Song", band()[0], State(), in_result_folder=True)
    (file,) = plan_export(ExportRequest(remix, semitones=-2), context).files
    assert file.name.endswith(", key -2).wav")


def test_tags_that_would_be_untrue_are_left_out():
    tags = Tags({"title": "Song", "tbpm": "120", "tkey": "Am"}, start=3600)
    assert tags.stretched(Stretch()) == tags
    assert tags.stretched(Stretch(0.75, 0)) == Tags({"title": "Song", "tkey": "Am"})
    assert tags.stretched(Stretch(1, 2)) == Tags({"title": "Song", "tbpm": "120"}, start=3600)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--remix --speed nan", "--speed is from 0.5 to 1.5"),
        ("--remix --speed 0", "--speed is from 0.5 to 1.5"),
        ("--remix --speed 200%", "--speed is from 50 to 150 %"),
        ("--remix --transpose inf", "--transpose is from -12 to 12"),
        ("--remix --transpose 13", "--transpose is from -12 to 12"),
        ("--remix --gain vocals", "ROLE=DB"),
        ("--remix --gain vocals=nan", "--gain is from -60 to 24"),
        ("--remix --gain kazoo=3", "unknown role"),
        ("--remix --gain vocals=3 --method duet", "--gain, --keep and --drop take"),
        ("--drop drums --gain drums=-6", "--drop leaves out the drums"),
        ("--speed 0.8", "--speed is for a remix"),
        ("--transpose 2", "--transpose is for a remix"),
        ("--gain vocals=3", "--gain is for a remix"),
        ("--remix --speed 0.8 --format video", "out of step"),
    ],
)
def test_wrong_usage_is_named(tmp_path, capsys, options, cause):
    with pytest.raises(SystemExit) as stopped:
        main(["separate", str(tmp_path / "a.wav"), "-o", str(tmp_path), *options.split()])
    assert stopped.value.code == 2 and cause in capsys.readouterr().err
