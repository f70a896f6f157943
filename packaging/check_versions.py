"""Install the wheel afresh at both ends of what we support, and run check_install.py in each.

One end is the oldest Python on this computer with the lower bounds of pyproject.toml. The other
is the newest Python with the newest release of each library.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = tomllib.loads((HERE.parent / "pyproject.toml").read_text("utf-8"))["project"]
QUIET = ["--quiet", "--disable-pip-version-check"]


def pythons() -> dict[int, str]:
    """Every supported Python 3 on the path or in pyenv, by its minor version."""
    oldest = int(PROJECT["requires-python"].rpartition(".")[2])
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [shutil.which(f"python3.{minor}") for minor in range(oldest, oldest + 20)]
    candidates += map(str, pyenv.glob("versions/3.*/bin/python"))
    found = {}
    for python in filter(None, [*candidates, sys.executable]):
        ask = [python, "-c", "import sys, venv; print(sys.version_info.minor)"]
        answer = subprocess.run(ask, capture_output=True, check=False)
        if answer.returncode == 0 and int(answer.stdout) >= oldest:
            found[int(answer.stdout)] = python
    return found


def check(python: str, folder: Path, wheel: Path, pins: list[str]) -> None:
    subprocess.run([python, "-m", "venv", "--without-pip", folder], check=True)
    own = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    pip = [sys.executable, "-m", "pip", "--python", own]
    install = [*pip, "install", *QUIET, "--prefer-binary", "--no-compile"]
    subprocess.run([*install, wheel, *pins], check=True)
    script = shutil.copy(HERE / "check_install.py", folder)
    # OpenBLAS gets one thread, as the command gives it. More would spin while they wait for a core.
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([own, script], cwd=folder, env=variables, check=True)


def main() -> None:
    found = pythons()
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", each) for each in PROJECT["dependencies"]]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
        folder = Path(name)
        build = [sys.executable, "-m", "pip", "wheel", *QUIET, "--no-deps", "--wheel-dir", folder]
        subprocess.run([*build, HERE.parent], check=True)
        (wheel,) = folder.glob("*.whl")
        for end in (
            pool.submit(check, found[min(found)], folder / "oldest", wheel, lowest),
            pool.submit(check, found[max(found)], folder / "newest", wheel, []),
        ):
            end.result()


if __name__ == "__main__":
    main()
