"""The command `sepstudio separate`, which writes a result folder for each input."""

from __future__ import annotations

import argparse
import contextlib
import json
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Literal

from sepstudio import typed
from sepstudio.cli import finishing, plugins
from sepstudio.cli.terminal import progress_line, say
from sepstudio.cli.weights import prepare
from sepstudio.core.cues.filter import Filter
from sepstudio.core.registry import METHODS, method_of, two_stem_roles
from sepstudio.core.settings import AUTO, Settings
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.project.batch import Order, separate_files
from sepstudio.project.batch_outcome import Outcome
from sepstudio.project.export_request import Remix
from sepstudio.project.file import is_project
from sepstudio.project.inputs import expand_home, expand_patterns, gather
from sepstudio.project.labels import read_labels
from sepstudio.project.presets import load_preset
from sepstudio.project.two_stems import settings_for_roles
from sepstudio.text import listed


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Separate the recordings that the arguments name, and return the exit status."""
    given = _parse(parser, arguments)
    # Standard output may hold only the JSON, so what a plug-in prints goes to standard error.
    with contextlib.redirect_stdout(sys.stderr if given.json else sys.stdout):
        try:
            outcomes = _separate(parser, given)
        except SepStudioError as error:
            say(f"sepstudio: {error}", sys.stderr)
            return 1
    if given.json:
        say(json.dumps([outcome.report for outcome in outcomes], indent=2), sys.stdout)
    return int(any(outcome.error for outcome in outcomes))


def _order(parser: argparse.ArgumentParser, given: argparse.Namespace) -> Order:
    """Return what is to be done with each input. Options that conflict end the program."""
    try:
        settings = _settings(given)
        request = finishing.export_request(given)
        role = None
        if given.two_stems is not None:
            role = typed.choice("role", given.two_stems, two_stem_roles())
    except SepStudioError as error:
        parser.error(str(error))
    if role:
        role_settings = settings_for_roles([role], settings)
        if given.filters or role_settings is None:
            names = [name for name in METHODS if settings_for_roles([role], Settings(name))]
            noun = "methods" if len(names) > 1 else "method"
            parser.error(f"--two-stems is for the {noun} {listed(names)}, without --filters")
        settings = role_settings
    remix_roles = request.content.named_roles if isinstance(request.content, Remix) else ()
    if remix_roles and not all(map(is_project, given.inputs)):
        role_settings = settings_for_roles(remix_roles, settings)
        if given.filters or role_settings is None:
            parser.error(finishing.roles_and_methods())
        settings = role_settings
    method = method_of(settings)
    if method and method.name not in METHODS:
        parser.error(f"the preset {given.preset.name}: {method.summary}")
    if method and method.needs is Filter and not given.filters:
        parser.error(f"--method {settings.method} needs --filters")
    filters = tuple(expand_patterns(given.filters))
    if filters and given.sources and settings.count not in (None, len(filters)):
        parser.error(f"--sources is {settings.count}, but there are {len(filters)} filters")
    if method and method.cue_kind.advisory and not given.marks:
        parser.error(f"--method {settings.method} needs --marks")
    labels = read_labels(given.marks) if given.marks else ()
    if method:
        prepare(method, settings, agreed=given.download_weights)
    return Order(
        settings,
        request,
        channels=given.channels,
        filters=filters,
        track=given.track,
        labels=labels,
        skip_existing=given.skip_existing,
        two_stems=role,
        protected=tuple(filter(None, (given.marks, given.preset))),
    )


def _settings(given: argparse.Namespace) -> Settings:
    """Return the preset's settings, or the defaults, with the flags applied on top."""
    base = load_preset(given.preset) if given.preset else Settings()
    count = base.count if given.sources is None else given.sources
    settings = Settings.typed(given.method or AUTO, given.transform or base.transform, count, {})
    if not given.method:
        settings = settings.with_saved_method(base.method)
    settings = replace(settings, values=base.values, awaiting_rate=base.awaiting_rate)
    return settings.mentioning(dict(given.set))


