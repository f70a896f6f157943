"""Which channel of a recording hears each stem best, for writing and playing stems in mono.

The class here knows nothing of people. A family that can tell whose microphone each channel is
declares a subclass as `Family.microphones`, and `registry.microphones_of` chooses between them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.clip import Clip, Samples, sampled_spans
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import is_music
from sepstudio.core.stem import Stem

_ANY_RATE_HZ = 16000
"""Turns are only compared with each other here, so any sample rate will do."""


def people_among(stems: Sequence[Stem]) -> list[list[Stem]]:
    """Return the stems of each person who has a turn.

    A person has several stems if theirs was split further, since its parts share its turns.
    """
    people: dict[object, list[Stem]] = {}
    for stem in stems:
        turns = stem.cue(SpeakerActivity)
        if turns and not is_music(stem) and (spans := turns.spans(_ANY_RATE_HZ)):
            people.setdefault(tuple(spans), []).append(stem)
    return list(people.values())


@dataclass(frozen=True, eq=False)
class Microphones:
    """These are a recording's channels, taken as a picture of left and right."""

    clip: Clip
    stems: Sequence[Stem]

    @property
    def nearest(self) -> Mapping[int, int]:
        """The channel that hears a stem best, by the stem's number, where that is known."""
        return {}

    @property
    def personal(self) -> Mapping[int, int]:
        """The part of `nearest` whose channels clearly favour their stem over all others."""
        return {}

    @property
    def close(self) -> bool:
        """Whether the channels are close microphones, and not a picture of left and right."""
        return False

    def in_mono(self, tracks: Tracks) -> Tracks:
        """Reduce tracks that have all of the clip's channels to one channel each."""
        if tracks.channels == 1:
            return tracks
        return self._downmix(tracks, {key: self._mono_weights(key)[None] for key in tracks.keys})

    def centred(self, tracks: Tracks) -> Tracks:
        """Reduce such tracks to stereo, in which both sides are as a rule the track in mono."""
        return self._downmix(tracks, {key: self._stereo_weights(key) for key in tracks.keys})

    def _downmix(self, tracks: Tracks, matrices: Mapping[int, np.ndarray]) -> Tracks:
        """Multiply each track by its key's matrix, of shape (new channels, old channels)."""
        stacked: Samples = np.array([matrices[key] for key in tracks.keys], np.float32)

        def render(start: int, stop: int) -> Samples:
            return stacked @ tracks.render(start, stop)

        return replace(tracks, channels=stacked.shape[1], render=render)

    def _stereo_weights(self, key: int) -> np.ndarray:
        """Return the weights of the channels in a track's left and right, shape (2, channels)."""
        return np.tile(self._mono_weights(key), (2, 1))

    def _mono_weights(self, key: int) -> np.ndarray:
        """Return the weight of each channel in a track's mono version, shape (channels,)."""
        left, right = self.clip.folding()
        stem = next((stem for stem in self.stems if stem.number == key), None)
        if stem and not is_music(stem) and (place := stem.cue(PositionCue)):
            # Only the louder side is taken, since adding a delayed copy would colour the sound.
            return right if 45 < place.angle < 135 else left
        return (left + self._polarity * right) / 2

    @cached_property
    def _polarity(self) -> int:
        """The right channel's sign: -1 if the sides mostly cancel, as when one is miswired."""
        pieces = [self.clip.samples[:, slice(*span)] for span in sampled_spans(self.clip, 4096, 10)]
        left, right = (self.clip.folding() @ np.hstack(pieces)).astype(float)
        return -1 if np.var(left + right) < np.var(left - right) / 2 else 1
