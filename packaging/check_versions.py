"""Install the wheel afresh at both ends of what we support, and run check_install.py in each.

One end is the oldest Python on this computer with the lower bounds of pyproject.toml. The other
is the newest Python with the newest release of each library. The installer is uv, which needs a
third of pip's time, and is itself fetched into the temporary folder.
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
# A release with no wheel for this system would be compiled. pylatexenc has none, and needs none.
WHEELS = ["--only-binary", ":all:", "--no-binary", "pylatexenc"]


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


def fetch_uv(folder: Path) -> list[str | Path]:
    """Install uv into the folder, and return the command that runs it with its cache there."""
    install = [sys.executable, "-m", "pip", "install", *QUIET, "--no-compile", "--target", folder]
    subprocess.run([*install, "uv"], check=True)
    (program,) = (path for path in folder.glob("*/uv*") if path.name in ("uv", "uv.exe"))
    return [program, "--quiet", "--cache-dir", folder / "cache"]


def check(uv: list[str | Path], python: str, folder: Path, wheel: Path, pins: list[str]) -> None:
    subprocess.run([python, "-m", "venv", "--without-pip", folder], check=True)
    own = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([*uv, "pip", "install", "--python", own, *WHEELS, wheel, *pins], check=True)
    script = shutil.copy(HERE / "check_install.py", folder)
    # OpenBLAS gets one thread, as the command gives it. More would spin while they wait for a core.
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([own, script], cwd=folder, env=variables, check=True)


def main() -> None:
    found = pythons()
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", each) for each in PROJECT["dependencies"]]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
        folder = Path(name)
        uv = fetch_uv(folder / "uv")
        build = [*uv, "build", "--wheel", "--python", sys.executable, "--out-dir", folder]
        subprocess.run([*build, HERE.parent], check=True)
        (wheel,) = folder.glob("*.whl")
        for end in (
            pool.submit(check, uv, found[min(found)], folder / "oldest", wheel, lowest),
            pool.submit(check, uv, found[max(found)], folder / "newest", wheel, []),
        ):
            end.result()


if __name__ == "__main__":
    main()
