"""The scripts in examples/ run, and print what they are there to show."""

import re
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(own_methods, tmp_path, monkeypatch, capsys):
    def run(number, pattern):
        (script,) = EXAMPLES.glob(f"{number}_*.py")
        runpy.run_path(str(script), run_name="__main__")
        return [float(figure) for figure in re.findall(pattern, capsys.readouterr().out)]

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    yield run
    sys.modules.pop("my_duet", None)


def test_mixing_and_separating(run, tmp_path):
    assert len(scores := run(1, r"SDR (\S+)")) == 3 and min(scores) > 8
    assert len(list(tmp_path.glob("*.wav"))) == 4


def test_looking_at_the_bins(run):
    share, *angles = run(2, r"(\d+)(?:% of the energy|[,\]])")
    assert share > 90 and angles == [15, 45, 75]


def test_a_window_of_middle_length_is_best(run):
    short, middle, long = run(3, r"(\d+)%")
    assert middle > max(short, long)


def test_a_students_duet_scores_as_ours(run):
    own, binary, _ = run(4, r"(\S+) dB")
    assert own == binary > 8
