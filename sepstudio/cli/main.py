"""The `sepstudio` command: it opens the window, or hands over to a subcommand."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from sepstudio import typed
from sepstudio.cli import plugins
from sepstudio.cli.terminal import reader_is_gone, say, silence
from sepstudio.version import __version__

_COMMANDS = {
    "separate": "write the stems of one or more recordings",
    "evaluate": "score stems against the true sources",
    "sweep": "vary a mixture or a setting, and score several methods",
    "estimate-filter": "find an impulse response from a sound and its recording",
    "check-demucs": "try Demucs's weights on the bundled song, against its true stems",
    "settings": "list the methods, the transforms and the keys of --set",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # The work is already spread over the cores, where OpenBLAS's own threads only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A file's name may be in any script.
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            return _run(arguments)
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except KeyboardInterrupt:
        say("sepstudio: interrupted", sys.stderr)
        return 130
    except OSError as error:
        if not reader_is_gone(error):
            raise
        silence(sys.stdout)
        return 0


def _run(arguments: list[str]) -> int:
    first = arguments[0] if arguments else ""
    name = first if os.path.lexists(first) else typed.match(first, list(_COMMANDS))
    if name not in _COMMANDS:
        return _open_window(arguments)
    _stop_tidily_on_signals()
    parser = argparse.ArgumentParser(f"sepstudio {name}", description=_COMMANDS[name])
    command = importlib.import_module(f"sepstudio.cli.{name.replace('-', '_')}")
    return command.run(parser, arguments[1:])


def _stop_tidily_on_signals() -> None:
    """Treat a request to end, and the closing of the terminal, as if Ctrl+C had been pressed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Windows has no hang-up signal, and `nohup` has asked for it to be ignored.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def _open_window(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "sepstudio",
        usage="sepstudio [FILE] [--plugin FILE]\n       sepstudio COMMAND ...",
        description="Separate a recording into its sources. With no command, open the window.",
        epilog="commands:\n" + "\n".join(f"  {k:<15}  {v}" for k, v in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to open")
    parser.add_argument("--version", action="version", version=f"sepstudio {__version__}")
    plugins.add_option(parser)
    given = parser.parse_args(arguments)

    from sepstudio.gui.system import display_problem

    if problem := display_problem():
        print(f"sepstudio: cannot open the window: {problem}", file=sys.stderr)
        return 1

    from sepstudio.gui.app import run

    return run(given.file, *given.plugin)
