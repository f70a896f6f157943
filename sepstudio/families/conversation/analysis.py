"""The analyser of conversations, which proposes a stem with turns for each person.

It finds the speech and any music, has `diarization` say who speaks when, and makes stems of that.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
from sepstudio.families.conversation.cue import MIN_ACTIVITY, Turns, activities_of, apply_marks
from sepstudio.families.conversation.diarization import Diarizer
from sepstudio.families.conversation.diarization_result import Diarization
from sepstudio.families.conversation.music import music_stem
from sepstudio.families.conversation.places import stereo_position
from sepstudio.families.conversation.recorders import find_recorders
from sepstudio.families.conversation.singing import sung_steps
from sepstudio.features.channel_lags import in_step
from sepstudio.features.hearing import overview
from sepstudio.features.listener import ListenerError
from sepstudio.features.position import left_to_right
from sepstudio.features.scene import NO_POSITIONS, Scene
from sepstudio.features.sections import SECTION_KINDS, Section, corrected, sections_of, steps_of
from sepstudio.features.spatial_covariance import channels_differ
from sepstudio.features.speech_frames import speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.features.voice_activity import detect_voice_activity, speech_by_listening
from sepstudio.progress import Progress
from sepstudio.text import counted

# In a section of other sound, a voice counts only this near to a section of speech.
_NEAR_SPEECH_STEPS = 32
NO_VOICE = "No voice was heard, so there are no speakers."


class TurnsAnalyser(Analyser):
    """Proposes a stem for each person whom diarization finds. It may find nobody."""

    cue = Turns
    recording_kind = "speech"
    reading = "a conversation"
    is_everyday = True
    nothing_found = None
    named_by_marks = True
    every_channel = True

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """Propose the people, and after them a stem of music if there is any.

        A region of the split decides only how many people there are. Their turns are always
        found throughout the recording.
        """
        content = _cached_content(clip, split.sections, progress)
        diarizer = content.diarizer
        count = split.settings.count
        if split.region and not count:
            region_content = _cached_content(clip.between(split.region), (), Progress())
            count = region_content.diarizer.diarize(None).count or None

        diarization = diarizer.diarize(count)
        alternative = None
        if other_count := diarization.alternative_count:
            people = "one person" if other_count == 1 else f"{other_count} people"
            other_stems = _make_stems(diarizer.diarize(other_count), content.music, clip)
            alternative = (f"Make it {people}", other_stems)

        doubts = content.doubts
        if diarizer.embedding_failure:
            doubts += (diarizer.embedding_failure,)
        if not diarization.count:
            doubts += (NO_VOICE,)
        elif count and diarization.count < count:
            doubts += (
                f"{count} people were asked for, but only {diarization.count} could be found.",
            )
        else:
            doubts += diarization.doubts
        stems = _make_stems(diarization, content.music, clip)
        return Analysis(self, clip, transform, NO_POSITIONS, stems, doubts, "", alternative)

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """Pair new stems with old ones, by index, so that the pairs share the most speaking time.

        Music is paired only with music.
        """
        lengths = [len((stem.cue(Turns) or Turns.blank()).activity) for stem in (*new, *old)]
        activities = activities_of((*new, *old), max(lengths, default=0))
        shared_time = activities[: len(new)] @ activities[len(new) :].T
        same_kind = np.equal.outer(list(map(is_music, new)), list(map(is_music, old)))
        new_rows, old_rows = scipy.optimize.linear_sum_assignment(
            np.where(same_kind, shared_time, -1e9), maximize=True
        )
        pairs = zip(new_rows.tolist(), old_rows.tolist(), strict=True)
        return {new_row: old_row for new_row, old_row in pairs if same_kind[new_row, old_row]}

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """Return the split with turns that agree with the marks.

        Diarization is run again with the marks as examples of their people, so one mark finds a
        person throughout. Turns that the user has edited change only where a mark lies.
        """
        steps = step_count(clip)
        marks_by_step = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        in_span, in_box, denied = marks_by_step
        marked = (in_span | in_box) & ~denied
        marked_alone = marked & (marked.sum(axis=0) == 1)
        activities = activities_of(split.stems, steps)
        stems = [_ensure_turns(stem) for stem in split.stems]
        voice_rows = [row for row, stem in enumerate(stems) if not is_music(stem)]
        marked_rows = [row for row in voice_rows if marked_alone[row].any()]
        turns_were_edited = split.by_hand and activities.any()
        if marked_rows and not turns_were_edited:
            diarizer = _cached_content(clip, split.sections, progress).diarizer
            diarization = diarizer.diarize(len(voice_rows), marked_alone[marked_rows])
            rows = self._rows_of_people(diarization, stems, voice_rows, marked_rows)
            activities[voice_rows] = 0
            for person, row in rows.items():
                activities[row] = diarization.activities[person]
            stems = [stem.without(PositionCue) for stem in stems]
        apply_marks(activities, marks_by_step)
        return split.with_cues_of(
            stem.having(Turns(activity)) for stem, activity in zip(stems, activities, strict=True)
        )

    def _rows_of_people(
        self,
        diarization: Diarization,
        stems: Sequence[Stem],
        voice_rows: list[int],
        marked_rows: list[int],
    ) -> dict[int, int]:
        """Return, for the people of a diarization, the index of the stem that each stands for.

        The marked people come first, in the order of `marked_rows`. The others are matched with
        the unmarked voices by their turns.
        """
        rows = dict(enumerate(marked_rows))
        unmarked_rows = [row for row in voice_rows if row not in marked_rows]
        unmarked_people = [
            Stem(1, cues=(Turns(activity),))
            for activity in diarization.activities[len(marked_rows) :]
        ]
        for new, old in self.match(unmarked_people, [stems[row] for row in unmarked_rows]).items():
            rows[len(marked_rows) + new] = unmarked_rows[old]
        return rows

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        """Give each column of the picture to the most active stem, or to none outside all turns."""
        view = picture.viewport
        offsets = (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        steps = ((view.start + offsets) // step_length(picture.transform.rate)).astype(np.intp)
        activities = activities_of(stems, max(steps.max() + 1, 1))[:, np.maximum(steps, 0)]
        nobody = np.full(len(steps), MIN_ACTIVITY / 2)
        column_owners = np.vstack([activities, nobody]).argmax(axis=0)
        return np.tile(column_owners, (len(picture.bands), 1))

    def summary(self, found: Analysis, stems: Sequence[Stem]) -> str:
        count = sum(not is_music(stem) for stem in stems)
        talk = f"{counted(count, 'person', 'people')} talking" if count else "Nobody talking"
        return f"{talk}, and music" if any(map(is_music, stems)) else talk

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str]:
        count = sum(not is_music(stem) for stem in stems)
        has_music = any(map(is_music, stems))
        if not count:
            rest = "music or background" if has_music else "background"
            return "conversation", f"No speech was found, so all of it is {rest}."
        people = f"{count} people speak" if count > 1 else "One person speaks"
        rest = "the music and the noise" if has_music else "the noise"
        return "conversation", f"{people}, so Conversation goes by turns and sets {rest} apart."


@dataclass(frozen=True)
class _Content:
    """The speech and the music of a recording, before any people are counted."""

    diarizer: Diarizer
    music: Stem | None = None
    doubts: tuple[str, ...] = ()


def _cached_content(clip: Clip, corrections: Sequence[Section], progress: Progress) -> _Content:
    """Return the clip's speech and music. The clip keeps them until the corrections change."""
    clip = in_step(clip)
    return clip.features.get(
        _cached_content, lambda: _find_content(clip, corrections, progress), corrections
    )


