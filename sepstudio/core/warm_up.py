"""Loading the kernels, the inner loops that Numba compiles, before the user first needs them."""

from __future__ import annotations

import importlib
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.method import Method, Problem
from sepstudio.core.registry import FAMILIES
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.warped import BankSettings, mel
from sepstudio.features.scene import Scene
from sepstudio.options import Value
from sepstudio.progress import Progress

MOMENT = Clip(np.random.default_rng(0).standard_normal((2, 1024), np.float32), 4000)
"""A quarter of a second of stereo noise. Running a method on it loads that method's kernels."""


def warm_up(progress: Progress) -> None:
    """Run the families' warm-up steps in turns: every family's first, then every second one."""
    # Elsewhere SciPy's parts load on first use, so that the window need not wait for them.
    for part in ("fft", "ndimage", "optimize"):
        importlib.import_module(f"scipy.{part}")
    for steps in itertools.zip_longest(*(family.warm_up for family in FAMILIES.values())):
        for step in filter(None, steps):
            step(progress)
            progress.report(0.0)
        mel(MOMENT.rate, BankSettings(33)).analyse(MOMENT.samples, 0, MOMENT.length)


def rehearse(method: Method, stems: Sequence[Stem], progress: Progress, **values: Value) -> None:
    """Fit and render a method on `MOMENT`, with `values` as its settings, to load its kernels."""
    stft = Stft(MOMENT.rate, StftSettings(64))
    scene = Scene("panned", 1, False)
    problem = Problem(replace(MOMENT), Split().with_stems(stems), stft, scene)
    settings: object = Settings(values=values).group(method.settings)
    method.fit(problem, settings, progress).render(0, MOMENT.length)
    progress.report(0.0)
