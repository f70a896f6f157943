"""Proposing a stem for each person, with their turns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role, is_music
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.cue import FAINTEST, Turns, activities_of, obeyed, stacked
from sepstudio.families.conversation.diarization import Diarization, Diarizer, position
from sepstudio.families.conversation.music import music_stem
from sepstudio.families.conversation.recorders import find_recorders
from sepstudio.features.channel_lags import in_step
from sepstudio.features.hearing import overview
from sepstudio.features.listener import ListenerError
from sepstudio.features.position import left_to_right
from sepstudio.features.scene import NO_POSITIONS, Scene
from sepstudio.features.sections import Section, corrected, sections_of, steps_of
from sepstudio.features.spatial_covariance import channels_differ
from sepstudio.features.speech_frames import speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.features.voice_activity import detect_voice_activity, speech_by_listening
from sepstudio.progress import Progress

# Amid other sound, a voice counts only within so many steps of a section of speech.
_NEAR_SPEECH = 32
NO_VOICE = "No voice was heard, so there are no speakers."


class TurnsAnalyser(Analyser):
    """Proposes the people that diarization finds, who may be none."""

    cue, claim, reading, nothing_found = Turns, "speech", "a conversation", None
    named_by_marks = every_channel = True

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """A region gives the count of people. The turns run through all. Music comes last."""
        heard, count = _listened(clip, split.sections, progress), split.settings.count
        if split.region and not count:
            within = _listened(clip.between(split.region), (), Progress())
            count = len(within.diarizer.people(None).activities) or None

        def stems_for(people: Diarization) -> tuple[Stem, ...]:
            stems = _stems(people, clip)
            return (*stems, replace(heard.music, number=len(stems) + 1)) if heard.music else stems

        people, other = heard.diarizer.people(count), None
        found, doubts = len(people.activities), people.doubts
        if people.or_else:
            words = "one person" if people.or_else == 1 else f"{people.or_else} people"
            other = f"Make it {words}", stems_for(heard.diarizer.people(people.or_else))
        if not found:
            doubts = (NO_VOICE,)
        elif count and found < count:
            doubts = (f"{count} people were asked for, but only {found} could be found.",)
        doubts = (*heard.doubts, *filter(None, [heard.diarizer.deaf]), *doubts)
        return Analysis(self, clip, transform, NO_POSITIONS, stems_for(people), doubts, "", other)

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """By how much of their time they share. Music stands only for music."""
        activities = [(stem.cue(Turns) or Turns.blank()).activity for stem in (*new, *old)]
        every = stacked(activities, max(map(len, activities), default=0))
        shared = every[: len(new)] @ every[len(new) :].T
        alike = np.equal.outer(list(map(is_music, new)), list(map(is_music, old)))
        pairs = scipy.optimize.linear_sum_assignment(np.where(alike, shared, -1e9), maximize=True)
        return {
            a: b for a, b in zip(*(side.tolist() for side in pairs), strict=True) if alike[a, b]
        }

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """The people are found again, each around their marks, unless turns were edited."""
        stems, steps = split.stems, step_count(clip)
        spans, boxes, denied = said = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        claims = (spans | boxes) & ~denied
        alone = claims & (claims.sum(axis=0) == 1)
        activities = stacked([(stem.cue(Turns) or Turns.blank()).activity for stem in stems], steps)
        blank = Turns.blank(), Role("voice")
        stems = tuple(
            s if s.cue(Turns) else s.having(*blank, *[Role("music")] * is_music(s)) for s in stems
        )
        voices = [row for row, stem in enumerate(stems) if not is_music(stem)]
        known = [row for row in voices if alone[row].any()]
        if len(known) and not (split.by_hand and activities.any()):
            people = _listened(clip, split.sections, progress).diarizer.people(
                len(voices), alone[known]
            )
            others = [stems[row] for row in voices if row not in known]
            found = [
                Stem(1, cues=(Turns(activity),)) for activity in people.activities[len(known) :]
            ]
            heirs = {
                new: stems.index(others[old]) for new, old in self.match(found, others).items()
            }
            rows = {**dict(enumerate(known)), **{len(known) + n: row for n, row in heirs.items()}}
            activities[voices], stems = 0, tuple(stem.without(PositionCue) for stem in stems)
            for person, row in rows.items():
                activities[row] = people.activities[person]
        activities = obeyed(activities, said)
        return split.with_cues_of(
            s.having(Turns(activity)) for s, activity in zip(stems, activities, strict=True)
        )

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        view = picture.viewport
        columns = (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        steps = ((view.start + columns) // step_length(picture.transform.rate)).astype(np.intp)
        activities = activities_of(stems, max(steps.max() + 1, 1))[:, np.maximum(steps, 0)]
        owners = np.vstack([activities, np.full(len(steps), FAINTEST / 2)]).argmax(axis=0)
        return np.tile(owners, (len(picture.bands), 1))

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str]:
        count, music = sum(not is_music(stem) for stem in stems), any(map(is_music, stems))
        if not count:
            return (
                "conversation",
                f"No speech was found, so all of it is {'music or ' * music}background.",
            )
        people = f"{count} people speak" if count > 1 else "One person speaks"
        rest = "the music and the noise" if music else "the noise"
        return "conversation", f"{people}, so Conversation goes by turns and sets {rest} apart."


@dataclass(frozen=True)
class _Listened:
    diarizer: Diarizer
    music: Stem | None = None
    doubts: tuple[str, ...] = ()


def _listened(clip: Clip, corrections: Sequence[Section], progress: Progress) -> _Listened:
    """The clip keeps it until the sections are corrected again."""
    clip = in_step(clip)

    def listen() -> _Listened:
        measure = partial(speech_features, clip, channels_differ(clip), progress.part(0.4, 0.8))
        diarize = partial(Diarizer, progress=progress.part(0.8, 1))
        try:
            sections = corrected(sections_of(clip, progress.part(0, 0.4)), corrections)
        except ListenerError as error:
            features, why = measure(), f"Speech was found by its pitch alone, because {error}."
            speech = detect_voice_activity(features)
            diarizer = diarize(features, speech, recorders=find_recorders(clip, speech))
            return _Listened(diarizer, None, (why,))
        heard = overview(clip, Progress())
        music, speech = (steps_of(sections, clip, kind) for kind in ("music", "speech"))
        stem = music_stem(0, heard, music, speech)
        features = measure(voices=bool(stem))
        voice = speech_by_listening(features, heard) & ~music
        voice &= ~steps_of(corrections, clip, "other", "silence")
        voice &= widened(speech, _NEAR_SPEECH, _NEAR_SPEECH) | ~steps_of(sections, clip, "other")
        diarizer = diarize(features, voice, music=bool(stem), recorders=find_recorders(clip, voice))
        return _Listened(diarizer, stem)

    return clip.features.get(_listened, listen, corrections)


def _stems(people: Diarization, clip: Clip) -> tuple[Stem, ...]:
    """From left to right if all have positions, and else in the order that they first speak."""
    places = [position(seat, clip) if seat else None for seat in people.seats]
    keys = [
        left_to_right(place) if place and all(places) else int((activity > 0).argmax())
        for place, activity in zip(places, people.activities, strict=True)
    ]
    stems = []
    for number, row in enumerate(sorted(range(len(keys)), key=keys.__getitem__), 1):
        stem = Stem(number).having(Turns(people.activities[row]), Role("voice"))
        stems.append(stem.having(PositionCue(*place)) if (place := places[row]) else stem)
    return tuple(stems)
