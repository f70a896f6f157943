"""The user's own methods: loading them, their mistakes, and files that name a missing one."""

import json
from pathlib import Path

import numpy as np
import pytest

from sepstudio import SepStudioError, Source, mask_method, separate
from sepstudio.cli.main import main
from sepstudio.core import plugins
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import METHOD_LABELS, Settings
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.lab.recording import Origin
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.presets import load_preset, save_preset
from tests.scenes import DELAYED, PANNED, RATE, save, scene

pytestmark = pytest.mark.usefixtures("own_methods")
MY_DUET = Path(__file__).parents[2] / "examples" / "my_duet.py"
SHAPE = "(len(sources), *coefficients.shape[1:])"
TWO = [Source(20), Source(70)]


def write(folder, result, name="mine", file="mine.py"):
    """The result is worked out on line 5, and returned on line 6."""
    (folder / file).write_text(
        f"import numpy as np\nimport sepstudio\n@sepstudio.mask_method({name!r})\n"
        f"def mine(coefficients, frequencies, sources):\n    masks = {result}\n    return masks\n"
    )
    return folder / file


@pytest.fixture(scope="module")
def mixture():
    return scene(DELAYED, 1)[0].samples.T


@pytest.mark.parametrize("transform", REPRESENTATIONS)
def test_the_example_gives_the_stems_of_binary_duet(mixture, transform):
    plugins.load(MY_DUET)
    asked = {"sources": [Source(*place) for place in DELAYED], "transform": transform}
    own = separate(mixture, RATE, method="my-duet", **asked).stems
    ours = separate(mixture, RATE, method="duet", mask="binary", **asked).stems
    assert np.square(own - ours).sum() < 1e-4 * np.square(ours).sum()


@pytest.mark.parametrize(
    ("result", "told"),
    [
        ("1 / 0", "line 5: ZeroDivisionError"),
        ("np.zeros(2).reshape(3)", "line 5: ValueError"),
        ("__import__('sys').exit()", "line 5: SystemExit"),
        ("1 +", "line 5: SyntaxError"),
        ("None", "line 6: mine returned nothing"),
        ("np.ones(coefficients.shape[1:])", r"line 6: .* \(sources, bands, frames\), here \(2, "),
        (f"np.zeros({SHAPE}) / 0", "line 6: mine returned NaN"),
        (f"np.full({SHAPE}, 2)", "line 6: .* from 0 to 1"),
        ("coefficients", "line 6: mine returned complex64"),
    ],
)
def test_a_mistake_is_told_with_its_line(mixture, tmp_path, result, told):
    with pytest.raises(SepStudioError, match=f"mine.py, {told}"):
        plugins.load(write(tmp_path, result))
        separate(mixture, RATE, method="mine", sources=TWO)


def test_a_name_cannot_be_taken(tmp_path):
    plugins.load(write(tmp_path, "0", file="first.py"))
    for name, by in (("Duet", "duet$"), ("auto", "auto$"), ("mine", "mine in first.py")):
        with pytest.raises(SepStudioError, match=f"mine.py, line 3: .* by the method {by}"):
            plugins.load(write(tmp_path, "0", name))


def test_masks_are_applied_as_given_and_silence_may_give_nan(mixture):
    padded = np.pad(mixture, ((RATE, 0), (0, 0)))

    @mask_method("all")
    def everything(coefficients, frequencies, sources, times):
        size = np.abs(coefficients).sum(axis=0)
        coefficients *= 0
        return [size / size, size / size * (times < 1.5)]

    result = separate(padded, RATE, method="all", sources=TWO)
    np.testing.assert_allclose(result.stems[0], padded, atol=1e-5)
    assert result.stems[1, : RATE * 5 // 4].any() and not result.stems[1, RATE * 7 // 4 :].any()
    assert "add up to more than 1" in " ".join(result.warnings)


def test_the_command_takes_a_plugin_and_tells_a_mistake_in_one_line(tmp_path, capsys):
    file = save(tmp_path / "mix.wav", scene(PANNED, 1)[0].samples)
    command = ["separate", str(file), "-o", str(tmp_path), "--method", "mine", "--plugin"]
    assert main([*command, str(write(tmp_path, f"np.full({SHAPE}, 0.25)"))]) == 0
    assert "3 sources by mine" in capsys.readouterr().out
    assert main([*command, str(write(tmp_path, "oops"))]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "mine.py, line 5: NameError" in line


def test_what_a_plugin_prints_stays_out_of_the_json(tmp_path, capsys):
    file = save(tmp_path / "mix.wav", scene(PANNED, 1)[0].samples)
    plugin = write(tmp_path, f"print('masking') or np.full({SHAPE}, 0.25)")
    plugin.write_text(plugin.read_text() + "print('loading')\n")
    command = ["separate", file, "-o", tmp_path, "--method", "mine", "--plugin", plugin, "--json"]
    assert main(list(map(str, command))) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["method"] == "mine"
    assert "loading" in printed.err and "masking" in printed.err


def test_reloading_changes_the_sound_and_a_failure_keeps_it(bench, tmp_path):
    def gain():
        first = bench.results.leaves.heard.read(0, RATE)[0]
        return round(float(first.std() / bench.document.recording.clip.samples[:, :RATE].std()), 3)

    bench.own_methods.load([write(tmp_path, f"np.full({SHAPE}, 0.1)")])
    bench.choose(method="mine")
    earlier = bench.separate()
    assert gain() == 0.1
    write(tmp_path, f"np.full({SHAPE}, 0.2)")
    bench.own_methods.reload()
    assert gain() == 0.2 and earlier.title == "mine (earlier code)"
    assert bench.separate() is not earlier and gain() == 0.2
    write(tmp_path, "(")
    bench.own_methods.reload()
    assert gain() == 0.2 and "mine.py, line 5: SyntaxError" in bench.told
    write(tmp_path, "0", "renamed")
    bench.own_methods.reload()
    assert bench.results.leaves is None and "The method mine is not here" in bench.told


def test_files_that_name_a_missing_method_open_whole_and_keep_it(bench, tmp_path):
    def saved():
        origin = Origin((save(tmp_path / "mix.wav", np.zeros((2, 9))),))
        project = Project(origin, bench.document.state, bench.runs.saved(models=True))
        save_project(tmp_path / "a.sepstudio", project)
        return load_project(tmp_path / "a.sepstudio")

    bench.own_methods.load([MY_DUET])
    bench.choose(method="my-duet")
    sound, angles = bench.separate().leaves.heard.whole(), bench.angles
    save_preset(tmp_path / "a.json", Settings("my-duet", "cqt"))
    del METHODS["my-duet"], METHOD_LABELS["my-duet"]

    preset = load_preset(tmp_path / "a.json")
    assert (preset.method, preset.transform) == ("my-duet", "cqt")
    for _ in range(2):
        project = saved()
        bench.load(state=project.state)
        bench.restorer.restore(project.runs)
        bench.jobs.finish()
        assert "The method my-duet is not here" in bench.told and bench.angles == angles
        assert bench.separate() is None and bench.results.leaves is None
    bench.own_methods.load([MY_DUET])
    bench.jobs.finish()
    assert "not here" not in bench.told and bench.results.run.number == 1
    np.testing.assert_allclose(bench.results.run.leaves.heard.whole(), sound, atol=1e-6)
