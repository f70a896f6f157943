"""Trying a trained method on the bundled song, whose true stems are known, beside Song."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.role import ROLES, song_role
from sepstudio.core.instruments import with_its_instruments
from sepstudio.core.registry import METHODS
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import mix
from sepstudio.progress import Progress

# The role of each of the example's sounds. A method that has no guitar or piano has them in Other.
_ROLE_OF_SOUND = {
    "singer": "vocals",
    "drums": "drums",
    "bass": "bass",
    "guitar": "guitar",
    "piano": "piano",
}
# Weights separate if their mean SDR is this far above that of no separation at all.
_LEAST_GAIN_DB = 2.0


@dataclass(frozen=True)
class Check:
    """The SDR of each role in dB. Other includes the guitar and the piano, in all three."""

    label: str
    """The name of the method that was tried."""
    tried: Mapping[str, float]
    """That method's. It also has the guitar and the piano alone, if the method separates them."""
    song: Mapping[str, float]
    unseparated: Mapping[str, float]
    """That of a quarter of the mixture as every stem."""

    @property
    def passed(self) -> bool:
        """Whether the weights separate the song."""
        return mean_sdr(self.tried) >= mean_sdr(self.unseparated) + _LEAST_GAIN_DB

    @property
    def verdict(self) -> str:
        """The outcome in a sentence or two."""
        if not self.passed:
            return (
                f"{self.label} does not work with these weights: its stems are less than "
                f"{_LEAST_GAIN_DB:.0f} dB cleaner than with no separation."
            )
        lead_db = mean_sdr(self.tried) - mean_sdr(self.song)
        if lead_db >= 0:
            return f"{self.label} works, and its stems are {lead_db:.1f} dB cleaner than Song's."
        return (
            f"{self.label} works, but Song's stems are {-lead_db:.1f} dB cleaner here. This song "
            "is synthetic, unlike those that it learned from, so compare them on one of yours."
        )


def mean_sdr(scores: Mapping[str, float]) -> float:
    """The mean over the four parts that every method for songs has."""
    return fmean(scores[role] for role in ROLES)


def check(method: str, folder: str, progress: Progress) -> Check:
    """Score a method such as "demucs", with the weights in a folder or else those downloaded."""
    recipe = EXAMPLES["song"].recipe
    clip, truth = mix(recipe, progress.part(0, 0.05))
    roles = [_ROLE_OF_SOUND[part.sound] for part in recipe.parts]
    true = _with_whole_other(dict(zip(roles, truth.images, strict=True)))
    tried = _stems(clip, Settings(method, values={"weights": folder}), progress.part(0.05, 0.85))
    song = _stems(clip, Settings("song"), progress.part(0.85, 1))
    unseparated = dict.fromkeys(ROLES, (clip.samples / len(ROLES)).astype(np.float32))
    return Check(METHODS[method].label, *(_sdr(true, each) for each in (tried, song, unseparated)))


def _stems(clip: Clip, settings: Settings, progress: Progress) -> dict[str, Samples]:
    """The model's own stems by role, before any later stage could make up for a fault."""
    model = fit_clip(clip, Split(settings), progress, with_its_instruments).model
    roles = [str(song_role(stem)) for stem in model.stems]
    return _with_whole_other(dict(zip(roles, model.render(0, clip.length), strict=True)))


def _with_whole_other(stems: dict[str, Samples]) -> dict[str, Samples]:
    within = [stem for role, stem in stems.items() if role == "other" or role not in ROLES]
    return stems | {"other": np.sum(within, axis=0)}


def _sdr(true: Mapping[str, Samples], found: Mapping[str, Samples]) -> dict[str, float]:
    """Each stem is held to its own role, so stems that have changed places score badly."""

    def energy(sound: Samples) -> float:
        return float(np.sum(np.square(sound, dtype=np.float64))) + 1e-12

    return {
        role: float(10 * np.log10(energy(true[role]) / energy(true[role] - stem)))
        for role, stem in found.items()
    }
