"""`benchmarks.headline` keeps up with the methods and with the page of benchmarks."""

import pytest

from benchmarks.headline.costs import JOBS
from benchmarks.headline.documented import Cell, verdict
from benchmarks.headline.scores import FIGURES, NOT_MEASURED
from sepstudio.core.registry import METHODS


def test_every_method_has_a_figure_or_a_reason_for_none():
    assert {figure.method for figure in FIGURES} | {*NOT_MEASURED} == {"auto", *METHODS}


def test_every_figure_is_found_in_the_docs():
    assert all(-10 < figure.cell.number() < 100 for figure in FIGURES)
    assert all(cell.number() > 0 for job in JOBS for cell in job.cells)


def test_a_cell_gives_its_first_number_and_a_lost_one_is_an_error(tmp_path, monkeypatch):
    (page := tmp_path / "page.md").write_text(
        "# Page\n\n## One\n\n| | SDR | SIR |\n| --- | --- | --- |\n| A | −2.5 (1 to 3) | |\n"
        "\n## Two\n\n| | SDR |\n| --- | --- |\n| A | 7 of 8 |\n",
        "utf-8",
    )
    monkeypatch.setattr("benchmarks.headline.documented.PAGE", page)
    assert (Cell("One", "A", "SDR").number(), Cell("Two", "A", "SDR").number()) == (-2.5, 7)
    for lost in (Cell("One", "A", "SIR"), Cell("One", "B", "SDR"), Cell("Three", "A", "SDR")):
        with pytest.raises(LookupError, match="no single figure"):
            lost.number()


def test_only_a_change_beyond_the_tolerance_is_marked():
    assert [verdict(gain, 0.15) for gain in (-0.2, -0.1, 0.1, 0.2)] == ["WORSE", "", "", "better"]
