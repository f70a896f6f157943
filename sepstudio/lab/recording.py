"""A recording together with where it came from and what is known about it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import soundfile

from sepstudio.audio.channel_activity import with_live_pair
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip, Pair
from sepstudio.audio.joining import join, join_as_they_are
from sepstudio.audio.original import Original, with_first_tags
from sepstudio.audio.reading import read_clip, read_like
from sepstudio.audio.timing import Timing
from sepstudio.errors import SepStudioError, about
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import Truth, mix
from sepstudio.lab.recipe import BUNDLED, Recipe
from sepstudio.lab.references import read_references
from sepstudio.progress import Progress

# Of all channels together: 2 GiB, on disk. A longer film opens as its front pair.
_MOST_SAMPLES = 2**29


@dataclass(frozen=True)
class Origin:
    """Enough to load a recording again: a recipe, a file, mono files as channels, or stems."""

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
    timings: tuple[Timing, ...] | None = None
    """Of mono files as channels. None has them measured. Old projects have an empty tuple."""

    @property
    def name(self) -> str:
        """What to call the recording: after its files, their folder or its recipe."""
        if self.summed:
            return self.paths[0].parent.name
        if len(self.paths) > 2:
            return f"{self.paths[0].name} and {len(self.paths) - 1} more"
        return self.recipe.title if self.recipe else " + ".join(path.name for path in self.paths)

    @property
    def plain_file(self) -> Path | None:
        """Its one file, if it takes that file's default track and front channels."""
        plain = len(self.paths) == 1 and self.track is None and self.pair == "front"
        return self.paths[0] if plain else None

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
    """A sound to separate, where it came from, and its true sources if they are known."""

    clip: Clip
    origin: Origin = Origin()
    truth: Truth | None = None
    """An exercise's has none: its tutor alone knows it."""
    of_lesson: bool = False
    """Whether a lesson has opened it. Its files, if any, are then not the user's."""
    originals: tuple[Original, ...] = ()
    """Its files as they were when it was read. A sum of stems has none."""

    @property
    def original(self) -> Original | None:
        """The first of those, whose tags the stems get."""
        return self.originals[0] if self.originals else None

    @property
    def path(self) -> Path | None:
        """Its first file. None if it has no file, or is a sum of several."""
        return self.origin.paths[0] if self.origin.paths and not self.origin.summed else None

    @property
    def heard(self) -> Clip:
        """In the one or two channels that are played and drawn, and that the truth has."""
        return self.clip.stereo()


def load(origin: Origin, progress: Progress) -> Recording:
    """Read or mix the sound that `origin` describes, with any true sources."""
    truth = None
    originals = [] if origin.summed else [Original.of(path) for path in origin.paths]
    if origin.recipe is not None:
        clip, truth = mix(origin.recipe, progress)
    elif origin.summed:
        clip = _sum(origin, progress)
    elif len(origin.paths) > 1 and origin.timings == ():
        clip = join_as_they_are(origin.paths, origin.name, origin.repair, progress)
    elif len(origin.paths) > 1:
        clip = join(origin.paths, origin.name, origin.timings, progress)
        origin = replace(origin, timings=clip.file.timings)
    else:
        clip = _one_file(origin, progress)
        if clip.file_channels > 2:
            origin = replace(origin, every_channel=clip.channels > 2)
    if origin.references:
        truth, _ = read_references(clip.stereo(), origin.references, progress)
    return Recording(clip, origin, truth, originals=with_first_tags(originals, clip.rate))


def check_channels(clip: Clip) -> Clip:
    """The same clip, or `SepStudioError` if it has more channels than a stem may have."""
    if clip.channels > MOST_STEM_CHANNELS:
        raise SepStudioError(
            f"it has {clip.channels} channels, and stems can have {MOST_STEM_CHANNELS}; choose two"
        )
    return clip


def has_more_channels(clip: Clip) -> bool:
    """Whether its file has more than this pair, and not too much to take them all."""
    return 2 < clip.file_channels <= min(MOST_STEM_CHANNELS, _MOST_SAMPLES // clip.length)


def could_be_channels(paths: Sequence[Path]) -> bool:
    """Whether their headers say that they are mono, and few enough."""
    try:
        files = [soundfile.info(path) for path in paths[: MOST_STEM_CHANNELS + 1]]
    except (soundfile.SoundFileError, OSError, UnicodeError):
        return False
    return all(file.channels == 1 for file in files) and 1 < len(files) <= MOST_STEM_CHANNELS


def _one_file(origin: Origin, progress: Progress) -> Clip:
    if not origin.every_channel:
        clip = read_clip(origin.paths[0], progress, origin.pair, origin.track, origin.repair)
        if origin.every_channel is False or not has_more_channels(clip):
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
    return with_live_pair(total)
