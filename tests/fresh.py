"""Running SepStudio as a user does: in a process of its own, which no test has prepared."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Nothing else is handed on. The tests' own variables, and those of a CI service, change behaviour.
NEEDED_VARIABLES = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "NUMBA_CACHE_DIR")


def python(*arguments, home, status=0):
    """What Python prints, when it is started in the folder `home` by a user who lives there."""
    variables = {name: os.environ[name] for name in NEEDED_VARIABLES if name in os.environ}
    variables |= dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP"), str(home))
    variables |= {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=home, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done.stdout


def sepstudio(*arguments, home, status=0):
    """What the command prints."""
    return python("-m", "sepstudio", *arguments, home=home, status=status)
