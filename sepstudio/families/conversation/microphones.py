"""Which microphone is whose, and each person as their best microphone hears them.

Everything is judged from the recording's levels during each person's turns, so no stem has to be
rendered. The levels are powers in short stretches of time, with shape (channels, stretches).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.channel_activity import dropouts, running, stubs, working_channels
from sepstudio.audio.clip import LEVEL_SECONDS, Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.role import is_music
from sepstudio.core.microphones import Microphones, people_among
from sepstudio.core.stem import Stem
from sepstudio.dsp.stretches import widened

_MOST_GAIN_DIFFERENCE_DB = 24
"""The gains of two microphones are taken to differ by at most this much."""
_CLEAR_FAVOUR_DB = 3
"""A fainter microphone is chosen only if it favours a person by this much more."""
_NEARER_DB = 6
"""A microphone that is half as far away hears this much more."""
_MOST_LEVEL_RANGE_DB = 30
"""One microphone is taken to hear any two people at most this far apart."""


@dataclass(frozen=True, eq=False)
class _Spare:
    """A spare is a channel that stands in for a person's own while that is off."""

    channel: int
    gain: float
    """The factor that brings it to the level of the person's own channel."""
    needed: np.ndarray
    """1 where it stands in and 0 elsewhere, shape (stretches,)."""
    hears_every_turn: bool


