"""A new result replaces only its own kind of file, and never one that was changed since."""

import json
import os

import pytest

from sepstudio.cli.main import main
from sepstudio.project.stem_folder import from_stems
from tests.scenes import noise, save, talk

pytestmark = pytest.mark.usefixtures("remembering")
EDITED = "0.2\t2.6\tAnn\n2.9\t4.9\tBob\n"


@pytest.fixture
def again(tmp_path):
    path = save(tmp_path / "talk.wav", talk()[0].samples)

    def run(*options):
        return main(["separate", str(path), "-o", str(tmp_path / "out"), *map(str, options)])

    assert run() == 0
    return run


@pytest.fixture
def folder(tmp_path, again):
    return tmp_path / "out" / "talk"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def as_an_earlier_release_left_it(folder):
    report = json.loads((folder / "report.json").read_text())
    del report["sha256"]
    (folder / "report.json").write_text(json.dumps(report))
    for path in folder.iterdir():
        os.utime(path, (1e9, 1e9))


@pytest.mark.parametrize("hashes", [True, False])
def test_edited_turns_are_kept_and_the_new_ones_stand_beside_them(again, folder, hashes):
    if not hashes:
        as_an_earlier_release_left_it(folder)
    (folder / "turns.txt").write_text(EDITED)
    for options in (("--marks", folder / "turns.txt"), ()):
        assert again(*options) == 0
        report = json.loads((folder / "report.json").read_text())
        assert (folder / "turns.txt").read_text() == EDITED
        assert report["files"][-2:] == ["turns_2.rttm", "turns_2.txt"]
        assert "turns_2" in report["warnings"][-1]
        assert ("Ann" in (folder / "turns_2.txt").read_text()) == bool(options)


@pytest.mark.parametrize("name", ["source_1.wav", "report.json"])
def test_an_edited_stem_or_report_stops_the_separation(again, folder, name, capsys):
    if name == "report.json":
        (folder / name).write_text((folder / name).read_text().replace("Speaker 1", "Ann"))
    else:
        save(folder / name, noise(2, 100))
    before = contents(folder)
    assert again() == 1 and f"{name} was changed" in capsys.readouterr().err
    assert contents(folder) == before


def test_an_edited_file_that_the_new_result_lacks_is_not_removed(again, folder, capsys):
    edited = save(folder / "source_2.wav", noise(2, 100)).read_bytes()
    assert again("--sources", 1) == 0 and "source_2.wav" in capsys.readouterr().err
    assert contents(folder)["source_2.wav"] == edited


def test_an_untouched_result_of_an_earlier_release_is_replaced(again, folder):
    as_an_earlier_release_left_it(folder)
    assert again("--sources", 1) == 0
    assert {*contents(folder)} == {
        *("source_1.wav", "residual.wav", "turns.rttm", "turns.txt", "report.json")
    }


@pytest.mark.parametrize("hashes", [True, False])
def test_stems_and_remixes_stand_side_by_side_and_new_stems_replace_the_old(again, folder, hashes):
    if not hashes:
        as_an_earlier_release_left_it(folder)
    stems = {name: data for name, data in contents(folder).items() if name.endswith(".wav")}
    assert again("--drop", "background") == again("--keep", "background") == 0
    remixes = {"talk (no background).wav", "talk (background).wav"}
    assert contents(folder).items() >= stems.items() and contents(folder).keys() >= remixes
    assert len(from_stems(folder)[1].tree.stems) == len(stems) == 3

    assert again("--sources", 1, "--format", "flac") == 0
    sounds = {name for name in contents(folder) if name.endswith((".wav", ".flac"))}
    assert sounds == {"source_1.flac", "residual.flac", *remixes}


def test_a_stem_that_was_edited_beside_a_remix_is_still_noticed(again, folder, capsys):
    edited = save(folder / "source_1.wav", noise(2, 100)).read_bytes()
    assert again("--drop", "background") == 0
    assert again() == 1 and "source_1.wav was changed" in capsys.readouterr().err
    assert contents(folder)["source_1.wav"] == edited
