"""The conversation method: from turns to stems, about a quarter of a minute at a time.

Nothing is fitted beforehand. Each such *chunk* learns from itself, and from the nearest stretches
in which its people speak alone. So someone who moves is followed, an edit recomputes only the
chunks that it touches, and memory does not grow with the length.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sepstudio.audio.channel_activity import dropout_notes
from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.mapped import let_go
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.role import is_music
from sepstudio.core.method import Method, Model, Problem, every_channel
from sepstudio.core.microphones import Microphones
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.cue import Turns, activities_of
from sepstudio.families.conversation.denoising import denoised
from sepstudio.families.conversation.enhancement import Masks
from sepstudio.families.conversation.exemplars import parted
from sepstudio.families.conversation.gss import Guide, separate
from sepstudio.families.conversation.music import ALONE, BENEATH
from sepstudio.families.conversation.sharing import faded, shared
from sepstudio.families.conversation.wpe import less_room
from sepstudio.features.channel_lags import channel_lags, delayed, in_step, lag_notes
from sepstudio.features.hearing import listening_weights
from sepstudio.features.listener import why_not_listening
from sepstudio.features.sections import steps_of
from sepstudio.features.spatial_covariance import channels_differ
from sepstudio.features.steps import step_count, step_length
from sepstudio.options import SWITCH, option
from sepstudio.progress import Progress
from sepstudio.text import listed

# All in steps of 64 ms. A person is let through from before their turn until its echo has died.
_BEFORE, _AFTER = 3, 6
_CHUNK, _MARGIN, _FADE = 256, 12, 2
# How much a chunk should hear of each of its people alone, and of nobody.
_ALONE, _PAUSE = 64, 16
# Chunks are shorter where so many samples of all channels would take too much memory.
_MOST_SAMPLES, _SHORTEST_CHUNK = 4_000_000, 96


@dataclass(frozen=True)
class ConversationSettings:
    """Those of the method Conversation."""

    background: str = option(
        "any",
        "Background",
        "Any sound has the listener tell voices from the rest, a clatter or music too. Steady "
        "noise uses no network, and follows only hiss and hum.",
        choices={"any": "Any sound", "steady": "Steady noise only"},
        advanced=True,
    )
    less_room: str = option(
        "off",
        "Less room",
        "Also make a dry, mono version of each person, with the room's late echoes taken out. "
        "It works best with several microphones.",
        choices=SWITCH,
    )


class ConversationModel(Model):
    """Renders a chunk when it is first wanted. A stem of music takes what the voices leave."""

    def __init__(
        self, problem: Problem, settings: ConversationSettings, progress: Progress
    ) -> None:
        clip = self._clip = in_step(problem.clip)
        self._lags = channel_lags(problem.clip)
        self.stems, self._step, self._steps = (
            problem.stems,
            step_length(clip.rate),
            step_count(clip),
        )
        self._activities = activities_of(self.stems, self._steps)
        self._music = np.array(list(map(is_music, self.stems)), bool)
        if corrections := problem.split.sections:
            self._activities[:, steps_of(corrections, clip, "music", "other", "silence")] = 0
            self._activities[np.ix_(self._music, steps_of(corrections, clip, "music"))] = ALONE
            pairs = zip(self.stems, self._activities, strict=True)
            self.stems = tuple(stem.having(Turns(activity)) for stem, activity in pairs)
        self._present = widened(self._activities > 0, _BEFORE, _AFTER) & ~self._music[:, None]
        longest = min(max(_MOST_SAMPLES // (clip.channels * self._step), _SHORTEST_CHUNK), _CHUNK)
        self._chunk = -(-self._steps // max(round(self._steps / longest), 1))
        self.block = self._chunk * self._step
        self.cautions = (
            (*dropout_notes(clip), *lag_notes(problem.clip)) if clip.channels > 1 else ()
        )
        self._listening = settings.background == "any"
        if self._listening and (why := why_not_listening()):
            self._listening = False
            self.cautions += (f"Only steady noise was removed, because {why}.",)
        if idle := [
            s.label for s, own in zip(self.stems, self._activities, strict=True) if not own.any()
        ]:
            self.cautions += (f"Silent, for want of a turn: {listed(idle)}.",)
        if settings.less_room == "on":
            keys, render = (
                tuple(stem.number for stem in self.stems),
                partial(self._joined, dry=True),
            )
            self.dry = Tracks(keys, clip.rate, 1, clip.length, render, self.block)

    def render(self, start: int, stop: int) -> Samples:
        return delayed(partial(self._joined, dry=False), self._lags, self._clip.length, start, stop)

    def _joined(self, start: int, stop: int, dry: bool) -> Samples:
        """Each chunk fades in from the one before, over its first steps."""
        made = np.zeros((len(self.stems), 1 if dry else self._clip.channels, stop - start), "f")
        fade, last = _FADE * self._step, (self._steps - 1) // self._chunk
        for index in range(
            min((stop - 1) // self.block, last), max(start - fade, 0) // self.block - 1, -1
        ):
            origin = index * self.block
            span = np.arange(max(start, origin), min(stop, origin + self.block + fade)) - origin
            gain = np.minimum((span + 0.5) / fade if index else 1, 1) * np.minimum(
                (self.block + fade - span - 0.5) / fade, 1
            )
            rows, sound = self._sound(index, dry)
            if len(span) and len(rows):
                first = span[0] + origin - start
                part = sound[..., span[0] : span[-1] + 1] * gain.astype(np.float32)
                made[rows, :, first : first + len(span)] += part
        return made

    def _sound(self, index: int, dry: bool) -> tuple[np.ndarray, Samples]:
        """The rows of the people and then the music that sound in a chunk, and that sound."""
        first, piece = index * self._chunk, self._clip.features.piece
        own = np.arange(max(first - _MARGIN, 0), min(first + self._chunk + _MARGIN, self._steps))
        people = np.flatnonzero(self._present[:, own].any(axis=1))
        bands = np.flatnonzero(self._music & self._activities[:, own].any(axis=1))
        if not len(rows := np.append(people, bands)):
            return rows, np.zeros(0, np.float32)
        steps = np.concatenate([own, self._support(own, people)]) if len(people) else own
        guide = Guide(
            self._activities[people][:, steps], self._present[people][:, steps], self._step
        )
        music = self._activities[bands][:, own]
        key = (
            self._listening,
            *(a.tobytes() for a in (steps, guide.activities, guide.present, music)),
        )
        sound = images = piece(key, partial(self._separate, steps, guide, music))
        if dry:
            channels = self._nearest_channels[rows].tolist()
            sound = piece((key, *channels), partial(self._dry, images, channels, len(people)))
        return rows, sound[..., (first - own[0]) * self._step :] * np.float32(self._clip.peak)

    def _support(self, own: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The nearest other steps that make up what the chunk has too little of."""
        present, chosen = self._present, np.zeros(self._steps, bool)
        away = np.abs(np.arange(self._steps) - own.mean())
        alone = (self._activities[rows] > 0) & (present.sum(axis=0) == 1)
        needs = [*[_ALONE] * len(rows), _PAUSE]
        for wanted, members in zip(needs, np.vstack([alone, ~present.any(axis=0)]), strict=True):
            missing, others = wanted - members[own].sum(), members.copy()
            others[own] = False
            if missing > wanted // 4:
                found = np.flatnonzero(others)
                chosen[found[away[found].argsort(kind="stable")[:missing]]] = True
        return np.flatnonzero(chosen)

    def _samples(self, steps: np.ndarray) -> Samples:
        let_go(self._clip.samples)
        stretches = np.split(steps, np.flatnonzero(np.diff(steps) != 1) + 1)
        edges = ((each[0] * self._step, (each[-1] + 1) * self._step) for each in stretches)
        pieces = [excerpt(self._clip.centred, *edge) for edge in edges]
        return np.hstack(pieces) / np.float32(self._clip.peak)

    def _separate(self, steps: np.ndarray, guide: Guide, music: np.ndarray) -> Samples:
        """Of the chunk's own steps, for which `music` has each such stem's activity."""
        samples, rate, length = self._samples(steps), self._clip.rate, music.shape[1] * self._step
        masks = None
        if self._listening and (not self._placed or len(music)) and len(guide.present):
            masks = Masks(listening_weights(self._clip) @ samples, rate, self._step)
        images = self._voices(samples, guide, masks, length)
        if not len(music):
            return images
        rest = samples[:, :length] - images.sum(axis=0)
        share = masks.music(rest) if masks else np.zeros_like(rest)
        gains = (
            faded(own / len(music), self._step, length)[:, None]
            for own in (music > 0, music > BENEATH)
        )
        return np.concatenate([images, next(gains) * share + next(gains) * (rest - share)])

    def _voices(self, samples: Samples, guide: Guide, masks: Masks | None, length: int) -> Samples:
        rate, step = self._clip.rate, self._step
        if not len(guide.present):
            return np.zeros((0, len(samples), length), np.float32)
        if self._placed:
            images = separate(samples, rate, guide)[..., :length]
            alone = guide.present.sum(axis=0) == 1
            if not (self._listening and alone[: length // step].any()):
                return images
            left = Masks(listening_weights(self._clip) @ images.sum(axis=0), rate, step)
            return left.voices(images, alone)
        if masks is not None:
            return parted(masks.voices(samples), rate, guide)[..., :length]
        weights = np.linalg.eigh((samples @ samples.T).astype(float))[1][:, -1].astype(np.float32)
        return shared(denoised(samples, rate, step, weights), rate, guide)[..., :length]

    def _dry(self, images: Samples, channels: list[int], people: int) -> Samples:
        """Music keeps its room."""
        rate, step = self._clip.rate, self._step
        if not self._placed:
            images, channels = images[:, channels[:1]], [0] * len(channels)
        dry = [less_room(images[row], rate, step, channels[row]) for row in range(people)]
        dry += [images[row, channels[row]] for row in range(people, len(images))]
        return np.array(dry)[:, None]

    @cached_property
    def _placed(self) -> bool:
        return channels_differ(self._clip)

    @cached_property
    def _nearest_channels(self) -> np.ndarray:
        nearest = Microphones(self._clip, self.stems).unbroken
        return np.array([nearest.get(stem.number, 0) for stem in self.stems])


CONVERSATION = Method(
    "conversation",
    "Conversation",
    "For interviews and meetings: a stem for each person and one for the background, from any "
    "number of microphones.",
    ConversationSettings,
    ConversationModel,
    Turns,
    channels=every_channel,
    live=True,
    own_proposal=True,
    transforms="own",
    paper="after Duong et al.",
)
