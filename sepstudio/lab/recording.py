"""A recording together with where it came from and what is known about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip, Pair
from sepstudio.audio.reading import read_clip, read_like
from sepstudio.errors import SepStudioError, about
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import Truth, mix
from sepstudio.lab.recipe import BUNDLED, Recipe
from sepstudio.lab.references import read_references
from sepstudio.progress import Progress

# Of all channels together: 1 GiB. A longer film opens as its front pair, which is far smaller.
_MOST_SAMPLES = 2**28


@dataclass(frozen=True)
class Origin:
    """Enough to load a recording again: a recipe, a file, two mono files as a pair, or stems."""

    paths: tuple[Path, ...] = ()
    pair: Pair | Literal["front"] = "front"
    recipe: Recipe | None = None
    references: tuple[Path, ...] = ()
    track: int | None = None
    """From 0. None is the file's default."""
    repair: bool = True
    """False only for old projects, whose samples must stay where they were: see `read_clip`."""
    every_channel: bool | None = None
    """Whether channels beyond the pair are kept. With None they are, if they are not too much."""
    summed: bool = False
    """Whether the files are stems, whose sum is the recording."""

    @property
    def name(self) -> str:
        if self.summed:
            return self.paths[0].parent.name
        return self.recipe.title if self.recipe else " + ".join(path.name for path in self.paths)

    @property
    def bundled(self) -> bool:
        """Whether it is one of the examples."""
        return any(self.recipe == example.recipe for example in EXAMPLES.values())

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that loading it reads, but for the bundled sounds."""
        recipe, named = self.recipe, []
        if recipe is not None:
            named = [part.sound for part in recipe.parts if part.sound not in BUNDLED]
            named += [part.response for part in recipe.parts if recipe.mode == "files"]
            named += [recipe.sofa] if recipe.mode == "sofa" else []
        return tuple(dict.fromkeys([*self.paths, *self.references, *map(Path, named)]))

    def moved(self, move: Callable[[Path], Path]) -> Origin:
        """With every path changed."""

        def text(name: str) -> str:
            return name if not name or name in BUNDLED else move(Path(name)).as_posix()

        recipe = self.recipe
        if recipe is not None:
            parts = (
                replace(p, sound=text(p.sound), response=text(p.response)) for p in recipe.parts
            )
            recipe = replace(recipe, parts=tuple(parts), sofa=text(recipe.sofa))
        paths, references = (tuple(map(move, each)) for each in (self.paths, self.references))
        return replace(self, paths=paths, recipe=recipe, references=references)


@dataclass(frozen=True, eq=False)
class Recording:
    clip: Clip
    origin: Origin = Origin()
    truth: Truth | None = None

    @property
    def path(self) -> Path | None:
        return self.origin.paths[0] if self.origin.paths and not self.origin.summed else None

    @property
    def heard(self) -> Clip:
        """In the one or two channels that are played and drawn, and that the truth has."""
        return self.clip.stereo()


def load(origin: Origin, progress: Progress) -> Recording:
    truth = None
    if origin.recipe is not None:
        clip, truth = mix(origin.recipe, progress)
    elif origin.summed:
        clip = _sum(origin, progress)
    elif len(origin.paths) == 2:
        clip = replace(_left_and_right(origin, progress), name=origin.name)
    else:
        clip = _one_file(origin, progress)
        if clip.file_channels > 2:
            origin = replace(origin, every_channel=clip.channels > 2)
    if origin.references:
        truth, _ = read_references(clip.stereo(), origin.references, progress)
    return Recording(clip, origin, truth)


def check_channels(clip: Clip) -> Clip:
    if clip.channels > MOST_STEM_CHANNELS:
        raise SepStudioError(
            f"it has {clip.channels} channels, and stems can have {MOST_STEM_CHANNELS}; choose two"
        )
    return clip


def _one_file(origin: Origin, progress: Progress) -> Clip:
    if not origin.every_channel:
        clip = read_clip(origin.paths[0], progress, origin.pair, origin.track, origin.repair)
        fits = 2 < clip.file_channels <= min(MOST_STEM_CHANNELS, _MOST_SAMPLES // clip.length)
        if origin.every_channel is False or not fits:
            return clip
    clip = read_clip(origin.paths[0], progress, None, origin.track, origin.repair)
    if origin.pair == "front":
        return clip
    return replace(clip, file=replace(clip.file, pair=origin.pair, with_centre=False))


def _sum(origin: Origin, progress: Progress) -> Clip:
    """As long, as wide and at as high a rate as any of the stems."""
    shapes = []
    for path in progress.part(0, 0.5).over(origin.paths):
        with about(path.name):
            stem = check_channels(read_clip(path, progress.silent(), None))
            shapes.append((stem.channels, stem.rate, stem.duration))
    channels, rate, seconds = map(max, zip(*shapes, strict=True))
    total = Clip(np.zeros((channels, round(seconds * rate)), np.float32), rate, origin.name)
    for path in progress.part(0.5, 1).over(origin.paths):
        total.samples[:] += read_like(path, total, spread=True)[0]
    return total


def _left_and_right(origin: Origin, progress: Progress) -> Clip:
    paths = origin.paths
    with about(paths[0].name):
        left = read_clip(paths[0], progress, track=origin.track, repair=origin.repair)
        if left.channels != 1:
            raise SepStudioError("it is not mono, so it cannot be one channel of a pair")
    right, notes = read_like(paths[1], left)
    return Clip(np.concatenate([left.samples, right]), left.rate, warnings=(*left.warnings, *notes))
