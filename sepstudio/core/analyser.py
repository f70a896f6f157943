"""How a family proposes stems for a signal, and how new stems take the place of earlier ones."""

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
from sepstudio.text import counted

Match = Callable[[Sequence[Stem], Sequence[Stem]], dict[int, int]]
"""A function of new and old stems that maps a new one's index to that of the one it replaces."""

_SURE_PROBABILITY = 0.8
"""Auto is in doubt unless one kind of recording is at least this likely."""


@dataclass(frozen=True)
class KindProbabilities:
    """This says how likely a recording is to be speech, music, other sound or "sources".

    The last are the papers' mixtures: a few sources at once, told apart by position or by pitch.
    """

    chances: Mapping[str, float]
    failure: str = ""
    """Why Auto could not listen to the recording, or else empty."""

    @property
    def ranked(self) -> list[str]:
        """The kinds, the likeliest first."""
        return sorted(self.chances, key=self.chances.__getitem__, reverse=True)

    @property
    def doubtful(self) -> bool:
        """Whether the second likeliest kind is worth offering."""
        return max(self.chances.values()) < _SURE_PROBABILITY


class Analyser(ABC):
    """An analyser takes a family's first look at a signal, and proposes stems with cues."""

    cue: ClassVar[type[Cue]]
    """The kind of cue that its stems have."""
    most_stems: ClassVar[int] = MOST_SOURCES
    """The most stems that it can tell apart."""
    has_fixed_count: ClassVar[bool] = False
    """Whether it proposes the same stems however many are asked for."""
    settings: ClassVar[tuple[type, ...]] = ()
    """The dataclasses of the options that shape the analysis."""
    every_channel: ClassVar[bool] = False
    """Whether it looks at all the channels, rather than at a pair."""
    nothing_found: ClassVar[str | None] = "no source was found or placed"
    """The error to give if there is no stem. With None, no stems are a valid result."""
    named_by_marks: ClassVar[bool] = False
    """Whether a new name in a file of marks makes a stem."""
    recording_kind: ClassVar[str | None] = None
    """The kind of recording for which Auto takes it. Without one, it is tried on "sources"."""
    reading: ClassVar[str] = ""
    """What Auto takes the recording for when it uses this analyser, in the user's words."""
    is_everyday: ClassVar[bool] = False
    """Whether people open such recordings for their stems, rather than to study the methods."""
    tints_by_owners: ClassVar[bool] = True
    """Whether a preview's spectrogram is tinted by `owners`, rather than by the stems' sound."""

    def signal(self, clip: Clip, split: Split) -> Clip:
        """Return the channels of the clip that the analyser looks at."""
        return clip if self.every_channel else clip.stereo(split.pair)

    @abstractmethod
    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """Propose stems for a clip that `signal` has returned."""

    def choose(self, analysis: Analysis, stems: Sequence[Stem], /) -> tuple[str, str] | None:
        """Return the name of the method that Auto should take and why, or None for the first."""
        return None

    def summary(self, analysis: Analysis, stems: Sequence[Stem], /) -> str:
        """Return what a recording with these stems is, in a few everyday words."""
        return counted(len(stems), "sound", "sounds")

    def obstacle(self, clip: Clip, split: Split, method: str) -> str | None:
        """Return why the method with that label cannot go by these cues here, or else None."""
        return None

    def cue_for_new_stem(
        self, analysis: Analysis, split: Split, progress: Progress, /
    ) -> Cue | None:
        """Return the cue for a stem that the user adds."""
        return self.cue.blank()

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """Map each new stem's index to that of the old one it replaces, by default in order."""
        return {index: index for index in range(min(len(new), len(old)))}

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """Return the split with the cues that its marks suggest. `marks` has a row per stem."""
        return split

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        """Return the index of the stem that each pixel belongs to, judging by the cues alone.

        A pixel of no stem gets `len(stems)`. The result is None if the cues cannot tell.
        """
        return None


@dataclass(frozen=True, eq=False)
class Analysis:
    """An analysis is what an analyser found. A family's subclass adds what its editor draws."""

    kind: Analyser
    """The analyser that made it."""
    clip: Clip
    transform: Transform
    scene: Scene
    stems: tuple[Stem, ...]
    """The proposal: the stems that were found, numbered from 1."""
    doubts: tuple[str, ...] = ()
    """Sentences that tell the user why the proposal may be wrong."""
    wording: str = ""
    """A few words for the proposal, if its number of stems would not describe it."""
    alternative: tuple[str, tuple[Stem, ...]] | None = None
    """Another proposal to offer, as a button's label and its stems."""
    kind_probabilities: KindProbabilities | None = None
    """What Auto heard, if it chose the family."""

    def prepare_pictures(self) -> None:
        """Compute what the family's editor will draw, while that can still be done on a worker."""

    def numbers(self) -> dict[str, np.ndarray]:
        """Return the analysis's maps as named arrays, for users who compute with them."""
        return {}

    def is_proposal(self, stems: Sequence[Stem]) -> bool:
        """Return whether these stems have just the cues that were proposed."""
        kind = self.kind.cue
        proposed = [stem.cue(kind) for stem in self.stems]
        return len(stems) == len(proposed) and all(stem.cue(kind) in proposed for stem in stems)

    def in_words(self, stems: Sequence[Stem]) -> str:
        """Describe these stems in a few words, such as "3 sources"."""
        if self.wording and self.is_proposal(stems):
            return self.wording
        return "1 source" if len(stems) == 1 else f"{len(stems)} sources"


def inherit(
    old: Sequence[Stem],
    new: Sequence[Stem],
    kind: type[Cue],
    match: Match,
    taken: Collection[int] = (),
) -> tuple[Stem, ...]:
    """Return the new stems, each with the number, name and lasting cues of the one it replaces.

    `kind` is the cue that the new stems were found by. Those that replace no old stem get numbers
    that are not `taken`. An old stem that nothing replaces stays if it has lasting cues; if it
    lacks a cue of that kind, only marks and other advisory cues count.
    """
    old = [stem for stem in old if stem.cue(kind) or any(cue.lasting for cue in stem.cues)]
    # Beside stems that were found, one that was made by marking stays what it is.
    only_marked = []
    if any(stem.cue(kind) for stem in old):
        only_marked = [stem for stem in old if stem.has_only_advisory_cues and not stem.cue(kind)]
    replaceable = [stem for stem in old if stem not in only_marked]
    matches = match(new, replaceable)
    unmatched = [stem for index, stem in enumerate(replaceable) if index not in matches.values()]
    kept = [
        stem
        for stem in (*unmatched, *only_marked)
        if any(cue.lasting for cue in (stem.cues if stem.cue(kind) else stem.advisory_cues))
    ]
    replaced = {index: replaceable[old_index] for index, old_index in matches.items()}
    used = {*taken, *(stem.number for stem in (*kept, *replaced.values()))}
    free_numbers = (number for number in itertools.count(1) if number not in used)
    stems = []
    for index, stem in enumerate(new):
        if index in replaced:
            stems.append(_take_over(replaced[index], stem, kind))
        else:
            stems.append(replace(stem, number=next(free_numbers)))
    return (*stems, *kept)


def _take_over(old: Stem, new: Stem, kind: type[Cue]) -> Stem:
    """Return the old stem with its lasting cues and the new stem's cues."""
    lasting = tuple(cue for cue in old.cues if cue.lasting)
    stem = replace(old, name=old.name or new.name, cues=lasting).having(*new.cues)
    new_cue = new.cue(kind)
    old_cue = old.cue(kind)
    return stem.having(new_cue.after(old_cue)) if new_cue and old_cue else stem
