"""True sources that come from the user's files."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Clip, excerpt
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled
from sepstudio.errors import SepStudioError, about
from sepstudio.lab.mixing import Truth
from sepstudio.locate.channels import downmix, why_not_stereo
from sepstudio.locate.source import MOST_SOURCES, Position, wrap_angle
from sepstudio.progress import Progress
from sepstudio.separation.settings import Settings
from sepstudio.separation.survey import survey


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
    return Truth(tuple(path.stem for path in paths), images, positions), notes


def read_like(path: Path, model: Clip) -> tuple[np.ndarray, list[str]]:
    """A file's samples at the model's rate and length, and a note for each that differed."""
    with about(path.name):
        clip = read_clip(path, pair=None if model.channels > 2 else "front")
        if clip.channels != model.channels:
            raise SepStudioError(
                f"it has {clip.channels} channel{'s' * (clip.channels > 1)} where {model.name} "
                f"has {model.channels}"
            )
    notes = [f"{path.name}: {warning}" for warning in clip.warnings]
    samples = resampled(clip.samples, clip.rate, model.rate)
    if clip.rate != model.rate:
        notes.append(f"{path.name} was resampled from {clip.rate} to {model.rate} Hz.")
    if abs(samples.shape[1] - model.length) > 1:
        done = "cut" if samples.shape[1] > model.length else "padded"
        notes.append(f"{path.name} was {done} from {clip.duration:.3f} to {model.duration:.3f} s.")
    return excerpt(samples, 0, model.length), notes


def _position(image: np.ndarray, rate: int, progress: Progress) -> Position:
    if not image.any():
        return Position(45)
    if why_not_stereo(Clip(image, rate)):  # One panned source has nothing else in it.
        left, right = downmix(Clip(image, rate))
        return Position(round(wrap_angle(math.degrees(math.atan2(right, left))), 2))
    found = survey(Clip(image, rate), Settings("duet", count=1), progress).sources
    return found[0].position if found else Position(45)
