"""The `sepstudio` command: it opens the window, or hands over to a subcommand."""

from __future__ import annotations

import argparse
import importlib
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from sepstudio import __version__

_COMMANDS = {
    "separate": "write the stems of one or more recordings",
    "evaluate": "score stems against the true sources",
    "estimate-filter": "find an impulse response from a sound and its recording",
    "settings": "list the methods, the transforms and the keys of --set",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A file's name may be in any script.
            stream.reconfigure(errors="backslashreplace")
    try:
        if arguments and arguments[0] in _COMMANDS:
            name = arguments[0]
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            parser = argparse.ArgumentParser(f"sepstudio {name}", description=_COMMANDS[name])
            command = importlib.import_module(f"sepstudio.cli.{name.replace('-', '_')}")
            return command.run(parser, arguments[1:])
        return _open_window(arguments)
    except KeyboardInterrupt:
        print("sepstudio: interrupted", file=sys.stderr)
        return 130


def _open_window(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "sepstudio",
        usage="sepstudio [FILE]\n       sepstudio COMMAND ...",
        description="Separate a recording into its sources. With no command, open the window.",
        epilog="commands:\n" + "\n".join(f"  {k:<15}  {v}" for k, v in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to open")
    parser.add_argument("--version", action="version", version=f"sepstudio {__version__}")
    file = parser.parse_args(arguments).file

    from sepstudio.gui.system import display_problem

    if problem := display_problem():
        print(f"sepstudio: cannot open the window: {problem}", file=sys.stderr)
        return 1

    from sepstudio.gui.app import run

    return run(file)
