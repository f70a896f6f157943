"""The sound of a lesson's step: a recipe of bundled sounds, or samples that the lesson carries."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile

from sepstudio.audio.clip import Pair, Samples
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, replacing, safe_name
from sepstudio.lab.mixing import Truth, mix
from sepstudio.lab.recipe import Recipe
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.progress import Progress
from sepstudio.version import __version__

LONGEST_SOUND_SECONDS = 300


@dataclass(frozen=True, eq=False)
class Sound:
    """A recording with its true sources, if they are known, and with no tie to any file."""

    name: str
    samples: Samples
    """The recording, of shape (channels, length)."""
    rate: int
    truth: Truth | None = None
    pair: Pair = (0, 1)
    """The two channels that are heard, if the recording has more than two."""

    @classmethod
    def of(cls, recording: Recording) -> Sound:
        """Return a recording's sound, or raise `SepStudioError` if it is too long for a lesson."""
        clip = recording.clip
        if clip.duration > LONGEST_SOUND_SECONDS:
            raise SepStudioError(
                f"a lesson's sound can last {LONGEST_SOUND_SECONDS} s, and this one lasts "
                f"{clip.duration:.0f} s; open an excerpt of it"
            )
        name = recording.path.stem if recording.path else clip.name
        pair = clip.file.pair if clip.channels > 2 else (0, 1)
        return cls(name, clip.samples, clip.rate, recording.truth, pair)

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for sounds with the same samples and the same true sources."""
        hasher = hashlib.sha256(repr((self.rate, self.samples.shape, self.pair)).encode())
        hasher.update(self.samples.tobytes())
        if self.truth is not None:
            hasher.update(repr(self.truth.names).encode())
            hasher.update(np.array(self.truth.positions or (), float).tobytes())
            hasher.update(self.truth.images.tobytes())
        return hasher.hexdigest()[:16]


def as_sound(sound: Sound | Recipe, progress: Progress) -> Sound:
    """Return a step's sound as samples, mixing it first if it is a recipe."""
    if isinstance(sound, Sound):
        return sound
    clip, truth = mix(sound, progress)
    return Sound(sound.title, clip.samples, clip.rate, truth)


def origin_of(sound: Sound | Recipe, folder: Path, *, hidden: bool) -> Origin:
    """Return the origin that a sound has once it is unpacked, so that a project can name it.

    That is its recipe, or files in `folder`. With `hidden`, as in an exercise, the origin has
    neither the recipe nor the true sources.
    """
    if isinstance(sound, Recipe):
        if not hidden:
            return Origin(recipe=sound)
        digest = hashlib.sha256(repr((sound, __version__)).encode()).hexdigest()[:16]
        return Origin((_wav_path(folder / digest, sound.title),))
    folder /= sound.digest
    names = sound.truth.names if sound.truth and not hidden else ()
    references = tuple(
        _wav_path(folder / str(number), name) for number, name in enumerate(names, 1)
    )
    origin = Origin((_wav_path(folder, sound.name),), references=references)
    channels = len(sound.samples)
    return replace(origin, pair=sound.pair, every_channel=True) if channels > 2 else origin


def unpack(sound: Sound | Recipe, folder: Path, progress: Progress, *, hidden: bool) -> Recording:
    """Write any files that a sound needs into `folder`, and return the recording to open.

    With `hidden` the recording has no true sources, so no view can show them.
    """
    origin = origin_of(sound, folder, hidden=hidden)
    if origin.recipe is not None:
        return replace(load(origin, progress), of_lesson=True)
    sound = as_sound(sound, progress.part(0, 0.5))
    truth = None if hidden else sound.truth
    signals = [sound.samples, *truth.images] if truth else [sound.samples]
    for path, samples in zip((*origin.paths, *origin.references), signals, strict=True):
        if not path.exists():
            with replacing(path) as (draft,):
                soundfile.write(draft, samples.T, sound.rate, "FLOAT", format="WAV")
    clip = load(replace(origin, references=()), progress.part(0.5, 1)).clip
    return Recording(clip, origin, truth, of_lesson=True)


def _wav_path(folder: Path, name: str) -> Path:
    return folder / f"{portable_name(safe_name(name), 'Sound')}.wav"
