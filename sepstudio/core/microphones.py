"""Which microphone is whose, and each stem as its best microphone hears it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.channel_activity import dropouts, running, stubs, working_channels
from sepstudio.audio.clip import LEVEL_SECONDS, Clip, Samples, sampled_spans
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import is_music
from sepstudio.core.stem import Stem
from sepstudio.dsp.stretches import widened

# All in dB. The gains of two microphones differ by at most the first. A fainter one is taken only
# if it favours a person by the second. The third is half as far away.
_UNEQUAL_GAINS, _CLEARLY, _NEARER = 24, 3, 6
_MOST_APART = 30


def people_among(stems: Sequence[Stem]) -> list[list[Stem]]:
    """Each person who has a turn, with their stems: the parts of a split one share its turns."""
    people: dict[object, list[Stem]] = {}
    for stem in stems:
        turns = stem.cue(SpeakerActivity)
        if turns and not is_music(stem) and (spans := turns.spans(16000)):
            people.setdefault(tuple(spans), []).append(stem)
    return list(people.values())


@dataclass(frozen=True, eq=False)
class _Spare:
    """A channel that stands in for a person's own, at the same level."""

    channel: int
    gain: float
    needed: np.ndarray
    """1 or 0 for each stretch of the clip's levels."""
    whole: bool
    """Whether it is on during all of the person's turns."""


