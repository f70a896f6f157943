"""Loading the kernels ahead of their first use."""

from __future__ import annotations

import importlib
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.locate.diagnosis import Scene
from sepstudio.locate.onsets import find_onsets
from sepstudio.locate.source import Source
from sepstudio.progress import Progress
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.method import Problem
from sepstudio.separation.methods import METHODS
from sepstudio.separation.pipeline import Request, plan_clip
from sepstudio.separation.settings import Settings
from sepstudio.transforms.stft import Stft, StftSettings
from sepstudio.transforms.warped import BankSettings, mel

_RATE = 4000
_QUICK = Settings(values={"iterations": 1, "exact_steps": 1})


def warm_up(progress: Progress) -> None:
    """Run the methods on a moment of sound, the likeliest first. The first time, they compile."""
    # Elsewhere SciPy's parts load on first use, so that the window need not wait for them.
    for part in ("fft", "ndimage", "optimize"):
        importlib.import_module(f"scipy.{part}")
    clip = Clip(np.random.default_rng(0).standard_normal((2, 1024), np.float32), _RATE)
    sources = (Source(30, number=1), Source(60, number=2))
    problem = Problem(clip, Stft(_RATE, StftSettings(64)), sources, Scene("panned", 1, False))

    def run(name: str, problem: Problem = problem, settings: Settings = _QUICK) -> None:
        method = METHODS[name]
        method.fit(problem, settings.group(method.settings), progress).render(0, clip.length)
        progress.report(0.0)

    run("duet", settings=Settings(values={"mask": "binary"}))
    for name in ("duet", "shortest-path", "local-gaussian", "room"):
        run(name)
    find_onsets(clip, 1, progress)
    mel(_RATE, BankSettings(33)).analyse(clip.samples, 0, clip.length)
    sawtooth = (np.arange(1024, dtype=np.float32) % 25)[None] - 12
    plan_clip(Clip(sawtooth, _RATE), Request(Settings(count=2)), progress).model.render(0, 64)
    filters = Filters(("1", "2"), np.eye(2, dtype=np.float32)[..., None], _RATE)
    run("ctf-lasso", replace(problem, filters=filters))
    run("rank-1")
