"""True sources that come from the user's files."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_like
from sepstudio.auto.analysis import analyse
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.registry import first_method_for
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES, Position, wrap_angle
from sepstudio.features.spatial_covariance import downmix, why_not_stereo
from sepstudio.lab.mixing import Truth
from sepstudio.progress import Progress
from sepstudio.text import readable


def read_references(
    clip: Clip, paths: Sequence[Path], progress: Progress
) -> tuple[Truth, list[str]]:
    """The true images of a recording from files, and what had to be done to make them fit."""
    if len(paths) > MOST_SOURCES:
        raise SepStudioError(f"there can be at most {MOST_SOURCES} reference stems")
    images, notes = np.empty((len(paths), *clip.samples.shape), np.float32), []
    for image, path in zip(images, progress.part(0, 0.6).over(paths), strict=True):
        image[:], changes = read_like(path, clip)
        notes += changes
    left_over = np.linalg.norm(clip.samples - images.sum(axis=0)) / np.linalg.norm(clip.samples)
    if left_over > 0.3:
        notes.append(
            f"The references do not add up to the recording: the difference has "
            f"{100 * left_over**2:.0f} % of its energy. Check their level and timing."
        )
    positions = None
    if clip.channels == 2:
        positions = tuple(_position(image, clip.rate, progress.part(0.6, 0.6)) for image in images)
    return Truth(tuple(readable(path.stem) for path in paths), images, positions), notes


def _position(image: np.ndarray, rate: int, progress: Progress) -> Position:
    if not image.any():
        return Position(45)
    method = first_method_for(PositionCue)
    # One panned source has nothing else in it.
    if why_not_stereo(Clip(image, rate)) or method is None:
        left, right = downmix(Clip(image, rate))
        return Position(round(wrap_angle(math.degrees(math.atan2(right, left))), 2))
    split = Split(Settings(method.name, count=1))
    sources = sources_of(analyse(Clip(image, rate), split, progress).stems)
    return sources[0].position if sources else Position(45)
