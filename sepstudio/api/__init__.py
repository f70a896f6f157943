"""The Python interface. Sound has time before channels, as soundfile's arrays do."""

from sepstudio.api.analysing import analyse
from sepstudio.api.evaluating import evaluate
from sepstudio.api.mixing import mix
from sepstudio.api.separating import Separation, separate
from sepstudio.api.streaming import Stream
from sepstudio.core.plugins import mask_method
from sepstudio.errors import SepStudioError
from sepstudio.features.position import Source

__all__ = [
    "SepStudioError",
    "Separation",
    "Source",
    "Stream",
    "analyse",
    "evaluate",
    "mask_method",
    "mix",
    "separate",
]
