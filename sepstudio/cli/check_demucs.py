"""`sepstudio check-demucs`."""

from __future__ import annotations

import argparse
import sys

from sepstudio.cli.terminal import progress_line, say
from sepstudio.cli.weights import prepare
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import Settings
from sepstudio.errors import SepStudioError
from sepstudio.lab.demucs_check import Check, check, mean_sdr


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Print Demucs's scores on the bundled song, and a verdict. Gives the exit status."""
    add = parser.add_argument
    add("--method", type=str.lower, choices=("demucs", "demucs-6"), default="demucs")
    add("--weights", default="", metavar="FOLDER", help="use these, and not the downloaded ones")
    add("--download-weights", action="store_true", help="accept their terms without being asked")
    given = parser.parse_args(arguments)
    settings = Settings(given.method, values={"weights": given.weights})
    try:
        prepare(
            METHODS[given.method],
            settings,
            agreed=given.download_weights,
            folder_option="--weights FOLDER",
        )
        with progress_line("Checking") as progress:
            result = check(given.method, given.weights, progress)
    except SepStudioError as error:
        say(f"sepstudio: {error}", sys.stderr)
        return 1
    _print_table(result)
    print(result.verdict)
    return 0 if result.passed else 1


def _print_table(result: Check) -> None:
    columns = {result.label: result.tried, "Song": result.song, "Unseparated": result.unseparated}
    print(f"{'SDR (dB)':<10}" + "".join(f"{heading:>13}" for heading in columns))
    for role in result.tried:
        cells = (f"{scores[role]:.1f}" if role in scores else "-" for scores in columns.values())
        print(f"{role:<10}" + "".join(f"{cell:>13}" for cell in cells))
    print(f"{'mean of 4':<10}" + "".join(f"{mean_sdr(each):13.1f}" for each in columns.values()))
