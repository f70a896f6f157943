"""Separation with known filters: CTF-Lasso (Li et al.), and what it is compared with."""

from __future__ import annotations

import numpy as np

from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.family import Family
from sepstudio.core.registry import register
from sepstudio.core.warm_up import MOMENT, rehearse
from sepstudio.families.known_filters.baselines import BASELINES
from sepstudio.families.known_filters.lasso import CTF_LASSO
from sepstudio.families.known_filters.wideband import WIDEBAND_LASSO
from sepstudio.progress import Progress


def _warm_up(progress: Progress) -> None:
    filters = Filters(("1", "2"), np.eye(2, dtype=np.float32)[..., None], MOMENT.rate)
    rehearse(CTF_LASSO, with_filters((), filters), progress, exact_steps=1)


_METHODS = (CTF_LASSO, *BASELINES, WIDEBAND_LASSO)
register(Family("known_filters", (), later=_METHODS, warm_up=(_warm_up,)))
