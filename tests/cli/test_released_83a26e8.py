"""What docs/interfaces.md promised at commit 83a26e8, beyond what `test_released.py` holds.

The names are written out, and not taken from the code, so that losing one fails. Those that need a
process of their own are in `test_fresh_process.py`.
"""

import csv
import hashlib
import math
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sepstudio
from sepstudio import Source
from tests.scenes import PANNED, RATE, assert_same_sound, save, scene, sdr, voices

FLAGS = {
    "separate": (
        *("--plugin", "--bit-rate", "--mono", "--level", "--loudness", "--true-peak", "--remix"),
        *("--keep", "--drop", "--titled"),
    ),
    "sweep": (
        *("--example", "--paper", "--vary", "--method", "--set", "--seeds", "--give-count"),
        *("--plugin", "--measure", "--figure", "--csv", "--each-seed"),
    ),
}
MEASURES = ("sdr", "isr", "sir", "sar", "dry_sdr", "found", "counted", "angle_error", "time")
PAPERS = ("burred", "duong", "gaddipati", "li", "bensaid")
EXAMPLES = ("trio", "voices", "spaced", "room", "interview", "podcast", "song", "mono", "drums")
BUNDLED = ("ljspeech", "john", "cori", "singer", "bass", "guitar", "flute", "piano", "drums")
RECORDERS = Path(__file__).parents[1] / "project" / "fixtures" / "version-3-recorders.sepstudio"


@pytest.mark.parametrize("command", FLAGS)
def test_each_command_offers_its_flags(run, command):
    status, printed = run(command, "--help")
    assert status == 0 and set(FLAGS[command]) <= set(re.findall(r"-[\w-]+", printed))


def test_a_sweep_offers_its_examples_papers_and_measures(run):
    assert {*EXAMPLES, *PAPERS, *MEASURES} <= set(re.findall(r"\w+", run("sweep", "--help")[1]))