def _find_content(clip: Clip, corrections: Sequence[Section], progress: Progress) -> _Content:
    """Detect voice activity and music, heeding the user's corrections of the sections.

    The *listener* is the small network that tells voices, music and other sound apart. If it
    cannot run, speech is detected by its pitch alone, and no music is found.
    """
    has_places = channels_differ(clip)
    features_progress = progress.part(0.4, 0.8)
    diarizer_progress = progress.part(0.8, 1)
    try:
        sections = corrected(sections_of(clip, progress.part(0, 0.4)), corrections)
    except ListenerError as error:
        features = speech_features(clip, has_places, features_progress)
        speech = detect_voice_activity(features)
        recorders = find_recorders(clip, speech)
        diarizer = Diarizer(features, speech, diarizer_progress, recorders=recorders)
        return _Content(diarizer, None, (f"Speech was found by its pitch alone, because {error}.",))

    listened = overview(clip, Progress())
    in_music_section = steps_of(sections, clip, "music")
    in_speech_section = steps_of(sections, clip, "speech")
    is_corrected = steps_of(corrections, clip, *SECTION_KINDS)
    sung = sung_steps(clip, steps_of(sections, clip, "music", "other") & ~is_corrected)
    in_music_section &= is_corrected | ~widened(sung, _NEAR_SPEECH_STEPS, _NEAR_SPEECH_STEPS)
    music = music_stem(0, listened, in_music_section, in_speech_section)
    has_music = music is not None
    features = speech_features(clip, has_places, features_progress, voices=has_music)
    speech = speech_by_listening(features, listened) & ~in_music_section
    speech &= ~steps_of(corrections, clip, "other", "silence")
    near_speech_section = widened(in_speech_section, _NEAR_SPEECH_STEPS, _NEAR_SPEECH_STEPS)
    speech &= near_speech_section | ~steps_of(sections, clip, "other")
    speech |= sung
    recorders = find_recorders(clip, speech)
    diarizer = Diarizer(
        features,
        speech,
        diarizer_progress,
        has_music=has_music,
        recorders=recorders,
        listened_to=clip,
    )
    return _Content(diarizer, music)


def _ensure_turns(stem: Stem) -> Stem:
    """Return the stem as it is if it has turns, and else as a voice or as music with none yet."""
    if stem.cue(Turns):
        return stem
    return stem.having(Turns.blank(), Role("music" if is_music(stem) else "voice"))


def _make_stems(diarization: Diarization, music: Stem | None, clip: Clip) -> tuple[Stem, ...]:
    """Return a stem for each person and then the music, numbered from 1.

    The people go from left to right if all have positions, and else in the order that they
    first speak.
    """
    positions = [stereo_position(place, clip) if place else None for place in diarization.places]
    sort_keys = [
        left_to_right(position) if position and all(positions) else int((activity > 0).argmax())
        for position, activity in zip(positions, diarization.activities, strict=True)
    ]
    stems = []
    for number, person in enumerate(sorted(range(len(sort_keys)), key=sort_keys.__getitem__), 1):
        stem = Stem(number).having(Turns(diarization.activities[person]), Role("voice"))
        if position := positions[person]:
            stem = stem.having(PositionCue(*position))
        stems.append(stem)
    if music:
        stems.append(replace(music, number=len(stems) + 1))
    return tuple(stems)
