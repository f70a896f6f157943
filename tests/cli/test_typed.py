"""What a person plainly meant is read as meant."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from sepstudio import separate
from sepstudio.core.settings import Settings
from sepstudio.errors import SepStudioError
from sepstudio.project.presets import load_preset
from tests import media
from tests.cli.test_separate import names, run
from tests.scenes import PANNED, RATE, save, scene


@pytest.fixture
def mix(tmp_path):
    return save(tmp_path / "mix.wav", scene(PANNED)[0].samples)


def report(path, *flags):
    assert run("separate", path, "-o", path.parent / "out", *flags) == 0
    return json.loads((path.parent / "out" / path.stem / "report.json").read_text("utf-8"))


def test_flags_in_any_case(mix):
    done = report(mix, "--method", "DUET", "--tr", "CQT", "--format", "FLAC", "--sources", "Auto")
    assert (done["method"], done["transform"], done["warnings"]) == ("duet", "cqt", [])
    assert done["files"] == ["source_1.flac", "source_2.flac", "source_3.flac", "residual.flac"]


@pytest.mark.parametrize(
    ("key", "given", "meant"),
    [
        ("window_length", "64ms", 1024),
        ("window_length", "0,128 s", 2048),
        ("window_length", "2,048", 2048),
        ("overlap", "87,5", 87.5),
        ("overlap", "75%", 75),
        ("overlap", "0.5", 50),
        ("magnitude_threshold", "-50dB", -50),
        ("magnitude_threshold", "−50 db", -50),
        ("mask", " Soft ", "soft"),
    ],
)
def test_values_with_units_and_commas(key, given, meant):
    typed = Settings().mentioning({key.upper().replace("_", "-"): given})
    assert typed.at_rate(RATE).value(key) == meant


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("overlap=75dB", "overlap"), ("overlapp=50", "did you mean overlap"), ("mask=sofa", "soft")],
)
def test_what_is_not_plain_is_refused(mix, capsys, setting, cause):
    with pytest.raises(SystemExit, match="2"):
        run("separate", mix, "-o", mix.parent, "--set", setting)
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_an_ignored_setting_gets_a_warning_and_a_used_one_none(mix, capsys):
    done = report(mix, "--method", "duet", "--set", "iterations=5", "--set", "window_length=32ms")
    assert done["settings"]["window_length"] == 512
    assert done["warnings"] == ["The method duet on the transform stft ignores iterations."]
    assert "ignores iterations" in capsys.readouterr().err


PRESET = '{"format": "sepstudio-preset", "version": 1, "method": "duet", "count": 3,\n"values": '
PRESET += '{"mask": "soft", "overlap": 87.5}}\n'


@pytest.mark.parametrize(
    "content",
    [
        PRESET.encode("utf-8-sig"),
        PRESET.encode("utf-16"),
        PRESET.replace("\n", "\r\n").encode(),
        PRESET.replace('"', "'").encode(),
        PRESET.replace("}}", ",}, // mine\n}").encode(),
        PRESET.replace(" ", "\u00a0").replace('"duet"', "\u201cDUET\u201d").encode(),
        PRESET.replace("87.5", '"87,5 %"').replace("3", '"3"').encode(),
        b'{method: duet, sources: 3.0, mask: soft, settings: {"Overlap": 87.5}}',
    ],
    ids=range(8),
)
def test_a_preset_as_people_type_it(tmp_path, content):
    (path := tmp_path / "p.json").write_bytes(content)
    assert load_preset(path) == Settings("duet", "stft", 3, {"mask": "soft", "overlap": 87.5})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ('{"method": "duet",\n"count" 3}', "line 2"),
        ('{"metod": "duet", "count": 3}', "did you mean method"),
        ('{"name": "a package"}', "not a SepStudio preset"),
        ('{"method": "duet", "version": 2}', "newer"),
        ('{"values": {"overlap": [1]}}', "overlap"),
    ],
)
def test_a_wrong_preset_names_its_fault(tmp_path, text, cause):
    (path := tmp_path / "p.json").write_text(text)
    with pytest.raises(SepStudioError, match=f"p.json.*{cause}"):
        load_preset(path)


def test_integers_keep_their_scale_with_a_warning():
    whole = (scene(PANNED)[0].samples.T * 2**14).astype(np.int16)
    result = separate(whole, RATE, method="duet")
    np.testing.assert_allclose(result.stems.sum(axis=0) + result.residual, whole, atol=0.1)
    assert "divide by 32768" in result.warnings[0]


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sepstudio", "settings"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_folder_gives_all_that_decodes_and_names_the_rest(tmp_path, capsys):
    folder, samples = tmp_path / "in", scene(PANNED, 1)[0].samples
    save(folder / "a.wav", samples).rename(folder / "no suffix")
    save(folder / "aux_b.wav", samples).rename(folder / "b .WAV")
    media.encode(folder / "c.mka", samples, "flac", RATE)
    (folder / "notes.txt").write_text("Take 2 was the best.")
    assert run("separate", folder, "-o", tmp_path / "out", "--method", "duet") == 0
    assert names(tmp_path / "out") == ["b", "c", "no suffix"]
    assert "Skipped, as not being recordings: notes.txt" in capsys.readouterr().err


def test_a_pattern_that_the_shell_left_is_expanded(mix):
    save(mix.with_name("mix [2].wav"), scene(PANNED, 1)[0].samples)
    assert run("separate", mix.with_name("*.wav"), "-o", mix.parent / "o", "--method", "duet") == 0
    assert names(mix.parent / "o") == ["mix", "mix [2]"]


def test_a_track_is_chosen_and_the_report_says_what_was_done(tmp_path, capsys):
    two, three = (scene(PANNED[:count], 2)[0].samples for count in (2, 3))
    tracks = media.Track(two, "flac", RATE), media.Track(three, "flac", RATE, start=1, default=True)
    path = media.write(tmp_path / "film.mkv", *tracks, picture=3)
    usual, first = report(path, "--method", "duet"), report(path, "--method", "duet", "--track", 1)
    assert (usual["track"], len(usual["positions"]), usual["length"]) == (2, 3, 3 * RATE)
    assert (first["track"], len(first["positions"]), len(first["tracks"])) == (1, 2, 2)
    assert "silence" in " ".join(usual["warnings"])
    assert run("separate", path, "-o", tmp_path, "--track", 3) == 1
    assert "track 3" in capsys.readouterr().err.splitlines()[-1]
