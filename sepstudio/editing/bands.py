"""The centre frequencies of the bands in use, beside those that the other scales would have."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np

from sepstudio.core.analyser import Analysis
from sepstudio.core.fitting import build_transform
from sepstudio.core.settings import Settings
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

_SCALES = ("stft", "mel", "bark", "erb", "cqt")


@dataclass(frozen=True, eq=False)
class Bands:
    """The bands of the representation that `label` names."""

    label: str
    centres_hz: np.ndarray
    other_centres_hz: list[np.ndarray]
    """The centres on each scale that can be built with the same settings."""


def derive_bands(document: Document, finder: Finder) -> Derived[Bands]:
    """Derive the bands from the analysis of the split in focus."""
    return Derived(
        document.graph,
        "Comparing scales",
        lambda: (finder.analysis, document.split.settings) if finder.analysis else None,
        _compare_scales,
        Priority.PICTURE,
    )


def _compare_scales(analysis: Analysis, settings: Settings, progress: Progress) -> Bands:
    others = []
    for name in _SCALES:
        with contextlib.suppress(SepStudioError):
            others.append(build_transform(analysis.clip, settings, name).frequencies)
    label = REPRESENTATIONS[settings.transform].label
    return Bands(label, analysis.transform.frequencies, others)
