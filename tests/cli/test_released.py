"""What docs/interfaces.md promised at commit 3f12edc, and scripts may rely on.

The names are written out, and not taken from the code, so that losing one fails. More may be added
to the product. `released-settings.json` has each setting's default, and its choices or limits,
for every release. What the commands print in a process of their own is in `test_fresh_process.py`.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sepstudio
from sepstudio import Separation, Source, separate
from sepstudio.core.settings import Settings
from sepstudio.project.presets import save_preset
from tests.scenes import (
    DELAYED,
    PANNED,
    RATE,
    assert_same_sound,
    noise,
    save,
    scene,
    sdr,
    voices,
)

pytestmark = pytest.mark.usefixtures("remembering")
SETTINGS = json.loads(Path(__file__).with_name("released-settings.json").read_text("utf-8"))
TRANSFORMS = ("stft", "cqt", "erb", "bark", "mel", "adaptive")
FLAGS = {
    "separate": (
        *("-o", "--output", "--method", "--sources", "--transform", "--set", "--preset"),
        *("--filters", "--marks", "--two-stems", "--download-weights", "--channels"),
        *("--as-channels", "--track", "--format", "--recursive", "--skip-existing", "--named"),
        "--json",
    ),
    "evaluate": ("--references", "--estimates", "--dry", "--json"),
    "estimate-filter": ("-o", "--output"),
}
OF_A_SPLIT = {"method", "explanation", "settings", "transform", "channels_used", "region_seconds"}
POSITION = {"angle_degrees", "right_minus_left_db", "delay_samples", "delay_ms", "width_degrees"}
FIXTURES = Path(__file__).parents[1] / "project" / "fixtures"


def stems(told):
    return np.array([soundfile.read(Path(told["folder"], s["file"]))[0].T for s in told["stems"]])


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_offers_its_flags(run, command):
    status, printed = run(command, "--help")
    assert status == 0 and set(FLAGS[command]) <= set(re.findall(r"-[\w-]+", printed))
    assert command in run("--help")[1] and run(command)[0] == 2


def test_a_file_alone_goes_to_the_window(run, monkeypatch, mix):
    opened = []
    monkeypatch.setattr("sepstudio.gui.system.display_problem", lambda: None)
    monkeypatch.setattr("sepstudio.gui.app.run", lambda file: opened.append(file) or 0)
    assert (run(mix)[0], run()[0], opened) == (0, 0, [mix, None])


@pytest.mark.parametrize("key", SETTINGS)
def test_a_setting_has_its_default_and_takes_what_it_took(key):
    assert Settings().value(key) == SETTINGS[key]["default"]
    for value in SETTINGS[key]["accepts"]:
        meant = 0 if value == "auto" and not isinstance(SETTINGS[key]["default"], str) else value
        assert Settings().mentioning({key: str(value)}).value(key) == meant


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_each_transform_separates(report, mix, transform):
    told = report(mix, "--method", "duet", "--sources", 3, "--transform", transform)
    assert told["transform"] == transform and sdr(scene(PANNED, 2)[1], stems(told)) > 8


@pytest.mark.parametrize(
    ("name", "suffix", "subtype"),
    [
        ("wav", "wav", "FLOAT"),
        ("wav24", "wav", "PCM_24"),
        ("wav16", "wav", "PCM_16"),
        ("flac", "flac", "PCM_24"),
        ("ogg", "ogg", "VORBIS"),
        ("mp3", "mp3", "MPEG_LAYER_III"),
    ],
)
def test_each_format_keeps_rate_length_and_level(report, mix, name, suffix, subtype):
    told = report(mix, "--method", "duet", "--format", name)
    assert told["files"] == [*(f"source_{n}.{suffix}" for n in "123"), f"residual.{suffix}"]
    for file in told["files"]:
        found = soundfile.info(Path(told["folder"], file))
        assert (found.subtype, found.samplerate, found.frames) == (subtype, RATE, 2 * RATE)
    assert sdr(scene(PANNED, 2)[1], stems(told)) > 8


def test_flags_override_a_preset_and_set_may_be_repeated(report, mix, tmp_path):
    values = {"mask": "binary", "window_length": 512, "overlap": 50}
    save_preset(preset := tmp_path / "p.json", Settings("duet", count=2, values=values))
    flags = ["--sources", 3, "--set", "overlap=75%", "--set", "magnitude_threshold=-50dB"]
    told = report(mix, "--preset", preset, *flags)
    assert (told["method"], len(told["stems"])) == ("duet", 3)
    assert (
        told["settings"].items() >= (values | {"overlap": 75, "magnitude_threshold": -50}).items()
    )


def test_a_pair_of_channels_is_counted_from_one(report, tmp_path):
    clip, images = scene(PANNED, 2)
    path = save(tmp_path / "four.wav", np.vstack([noise(2, clip.length), clip.samples]))
    told = report(path, "--method", "duet", "--channels", "3,4")
    assert told["channels_used"] == [3, 4] and sdr(images, stems(told)) > 8


def test_json_has_a_report_an_error_or_skipped_for_each_input(run, report, mix, tmp_path):
    report(mix, "--method", "duet")
    new = save(tmp_path / "new.wav", scene(PANNED, 1)[0].samples)
    inputs = (mix, save(tmp_path / "silent.wav", np.zeros((2, RATE))), new)
    flags = ("--method", "duet", "--skip-existing", "--json")
    status, printed = run("separate", *inputs, "-o", tmp_path / "out", *flags)
    skipped, failed, done = json.loads(printed)
    assert (status, skipped["skipped"], done["method"]) == (1, True, "duet")
    assert "silent" in failed["error"]


def test_the_report_of_a_tree_which_no_option_changes(report):
    told = report(FIXTURES / "version-2-tree.sepstudio", "--method", "song", "--sources", 2)
    assert told.keys() >= OF_A_SPLIT | {"splits", "stems", "positions", "warnings", "files"}
    assert (told["method"], told["transform"], told["channels_used"]) == ("duet", "stft", [1, 2])
    (split,) = told["splits"]
    assert split.keys() >= OF_A_SPLIT
    assert (split["of"], split["method"], split["transform"]) == ("Both", "pitch", None)
    keys = ("file", "name", "role", "number", "part_of", "marks")
    assert [tuple(map(stem.get, keys)) for stem in told["stems"]] == [
        ("source_1.wav", "Source 1", None, 1, [], 1),
        ("source_2.wav", "Zoë", None, 4, ["Both"], 1),
        ("source_3.wav", "Source 5", None, 5, ["Both"], None),
        ("source_4.wav", "Source 3", None, 3, [], 1),
    ]
    assert told["stems"][1].keys() >= POSITION | {"median_pitch_hz", "voiced_seconds"}
    assert all(position.keys() >= POSITION for position in told["positions"])
    assert [round(position["angle_degrees"]) for position in told["positions"]] == [15, 45, 45, 75]
    residual = soundfile.read(Path(told["folder"], "residual.wav"))[0].T
    mixture = soundfile.read(FIXTURES / "version-2-tree.flac")[0].T
    assert_same_sound(stems(told).sum(axis=0) + residual, mixture)


def test_the_report_and_the_turns_of_a_conversation(report):
    told = report(FIXTURES / "version-2-conversation.sepstudio")
    assert [(s["role"], s["turns"], s["speaking_seconds"]) for s in told["stems"]] == [
        ("voice", 1, 2.3),
        ("voice", 2, 4.29),
    ]
    assert {"turns.rttm", "turns.txt"} <= set(told["files"])
    rttm, labels = (
        [line.split() for line in Path(told["folder"], name).read_text("utf-8").splitlines()]
        for name in ("turns.rttm", "turns.txt")
    )
    turns = [(0.256, 2.56, "Host"), (3.008, 4.864, "Guest"), (5.504, 7.936, "Guest")]
    assert [(float(start), float(stop), name) for start, stop, name in labels] == turns
    assert {(row[0], len(row)) for row in rttm} == {("SPEAKER", 10)}
    assert [(float(r[3]), round(float(r[3]) + float(r[4]), 3), r[7]) for r in rttm] == turns


def test_evaluate_scores_dry_files_too_or_all_as_dry(run, tmp_path):
    dry = np.array(voices(1)[:2])[:, None]
    for number, sound in enumerate(dry, 1):
        spoiled = sound + sound.std() * noise(1, RATE, seed=number)  # By 20 dB.
        for prefix in ("source", "dry"):
            save(tmp_path / "true" / f"{prefix}_{number}.wav", sound)
            save(tmp_path / "found" / f"{prefix}_{3 - number}.wav", spoiled)
    command = ("evaluate", "--references", tmp_path / "true", "--estimates", tmp_path / "found")
    both, only = (json.loads(run(*command, "--json", *more)[1]) for more in ([], ["--dry"]))
    assert both.keys() >= {"sources", "mean", "warnings", "dry"} and "dry" not in only
    assert both["mean"].keys() == {"sdr", "isr", "sir", "sar"}
    assert [row["estimate"] for row in both["dry"]["sources"]] == ["dry_2.wav", "dry_1.wav"]
    assert only["mean"] == pytest.approx(both["dry"]["mean"]) and "isr" not in only["mean"]
    assert [both["mean"]["sdr"], only["mean"]["sdr"]] == pytest.approx([20, 20], abs=0.5)


def test_the_python_names_and_what_a_separation_holds():
    assert {"separate", "Separation", "Source", "SepStudioError"} <= set(sepstudio.__all__)
    result = separate(scene(PANNED, 2)[0].samples.T.astype(float), RATE, method="duet")
    assert isinstance(result, Separation)
    assert (result.stems.shape, result.residual.shape) == ((3, 2 * RATE, 2), (2 * RATE, 2))
    assert result.stems.dtype == result.residual.dtype == np.float32
    assert [(s.number, round(s.angle)) for s in result.sources] == [(1, 20), (2, 45), (3, 72)]
    assert (result.method, result.warnings, result.dry) == ("duet", (), None)
    assert result.explanation.endswith(".")


def test_given_sources_fix_the_order_of_the_stems():
    clip, images = scene(DELAYED, 2)
    sources = [Source(66, -9), Source(angle=25, delay=6, width=None), Source(48, -1.5)]
    result = separate(clip.samples.T, RATE, method="duet", sources=sources)
    assert sdr(images[[2, 0, 1]], result.stems.swapaxes(1, 2)) > 8
    assert (Source(30).delay, Source(30).width) == (0, None)


def test_stems_by_pitch_are_in_the_centre_and_come_from_low_to_high():
    woman, man = voices(2)[:2]
    result = separate(woman + man, RATE, method="pitch", sources=2)
    assert [(source.angle, source.delay) for source in result.sources] == [(45, 0), (45, 0)]
    assert sdr(np.array([man, woman]), result.stems[..., 0]) > 3


def test_sixteen_channels_go_in_and_come_out():
    mixture = np.tile(scene(PANNED, 1)[0].samples, (8, 1)).T
    result = separate(mixture, RATE, method="duet", sources=3)
    assert result.stems.shape == (3, RATE, 16)
    assert_same_sound(result.stems.sum(axis=0) + result.residual, mixture)


def test_noise_alone_gives_no_stems():
    result = separate(mixture := noise(4 * RATE, 2), RATE)
    assert (result.stems.shape, result.sources) == ((0, 4 * RATE, 2), ()) and result.warnings
    assert_same_sound(result.residual, mixture)
