"""Loading the kernels ahead of their first use."""

from __future__ import annotations

import importlib

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import stems_of
from sepstudio.core.fitting import fit_clip
from sepstudio.core.method import Problem
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.warped import BankSettings, mel
from sepstudio.families.conversation.gss import Guide, separate
from sepstudio.families.conversation.wpe import less_room
from sepstudio.families.spatial.mixing_type import Scene
from sepstudio.features.position import Source
from sepstudio.progress import Progress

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
