"""A recording together with where it came from and what is known about it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from sepstudio.audio.clip import Clip, Pair
from sepstudio.audio.reading import read_clip
from sepstudio.errors import SepStudioError, about
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import Truth, mix
from sepstudio.lab.recipe import BUNDLED, Recipe
from sepstudio.lab.references import read_like, read_references
from sepstudio.progress import Progress


@dataclass(frozen=True)
class Origin:
    """Enough to load a recording again: a recipe, a file, or two mono files as left and right."""

    paths: tuple[Path, ...] = ()
    pair: Pair | Literal["front"] = "front"
    recipe: Recipe | None = None
    references: tuple[Path, ...] = ()
    track: int | None = None
    """From 0. None is the file's default."""
    repair: bool = True
    """False only for old projects, whose samples must stay where they were: see `read_clip`."""

    @property
    def name(self) -> str:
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
        return self.origin.paths[0] if self.origin.paths else None

    @property
    def channel_order(self) -> list[int]:
        """Its file's channels, with the pair in use first."""
        pair = self.clip.file.pair
        return [*pair, *(n for n in range(self.clip.file_channels) if n not in pair)]

    def every_channel(self, progress: Progress) -> Clip:
        """All of a file with more than two channels, in `channel_order`."""
        assert self.path is not None
        with about(self.path.name):
            clip = read_clip(self.path, progress, None, self.origin.track, self.origin.repair)
            if clip.samples.shape != (self.clip.file_channels, self.clip.length):
                raise SepStudioError("it has changed since it was opened")
        return replace(clip, samples=clip.samples[self.channel_order])


def load(origin: Origin, progress: Progress) -> Recording:
    truth = None
    if origin.recipe is not None:
        clip, truth = mix(origin.recipe, progress)
    elif len(origin.paths) == 2:
        clip = replace(_left_and_right(origin, progress), name=origin.name)
    else:
        clip = read_clip(origin.paths[0], progress, origin.pair, origin.track, origin.repair)
    if origin.references:
        truth, _ = read_references(clip, origin.references, progress)
    return Recording(clip, origin, truth)


def _left_and_right(origin: Origin, progress: Progress) -> Clip:
    paths = origin.paths
    with about(paths[0].name):
        left = read_clip(paths[0], progress, track=origin.track, repair=origin.repair)
        if left.channels != 1:
            raise SepStudioError("it is not mono, so it cannot be one channel of a pair")
    right, notes = read_like(paths[1], left)
    return Clip(np.concatenate([left.samples, right]), left.rate, warnings=(*left.warnings, *notes))
