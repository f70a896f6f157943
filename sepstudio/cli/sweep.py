"""`sepstudio sweep`."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Sequence

import numpy as np

from sepstudio import typed
from sepstudio.cli import plugins
from sepstudio.cli.sweep_files import GrowingTable, check_targets
from sepstudio.cli.terminal import progress_line, say
from sepstudio.errors import SepStudioError
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.papers import Paper, papers
from sepstudio.lab.sweep import Sweep, assignments, ranges, variants
from sepstudio.lab.variables import OF_THE_MIXTURE
from sepstudio.project.inputs import expand_home
from sepstudio.project.sweeping import MEASURES, Result, curves, run_cases, values_of


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Run a sweep, print its table and write its files. Gives the exit status."""
    given = _parse(parser, arguments)
    plugins.load(parser, given)
    try:
        ready = papers()
        paper = ready[typed.choice("paper", given.paper, list(ready))] if given.paper else None
        sweep = _sweep(given, paper)
        measure = given.measure or (paper.measure if paper else "sdr")
        measure = typed.choice("measure", measure, list(MEASURES))
        check_targets(given.csv, given.figure, given.plugin)
    except SepStudioError as error:
        parser.error(str(error))
    results, cases = list[Result](), sweep.cases()
    table = GrowingTable(given.csv, sweep, each_seed=given.each_seed) if given.csv else None

    def tell(result: Result) -> None:
        results.append(result)
        if table:
            table.update(results)
        place = f"{result.case.variant.name}, {sweep.place_of(result.case)}"
        for line in filter(None, (result.gap, *(f"warning: {note}" for note in result.warnings))):
            say(f"sepstudio: {place}: {line}", sys.stderr)

    with contextlib.suppress(KeyboardInterrupt), progress_line("Sweeping", tell) as progress:
        run_cases(sweep, cases, progress)
    status = int(any(result.gap for result in results))
    if len(results) < len(cases):
        say(f"sepstudio: interrupted after {len(results)} of {len(cases)} cases", sys.stderr)
        status = 130
    if not results:
        return status
    _print_table(sweep, results, measure)
    if paper and paper.sweep == sweep:
        say(f"\nThe paper: {paper.theirs}\n\nOurs: {paper.ours}", sys.stdout)
    try:
        if table:
            table.write(results)
        if given.figure:
            from sepstudio.gui.views.plots.sweep_plot import save_without_window

            save_without_window(given.figure, sweep, results, measure)
    except SepStudioError as error:
        say(f"sepstudio: {error}", sys.stderr)
        return 1
    return status


def _parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    add, ready = parser.add_argument, ", ".join(papers())
    add("--example", metavar="NAME", help=f"the mixture: {', '.join(EXAMPLES)} (default: room)")
    add("--paper", metavar="NAME", help=f"a ready sweep, which other options change: {ready}")
    keys = f"{', '.join(OF_THE_MIXTURE)}, transform or any setting"
    many = {"action": "extend", "nargs": "+", "default": []}
    for flag, metavar, words in (
        ("--vary", "KEY=A,B,...", f"one or two of {keys}"),
        ("--method", "NAME", "each perhaps with settings, as duet:mask=binary (default: auto)"),
        ("--set", "KEY=VALUE", "the same keys, held fixed"),
    ):
        add(flag, metavar=metavar, help=words, **many)  # type: ignore[arg-type]
    add("--seeds", type=int, metavar="N", help="how many mixtures for each point (default: 1)")
    add("--give-count", action="store_true", help="tell the methods how many sources there are")
    add("--measure", metavar="NAME", help=f"to print and plot: {', '.join(MEASURES)}")
    add("--csv", type=expand_home, metavar="FILE", help="gets a row for each value and method")
    add("--each-seed", action="store_true", help="a row for each seed, in place of their mean")
    add("--figure", type=expand_home, metavar="FILE", help="gets the plot, as PNG, SVG or PDF")
    plugins.add_option(parser)
    return parser.parse_args(arguments)


def _sweep(given: argparse.Namespace, paper: Paper | None) -> Sweep:
    if not (paper or given.vary):
        raise SepStudioError("give --vary, as in --vary t60=0.15,0.6, or --paper")
    base = paper.sweep if paper else None
    example = EXAMPLES[typed.choice("example", given.example or "room", list(EXAMPLES))]
    varied = base.varied if base and not given.vary else ranges(given.vary)
    fixed = {key: value for key, value in base.fixed.items() if key not in varied} if base else {}
    return Sweep(
        base.recipe if base and not given.example else example.recipe,
        varied,
        base.variants if base and not given.method else variants(given.method or ["auto"]),
        (base.seeds if base else 1) if given.seeds is None else given.seeds,
        fixed | assignments(given.set),
        given.give_count or bool(base and base.give_count),
    )


def _print_table(sweep: Sweep, results: Sequence[Result], measure: str) -> None:
    def cell(group: Sequence[Result]) -> str:
        values = values_of(group, measure)
        spread = f" +-{np.std(values, ddof=1):.2f}" if values[1:] else ""
        return f"{np.mean(values):.2f}{spread}" if values else "-"

    key, across = next(iter(sweep.varied.items()))
    table = [[MEASURES[measure], *(f"{key}={value}" for value in across)]]
    table += [[name, *map(cell, each.values())] for name, each in curves(sweep, results).items()]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    for name, *cells in table:
        say("   ".join([name.ljust(first), *map(str.rjust, cells, widths)]), sys.stdout)