class SpeakerMicrophones(Microphones):
    """These are a conversation's channels, of which each may be one person's microphone."""

    @cached_property
    def nearest(self) -> dict[int, int]:
        """The channel that hears each stem with turns best, by the stem's number."""
        nearest = {number: channels[0] for number, channels in self._music_channels.items()}
        for stems, channel in zip(self._people, self._best_channels, strict=True):
            nearest |= {stem.number: channel for stem in stems}
        return nearest

    @cached_property
    def unbroken(self) -> dict[int, int]:
        """As `nearest`, but a channel that misses some turns gives way to one that hears all."""
        channels = dict(self.nearest)
        for number, (first, *_) in self._spares.items():
            if first.hears_every_turn:
                channels[number] = first.channel
        return channels

    @cached_property
    def personal(self) -> dict[int, int]:
        """The part of `nearest` whose channels favour their person over everybody else."""
        if self.clip.channels == 1:
            return {}
        return {
            stem.number: self._best_channels[person]
            for person, stems in enumerate(self._people)
            if self._isolation_db(person) >= _NEARER_DB
            for stem in stems
        }

    @cached_property
    def close(self) -> bool:
        """Whether the channels are people's microphones, and not a picture of left and right."""
        if self.clip.channels <= 2:
            return bool(self.clip.microphones and self.personal)
        in_the_pair = self.clip.folding().any(axis=0)
        leads = (
            levels[channel] - levels[in_the_pair].max()
            for levels, channel in zip(self._levels_db, self._best_channels, strict=True)
        )
        return bool(self.personal) or any(lead >= _NEARER_DB for lead in leads)

    def _downmix(self, tracks: Tracks, matrices: Mapping[int, np.ndarray]) -> Tracks:
        """Apply the matrices, and fade to a spare channel wherever a person's own is off."""
        stacked: Samples = np.array([matrices[key] for key in tracks.keys], np.float32)
        # Each spare replaces what came before it, so the best goes last.
        spares = [
            (row, spare)
            for row, key in enumerate(tracks.keys)
            for spare in reversed(self._spares.get(key, []))
        ]

        def render(start: int, stop: int) -> Samples:
            samples = tracks.render(start, stop)
            mixed = stacked @ samples
            for row, spare in spares:
                stretches = np.arange(start, stop) / round(LEVEL_SECONDS * tracks.rate) - 0.5
                share = np.interp(stretches, np.arange(len(spare.needed)), spare.needed)
                mixed[row] += share * (spare.gain * samples[row, spare.channel] - mixed[row])
            return mixed

        return replace(tracks, channels=stacked.shape[1], render=render)

    def _stereo_weights(self, key: int) -> np.ndarray:
        """Keep music in stereo if it has a pair of channels to itself, and centre all else."""
        channels = self._music_channels.get(key, [])
        if len(channels) == 2 and set(channels).isdisjoint(self._best_channels):
            return np.eye(self.clip.channels)[sorted(channels)]
        return super()._stereo_weights(key)

    def _mono_weights(self, key: int) -> np.ndarray:
        identity = np.eye(self.clip.channels)
        if key in self._music_channels:
            if self.close:
                return identity[self._music_channels[key]].mean(axis=0)
        elif key in self.nearest:
            return identity[self.nearest[key]]
        elif self.close:  # Each microphone has a background of its own, so their powers add.
            return np.ones(self.clip.channels) / np.sqrt(self.clip.channels)
        return super()._mono_weights(key)

    @cached_property
    def _people(self) -> list[list[Stem]]:
        """Each person's stems. Elsewhere in this class, `person` is an index into this list."""
        return people_among(self.stems)

    @cached_property
    def _levels_db(self) -> np.ndarray:
        """Each person's level in each channel, shape (people, channels)."""
        levels = [self._levels_during(stems[0]) for stems in self._people]
        return np.reshape(levels, (-1, self.clip.channels))

    @cached_property
    def _best_channels(self) -> list[int]:
        """Each person's best channel among all that work."""
        if self.clip.channels == 1:
            return [0] * len(self._people)
        people = range(len(self._people))
        return [self._choose_channel(person, self._live_channels) for person in people]

    def _choose_channel(self, person: int, channels: list[int]) -> int:
        """Return the loudest of those channels that favour a person most.

        A microphone that is turned up hears everybody louder, so its favour is the person's level
        less its mean level for all the people.
        """
        everybody = self._levels_db[:, channels]
        # One that was off whenever somebody spoke must not seem to favour all the others.
        floored = np.maximum(everybody, everybody.max(axis=0) - _MOST_LEVEL_RANGE_DB)
        levels = everybody[person]
        favour = levels - floored.mean(axis=0)
        favour[levels < levels.max() - _MOST_GAIN_DIFFERENCE_DB] = -np.inf
        favouring = favour >= favour.max() - _CLEAR_FAVOUR_DB
        return channels[np.where(favouring, levels, -np.inf).argmax()]

    def _isolation_db(self, person: int) -> float:
        """Return the least by which a person's channel hears them louder than another one does.

        It is compared with the other people's channels or, for a lone person, with all the others.
        """
        levels = self._levels_db
        channel = self._best_channels[person]
        lead = levels[person, channel] - levels[person]
        # Adding what the other person gains at their own channel cancels both microphones' gains.
        leads = [
            (lead[other_channel] + levels[other, other_channel] - levels[other, channel]) / 2
            for other, other_channel in enumerate(self._best_channels)
            if other != person
        ]
        return float(min(leads or np.delete(lead, channel)))

    @cached_property
    def _spares(self) -> dict[int, list[_Spare]]:
        """The spares for the people who speak while their microphone is off, by stem number."""
        by_number: dict[int, list[_Spare]] = {}
        for person, stems in enumerate(self._people):
            if spares := self._find_spares(person):
                by_number |= {stem.number: spares for stem in stems}
        return by_number

    def _find_spares(self, person: int) -> list[_Spare]:
        """Return one channel that hears all of a person's turns, or else as many as it takes."""
        usual = self._best_channels[person]
        levels = self._levels_db[person]
        missed = self._off & self._in_turn(self._people[person][0])
        complete = [channel for channel in self._live_channels if not missed[channel].any()]
        candidates = complete or self._live_channels
        unheard = missed[usual]
        spares = []
        while helpful := [channel for channel in candidates if (unheard & ~missed[channel]).any()]:
            channel = self._choose_channel(person, helpful)
            gain_db = min(levels[usual] - levels[channel], _MOST_GAIN_DIFFERENCE_DB)
            # It takes over early and gives back late, so that no word falls between the two.
            needed = widened(self._off[usual], 2, 2) & ~missed[channel]
            spares.append(_Spare(channel, 10 ** (gain_db / 20), needed.astype("f"), bool(complete)))
            unheard = unheard & missed[channel]
        return spares

    @cached_property
    def _music_channels(self) -> dict[int, list[int]]:
        """The channels that carry each stem of music, the loudest first, by the stem's number."""
        by_number = {}
        for stem in filter(is_music, self.stems):
            if stem.cue(SpeakerActivity):
                levels = self._levels_during(stem)
                ranked = sorted(self._live_channels, key=lambda channel: -levels[channel])
                by_number[stem.number] = [
                    channel
                    for channel in ranked
                    if levels[channel] > levels[ranked[0]] - _NEARER_DB
                ]
        return by_number

    @cached_property
    def _live_channels(self) -> list[int]:
        """The channels that work for all or much of the recording."""
        working = self.clip.features.get(working_channels, lambda: working_channels(self.clip))
        return sorted({*working, *self._dropouts} - {*stubs(self.clip)})

    @cached_property
    def _dropouts(self) -> dict[int, tuple[float, float]]:
        """For each channel that drops out, the longest span in seconds for which it does."""
        return self.clip.features.get(dropouts, lambda: dropouts(self.clip))

    @cached_property
    def _off(self) -> np.ndarray:
        """Where a channel has dropped out or is not recording, shape (channels, stretches)."""
        stretches_per_second = 1 / LEVEL_SECONDS
        off = ~running(self.clip)
        for channel, span in self._dropouts.items():
            first, last = (round(seconds * stretches_per_second) for seconds in span)
            off[channel] |= self.clip.levels[channel] == 0
            off[channel, first:last] = True
        return off

    @cached_property
    def _speaker_counts(self) -> np.ndarray:
        """How many people have a turn in each stretch."""
        return np.sum([self._in_turn(stems[0]) for stems in self._people], axis=0)

    def _in_turn(self, stem: Stem) -> np.ndarray:
        """Return whether a stem has a turn in each stretch."""
        turns = stem.cue(SpeakerActivity)
        assert turns is not None
        rate = self.clip.rate
        edges = np.arange(self.clip.levels.shape[1] + 1) * round(LEVEL_SECONDS * rate) / rate
        return turns.between(edges, rate)

    def _levels_during(self, stem: Stem) -> np.ndarray:
        """Return each channel's level in dB while a stem sounds alone, or else in all its turns."""
        in_turn = self._in_turn(stem)
        alone = in_turn & (self._speaker_counts == (0 if is_music(stem) else 1))
        counted = (alone if alone.any() else in_turn) & ~self._off
        power = (self.clip.levels * counted).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
        return 10 * np.log10(power + 1e-10 * self.clip.levels.max() + 1e-300)
