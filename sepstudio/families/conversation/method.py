"""The conversation method, which makes stems from turns about a quarter of a minute at a time.

Nothing is fitted beforehand. Each such *chunk* learns from itself, and from the nearest stretches
in which its people speak alone. So someone who moves is followed, an edit recomputes only the
chunks that it touches, and memory does not grow with the length.

Time is counted in *steps* of 64 ms. A stem's *image* is its sound as all the microphones hear it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sepstudio.audio.channel_activity import dropout_notes
from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.mapped import let_go
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.role import is_music
from sepstudio.core.method import Method, Model, Problem, every_channel
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.cue import Turns, activities_of
from sepstudio.families.conversation.denoising import denoise
from sepstudio.families.conversation.enhancement import ListenerMasks
from sepstudio.families.conversation.exemplars import share_by_exemplars
from sepstudio.families.conversation.gss import Guide, separate
from sepstudio.families.conversation.microphones import SpeakerMicrophones
from sepstudio.families.conversation.music import MUSIC_ALONE, MUSIC_UNDER_SPEECH
from sepstudio.families.conversation.sharing import interpolate_steps, share_by_turns
from sepstudio.families.conversation.wpe import dereverberate
from sepstudio.features.channel_lags import channel_lags, delayed, in_step, lag_notes
from sepstudio.features.hearing import listening_weights
from sepstudio.features.listener import why_not_listening
from sepstudio.features.sections import Section, steps_of
from sepstudio.features.spatial_covariance import channels_differ
from sepstudio.features.steps import step_count, step_length
from sepstudio.options import SWITCH, option
from sepstudio.progress import Progress
from sepstudio.text import listed

# A person is let through from this long before their turn.
_LEAD_IN_STEPS = 3
# They are let through for this long after it, until its echo has died.
_ECHO_STEPS = 6
# A chunk is about 16 s long.
_CHUNK_STEPS = 256
# It is shorter if it would have more samples than this in all channels together, to save memory.
_MAX_CHUNK_SAMPLES = 4_000_000
# It is not shortened below this.
_MIN_CHUNK_STEPS = 96
# A chunk is separated with this much more on either side.
_MARGIN_STEPS = 12
# It fades in from the chunk before over its first steps.
_CROSSFADE_STEPS = 2
# A chunk should hear this much of each of its people alone.
_SOLO_STEPS = 64
# It should hear this much of nobody, to learn the background.
_BACKGROUND_STEPS = 16


@dataclass(frozen=True)
class ConversationSettings:
    """The options of the method Conversation."""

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
    """Separates each chunk when it is first wanted. A stem of music takes what the voices leave."""

    def __init__(
        self, problem: Problem, settings: ConversationSettings, progress: Progress
    ) -> None:
        clip = self._clip = in_step(problem.clip)
        self._lags = channel_lags(problem.clip)
        self._step_samples = step_length(clip.rate)
        self._step_count = step_count(clip)
        self.stems = problem.stems
        self._is_music = np.array([is_music(stem) for stem in self.stems], bool)
        self._activities = activities_of(self.stems, self._step_count)
        if problem.split.sections:
            self._apply_corrections(problem.split.sections)
        widened_turns = widened(self._activities > 0, _LEAD_IN_STEPS, _ECHO_STEPS)
        self._present = widened_turns & ~self._is_music[:, None]
        """Shape (stems, steps): true where a person is let through."""
        self._chunk_steps = self._choose_chunk_steps()
        self.block = self._chunk_steps * self._step_samples

        cautions: list[str] = []
        if clip.channels > 1:
            cautions += [*dropout_notes(clip), *lag_notes(problem.clip)]
        self._uses_listener = settings.background == "any"
        """Whether the listener network tells voices from other sound."""
        if self._uses_listener and (reason := why_not_listening()):
            self._uses_listener = False
            cautions.append(f"Only steady noise was removed, because {reason}.")
        pairs = zip(self.stems, self._activities, strict=True)
        if silent := [stem.label for stem, activity in pairs if not activity.any()]:
            cautions.append(f"Silent, for want of a turn: {listed(silent)}.")
        self.cautions = tuple(cautions)

        if settings.less_room == "on":
            keys = tuple(stem.number for stem in self.stems)
            render_dry = partial(self._crossfade_chunks, dry=True)
            self.dry = Tracks(keys, clip.rate, 1, clip.length, render_dry, self.block)

    def render(self, start: int, stop: int) -> Samples:
        """Return the images (stems, channels, stop - start), with the channels' lags put back."""
        render_aligned = partial(self._crossfade_chunks, dry=False)
        return delayed(render_aligned, self._lags, self._clip.length, start, stop)

    def _apply_corrections(self, corrections: Sequence[Section]) -> None:
        """End all turns where the user says that there is no speech, and give music its own."""
        not_speech = steps_of(corrections, self._clip, "music", "other", "silence")
        music = steps_of(corrections, self._clip, "music")
        self._activities[:, not_speech] = 0
        self._activities[np.ix_(self._is_music, music)] = MUSIC_ALONE
        pairs = zip(self.stems, self._activities, strict=True)
        self.stems = tuple(stem.having(Turns(activity)) for stem, activity in pairs)

    def _choose_chunk_steps(self) -> int:
        """Return the length in steps that divides the recording into nearly equal chunks."""
        fits_in_memory = _MAX_CHUNK_SAMPLES // (self._clip.channels * self._step_samples)
        target = min(max(fits_in_memory, _MIN_CHUNK_STEPS), _CHUNK_STEPS)
        chunk_count = max(round(self._step_count / target), 1)
        return math.ceil(self._step_count / chunk_count)

    def _crossfade_chunks(self, start: int, stop: int, dry: bool) -> Samples:
        """Return the stems (stems, channels, stop - start), joined from the chunks in that span.

        With `dry`, they are dereverberated and have one channel.
        """
        channels = 1 if dry else self._clip.channels
        output = np.zeros((len(self.stems), channels, stop - start), np.float32)
        fade = _CROSSFADE_STEPS * self._step_samples
        first_chunk = max(start - fade, 0) // self.block
        last_chunk = min((stop - 1) // self.block, (self._step_count - 1) // self._chunk_steps)
        for index in reversed(range(first_chunk, last_chunk + 1)):
            origin = index * self.block
            offsets = np.arange(max(start, origin), min(stop, origin + self.block + fade)) - origin
            fade_in = np.minimum((offsets + 0.5) / fade, 1) if index > 0 else 1
            fade_out = np.minimum((self.block + fade - offsets - 0.5) / fade, 1)
            gain = (fade_in * fade_out).astype(np.float32)
            rows, sound = self._render_chunk(index, dry)
            if len(offsets) and len(rows):
                first = offsets[0] + origin - start
                faded = sound[..., offsets[0] : offsets[-1] + 1] * gain
                output[rows, :, first : first + len(offsets)] += faded
        return output

    def _render_chunk(self, index: int, dry: bool) -> tuple[np.ndarray, Samples]:
        """Return the rows of the stems that sound in a chunk, people first, and their sound.

        The sound (rows, channels, length) runs from the chunk's start to the end of its margin.
        The clip caches it under everything that decides it.
        """
        first = index * self._chunk_steps
        chunk = np.arange(
            max(first - _MARGIN_STEPS, 0),
            min(first + self._chunk_steps + _MARGIN_STEPS, self._step_count),
        )
        people = np.flatnonzero(self._present[:, chunk].any(axis=1))
        music_rows = np.flatnonzero(self._is_music & self._activities[:, chunk].any(axis=1))
        rows = np.append(people, music_rows)
        if not len(rows):
            return rows, np.zeros(0, np.float32)
        steps = chunk
        if len(people):
            steps = np.concatenate([chunk, self._context_steps(chunk, people)])
        guide = Guide(
            self._activities[people][:, steps], self._present[people][:, steps], self._step_samples
        )
        music_activities = self._activities[music_rows][:, chunk]
        inputs = (steps, guide.activities, guide.present, music_activities)
        key = (self._uses_listener, *(array.tobytes() for array in inputs))
        cached = self._clip.features.piece
        sound = cached(key, partial(self._separate_chunk, steps, guide, music_activities))
        if dry:
            channels = self._nearest_channels[rows].tolist()
            sound = cached((key, *channels), partial(self._dry_stems, sound, channels, len(people)))
        margin = (first - chunk[0]) * self._step_samples
        return rows, sound[..., margin:] * np.float32(self._clip.peak)

    def _context_steps(self, chunk: np.ndarray, people: np.ndarray) -> np.ndarray:
        """Return the nearest steps outside a chunk that supply what it has too little of.

        That is each of its people speaking alone, and the background with nobody speaking.
        """
        distances = np.abs(np.arange(self._step_count) - chunk.mean())
        present_count = self._present.sum(axis=0)
        solos = (self._activities[people] > 0) & (present_count == 1)
        needs = [(solo, _SOLO_STEPS) for solo in solos]
        needs.append((present_count == 0, _BACKGROUND_STEPS))
        chosen = np.zeros(self._step_count, bool)
        for suitable, wanted in needs:
            missing = wanted - suitable[chunk].sum()
            if missing > wanted // 4:
                outside = suitable.copy()
                outside[chunk] = False
                candidates = np.flatnonzero(outside)
                chosen[candidates[distances[candidates].argsort(kind="stable")[:missing]]] = True
        return np.flatnonzero(chosen)

    def _read_steps(self, steps: np.ndarray) -> Samples:
        """Return the samples of some steps, end to end, divided by the recording's peak."""
        let_go(self._clip.samples)
        size = self._step_samples
        stretches = np.split(steps, np.flatnonzero(np.diff(steps) != 1) + 1)
        pieces = [
            excerpt(self._clip.centred, stretch[0] * size, (stretch[-1] + 1) * size)
            for stretch in stretches
        ]
        return np.hstack(pieces) / np.float32(self._clip.peak)

    def _separate_chunk(
        self, steps: np.ndarray, guide: Guide, music_activities: np.ndarray
    ) -> Samples:
        """Return the images (people and then music, channels, length) of a chunk with its margins.

        `steps` and the guide cover the chunk and then its context. `music_activities` (stems of
        music, steps) covers the chunk alone.
        """
        samples = self._read_steps(steps)
        music_count, chunk_steps = music_activities.shape
        length = chunk_steps * self._step_samples
        masks = None
        if (
            self._uses_listener
            and len(guide.present)
            and (not self._channels_differ or music_count)
        ):
            masks = self._listen_to(samples, guide)
        voices = self._separate_voices(samples, guide, masks, length)
        if not music_count:
            return voices

        def gains(playing: np.ndarray) -> np.ndarray:
            return interpolate_steps(playing / music_count, self._step_samples, length)[:, None]

        # Under speech, music takes the listener's share of the rest. Alone, it takes all of it.
        rest = samples[:, :length] - voices.sum(axis=0)
        music_share = masks.extract_music(rest) if masks else np.zeros_like(rest)
        playing = gains(music_activities > 0)
        playing_alone = gains(music_activities > MUSIC_UNDER_SPEECH)
        music = playing * music_share + playing_alone * (rest - music_share)
        return np.concatenate([voices, music])

    def _separate_voices(
        self, samples: Samples, guide: Guide, masks: ListenerMasks | None, length: int
    ) -> Samples:
        """Return the people's images (people, channels, length) at the start of the samples.

        If the channels differ, guided source separation comes first and enhancement second.
        Otherwise the speech is enhanced or denoised, and then shared out between the people.
        """
        rate = self._clip.rate
        if not len(guide.present):
            return np.zeros((0, len(samples), length), np.float32)
        if self._channels_differ:
            images = separate(samples, rate, guide)[..., :length]
            one_speaker = guide.present.sum(axis=0) == 1
            if self._uses_listener and one_speaker[: length // self._step_samples].any():
                masks = self._listen_to(images.sum(axis=0), guide)
                return masks.extract_voices(images, one_speaker)
            return images
        if masks is not None:
            return share_by_exemplars(masks.extract_voices(samples), rate, guide)[..., :length]
        _, eigenvectors = np.linalg.eigh((samples @ samples.T).astype(float))
        principal_component = eigenvectors[:, -1].astype(np.float32)
        speech = denoise(samples, rate, self._step_samples, principal_component)
        return share_by_turns(speech, rate, guide)[..., :length]

    def _listen_to(self, samples: Samples, guide: Guide) -> ListenerMasks:
        mono = listening_weights(self._clip) @ samples
        in_turn = guide.activities[:, : len(mono) // self._step_samples].sum(axis=0) > 0
        return ListenerMasks(mono, self._clip.rate, self._step_samples, in_turn)

    def _dry_stems(self, images: Samples, channels: list[int], people: int) -> Samples:
        """Return each image's channel of `channels`, shape (stems, 1, length).

        The first `people` are dereverberated by WPE, and the music after them keeps its room.
        """
        if not self._channels_differ:
            images = images[:, channels[:1]]
            channels = [0] * len(channels)
        dry = [
            dereverberate(images[row], self._clip.rate, self._step_samples, channels[row])
            for row in range(people)
        ]
        dry += [images[row, channels[row]] for row in range(people, len(images))]
        return np.array(dry)[:, None]

    @cached_property
    def _channels_differ(self) -> bool:
        return channels_differ(self._clip)

    @cached_property
    def _nearest_channels(self) -> np.ndarray:
        """The channel of each stem's best microphone, preferring one that hears all its turns."""
        nearest = SpeakerMicrophones(self._clip, self.stems).unbroken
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
    pace=0.3,
    learns_from_marks=True,
    own_proposal=True,
    transforms="own",
    paper="after Duong et al.",
)
