"""The command `sepstudio settings`, which lists every method, transform and option."""

from __future__ import annotations

import argparse
import textwrap

import sepstudio.families  # noqa: F401 - Importing the families fills the registry.
from sepstudio.cli import plugins
from sepstudio.core.registry import METHODS, analysis_groups
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.options import options_of


def run(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    """Print the settings of every method and representation, and return the exit status."""
    plugins.add_option(parser)
    plugins.load(parser, parser.parse_args(arguments))
    for name, method in METHODS.items():
        _describe(f"--method {name}", method.summary, method.settings)
    for name, representation in REPRESENTATIONS.items():
        _describe(f"--transform {name}", representation.summary, representation.settings)
    _describe("Finding the sources", "These shape both maps.", *analysis_groups())
    return 0


def _describe(title: str, summary: str, *groups: type) -> None:
    print(textwrap.fill(f"{title}: {summary}", 100))
    for group in groups:
        for key, option in options_of(group).items():
            default = "auto" if option.automatic and not option.default else option.default
            print(f"  {key}={default}  ({option.accepts})")
            print(textwrap.indent(textwrap.fill(option.help, 94), " " * 6))
    print()
