"""A sweep replaces none of its own files, and loses no case that it has finished."""

import csv
import os
import sys

import pytest

from sepstudio.cli import sweep, sweep_files
from sepstudio.cli.main import main
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import METHOD_LABELS
from sepstudio.errors import SepStudioError
from sepstudio.lab.recipe import SOUNDS
from sepstudio.project.sweeping import Result

SWEEP = ["sweep", "--example", "trio", "--vary", "noise=40,20,0", "--method", "duet"]
PLUGIN = "import sepstudio, my_masks\nsepstudio.mask_method('mine')(my_masks.masks)\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a plug-in, a module that it imports, and links."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "my_masks.py").write_text("def masks(coefficients, frequencies, sources): ...")
    os.link("mine.py", "hard.csv")
    (tmp_path / "soft.png").symlink_to("mine.py")
    (tmp_path / "here").symlink_to(".", target_is_directory=True)
    (tmp_path / "ahead.csv").symlink_to("new.png")
    yield tmp_path
    for table, name in ((METHODS, "mine"), (METHOD_LABELS, "mine"), (sys.modules, "my_masks")):
        table.pop(name, None)


@pytest.mark.parametrize(
    ("outputs", "told"),
    [
        (["--csv", "mine.py"], "would overwrite the input"),
        (["--csv", "here/./mine.py"], "would overwrite the input"),
        (["--csv", "hard.csv"], "would overwrite the input"),
        (["--figure", "soft.png"], "would overwrite the input"),
        (["--csv", "my_masks.py"], "would overwrite the input"),
        (["--csv", str(SOUNDS / "bass.flac")], "would overwrite the input"),
        (["--csv", "new.png", "--figure", "new.png"], "both name"),
        (["--csv", "here/NEW.png", "--figure", "new.png"], "both name"),
        (["--csv", "ahead.csv", "--figure", "new.png"], "both name"),
    ],
)
def test_an_output_may_replace_no_input_and_no_other(folder, monkeypatch, capsys, outputs, told):
    monkeypatch.setattr(sweep, "run_cases", lambda *_: pytest.fail("the work began"))
    with pytest.raises(SystemExit, match="2"):
        main([*SWEEP, "--plugin", "mine.py", *outputs])
    assert told in capsys.readouterr().err
    assert (folder / "mine.py").read_text() == PLUGIN


def scores(path):
    with path.open(encoding="utf-8") as file:
        return [row["sdr"] for row in csv.DictReader(file)]


def test_the_table_follows_the_cases_once_one_of_them_has_scores(tmp_path, monkeypatch):
    table, seen = tmp_path / "a.csv", []
    table.write_text("sdr\nearlier\n")

    def run_cases(_, cases, progress):
        progress.show(Result(cases[0], gap="it does not fit"))
        seen.append(scores(table))
        progress.show(Result(cases[1], figures={"sdr": 7.5}))
        seen.append(scores(table))
        raise KeyboardInterrupt

    monkeypatch.setattr(sweep, "run_cases", run_cases)
    assert main([*SWEEP, "--csv", str(table)]) == 130
    assert seen == [["earlier"], ["", "7.5"]]


def test_a_table_that_cannot_be_written_for_a_while_stops_no_case(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise SepStudioError("another program has it open")

    def run_cases(_, cases, progress):
        with monkeypatch.context() as patch:
            patch.setattr(sweep_files, "save_rows", refuse)
            for case in cases:
                progress.show(Result(case, figures={"sdr": 7.5}))

    monkeypatch.setattr(sweep, "run_cases", run_cases)
    assert main([*SWEEP, "--csv", str(tmp_path / "a.csv")]) == 0
    assert scores(tmp_path / "a.csv") == ["7.5"] * 3
    assert capsys.readouterr().err.count("another program has it open") == 1