def _separate(parser: argparse.ArgumentParser, given: argparse.Namespace) -> list[Outcome]:
    plugins.load(parser, given)
    order = _order(parser, given)
    inputs = gather(expand_patterns(given.inputs), deep=given.recursive)
    paths = inputs.files
    if given.as_channels:
        order = replace(order, further_channels=tuple(paths[1:]))
        paths = paths[:1]
    for note in inputs.notes:
        say(f"sepstudio: warning: {note}", sys.stderr)

    def print_outcome(outcome: Outcome) -> None:
        path = paths[outcome.index]
        if outcome.error:
            say(f"sepstudio: {path}: {outcome.error}", sys.stderr)
        elif outcome.skipped and not given.json:
            say(f"{path}: skipped, since {outcome.report['folder']} has a result", sys.stdout)
        elif not given.json:
            method, folder = outcome.report["method"], outcome.report["folder"]
            say(f"{path}: {outcome.source_count_text} by {method} in {folder}", sys.stdout)
            for warning in outcome.warnings:
                say(f"sepstudio: {path}: warning: {warning}", sys.stderr)

    with progress_line("Separating", print_outcome) as progress:
        return separate_files(paths, given.output, replace(order, alone=len(paths) == 1), progress)


def _parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="recordings, folders of them, or projects",
    )
    add(
        "-o",
        "--output",
        required=True,
        type=expand_home,
        metavar="DIR",
        help="gets a folder per input",
    )
    add("--method", metavar="NAME", help=f"auto (default), {', '.join(METHODS)}")
    add("--sources", metavar="N", help="how many there are (default: auto)")
    add("--transform", metavar="NAME", help=f"{', '.join(REPRESENTATIONS)} (default: stft)")
    # Scripts may use these abbreviations, which later options would make ambiguous.
    add("--m", dest="method", help=argparse.SUPPRESS)
    add("--p", dest="preset", type=expand_home, help=argparse.SUPPRESS)
    add("--t", "--tr", "--tra", "--tran", "--trans", dest="transform", help=argparse.SUPPRESS)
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
    add("--marks", type=expand_home, metavar="FILE", help="Audacity labels, RTTM or subtitles")
    roles = ", ".join(two_stem_roles())
    add("--two-stems", metavar="ROLE", help=f"of a song: {roles}; and all the rest")
    add("--download-weights", action="store_true", help="accept the terms of Demucs's weights")
    add("--channels", type=_pair, metavar="L,R|all", help="two, from 1, or all (default: front)")
    add("--as-channels", action="store_true", help="the inputs are one recording's microphones")
    add("--track", type=_track, metavar="N", help="the sound track, from 1 (default: the file's)")
    add(
        "--preset",
        type=expand_home,
        metavar="FILE",
        help="settings saved by the window; flags override",
    )
    add("--recursive", action="store_true", help="take the recordings in subfolders too")
    add("--skip-existing", action="store_true", help="leave out inputs that have a result")
    add("--json", action="store_true", help="print a list with each input's report")
    finishing.add_options(parser)
    plugins.add_option(parser)
    return parser.parse_intermixed_args(arguments)


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key, value


def _pair(text: str) -> tuple[int, int] | Literal["all"]:
    """Parse two channel numbers that count from 1 into indices that count from 0."""
    if typed.match(text, ["all"]):
        return "all"
    match = re.fullmatch(r"[\s(\[]*([1-9]\d*)[\s,;+&/:-]+([1-9]\d*)[\s)\]]*", text)
    if match is None:
        raise argparse.ArgumentTypeError(
            f"expected two channel numbers such as 1,2, or all, not {text!r}"
        )
    return int(match[1]) - 1, int(match[2]) - 1


def _track(text: str) -> int | None:
    """Parse a track's number into an index from 0, or None for the file's default track."""
    if typed.match(text, ["auto", "default"]):
        return None
    if not re.fullmatch(r"\s*0*[1-9]\d*\s*", text):
        raise argparse.ArgumentTypeError(f"expected a track's number, from 1, not {text!r}")
    return int(text) - 1
