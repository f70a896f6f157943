"""Loading the kernels ahead of their first use."""

from __future__ import annotations

import importlib

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.locate.diagnosis import Scene
from sepstudio.locate.source import Source
from sepstudio.progress import Progress
from sepstudio.separation.conversation.spatial import Guide, separate
from sepstudio.separation.conversation.wpe import less_room
from sepstudio.separation.cues.filter import with_filters
from sepstudio.separation.cues.position import stems_of
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.method import Problem
from sepstudio.separation.methods import METHODS
from sepstudio.separation.pipeline import fit_clip
from sepstudio.separation.settings import Settings
from sepstudio.separation.tree import Split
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
    split = Split(stems=stems_of([Source(30, number=1), Source(60, number=2)]))
    stft, scene = Stft(_RATE, StftSettings(64)), Scene("panned", 1, False)

    def run(name: str, split: Split = split, settings: Settings = _QUICK) -> None:
        method, problem = METHODS[name], Problem(clip, split, stft, scene)
        method.fit(problem, settings.group(method.settings), progress).render(0, clip.length)
        progress.report(0.0)

    run("duet", settings=Settings(values={"mask": "binary"}))
    for name in ("duet", "shortest-path", "local-gaussian", "room"):
        run(name)
    separate(clip.samples, _RATE, Guide(np.ones((1, 32), np.float32), np.ones((1, 32), bool), 32))
    mel(_RATE, BankSettings(33)).analyse(clip.samples, 0, clip.length)
    sawtooth = (np.arange(1024, dtype=np.float32) % 25)[None] - 12
    fit_clip(Clip(sawtooth, _RATE), Split(Settings(count=2)), progress).model.render(0, 64)
    filters = Filters(("1", "2"), np.eye(2, dtype=np.float32)[..., None], _RATE)
    run("ctf-lasso", Split(stems=with_filters((), filters)))
    run("rank-1")
    less_room(clip.samples, _RATE, 64, 0)