@dataclass(frozen=True, eq=False)
class Microphones:
    """It goes by the recording's levels during each person's turns, so nothing is rendered."""

    clip: Clip
    stems: Sequence[Stem]

    @cached_property
    def nearest(self) -> dict[int, int]:
        """The channel for each stem that has turns, by its number."""
        pairs = zip(self._people, self._choices, strict=True)
        music = {number: channels[0] for number, channels in self._music.items()}
        return music | {stem.number: channel for stems, channel in pairs for stem in stems}

    @cached_property
    def unbroken(self) -> dict[int, int]:
        """`nearest`, but for a person whose microphone misses some of their turns, another."""
        firsts = {number: spares[0] for number, spares in self._spares.items()}
        return self.nearest | {n: spare.channel for n, spare in firsts.items() if spare.whole}

    @cached_property
    def own(self) -> dict[int, int]:
        """Those of `nearest` that favour their person over everybody else."""
        levels, channels, found = self._levels, self._choices, dict[int, int]()
        for row, stems in enumerate(self._people if self.clip.channels > 1 else ()):
            lead = levels[row, channels[row]] - levels[row]
            # Adding what the other person gains at their own cancels both microphones' gains.
            leads = [
                (lead[channel] + levels[other, channel] - levels[other, channels[row]]) / 2
                for other, channel in enumerate(channels)
                if other != row
            ]
            if min(leads or np.delete(lead, channels[row])) >= _NEARER:
                found |= {stem.number: channels[row] for stem in stems}
        return found

    @cached_property
    def close(self) -> bool:
        """Whether the channels are people's microphones, and no picture of left and right."""
        if self.clip.channels <= 2:
            return bool(self.clip.microphones and self.own)
        heard = self.clip.folding().any(axis=0)
        leads = (
            levels[channel] - levels[heard].max()
            for levels, channel in zip(self._levels, self._choices, strict=True)
        )
        return bool(self.own) or any(lead >= _NEARER for lead in leads)

    def in_mono(self, tracks: Tracks) -> Tracks:
        """Tracks that have all of the clip's channels, each as one."""
        if tracks.channels == 1:
            return tracks
        return self._through(tracks, {key: self._mono(key)[None] for key in tracks.keys})

    def centred(self, tracks: Tracks) -> Tracks:
        """`in_mono` on both sides, but for music that has a pair of channels to itself."""
        matrices = {key: np.tile(self._mono(key), (2, 1)) for key in tracks.keys}
        for key, channels in self._music.items():
            if len(channels) == 2 and not {*channels} & {*self._choices}:
                matrices[key] = np.eye(tracks.channels)[sorted(channels)]
        return self._through(tracks, matrices)

    def _through(self, tracks: Tracks, matrices: Mapping[int, np.ndarray]) -> Tracks:
        stacked: Samples = np.array([matrices[key] for key in tracks.keys], np.float32)
        # Each replaces what came before it, so the best goes last.
        spares = [
            (row, spare)
            for row, key in enumerate(tracks.keys)
            for spare in reversed(self._spares.get(key, []))
        ]

        def render(start: int, stop: int) -> Samples:
            samples = tracks.render(start, stop)
            made = stacked @ samples
            for row, spare in spares:
                stretches = np.arange(start, stop) / round(LEVEL_SECONDS * tracks.rate) - 0.5
                share = np.interp(stretches, np.arange(len(spare.needed)), spare.needed)
                made[row] += share * (spare.gain * samples[row, spare.channel] - made[row])
            return made

        return replace(tracks, channels=stacked.shape[1], render=render)

    def _mono(self, key: int) -> np.ndarray:
        """The weight of each channel."""
        each, pair = np.eye(self.clip.channels), self.clip.folding()
        stem = next((stem for stem in self.stems if stem.number == key), None)
        if key in self._music and self.close:
            return each[self._music[key]].mean(axis=0)
        if key in self.nearest and key not in self._music:
            return each[self.nearest[key]]
        if self.close:  # Each has a background of its own, whose powers add.
            return each.sum(axis=0) / np.sqrt(len(each))
        if stem and not is_music(stem) and (place := stem.cue(PositionCue)):
            return pair[int(45 < place.angle < 135)]  # Adding a delayed copy would colour it.
        return (pair[0] + self._polarity * pair[1]) / 2

    @cached_property
    def _polarity(self) -> int:
        """-1 if left and right would mostly cancel, as when one is wired the wrong way round."""
        pieces = (self.clip.samples[:, a:b] for a, b in sampled_spans(self.clip, 4096, 10))
        left, right = (self.clip.folding() @ np.hstack(list(pieces))).astype(float)
        return -1 if np.var(left + right) < np.var(left - right) / 2 else 1

    @cached_property
    def _people(self) -> list[list[Stem]]:
        return people_among(self.stems)

    @cached_property
    def _levels(self) -> np.ndarray:
        """Each person's in each channel, in dB."""
        levels = [self._during(stems[0]) for stems in self._people]
        return np.reshape(levels, (-1, self.clip.channels))

    @cached_property
    def _choices(self) -> list[int]:
        if self.clip.channels == 1 or not self._people:
            return [0] * len(self._people)
        return [self._best(row, self._live) for row in range(len(self._people))]

    def _best(self, row: int, channels: list[int]) -> int:
        """A microphone that is turned up hears everybody louder, so it is judged against that."""
        heard = self._levels[:, channels]
        # One that was off whenever somebody spoke must not seem to favour all the others.
        known = np.maximum(heard, heard.max(axis=0) - _MOST_APART)
        levels, favour = heard[row], heard[row] - known.mean(axis=0)
        favour[levels < levels.max() - _UNEQUAL_GAINS] = -np.inf
        return channels[np.where(favour >= favour.max() - _CLEARLY, levels, -np.inf).argmax()]

    @cached_property
    def _spares(self) -> dict[int, list[_Spare]]:
        """For the people who speak while their microphone is off, by number."""
        found: dict[int, list[_Spare]] = {}
        for row, stems in enumerate(self._people):
            if spares := self._spares_for(row):
                found |= {stem.number: spares for stem in stems}
        return found

    def _spares_for(self, row: int) -> list[_Spare]:
        """One channel that hears all of a person's turns, or else as many as it takes."""
        own, spares = self._choices[row], []
        missed = self._off & self._turns(self._people[row][0])
        whole = [channel for channel in self._live if not missed[channel].any()]
        unheard = missed[own]
        while able := [c for c in whole or self._live if (unheard & ~missed[c]).any()]:
            other = self._best(row, able)
            decibels = min(self._levels[row, own] - self._levels[row, other], _UNEQUAL_GAINS)
            # It takes over early and gives back late, so that no word falls between the two.
            needed = widened(self._off[own], 2, 2) & ~missed[other]
            spares.append(_Spare(other, 10 ** (decibels / 20), needed.astype("f"), bool(whole)))
            unheard = unheard & missed[other]
        return spares

    @cached_property
    def _music(self) -> dict[int, list[int]]:
        """The channels that carry each stem of music, the loudest first."""
        found = {}
        for stem in filter(is_music, self.stems):
            if stem.cue(SpeakerActivity):
                levels = self._during(stem)
                order = sorted(self._live, key=lambda channel: -levels[channel])
                found[stem.number] = [c for c in order if levels[c] > levels[order[0]] - _NEARER]
        return found

    @cached_property
    def _live(self) -> list[int]:
        working = self.clip.features.get(working_channels, lambda: working_channels(self.clip))
        return sorted({*working, *self._dropouts} - {*stubs(self.clip)})

    @cached_property
    def _dropouts(self) -> dict[int, tuple[float, float]]:
        return self.clip.features.get(dropouts, lambda: dropouts(self.clip))

    @cached_property
    def _off(self) -> np.ndarray:
        """In which stretches each channel has dropped out, or its recorder does not run."""
        levels, rate = self.clip.levels, 1 / LEVEL_SECONDS
        off = ~running(self.clip)
        for channel, span in self._dropouts.items():
            off[channel] |= levels[channel] == 0
            off[channel, round(span[0] * rate) : round(span[1] * rate)] = True
        return off

    @cached_property
    def _voices(self) -> np.ndarray:
        """How many people have a turn in each stretch of the clip's levels."""
        return np.sum([self._turns(stems[0]) for stems in self._people], axis=0)

    def _turns(self, stem: Stem) -> np.ndarray:
        turns, rate = stem.cue(SpeakerActivity), self.clip.rate
        assert turns is not None
        edges = np.arange(self.clip.levels.shape[1] + 1) * round(LEVEL_SECONDS * rate) / rate
        return turns.between(edges, rate)

    def _during(self, stem: Stem) -> np.ndarray:
        """Each channel's level in dB while only that stem sounds, or else whenever it does."""
        turns = self._turns(stem)
        alone = turns & (self._voices == (not is_music(stem)))
        counted = (alone if alone.any() else turns) & ~self._off
        power = (self.clip.levels * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
        return 10 * np.log10(power + 1e-10 * self.clip.levels.max() + 1e-300)
