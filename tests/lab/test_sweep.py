import csv
from dataclasses import replace

import numpy as np
import pytest

from sepstudio.cli.main import main
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import METHOD_LABELS
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import mix
from sepstudio.lab.papers import papers
from sepstudio.lab.recording import Origin
from sepstudio.lab.sweep import Sweep, assignments, ranges, variants
from sepstudio.lab.variables import usual_values, variables
from sepstudio.progress import Cancelled, Progress
from sepstudio.project.file import Project, load_project, save_project
from sepstudio.project.state import State
from sepstudio.project.sweeping import MEASURES, rows, run_cases


def sweep(example, *varied, methods=("duet",), seeds=1, fixed=("seconds=1",)):
    recipe = EXAMPLES[example].recipe
    return Sweep(recipe, ranges(varied), variants(methods), seeds, assignments(fixed))


def recipes(made):
    return [made.recipe_of(case) for case in made.cases()]


def test_each_value_reaches_the_mixture():
    (recipe,) = recipes(sweep("room", "angle=30", "distance=1", fixed=["t60=300ms", "noise=15dB"]))
    aside = np.subtract([(part.x, part.y) for part in recipe.parts], recipe.microphones)
    assert np.allclose(aside, [(-0.5, 0.866), (0, 1), (0.5, 0.866)], atol=1e-3)
    assert (recipe.room.t60, recipe.output.noise) == (0.3, "15")
    two, five = recipes(sweep("voices", "sources=2,5", "angle=20", fixed=()))
    assert [part.angle for part in two.parts] == [35, 55]
    assert len({part.sound for part in five.parts}) == 5
    assert (five.output.rate, five.output.seconds) == (16000, 10)


@pytest.mark.afresh
def test_a_seed_gives_another_mixture_and_always_the_same():
    first, second = recipes(sweep("voices", "noise=none", seeds=2))
    assert first.parts == EXAMPLES["voices"].recipe.parts
    assert [p.angle for p in second.parts] == [p.angle for p in first.parts]
    a, b, again = (mix(r, Progress())[0].samples[0] for r in (first, *[replace(first, seed=1)] * 2))
    assert np.array_equal(b, again) and abs(np.corrcoef(a, b)[0, 1]) < 0.2


def test_a_project_keeps_the_seed(tmp_path):
    origin = Origin(recipe=recipes(sweep("room", "noise=15", seeds=3))[2])
    save_project(tmp_path / "p", Project(origin, State()))
    assert load_project(tmp_path / "p").origin == origin


def test_bands_give_the_stft_its_window():
    made = sweep("trio", "bands=257", "transform=stft,erb")
    values = [made.settings_of(case).values for case in made.cases()]
    assert values == [{"window_length": 512}, {"bands": 257}]


def test_the_values_suggested_for_each_key_are_allowed():
    for key in variables():
        assert len(ranges([f"{key}={usual_values(key)}"])[key]) > 1


@pytest.mark.afresh
def test_cancelling_keeps_what_is_done_and_a_failure_stops_no_other_case():
    made, results = sweep("trio", "angle=60,30,20", methods=["guided", "duet"]), []

    def take(result):
        results.append(result)
        if result.figures:
            progress.cancel()

    with pytest.raises(Cancelled):
        run_cases(made, made.cases(), progress := Progress(None, take))
    assert [result.gap for result in results] == [
        *["3 sources 60° apart do not fit in 90°"] * 2,
        "Guided needs marks, and a sweep has none",
        "",
    ]
    headings, *_, last = rows(made, results)
    row = dict(zip(headings, last, strict=True))
    assert (row["angle"], row["method"], row["found"], row["counted"]) == (30, "duet", 3, 100)
    assert row["sdr"] > 6 and row["angle_error"] < 1


def test_the_command_writes_a_row_for_each_value_and_method(tmp_path, capsys):
    words = "--example trio --vary noise=40,0 --set seconds=0.5 sources=2 --seeds 2 --method"
    methods = ["duet:mask=binary", "known-duet"]
    assert main(["sweep", *words.split(), *methods, "--csv", str(tmp_path / "a.csv")]) == 0
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    assert [(r["noise"], r["method"]) for r in table] == [
        (n, m) for n in ("40", "0") for m in methods
    ]
    assert all(row["seeds"] == "2" and float(row["sdr_std"]) > 0 for row in table)
    assert float(table[0]["sdr"]) > float(table[2]["sdr"]) + 5
    assert f"{float(table[0]['sdr']):.2f} +-" in capsys.readouterr().out


def test_a_plug_in_is_swept_and_its_mistake_is_a_gap_with_its_line(tmp_path, capsys):
    (file := tmp_path / "mine.py").write_text(
        "import numpy, sepstudio\n"
        "@sepstudio.mask_method('halves')\n"
        "def halves(coefficients, frequencies, sources):\n"
        "    assert len(frequencies) < 500, 'too many bands'\n"
        "    return numpy.full((2, *coefficients.shape[1:]), 0.5)\n"
    )
    words = "--example trio --vary bands=129,513 --set seconds=0.5 sources=2 --method halves"
    try:
        assert main(["sweep", *words.split(), "--give-count", "--plugin", str(file)]) == 1
    finally:
        del METHODS["halves"], METHOD_LABELS["halves"]
    told = capsys.readouterr()
    assert "mine.py, line 4: AssertionError: too many bands" in told.err
    _, sdr, gap = told.out.splitlines()[1].split()
    clip, truth = mix(recipes(sweep("trio", "sources=2", fixed=["seconds=0.5"]))[0], Progress())
    true, error = ((x**2).sum(axis=(1, 2)) for x in (truth.images, truth.images - clip.samples / 2))
    assert float(sdr) == pytest.approx(np.mean(10 * np.log10(true / error)), abs=0.01)
    assert gap == "-"


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("", "give --vary"),
        ("--vary t60", "expected KEY=VALUE"),
        ("--vary t60=", "t60 has no values"),
        ("--vary spacin=1", "did you mean spacing"),
        ("--vary t60=0.2,nine", "t60 must be a number from 0 to 3 s, not 'nine'"),
        ("--vary noise=-10", "noise must be one of"),
        ("--vary t60=0.2 t60=0.3", "varied twice"),
        ("--vary t60=0 noise=0 angle=9", "one or two things"),
        ("--vary t60=0.2 --set t60=0.3", "both varied and set"),
        ("--vary t60=0.2 --example trio", "Trio has no t60"),
        ("--vary mask=soft --method room", "mask makes no difference to room"),
        ("--vary t60=0.2 --method duett", "did you mean duet"),
        ("--vary t60=0.2 --seeds 0", "seeds must be from 1"),
        ("--vary t60=0.2 --csv nowhere/a.csv", "its folder does not exist"),
        ("--paper nobody", "choose from bensaid"),
    ],
)
def test_wrong_usage_is_named_before_any_work(words, told, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["sweep", *words.split()])
    assert told in capsys.readouterr().err


def test_each_paper_has_a_sweep_whose_cases_can_be_made():
    assert list(papers()) == ["bensaid", "burred", "duong", "gaddipati", "li"]
    for paper in papers().values():
        assert paper.measure in MEASURES and paper.theirs and paper.ours
        for recipe in recipes(paper.sweep):
            assert all(recipe.room.holds((part.x, part.y)) for part in recipe.parts)
