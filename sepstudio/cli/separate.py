"""`sepstudio separate`."""

from __future__ import annotations

import argparse
import json
import re
import sys
from pathlib import Path

from sepstudio.audio.writing import FORMATS
from sepstudio.cli.terminal import progress_line, say
from sepstudio.errors import SepStudioError
from sepstudio.project.batch import Order, Outcome, audio_files, separate_files
from sepstudio.project.presets import load_preset
from sepstudio.separation.methods import AUTO, METHODS
from sepstudio.separation.settings import Settings
from sepstudio.transforms.catalogue import REPRESENTATIONS


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    given = _parse(parser, arguments)
    try:
        base = load_preset(given.preset) if given.preset else Settings()
        count = base.count if given.sources is None else given.sources
        values = {**base.values, **dict(given.set)}
        settings = Settings(
            given.method or base.method, given.transform or base.transform, count, values
        )
    except SepStudioError as error:
        parser.error(str(error))
    if settings.method != AUTO and METHODS[settings.method].needs_filters and not given.filters:
        parser.error(f"--method {settings.method} needs --filters")
    if given.filters and given.sources not in (None, len(given.filters)):
        parser.error(f"--sources is {given.sources}, but there are {len(given.filters)} filters")
    order = Order(settings, FORMATS[given.format], given.channels, tuple(given.filters))
    paths = audio_files(given.inputs)

    def tell(outcome: Outcome) -> None:
        path = paths[outcome.index]
        if outcome.error:
            say(f"sepstudio: {path}: {outcome.error}", sys.stderr)
        elif not given.json:
            method, folder = outcome.report["method"], outcome.report["folder"]
            say(f"{path}: {outcome.sources} by {method} in {folder}", sys.stdout)
            for warning in outcome.warnings:
                say(f"sepstudio: {path}: warning: {warning}", sys.stderr)

    with progress_line("Separating", tell) as progress:
        outcomes = separate_files(paths, given.output, order, progress)
    if given.json:
        print(json.dumps([outcome.report for outcome in outcomes], indent=2))
    return int(any(outcome.error for outcome in outcomes))


def _parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="audio files, or folders of them")
    add("-o", "--output", required=True, type=Path, metavar="DIR", help="gets a folder per input")
    add("--method", choices=[AUTO, *METHODS], help="default: auto")
    add("--sources", type=int, metavar="N", help="how many there are (default: estimated)")
    add("--transform", choices=list(REPRESENTATIONS), help="default: stft")
    add(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting; `sepstudio settings` lists them",
    )
    add(
        "--filters",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help="each source's impulse responses",
    )
    add("--channels", type=_pair, metavar="L,R", help="the two to use, from 1 (default: 1,2)")
    add("--preset", type=Path, metavar="FILE", help="settings saved by the window; flags override")
    add("--format", choices=list(FORMATS), default="wav", help="default: wav, 32-bit float")
    add("--json", action="store_true", help="print a list with each input's report")
    return parser.parse_intermixed_args(arguments)


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key.strip().replace("-", "_"), value


def _pair(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([1-9]\d*)\s*,\s*([1-9]\d*)\s*", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"expected two channel numbers such as 1,2, not {text!r}")
    return int(match[1]) - 1, int(match[2]) - 1
