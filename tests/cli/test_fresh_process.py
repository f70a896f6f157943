"""Each released command, in a process of its own, prints what it should.

The other tests share one process, in which an earlier import can hide a missing one.
"""

import json
import re
from pathlib import Path

import numpy as np
import soundfile

import sepstudio
from tests import fresh
from tests.scenes import PANNED, RATE, heard_at, noise, save, scene

SETTINGS = json.loads(Path(__file__).with_name("released-settings.json").read_text("utf-8"))
METHODS = {
    *("duet", "shortest-path", "local-gaussian", "room", "pitch", "conversation", "song"),
    *("demucs", "guided", "full-rank", "rank-1", "binary-masking", "l0", "ctf-lasso"),
    *("known-duet", "known-l1", "known-full-rank", "wideband-lasso", "files"),
}
TRANSFORMS = {"stft", "cqt", "erb", "bark", "mel", "adaptive"}
MY_DUET = fresh.ROOT / "examples" / "my_duet.py"


def test_the_version_and_the_commands(tmp_path):
    assert fresh.sepstudio("--version", home=tmp_path) == f"sepstudio {sepstudio.__version__}\n"
    listed = re.findall(r"(?m)^  ([a-z-]+)  ", fresh.sepstudio("--help", home=tmp_path))
    assert set(listed) >= {"separate", "evaluate", "sweep", "estimate-filter", "settings"}


def test_settings_lists_every_method_transform_and_setting(tmp_path):
    printed = fresh.sepstudio("settings", home=tmp_path)
    assert set(re.findall(r"--method (\S+):", printed)) >= METHODS
    assert set(re.findall(r"--transform (\S+):", printed)) >= TRANSFORMS
    assert set(re.findall(r"(?m)^  (\w+)=", printed)) >= set(SETTINGS)
    assert "peak_threshold=20" in printed.partition("Finding the sources")[2]


def test_separate_says_what_it_wrote_and_evaluate_scores_that(tmp_path):
    clip, images = scene(PANNED, 1)
    save(tmp_path / "mix.wav", clip.samples)
    for number, image in enumerate(images, 1):
        save(tmp_path / "true" / f"source_{number}.wav", image)
    printed = fresh.sepstudio("separate", "mix.wav", "-o", "out", home=tmp_path)
    assert printed == f"mix.wav: 3 sources by local-gaussian in {Path('out', 'mix')}\n"

    printed = fresh.sepstudio("evaluate", "--references=true", "--estimates=out/mix", home=tmp_path)
    heading, *rows, mean = map(str.split, printed.splitlines())
    assert heading == ["reference", "estimate", "SDR", "ISR", "SIR", "SAR"]
    assert [row[:2] for row in rows] == [[f"source_{n}.wav"] * 2 for n in "123"]
    assert mean[:2] == ["mean", "(dB)"] and float(mean[2]) > 10


def test_sweep_prints_a_score_for_each_value_and_method(tmp_path):
    words = "--example trio --vary noise=40,0 --set seconds=0.5 sources=2 --method duet my-duet"
    printed = fresh.sepstudio("sweep", *words.split(), "--plugin", MY_DUET, home=tmp_path)
    scores = [list(map(float, line.split()[1:])) for line in printed.splitlines()[1:]]
    assert np.shape(scores) == (2, 2)
    assert all(quiet > noisy + 5 for quiet, noisy in scores)


def test_estimate_filter_finds_the_delay_between_the_microphones(tmp_path):
    save(tmp_path / "played.wav", sound := noise(1, RATE))
    save(tmp_path / "heard.wav", heard_at(sound, 2)[0])
    fresh.sepstudio("estimate-filter", "played.wav", "heard.wav", "-o", "found.wav", home=tmp_path)
    left, right = np.abs(soundfile.read(tmp_path / "found.wav")[0]).argmax(axis=0)
    assert right - left == 5
    absent = ("estimate-filter", "played.wav", "absent.wav", "-o", "found.wav")
    assert fresh.sepstudio(*absent, home=tmp_path, status=1) == ""


def test_a_script_needs_no_import_but_the_package(tmp_path):
    script = (
        "import sepstudio as s; made = s.mix(['john', 'cori'], 8000, seconds=1);"
        "found = s.separate(made.mixture, made.rate, method='duet');"
        "print(len(s.analyse(made.mixture, made.rate).sources));"
        "print(s.evaluate(made.images, found.stems).sdr.min())"
    )
    count, worst = fresh.python("-c", script, home=tmp_path).split()
    assert count == "2" and float(worst) > 15
