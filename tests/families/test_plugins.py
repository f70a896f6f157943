"""A plug-in can hold a whole family, with its cue, its settings, its roles and its tasks."""

import json
from pathlib import Path

import numpy as np
import pytest

from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.cli.main import main
from sepstudio.core import plugins, registry
from sepstudio.core.registry import ANALYSERS, CUES, FAMILIES, METHODS, every_role, every_task
from sepstudio.core.settings import METHOD_LABELS, OPTIONS, Settings
from sepstudio.core.tree import Split
from sepstudio.editing.tasks import Tasks, is_on
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.state import State
from tests import fresh
from tests.editing.conftest import bench, empty  # noqa: F401
from tests.gui.conftest import newcomer  # noqa: F401
from tests.scenes import RATE, save, sdr

TOY = Path(__file__).with_name("toy.py").read_text("utf-8")
TONES = 0.3 * np.sin(2 * np.pi / RATE * np.outer([300, 3000], np.arange(RATE)))[:, None]
TABLES = (FAMILIES, METHODS, ANALYSERS, CUES, METHOD_LABELS, OPTIONS)


def tables():
    return [list(table.items()) for table in TABLES]


def restore(contents):
    for table, items in zip(TABLES, contents, strict=True):
        table.clear()
        table.update(items)


@pytest.fixture(autouse=True)
def without_the_toy():
    """What the registry holds before a test, and is given back after it."""
    before = tables()
    yield before
    restore(before)


def write_toy(folder, old="", new="", name="toy.py"):
    """Write the toy family as a plug-in, with one piece of its text replaced."""
    assert old in TOY
    (folder / name).write_text(TOY.replace(old, new), "utf-8")
    return folder / name


def test_a_batch_in_a_fresh_process_asks_for_its_role(tmp_path):
    inputs = [save(tmp_path / name, TONES.sum(axis=0)) for name in ("a.wav", "b.wav")]
    flags = ["--plugin", write_toy(tmp_path), "--two-stems", "high", "--json"]
    reports = json.loads(fresh.sepstudio("separate", *inputs, "-o", "out", *flags, home=tmp_path))
    for name, report in zip("ab", reports, strict=True):
        assert report["method"] == "bands"
        assert [stem["role"] for stem in report["stems"]] == ["high", "low"]
        stems = [read_clip(tmp_path / "out" / name / f"source_{n}.wav").samples for n in (1, 2)]
        assert sdr(TONES[::-1], stems) > 30


@pytest.mark.parametrize(("flag", "name"), [("--keep", "low"), ("--drop", "high")])
def test_a_remix_keeps_or_drops_its_roles(tmp_path, flag, name):
    tones = save(tmp_path / "tones.wav", TONES.sum(axis=0))
    command = ["separate", tones, "-o", tmp_path, flag, name, "--plugin", write_toy(tmp_path)]
    assert main(list(map(str, command))) == 0
    (remix,) = (tmp_path / "tones").glob("*.wav")
    assert name in remix.name and sdr(TONES[:1], [read_clip(remix).samples]) > 30


def test_its_role_is_refused_with_another_method(tmp_path, capsys):
    flags = ["--plugin", str(write_toy(tmp_path)), "--method", "duet"]
    for flag in ("--two-stems", "--keep"):
        with pytest.raises(SystemExit, match="2"):
            main(["separate", "a.wav", "-o", str(tmp_path), flag, "low", *flags])
        assert "bands" in capsys.readouterr().err.splitlines()[-1]


def test_its_settings_are_listed(tmp_path, capsys):
    assert main(["settings", "--plugin", str(write_toy(tmp_path))]) == 0
    assert "--method bands: Low and high.\n  band_gain=1.0" in capsys.readouterr().out


def test_its_task_is_listed_and_runs(bench, tmp_path):  # noqa: F811
    bench.own_methods.load([write_toy(tmp_path)])
    names = ["karaoke", "a cappella", "speakers", "background", "only low", "split other"]
    assert list(every_task()) == [*names, "cleaner", "instruments"]
    calls = []
    tasks = Tasks(
        bench.document,
        bench.finder,
        bench.runner,
        bench.results,
        bench.notices,
        play_stems=lambda: calls.append("play"),
    )
    task = every_task()["only low"]
    tasks.run(task)
    bench.jobs.finish()
    assert bench.results.run.fits[MIXTURE].method.name == "bands"
    assert is_on(task, bench.document.state)
    assert list(bench.document.state.gains().values()) == [1, 0, 0]
    assert calls == ["play"] and bench.saving.heard.label == "Save only the low band"
    tasks.run(task)
    bench.jobs.finish()
    assert list(bench.document.state.gains().values()) == [1, 1, 1]


def test_an_edited_file_takes_effect_on_the_open_stems(bench, tmp_path):  # noqa: F811
    bench.own_methods.load([write_toy(tmp_path)])
    bench.choose(method="bands")
    earlier = bench.separate()
    state = bench.document.state
    sound = earlier.leaves.heard.whole()[:2]
    write_toy(tmp_path, "option(1.0,", "option(0.5,")
    bench.own_methods.reload()
    assert earlier.title.endswith("(earlier code)") and "Loaded bands" in bench.told
    np.testing.assert_allclose(bench.separate().leaves.heard.whole()[:2], sound / 2, atol=1e-6)
    assert bench.document.state == state


def test_an_edited_analyser_takes_effect_on_the_open_recording(bench, tmp_path):  # noqa: F811
    bench.own_methods.load([write_toy(tmp_path)])
    bench.choose(method="bands")
    bench.separate()
    write_toy(tmp_path, "1000", "2000")
    bench.own_methods.reload()
    bench.jobs.finish()
    assert bench.finder.kind is bench.finder.analysis.kind is ANALYSERS["band"]
    bench.finder.propose()
    assert bench.document.split.stems[0].cue(CUES["band"]).high == 2000
    bench.runner.compare()
    bench.jobs.finish()
    assert [run.title for run in bench.runs.runs] == ["Bands (earlier code)", "Bands"]


