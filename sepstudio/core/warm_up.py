"""Loading the kernels ahead of their first use. The first time, they compile."""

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
"""Noise to rehearse on."""


def warm_up(progress: Progress) -> None:
    """Take every family's first step, then every family's second."""
    # Elsewhere SciPy's parts load on first use, so that the window need not wait for them.
    for part in ("fft", "ndimage", "optimize"):
        importlib.import_module(f"scipy.{part}")
    for steps in itertools.zip_longest(*(family.warm_up for family in FAMILIES.values())):
        for step in filter(None, steps):
            step(progress)
            progress.report(0.0)
        mel(MOMENT.rate, BankSettings(33)).analyse(MOMENT.samples, 0, MOMENT.length)


def rehearse(method: Method, stems: Sequence[Stem], progress: Progress, **values: Value) -> None:
    """Run a method on the `MOMENT`, with these settings."""
    stft, scene = Stft(MOMENT.rate, StftSettings(64)), Scene("panned", 1, False)
    problem = Problem(replace(MOMENT), Split().with_stems(stems), stft, scene)
    settings: object = Settings(values=values).group(method.settings)
    method.fit(problem, settings, progress).render(0, MOMENT.length)
    progress.report(0.0)
