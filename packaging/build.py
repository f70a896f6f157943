"""Build dist/sepstudio: the program, its desktop files, and the licences of what is in it."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from check_install import recordings
from notices import notices, unnoticed
from trim import trim

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUNDLE = ROOT / "dist" / "sepstudio"


def _try_it() -> None:
    """An MP3 and an M4A need FFmpeg and, being two, the compiler."""
    with tempfile.TemporaryDirectory() as folder:
        command = [BUNDLE / "sepstudio", "separate", *recordings(Path(folder)), "-o", folder]
        subprocess.run(command, check=True)


def main() -> None:
    places = ["--distpath", BUNDLE.parent, "--workpath", ROOT / "build"]
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *places]
    subprocess.run([*command, HERE / "sepstudio.spec"], check=True)
    if sys.platform == "linux":
        trim(BUNDLE / "_internal")
    credits = ROOT / "resources" / "credits.md"
    (BUNDLE / "THIRD-PARTY-NOTICES.txt").write_text(notices(credits, BUNDLE), "utf-8")
    shutil.copy(ROOT / "LICENSE", BUNDLE)
    if sys.platform == "linux":
        shutil.copytree(HERE / "linux", BUNDLE, dirs_exist_ok=True)
        shutil.copy(ROOT / "resources" / "icon.svg", BUNDLE / "sepstudio.svg")
    if sys.platform == "darwin":
        application = BUNDLE.with_name("SepStudio.app")
        for name in ("THIRD-PARTY-NOTICES.txt", "LICENSE"):
            shutil.copy(BUNDLE / name, application / "Contents" / "Resources")
        # Adding files breaks the signature that PyInstaller gave it.
        subprocess.run(["codesign", "--force", "--deep", "--sign", "-", application], check=True)
    _try_it()
    files = (path for path in BUNDLE.rglob("*") if path.is_file() and not path.is_symlink())
    print(f"Built {BUNDLE}, of {sum(path.stat().st_size for path in files) / 2**20:.0f} MiB")
    if lacking := unnoticed(BUNDLE):
        print(f"Before passing it on, add to packaging/carried.toml: {', '.join(lacking)}")
    if sys.platform != "linux":
        print("It holds x264 and x265, so pass it on only under the GPL.")


if __name__ == "__main__":
    main()
