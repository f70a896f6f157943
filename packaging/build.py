"""Build dist/sepstudio: the program, its desktop files, and the licences of what is in it."""

from __future__ import annotations

import shutil
import subprocess
import sys
from pathlib import Path

from notices import notices

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUNDLE = ROOT / "dist" / "sepstudio"


def main() -> None:
    places = ["--distpath", BUNDLE.parent, "--workpath", ROOT / "build"]
    command = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *places]
    subprocess.run([*command, HERE / "sepstudio.spec"], check=True)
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
    print(f"Built {BUNDLE}")


if __name__ == "__main__":
    main()