def test_an_open_window_separates_by_a_family_that_is_loaded_later(newcomer, tmp_path):  # noqa: F811
    newcomer.open(save(tmp_path / "tones.wav", TONES.sum(axis=0)))
    newcomer.will_choose(write_toy(tmp_path))
    newcomer.command("load method")
    newcomer.settle()
    newcomer.separate()
    assert sdr(TONES, newcomer.stems.whole()[:2]) > 30
    write_toy(tmp_path, "option(1.0,", "option(0.5,")
    newcomer.command("reload")
    newcomer.settle()
    newcomer.separate()
    assert sdr(TONES / 2, newcomer.stems.whole()[:2]) > 30


def test_a_run_is_still_listed_and_heard_once_its_family_is_withdrawn(newcomer, tmp_path):  # noqa: F811
    workbench = newcomer.workbench
    newcomer.open(save(tmp_path / "tones.wav", TONES.sum(axis=0)))
    workbench.own_methods.load_and_choose([write_toy(tmp_path)])
    newcomer.settle()
    newcomer.separate()
    (tmp_path / "toy.py").write_text((fresh.ROOT / "examples" / "my_duet.py").read_text("utf-8"))
    newcomer.command("reload")
    assert "Bands (earlier code)" in newcomer.space.runs.table.model().index(0, 1).data()
    workbench.results.pick(workbench.runs.runs[0])
    newcomer.settle()
    assert sdr(TONES, newcomer.stems.whole()[:2]) > 30


def test_what_a_file_no_longer_defines_is_withdrawn(tmp_path):
    plugins.load(write_toy(tmp_path))
    settings = Settings("bands", values={"band_gain": 0.5})
    (tmp_path / "toy.py").write_text((fresh.ROOT / "examples" / "my_duet.py").read_text("utf-8"))
    plugins.load(tmp_path / "toy.py")
    assert not {"toy", "bands", "band", "low"} & {*FAMILIES, *METHODS, *ANALYSERS, *every_role()}
    assert "only low" not in every_task()
    assert settings.with_value("band_gain", 0.2).value("band_gain") == 0.2


def test_a_family_leaves_the_order_of_the_other_methods(tmp_path):
    plugins.load(fresh.ROOT / "examples" / "my_duet.py")
    before = list(METHODS)
    plugins.load(write_toy(tmp_path))
    assert [name for name in METHODS if name != "bands"] == before


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('"toy"', '"song"', r"taken: song \(a family\)"),
        ('"toy"', '"my toy"', "a family's name has only letters"),
        ('Method("bands"', 'Method("Duet"', r"taken: duet \(a method\)"),
        ('Method("bands"', 'Method("auto"', r"taken: auto \(a method\)"),
        ('Method("bands"', 'Method("a/b"', "a name has up to 40 letters"),
        ('key = "band"', 'key = "pitch"', r"taken: pitch \(a cue\)"),
        ('key = "band"', 'key = "role"', r"taken: role \(a cue\)"),
        ('"only low"', '"karaoke"', r"taken: karaoke \(a task\)"),
        ("band_gain", "mask", "another setting called mask"),
        ("(BANDS,)", "()", "has no method"),
        ("Bands(),", "None,", "goes by the cue band, which no family's analyser proposes"),
        ("    )\n)\n", "    )\n)\n1 / 0\n", "ZeroDivisionError"),
    ],
)
def test_a_file_that_fails_changes_nothing(tmp_path, old, new, told):
    for _ in ("never loaded", "loaded before"):
        before = tables()
        with pytest.raises(SepStudioError, match=rf"toy.py, line \d+: .*{told}"):
            plugins.load(write_toy(tmp_path, old, new))
        assert tables() == before and registry.collector.get() is None
        plugins.load(write_toy(tmp_path))


def test_a_second_file_cannot_take_the_names_of_the_first(tmp_path):
    plugins.load(write_toy(tmp_path))
    with pytest.raises(SepStudioError, match=r"copy.py, line \d+: .*taken: toy"):
        plugins.load(write_toy(tmp_path, name="copy.py"))


def test_its_project_opens_with_the_plugin_and_says_what_it_lacks_without(
    bench,  # noqa: F811
    tmp_path,
    without_the_toy,
    capsys,
):
    bench.own_methods.load([toy := write_toy(tmp_path)])
    bench.choose(method="bands", values={"band_gain": 0.5})
    sound = bench.separate().leaves.tracks.whole()[:2]
    origin = Origin((save(tmp_path / "mix.wav", bench.document.recording.clip.samples),))
    path = tmp_path / "a.sepstudio"
    save_project(path, Project(origin, bench.document.state, bench.runs.saved(models=True)))
    fresh.sepstudio("separate", path, "-o", "out", "--plugin", toy, home=tmp_path)
    stems = [read_clip(tmp_path / "out" / "a" / f"source_{n}.wav").samples for n in (1, 2)]
    np.testing.assert_allclose(stems, sound, atol=1e-6)

    only_the_setting = State().with_split(MIXTURE, Split(Settings(values={"band_gain": 0.5})))
    save_project(tmp_path / "b.sepstudio", Project(origin, only_the_setting))
    restore(without_the_toy)
    assert main(["separate", str(path), "-o", str(tmp_path / "without")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "unknown cue 'band'" in line and "--plugin" in line and "damaged" not in line
    with pytest.raises(SepStudioError, match=r"unknown setting 'band_gain'.*--plugin"):
        load_project(tmp_path / "b.sepstudio")
