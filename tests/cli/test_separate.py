import json
import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
import soundfile

from sepstudio import separate
from sepstudio.cli.main import main
from sepstudio.core.settings import Settings
from sepstudio.project.presets import save_preset
from tests.scenes import DELAYED, PANNED, RATE, assert_same_sound, save, scene


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture
def mix(tmp_path):
    return save(tmp_path / "mix.wav", scene(PANNED)[0].samples)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_folder_holds_what_the_api_returns(tmp_path, mix, capsys):
    assert run("separate", mix, "-o", tmp_path / "out", "--method", "duet", "--json") == 0
    folder = tmp_path / "out" / "mix"
    assert names(folder) == ["report.json", "residual.wav", *(f"source_{n}.wav" for n in "123")]
    stems = [soundfile.read(folder / f"source_{n}.wav", dtype="float32")[0] for n in "123"]
    assert_same_sound(stems, separate(soundfile.read(mix)[0], RATE, method="duet").stems)
    report = json.loads((folder / "report.json").read_text("utf-8"))
    assert [round(p["angle_degrees"]) for p in report["positions"]] == [20, 45, 72]
    out, err = capsys.readouterr()
    assert (json.loads(out), err) == ([{**report, "folder": str(folder)}], "")


def test_a_bad_input_gets_one_line_and_the_rest_go_on(tmp_path, mix, capsys):
    silent = save(tmp_path / "silent.wav", np.zeros((2, RATE)))
    twin = save(tmp_path / "other" / "mix.wav", scene(DELAYED)[0].samples)
    assert run("separate", silent, mix, twin, "-o", tmp_path / "out", "--method", "duet") == 1
    assert capsys.readouterr().err == f"sepstudio: {silent}: it is silent\n"
    assert names(tmp_path / "out") == ["mix", "mix-2"]


def test_a_new_result_removes_stale_stems_and_nothing_else(tmp_path, mix):
    run("separate", mix, "-o", tmp_path, "--method", "duet")
    (tmp_path / "mix" / "source_9.wav").write_text("the user's")
    run("separate", mix, "-o", tmp_path, "--method", "duet", "--sources", 2)
    assert names(tmp_path / "mix")[2:] == ["source_1.wav", "source_2.wav", "source_9.wav"]


def test_a_strangers_file_is_not_overwritten(tmp_path, mix, capsys):
    theirs = save(tmp_path / "mix" / "source_1.wav", np.zeros((1, 5)))
    assert run("separate", mix, "-o", tmp_path, "--method", "duet") == 1
    assert "in the way" in capsys.readouterr().err
    assert soundfile.info(theirs).frames == 5


@pytest.mark.parametrize(
    "wrong", [["--set", "nope=1"], ["--set", "overlap"], ["--set", "overlap=2"], ["--sources", 99]]
)
def test_wrong_usage_exits_with_2(tmp_path, mix, wrong):
    with pytest.raises(SystemExit, match="2"):
        run("separate", mix, "-o", tmp_path, *wrong)


def test_separating_imports_neither_qt_nor_portaudio(tmp_path, mix):
    script = (
        "import sys; from sepstudio.cli.main import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'PySide6', 'sounddevice'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, "separate", mix, "-o", tmp_path], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_no_display_is_explained(monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", {})
    assert run() == 1
    assert "no display" in capsys.readouterr().err


def test_a_folder_is_a_batch_and_a_preset_sets_it_up(tmp_path, mix):
    save(tmp_path / "B.WAV", scene(DELAYED)[0].samples)
    save_preset(tmp_path / "p.json", Settings("duet", count=2))
    assert run("separate", tmp_path, "-o", tmp_path / "out", "--preset", tmp_path / "p.json") == 0
    assert [len(names(tmp_path / "out" / name)) for name in ("B", "mix")] == [4, 4]


def test_a_folder_that_cannot_be_written_is_a_failure(tmp_path, mix, capsys):
    assert run("separate", mix, "-o", mix, "--method", "duet") == 1
    assert "cannot write" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_leaves_no_half_written_file(tmp_path):
    long = save(tmp_path / "long.wav", np.tile(scene(PANNED)[0].samples, 100))
    command = [sys.executable, "-m", "sepstudio", "separate", long, "-o", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not list(tmp_path.glob("long/.*")):
            time.sleep(0.01)
        process.terminate()
        assert (process.wait(), process.stderr.read()) == (130, "sepstudio: interrupted\n")
    assert names(tmp_path / "long") == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pseudo-terminals")
def test_closing_the_terminal_is_an_interrupt_too(tmp_path):
    long = save(tmp_path / "long.wav", np.tile(scene(PANNED)[0].samples, 100))
    command = [sys.executable, "-m", "sepstudio", "separate", long, "-o", tmp_path]
    window, terminal = os.openpty()
    # The tests themselves may have been started under nohup, which the command would obey.
    heed_hang_up = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=terminal, preexec_fn=heed_hang_up) as process:
        os.close(terminal)
        os.read(window, 1)  # The percentage has appeared.
        os.close(window)
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 130
    assert not list(tmp_path.glob("long/*"))


def test_subfolders_names_and_skipping(tmp_path, capsys):
    sound, marks = scene(PANNED, 1)[0].samples, tmp_path / "m.txt"
    marks.write_text("0\t0.3\tAnn\n0.6\t0.9\tB: 2\n")
    save(tmp_path / "in" / "deep" / "a.wav", sound)
    command = ["separate", str(tmp_path / "in"), "-o", str(tmp_path / "in" / "out"), "--recursive"]
    command += ["--method", "guided", "--marks", str(marks), "--named", "--skip-existing"]
    assert main(command) == main(command) == 0
    made = ["report.json", "source_1_Ann.wav", "source_2_B_ 2.wav"]
    assert names(tmp_path / "in" / "out" / "a") == made
    assert capsys.readouterr().out.count("skipped") == 1
    save(tmp_path / "in" / "a.wav", sound)
    assert main(command) == 1 and "holds the result of" in capsys.readouterr().err