def test_the_table_of_a_sweep_has_its_columns(run, tmp_path):
    words = "--example trio --vary noise=40,10 --set seconds=0.5 sources=2 --method duet --csv"
    assert run("sweep", *words.split(), tmp_path / "a.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    spreads = [f"{name}_std" for name in MEASURES]
    assert rows[0].keys() >= {"noise", "method", "seeds", "gap", "notes", *MEASURES, *spreads}
    assert [(row["noise"], row["method"], row["seeds"]) for row in rows] == [
        ("40", "duet", "1"),
        ("10", "duet", "1"),
    ]


def test_opus_is_written_at_a_bit_rate(report, mix):
    told = report(mix, "--method", "duet", "--format", "opus", "--bit-rate", 64)
    assert told["files"] == [*(f"source_{n}.opus" for n in "123"), "residual.opus"]
    assert soundfile.info(Path(told["folder"], "source_1.opus")).subtype == "OPUS"


def test_a_remix_is_one_file_and_its_stems_have_none(report, mix):
    told = report(mix, "--method", "duet", "--remix")
    assert told["files"] == ["mix (remix).wav"]
    assert [stem["file"] for stem in told["stems"]] == [None] * 3
    remix = soundfile.read(Path(told["folder"], "mix (remix).wav"))[0]
    assert_same_sound(remix, soundfile.read(mix)[0])


def test_the_report_says_what_was_heard_and_has_a_hash_of_each_file(report, mix):
    told = report(mix, "--method", "duet")
    assert (told["kind"], told["confidence"]) == ("sources", 1)
    assert told["sections"][0].keys() >= {"start", "end", "kind", "confidence"}
    assert told["positions"][0].items() >= {"low_hz": None, "high_hz": None, "path": None}.items()
    assert told["sha256"].keys() == {*told["files"], "report.json"}
    content = Path(told["folder"], "source_1.wav").read_bytes()
    assert told["sha256"]["source_1.wav"] == hashlib.sha256(content).hexdigest()


def test_the_report_of_people_who_were_lined_up_and_finished(report):
    told = report(RECORDERS, "--titled", "--mono", "--level", "--loudness", -20, "--true-peak", -3)
    assert (told["kind"], [stem["microphone"] for stem in told["stems"]]) == ("speech", [1, 2])
    keys = ("file", "offset_seconds", "drift_ppm", "basis")
    assert [tuple(map(entry.get, keys)) for entry in told["line_up"]] == [
        ("version-3-recorders-1.flac", 0, 0, "reference"),
        ("version-3-recorders-2.flac", 0.25, -213.87, "by hand"),
    ]
    for stem, name in zip(told["stems"], ("Host", "Guest"), strict=True):
        assert stem["file"] == f"version-3-recorders ({name}).wav"
        assert soundfile.info(Path(told["folder"], stem["file"])).channels == 1
        measured = told["loudness"][stem["file"]]
        assert measured["gain_db"] == stem["gain_db"] and measured["limited_db"] >= 0
        assert measured["lufs"] == pytest.approx(-20, abs=0.2) and measured["true_peak_db"] < -2.9


def test_filters_give_dry_files_in_their_order_and_at_their_level(report, tmp_path):
    dry = np.array(voices(1)[:2])
    pans = np.array([[0.002, 0.01], [0.01, 0.003]])
    filters = [save(tmp_path / f"{n}.wav", np.outer(pans[n], np.arange(64) == 0)) for n in (0, 1)]
    told = report(save(tmp_path / "mix.wav", pans.T @ dry), "--filters", *filters)
    assert (told["method"], told["dry_of_source"]) == ("ctf-lasso", [2, 1])
    found = np.array([soundfile.read(Path(told["folder"], f"dry_{n}.wav"))[0] for n in "12"])
    assert sdr(dry, found) > 10


def test_mixing_analysing_and_scoring_from_python():
    made = sepstudio.mix(
        ["john", "cori"], 16000, angles=[20, 70], delays=[0, 2], noise=60, seconds=1
    )
    assert (made.mixture.shape, made.images.shape, made.rate) == ((RATE, 2), (2, RATE, 2), RATE)
    assert [(source.angle, source.delay) for source in made.sources] == [(20, 0), (70, 2)]

    found = sepstudio.analyse(made.mixture, made.rate, sources=2, transform="stft", overlap=50)
    assert found.coefficients.shape == (2, len(found.frequencies), len(found.times))
    assert found.histogram.shape == (len(found.angles), len(found.delays))
    assert found.scatter.shape[1] == 2 and found.warnings == ()
    assert [round(source.angle) for source in found.sources] == [20, 70]

    scores = sepstudio.evaluate(references=made.images, estimates=0.9 * made.images[::-1])
    assert (scores.matches, scores.warnings) == ((1, 0), ())
    assert [*scores.sdr, *scores.isr] == pytest.approx([20] * 4, abs=0.01)
    assert min(*scores.sir, *scores.sar) > 40


def test_every_bundled_sound_can_be_mixed_and_a_room_simulated():
    assert sepstudio.mix(BUNDLED, 8000, seconds=0.5).images.shape == (9, 4000, 2)
    assert sepstudio.mix(["john"], 8000, t60=0.15, spacing=0.1, seconds=0.5).images.any()


def test_a_source_may_have_a_path_and_a_range():
    clip, images = scene(PANNED[::2], 1)
    sources = [Source(20, 0, None, frequencies=(0, math.inf)), Source(path=[(0, 71), (1, 73)])]
    result = sepstudio.separate(clip.samples.T, RATE, sources=sources)
    assert sdr(images, result.stems.swapaxes(1, 2)) > 15
    assert result.sources[1].angle_at(np.array([0.5])).tolist() == [72]


@pytest.mark.usefixtures("own_methods")
def test_a_mask_method_gets_its_arguments_by_name():
    @sepstudio.mask_method("thirds")
    def thirds(coefficients, frequencies, sources, rate, times):
        assert coefficients.shape == (2, len(frequencies), len(times)) and rate == RATE
        return np.full((len(sources), *coefficients.shape[1:]), 1 / 3)

    mixture = scene(PANNED, 1)[0].samples.T
    result = sepstudio.separate(mixture, RATE, method="thirds", sources=3)
    assert_same_sound(result.stems, np.array([mixture / 3] * 3))
