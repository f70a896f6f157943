"""Projects that 0.1.0 wrote give the stems that it gave.

`version-1-stems.json` has, for each of their runs, its stems' inner products with fixed noises.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from sepstudio.lab.mixing import convolve
from sepstudio.lab.recording import load
from sepstudio.progress import Progress
from sepstudio.project.file import load_project, save_project
from sepstudio.project.run import rebuild_run
from tests.scenes import noise, save, voices

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("name", ["pitch", "array"])
def test_names_cues_and_runs_survive_also_a_second_saving(tmp_path, name):
    filters = noise(3, 4, 40) * np.exp(-np.arange(40, dtype=np.float32) / 8)
    save(tmp_path / "array.wav", convolve(voices(2), filters).sum(axis=0))
    save(tmp_path / "pitch.wav", sum(voices(2)[:2])[None] / 2)
    old = load_project(Path(shutil.copy(FIXTURES / f"version-1-{name}.sepstudio", tmp_path)))
    save_project(tmp_path / "new", old)
    project = load_project(tmp_path / "new")
    recording, pins = load(project.origin, Progress()), FIXTURES / "version-1-stems.json"
    for saved, pinned in zip(project.runs, json.loads(pins.read_text("utf-8"))[name], strict=True):
        run = rebuild_run(recording, saved, [], Progress())
        stems = run.leaves.heard.whole()[:-1].reshape(len(pinned), -1)
        assert run.title == saved.title
        moved = np.linalg.norm(stems @ noise(stems.shape[1], 8) - pinned) / np.linalg.norm(pinned)
        assert moved < (0.04 if run.title == "CTF-Lasso" else 0.02)  # It allows for noise.
    assert run.is_current(project.state.tree) and project.state.tree.label(2) == "Bea"


def test_shortest_path_keeps_the_papers_form(tmp_path):
    with zipfile.ZipFile(FIXTURES / "version-1.sepstudio") as old:
        parts = {name: old.read(name) for name in old.namelist()}
    saved = json.loads(parts["project.json"])
    saved["state"]["settings"]["method"] = "shortest-path"
    with zipfile.ZipFile(tmp_path / "p", "w") as new:
        for name, content in (parts | {"project.json": json.dumps(saved)}).items():
            new.writestr(name, content)
    assert load_project(tmp_path / "p").state.tree.root.settings.value("pairing") == "paper"
