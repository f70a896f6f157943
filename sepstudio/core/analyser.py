"""How a family finds stems in a signal, and how found stems take the place of earlier ones."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.features.position import MOST_SOURCES
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

Match = Callable[[Sequence[Stem], Sequence[Stem]], dict[int, int]]
"""For as many new stems as can be, the index of the old one that each stands for."""


@dataclass(frozen=True)
class KindProbabilities:
    """How likely a recording is to be speech, music, other sound, or `sources`.

    Those are the papers' mixtures: a few sources at once, told apart by position or by pitch.
    """

    chances: Mapping[str, float]
    failure: str = ""
    """Why it could not be listened to, if so."""

    @property
    def ranked(self) -> list[str]:
        """The kinds, the likeliest first."""
        return sorted(self.chances, key=self.chances.__getitem__, reverse=True)

    @property
    def doubtful(self) -> bool:
        """Whether the second likeliest is worth offering."""
        return max(self.chances.values()) < 0.8


class Analyser(ABC):
    """A family's first look at a signal. It proposes stems that have its kind of cue."""

    cue: ClassVar[type[Cue]]
    most: ClassVar[int] = MOST_SOURCES
    settings: ClassVar[tuple[type, ...]] = ()
    """The groups of options that shape the analysis."""
    every_channel: ClassVar[bool] = False
    """Whether it looks at all the channels, rather than at a pair."""
    nothing_found: ClassVar[str | None] = "no source was found or placed"
    """The error if there is no stem. With None, that is an answer."""
    named_by_marks: ClassVar[bool] = False
    """Whether a new name in a file of marks makes a stem."""
    claim: ClassVar[str | None] = None
    """The kind of recording for which Auto takes it. With none, it is tried on `sources`."""
    reading: ClassVar[str] = ""
    """What Auto then takes the recording for, in the user's words."""
    tints: ClassVar[bool] = True
    """Whether a preview's spectrogram is tinted by `owners`, rather than by the stems."""

    def signal(self, clip: Clip, split: Split) -> Clip:
        """The channels that it looks at."""
        return clip if self.every_channel else clip.stereo(split.pair)

    @abstractmethod
    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """Propose stems for its `signal`."""

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str] | None:
        """The name of the method that Auto should take, and why. None takes the first."""
        return None

    def obstacle(self, clip: Clip, split: Split, method: str) -> str | None:
        """Why the method of that label cannot go by its cues here."""
        return None

    def one_more(self, found: Analysis, split: Split, progress: Progress) -> Cue | None:
        """The cue for a stem that the user adds."""
        return self.cue.blank()

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """A `Match`, by default in order."""
        return {index: index for index in range(min(len(new), len(old)))}

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """With the cues that the marks speak for. They have a row for each stem."""
        return split

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        """From the cues alone, each pixel's index among `stems`, or their count for none."""
        return None


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a first look at a signal found. A family's subclass adds what its editor draws."""

    kind: Analyser
    clip: Clip
    transform: Transform
    scene: Scene
    stems: tuple[Stem, ...]
    """The proposal, numbered from 1."""
    doubts: tuple[str, ...] = ()
    wording: str = ""
    """What the proposal is, if its count would not say it."""
    alternative: tuple[str, tuple[Stem, ...]] | None = None
    """Another reading to offer: a button's label, and its stems."""
    kind_probabilities: KindProbabilities | None = None
    """What Auto heard, if it chose the family."""

    def prepare_pictures(self) -> None:
        """Work out what its editor will draw, while that can still be done on a worker."""

    def numbers(self) -> dict[str, np.ndarray]:
        """Its maps as named arrays, for those who compute with them."""
        return {}

    def is_proposal(self, stems: Sequence[Stem]) -> bool:
        """Whether the stems have just the cues that were found."""
        found = [stem.cue(self.kind.cue) for stem in self.stems]
        return len(stems) == len(found) and all(stem.cue(self.kind.cue) in found for stem in stems)

    def in_words(self, stems: Sequence[Stem]) -> str:
        """Such as "3 sources"."""
        count = f"{len(stems)} source{'s' * (len(stems) != 1)}"
        return (self.is_proposal(stems) and self.wording) or count


def inherit(
    old: Sequence[Stem],
    new: Sequence[Stem],
    kind: type[Cue],
    match: Match,
    taken: Collection[int] = (),
) -> tuple[Stem, ...]:
    """The new stems, each with the identity and lasting cues of the old one that it replaces.

    The others get numbers that are not `taken`. An old stem with lasting cues is never dropped.
    """
    old = [s for s in old if s.cue(kind) or any(cue.lasting for cue in s.cues)]
    # Beside stems that were found, one that was made by marking stays what it is.
    apart = [s for s in old if s.only_advised and not s.cue(kind) and any(o.cue(kind) for o in old)]
    old = [*(s for s in old if s not in apart), *apart]
    heirs = match(new, old[: len(old) - len(apart)])
    orphans = [s for index, s in enumerate(old) if index not in heirs.values()]
    kept = [s for s in orphans if any(c.lasting for c in (s.cues if s.cue(kind) else s.advice))]
    used = {*taken, *(stem.number for stem in kept), *(old[i].number for i in heirs.values())}
    free = (number for number in itertools.count(1) if number not in used)
    stems = []
    for index, stem in enumerate(new):
        if index not in heirs:
            stems.append(replace(stem, number=next(free)))
            continue
        heir = old[heirs[index]]
        lasting = tuple(cue for cue in heir.cues if cue.lasting)
        own, before = stem.cue(kind), heir.cue(kind)
        cues = (*stem.cues, own.after(before)) if own and before else stem.cues
        stems.append(replace(heir, name=heir.name or stem.name, cues=lasting).having(*cues))
    return (*stems, *kept)
