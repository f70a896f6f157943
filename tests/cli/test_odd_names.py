"""Files whose names are not UTF-8, as old programs and archives leave them."""

import os
import sys
from pathlib import Path

import pytest

from sepstudio.project.tables import write_csv
from sepstudio.text import readable
from tests.scenes import lapels, save

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
ZOE = "Zo\udceb"  # The bytes of "Zoë" in Latin-1, as Python names such a file.


def saved_as(name, samples, folder):
    return save(folder / "plain.wav", samples).rename(folder / f"{name}.wav")


def test_such_a_name_is_read_as_western_text():
    assert os.fsencode(ZOE) == "Zoë".encode("latin-1")
    assert [readable(name) for name in (ZOE, "Zoë 日本", "half \ud800")] == [
        "Zoë",
        "Zoë 日本",
        "half ?",
    ]


def test_it_names_a_conversation_its_people_and_their_files(report, tmp_path):
    hers, his = lapels()[0].samples[1:, None]
    paths = [saved_as(ZOE, hers, tmp_path), saved_as("Bob", his, tmp_path)]
    told = report(*paths, "--as-channels", "--named", "--format", "flac")
    assert [stem["file"] for stem in told["stems"]] == ["source_1_Zoë.flac", "source_2_Bob.flac"]
    first_turn = Path(told["folder"], "turns.rttm").read_text("utf-8").split()
    assert (first_turn[1], first_turn[7]) == ("Zoë", "Zoë")


def test_it_can_stand_in_a_table(tmp_path):
    write_csv(tmp_path / "table.csv", [[f"{ZOE}.wav"]])
    assert (tmp_path / "table.csv").read_text("utf-8-sig").strip() == '"Zoë.wav"'
