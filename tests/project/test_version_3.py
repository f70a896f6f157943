"""A project of format 3, with a path, ranges and a named run, opens whole.

`version-3-stems.json` has the fingerprints of its runs' stems. Neither file may be written anew.
"""

import csv
import json
import zipfile
from pathlib import Path

import pytest

from sepstudio.cli.main import main
from sepstudio.core.cues.position import sources_of
from sepstudio.dsp.area import TOP
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import load
from sepstudio.progress import Progress
from sepstudio.project.file import load_project
from sepstudio.project.run import rebuild_run
from sepstudio.project.tables import stem_rows, write_csv
from tests.scenes import moved

PROJECT = Path(__file__).parent / "fixtures" / "version-3-paths.sepstudio"
PINS = json.loads(PROJECT.with_name("version-3-stems.json").read_text("utf-8"))
PATH = [[0, 40], [1, 46], [2, 44]]


def test_it_keeps_its_path_its_ranges_and_the_stems_of_its_runs():
    project, warnings = load_project(PROJECT).checked()
    assert [(s.path, s.frequencies) for s in sources_of(project.state.tree.stems)] == [
        ((), None),
        (((0, 40), (1, 46), (2, 44)), None),
        ((), (300, TOP)),
        ((), (0, 200)),
    ]
    assert [run.name for run in project.runs] == ["Quick", ""] and not warnings
    recording = load(project.origin, Progress())
    for saved, pinned in zip(project.runs, PINS, strict=True):
        run = rebuild_run(recording, saved, [], Progress())
        assert moved(run.leaves.heard.whole()[:-1], pinned) < 0.02


def test_the_report_and_the_table_give_paths_and_ranges(tmp_path, capsys):
    assert main(["separate", str(PROJECT), "-o", str(tmp_path), "--json"]) == 0
    positions = json.loads(capsys.readouterr().out)[0]["positions"]
    assert [(p["path"], p["low_hz"], p["high_hz"]) for p in positions] == [
        (None, None, None),
        (PATH, None, None),
        (None, 300, None),
        (None, None, 200),
    ]
    write_csv(tmp_path / "peaks.csv", stem_rows(load_project(PROJECT).state.tree, 8000))
    rows = list(csv.DictReader((tmp_path / "peaks.csv").read_text("utf-8-sig").splitlines()))
    assert json.loads(rows[1]["path"]) == PATH and float(rows[3]["high_hz"]) == 200


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"path": 3}, r"position\.path should be a list of 0 to 2000 items"),
        ({"path": [[0, 1], [2]]}, r"path\[1\] should be a list of 2 items"),
        ({"path": [[0, "left"]]}, r"path\[0\]\[1\] should be a number"),
        ({"frequencies": [300, 200]}, "frequencies should be two rising frequencies"),
    ],
)
def test_a_damaged_path_or_range_is_refused_by_its_cause(tmp_path, damage, cause):
    with zipfile.ZipFile(PROJECT) as whole, zipfile.ZipFile(tmp_path / "p", "w") as damaged:
        data = json.loads(whole.read("project.json"))
        data["state"]["splits"]["-1"]["stems"][0]["cues"]["position"] |= damage
        damaged.writestr("project.json", json.dumps(data))
        for name in {*whole.namelist()} - {"project.json"}:
            damaged.writestr(name, whole.read(name))
    with pytest.raises(SepStudioError, match=cause):
        load_project(tmp_path / "p")
