"""Set SepStudio up in `.venv` and start it.

python run.py [FILE or COMMAND ...]    the application
python run.py test [pytest arguments]  the tests
python run.py bundle                   a program that needs no Python, in dist/
"""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install_system_packages(packages: list[str]) -> None:
    """Install Debian packages as root; otherwise offer the command."""
    if not packages:
        return
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        print(f"Some system libraries are missing. Debian calls them: {names}", file=sys.stderr)
        return
    prefix = []
    if os.geteuid() != 0:
        print(f"System libraries are missing:\n\n    sudo apt install {names}\n", file=sys.stderr)
        if not sys.stdin.isatty() or input("Run this now? [y/N] ").lower() not in ("y", "yes"):
            return
        prefix = ["sudo"]
    apt = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=False, stdout=sys.stderr)
    install = [*apt, "install", "-y", "--no-install-recommends", *packages]
    if subprocess.run(install, check=False, stdout=sys.stderr).returncode:
        print(f"Could not install {names}; carrying on without.", file=sys.stderr)


def missing_system_packages() -> list[str]:
    system = runpy.run_path(str(ROOT / "sepstudio" / "gui" / "system.py"))
    missing = system["missing_packages"](system["DEBIAN_PACKAGES"] | system["SOUND_PACKAGES"])
    if sys.platform == "linux":
        if not any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]")):
            missing.append("fonts-dejavu-core")
        try:
            import ensurepip  # noqa: F401
        except ImportError:
            missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing


def prepare(extras: str) -> None:
    """Make the environment, unless it already matches `pyproject.toml`."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = HOME / f"installed{extras}.txt"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up. The first time, this takes a few minutes.", file=sys.stderr)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        venv.create(HOME, with_pip=True, clear=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # The newest release of a library may have no wheel for an older system, and would be compiled.
    pip.append("--prefer-binary")
    subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, check=True, stdout=sys.stderr)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("SepStudio needs Python 3.11 or newer.")
    task = arguments[0] if arguments[:1] in (["test"], ["bundle"]) else None
    install_system_packages(missing_system_packages())
    try:
        prepare(f"[{task}]" if task else "")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Setting up failed: {error}")
    if task == "bundle":
        return subprocess.call([str(PYTHON), ROOT / "packaging" / "build.py"], cwd=ROOT)
    if task == "test":
        return subprocess.call([str(PYTHON), "-m", "pytest", *arguments[1:]], cwd=ROOT)
    return subprocess.call([str(PYTHON), "-m", "sepstudio", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
