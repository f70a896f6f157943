"""Run by test_registry.py in a process of its own, which has the toy family."""

import json

import numpy as np
import pytest

import tests.families.toy  # noqa: F401
from sepstudio.audio.reading import read_clip
from sepstudio.cli.main import main
from tests.gui.conftest import newcomer  # noqa: F401
from tests.gui.user import column
from tests.scenes import RATE, assert_same_sound, save, sdr

TONES = 0.3 * np.sin(2 * np.pi / RATE * np.outer([300, 3000], np.arange(RATE)))[:, None]


@pytest.fixture
def tones(tmp_path):
    return save(tmp_path / "tones.wav", TONES.sum(axis=0))


def test_on_the_command_line(tones, tmp_path, capsys):
    flags = ["--method", "bands", "--set", "band_gain=0.5", "--json"]
    assert main(["separate", str(tones), "-o", str(tmp_path), *flags]) == 0
    assert json.loads(capsys.readouterr().out)[0]["stems"][0]["band_hz"] == [0, 1000]
    stems = [read_clip(tmp_path / "tones" / f"source_{n}.wav").samples for n in (1, 2)]
    assert sdr(TONES / 2, stems) > 30


def test_in_the_window_and_in_a_project(newcomer, tones):  # noqa: F811
    user = newcomer
    user.open(tones)
    user.go_to("Explore")
    user.pick(user.space.method_row.method, "Bands")
    user.settle()
    user.separate()
    editor = user.space.editing.editor
    assert editor.isVisible() and editor.plot.text() == "The bands"
    assert user.space.stems.table.rows.index(0, column("Band")).data() == "0-1000"
    assert not user.space.stems.table.isColumnHidden(column("Band"))
    stems = user.stems.whole()
    assert sdr(TONES, stems[:2]) > 30
    user.go_to("Stems")
    user.press_button("Only the low band")
    user.settle()
    assert user.workbench.audition.playing and user.window.menus.actions["only low"].isChecked()
    state = user.workbench.document.state
    assert list(state.gains().values()) == [1, 0, 0]
    user.will_choose(path := user.folder / "toy.sepstudio")
    user.command("save")
    user.open(path)
    assert user.workbench.document.state == state and user.workbench.results.run
    assert_same_sound(user.stems.whole(), stems)
