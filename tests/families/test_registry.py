"""A family can be added from outside, and any can be taken away."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from sepstudio.core.registry import FAMILIES, METHODS, Family, register
from sepstudio.errors import SepStudioError
from sepstudio.options import option
from tests.scenes import PANNED, save, scene

ROOT = Path(__file__).parents[2]
OPEN_AND_SEPARATE = """
import gc, pathlib, sys, time
gc.disable()  # As in the application: a collection on a worker could destroy Qt objects.
from PySide6.QtWidgets import QApplication
from sepstudio.audio.playback import Player
from sepstudio.core.registry import FAMILIES
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.window import Window
from sepstudio.kernels import without_the_compiler

application = QApplication([])
window = Window(Preferences(pathlib.Path("home")), Player())
window.show()
assert "scipy.fft" not in sys.modules, "loading it would delay the first screen"
workbench, faults = window.workbench, []
sys.excepthook = lambda *fault: faults.append(fault)
workbench.document.opened.connect(workbench.runner.separate)
with without_the_compiler():
    window.open(pathlib.Path("mix.wav"))
    while workbench.activity.first_busy:
        application.processEvents()
        time.sleep(0.01)
print(*FAMILIES, bool(workbench.results.run and workbench.results.run.leaves.stems), faults)
window.shut_down()
"""


def python(*arguments, folder):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_family_from_outside_is_offered_everywhere():
    arguments = ("-m", "pytest", "-q", "-n0", "tests/families/with_the_toy.py")
    assert "2 passed" in python(*arguments, folder=ROOT)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_window_works_without_a_family(name, tmp_path):
    package = shutil.copytree(ROOT / "sepstudio", tmp_path / "sepstudio")
    shutil.copytree(ROOT / "resources", tmp_path / "resources")
    shutil.rmtree(package / "families" / name)
    for editors in (package / "gui" / "editors", package / "editing" / "editors"):
        shutil.rmtree(editors / name, ignore_errors=True)
        (editors / f"{name}.py").unlink(missing_ok=True)
    lines = package / "families" / "__init__.py"
    lines.write_text(lines.read_text().replace(f"import sepstudio.families.{name}\n", ""))
    save(tmp_path / "mix.wav", scene(PANNED[:2], 1)[0].samples)
    others = [each for each in FAMILIES if each != name]
    assert python("-c", OPEN_AND_SEPARATE, folder=tmp_path).split() == [*others, "True", "[]"]


def test_names_and_settings_cannot_be_taken_by_accident():
    @dataclass(frozen=True)
    class Other:
        mask: int = option(1, "Mask", "Not DUET's.")

    with pytest.raises(SepStudioError, match="taken: duet"):
        register(Family("other", (METHODS["duet"],)))
    with pytest.raises(SepStudioError, match="another setting called mask"):
        register(Family("other", (replace(METHODS["duet"], name="other", settings=Other),)))
    assert "other" not in {*FAMILIES, *METHODS}
