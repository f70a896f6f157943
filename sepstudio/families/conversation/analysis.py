"""Proposing a stem for each person, with their turns."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, feature
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.core.verdicts import Verdicts
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.families.conversation.cue import FAINTEST, Turns, activities_of, obeyed, stacked
from sepstudio.families.conversation.diarization import Diarization, Diarizer, position
from sepstudio.features.position import left_to_right
from sepstudio.features.scene import NO_POSITIONS, Scene
from sepstudio.features.spatial_covariance import channels_differ
from sepstudio.features.speech_frames import speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.progress import Progress

NO_VOICE = "No voice stands out from the noise, so there are no speakers: it is all background."


class TurnsAnalyser(Analyser):
    """Proposes the people that diarization finds, who may be none."""

    cue, claim, reading, nothing_found = Turns, "talk", "a conversation", None
    named_by_marks = every_channel = True

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """A region gives the count. The turns run through all."""
        talk, count = _diarizer(clip, progress), split.settings.count
        if split.region and not count:
            count = (
                len(_diarizer(clip.between(split.region), Progress()).people(None).activities)
                or None
            )
        people, other = talk.people(count), None
        stems, doubts = _stems(people, clip), people.doubts
        if people.or_else:
            words = "one person" if people.or_else == 1 else f"{people.or_else} people"
            other = f"Make it {words}", _stems(talk.people(people.or_else), clip)
        if not stems:
            doubts = (NO_VOICE,)
        elif count and len(stems) < count:
            doubts = (f"{count} people were asked for, but only {len(stems)} could be found.",)
        return Analysis(self, clip, transform, NO_POSITIONS, stems, doubts, "", other)

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """By how much of their time they share."""
        activities = [(stem.cue(Turns) or Turns.blank()).activity for stem in (*new, *old)]
        every = stacked(activities, max(map(len, activities), default=0))
        shared = every[: len(new)] @ every[len(new) :].T
        pairs = scipy.optimize.linear_sum_assignment(shared, maximize=True)
        return dict(zip(*(side.tolist() for side in pairs), strict=True))

    def taught(
        self, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        """The people are found again, each around their marks, unless turns were edited."""
        stems, steps = split.stems, step_count(clip)
        spans, boxes, denied = said = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        claims = (spans | boxes) & ~denied
        alone = claims & (claims.sum(axis=0) == 1)
        activities = stacked([(stem.cue(Turns) or Turns.blank()).activity for stem in stems], steps)
        stems = tuple(s if s.cue(Turns) else s.having(Turns.blank(), Role("voice")) for s in stems)
        known: list[int] = np.flatnonzero(alone.any(axis=1)).tolist()
        if len(known) and not (split.by_hand and activities.any()):
            people = _diarizer(clip, progress).people(len(stems), alone[known])
            others = [stem for row, stem in enumerate(stems) if row not in known]
            found = [
                Stem(1, cues=(Turns(activity),)) for activity in people.activities[len(known) :]
            ]
            heirs = {
                new: stems.index(others[old]) for new, old in self.match(found, others).items()
            }
            rows = {**dict(enumerate(known)), **{len(known) + n: row for n, row in heirs.items()}}
            activities[:], stems = 0, tuple(stem.without(PositionCue) for stem in stems)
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
        if not stems:
            return "conversation", "No speech was found, so all of it is background."
        people = f"{len(stems)} people speak" if stems[1:] else "One person speaks"
        return "conversation", f"{people}, so Conversation goes by turns and sets the noise apart."


@feature
def _diarizer(clip: Clip, progress: Progress) -> Diarizer:
    features = speech_features(clip, channels_differ(clip), progress.part(0, 0.7))
    return Diarizer(features, progress.part(0.7, 1))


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
