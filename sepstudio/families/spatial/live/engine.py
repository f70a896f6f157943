"""The parts of live separation, put together for the registry."""

from __future__ import annotations

import numpy as np

from sepstudio.core.streaming import Streaming
from sepstudio.core.warm_up import MOMENT
from sepstudio.families.spatial.live.filtering import Filter
from sepstudio.families.spatial.live.learning import RECENT_SECONDS, REFIT_SECONDS, fit
from sepstudio.families.spatial.live.model import steer
from sepstudio.families.spatial.live.surveying import SurveyingTracker
from sepstudio.families.spatial.live.tracker import TalkerTracker
from sepstudio.features.position import Source
from sepstudio.progress import Progress

STREAMING = Streaming(
    TalkerTracker, Filter, steer, fit, RECENT_SECONDS, REFIT_SECONDS, SurveyingTracker
)


def warm_up(progress: Progress) -> None:
    """Track, fit and filter a second of noise, to load the kernels."""
    noise, rate = np.tile(MOMENT.samples, 4), MOMENT.rate
    SurveyingTracker(rate).hear(noise)
    model = fit(noise, rate, [Source(30, number=1), Source(60, number=2)], None, progress)
    Filter(rate).process(MOMENT.samples, model)
