"""From the stems to what is written: their channels, their levels, and their remix.

The Export dialog, batches and the command line all come through here.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from sepstudio.audio.loudness import Gain, Target, amplified, measured
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.core.cues.role import ROLES, Role, is_music
from sepstudio.core.leaves import Leaves
from sepstudio.core.microphones import people_among
from sepstudio.core.tree import Tree, is_rest
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.text import listed

Channels = Literal["all", "stereo", "mono"]
BACKGROUND = "background"
EVERY_ROLE = (*ROLES, "voice", "music", BACKGROUND)
"""What a remix can keep or drop."""
NOBODY_TO_LEVEL = "Levelling takes two people who have turns"
# In dB. Someone who is further from the others is hardly there, and would be mostly noise.
_MOST_LEVELLING = 24.0


@dataclass(frozen=True)
class Finished:
    """Tracks that are ready for `write_groups`."""

    groups: list[Tracks]
    levelled: Mapping[int, float] = field(default_factory=dict)
    """The gain in dB that brought each person to the others, by number."""


@dataclass(frozen=True)
class Finish:
    """What is done to the sound on its way out. By default, nothing."""

    channels: Channels = "all"
    """In stereo, stems have the recording's pair, and a remix is as it is played."""
    level: bool = False
    """Whether the people are made equally loud."""
    target: Target | None = None
    """For each file but the residual."""

    def stems(
        self, leaves: Leaves, keys: Sequence[int], dry_keys: Sequence[int], progress: Progress
    ) -> Finished:
        """A track for each of the `keys`, of which any residual is the last; then the dry ones.

        The dry ones are a group of their own, since they may be far louder than the recording.
        """
        tracks = leaves.as_files(every_channel=self.channels != "stereo")
        tracks = leaves.microphones.in_mono(tracks) if self.channels == "mono" else tracks
        gains = _levelling(tracks, leaves, progress) if self.level and not self.target else {}
        tracks = _with_gains(tracks, gains)
        apart = [RESIDUAL] * (RESIDUAL in keys and self.target is not None)
        groups = [tracks.only(each) for each in (keys[: len(keys) - len(apart)], apart) if each]
        if leaves.dry and dry_keys:
            groups.append(_with_gains(self._dry(leaves.dry, progress), gains).only(dry_keys))
        return Finished(groups, gains)

    def remix(
        self, leaves: Leaves, gains: Mapping[int, float], progress: Progress, *, dry: bool = False
    ) -> Finished:
        """One track, with these linear gains on top of any levelling."""
        tracks = leaves.played if self.channels == "stereo" else leaves.audible.tracks
        if dry and leaves.dry:
            tracks = self._dry(leaves.dry, progress)
        elif self.channels == "mono":
            tracks = leaves.microphones.in_mono(tracks)
        return self.mixed(tracks, leaves, gains, progress)

    def mixed(
        self, tracks: Tracks, leaves: Leaves, gains: Mapping[int, float], progress: Progress
    ) -> Finished:
        """`remix`, of tracks that stand for the leaves."""
        levelled = _levelling(tracks, leaves, progress) if self.level else {}
        return Finished([_with_gains(tracks, levelled).mixed(gains)], levelled)

    def _dry(self, dry: Tracks, progress: Progress) -> Tracks:
        """They are slow to make, so they are kept if they are to be measured first."""
        return dry.stored(progress.silent()) if self.level or self.target else dry


@dataclass(frozen=True)
class Remix:
    """Which roles go into one file."""

    roles: tuple[str, ...] = ()
    """Of `EVERY_ROLE`."""
    keep: bool = False
    """Whether they are all that is kept, or are dropped."""

    def gains(self, leaves: Leaves, mixer: Mapping[int, float]) -> tuple[dict[int, float], str]:
        """The mixer's, with 0 for what is left out; and a note if a role was not there."""
        roles = {key: {BACKGROUND} for key in leaves.tracks.keys if is_rest(key)}
        for stem in leaves.stems:
            own = [role.role] if (role := stem.cue(Role)) else []
            roles[stem.number] = {*own, *["music"] * is_music(stem)}
        missing = [role for role in self.roles if not any(role in own for own in roles.values())]
        if self.keep and len(missing) == len(self.roles):
            raise SepStudioError(f"no {' or '.join(missing)} was found in it to keep")
        gains = {
            key: mixer.get(key, 1.0) * (bool(own & {*self.roles}) == self.keep)
            for key, own in roles.items()
        }
        return gains, f"No {' or '.join(missing)} was found in it." * bool(missing)

    @property
    def holds(self) -> str:
        """In a few words, such as "no drums"."""
        if not self.roles:
            return "remix"
        return listed(list(self.roles)) if self.keep else f"no {' or '.join(self.roles)}"


def held_by_stem(tree: Tree, key: int) -> str:
    """Its label. One that is no proper name is in lower case."""
    label = tree.label(key)
    common = label.lower().removeprefix("no ") in (*EVERY_ROLE, "residual")
    return label.lower() if common else label


def held_by_remix(tree: Tree, gains: Mapping[int, float]) -> str:
    """What the mixer lets through, or what it does not, whichever is shorter to say."""
    keys = [key for key in tree.leaves if key in gains]
    rest = [key for key in keys if is_rest(key) and tree.label(key) == "Residual"]
    off = [key for key in keys if not gains[key]]
    heard, muted = (
        [held_by_stem(tree, key) for key in keys if key not in rest and (key in off) == silent]
        for silent in (False, True)
    )
    if not muted or min(len(heard), len(muted)) not in (1, 2):
        return "remix"
    if len(heard) < len(muted) or (len(heard) == len(muted) and not any(map(is_rest, off))):
        return listed(heard)
    return f"no {' or '.join(muted)}"


def _levelling(tracks: Tracks, leaves: Leaves, progress: Progress) -> dict[int, float]:
    """The gains in dB that bring the people to their median loudness."""
    people = [[stem.number for stem in stems] for stems in people_among(leaves.stems)]
    if len(people) < 2:
        return {}
    voices = tracks.summed(dict(enumerate(people)))
    readings = measured(voices, progress, leaves.clip.file.speakers, peaks=False)
    lift = max(readings, key=lambda reading: reading.true_peak).measuring_gain
    readings = [reading.after(lift) for reading in readings]
    heard = {row: r.loudness for row, r in enumerate(readings) if r.loudness > -math.inf}
    middle = statistics.median(heard.values()) if heard else 0.0
    return {
        number: max(-_MOST_LEVELLING, min(middle - loudness, _MOST_LEVELLING))
        for row, loudness in heard.items()
        for number in people[row]
    }


def _with_gains(tracks: Tracks, decibels: Mapping[int, float]) -> Tracks:
    gains = [Gain(decibels.get(key, 0.0)) for key in tracks.keys]
    return amplified(tracks, gains) if decibels else tracks
