"""Diarization by place: people are told apart by where they speak from, and then by voice.

A *place* is one spatial signature. A *position* is the place, or for someone who moves the several
places, that one row of turns comes from. It is usually one person's, but the people at the far end
of a call share a loudspeaker's. The stages are these:

1. `_group_marks` finds which of the marked people share a position.
2. `_assign_positions` groups the places into positions, and finds the turns at each.
3. `_split_by_voice` clusters the embeddings within each position.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.dsp.stretches import widened
from sepstudio.families.conversation.diarization_result import (
    PAUSE_STEPS,
    Diarization,
    doubt_about_voices,
)
from sepstudio.families.conversation.moving import join_places
from sepstudio.families.conversation.segmentation import activities_from_shares
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.features.spatial_signatures import APART, Arrivals, SpatialSignature, find_places
from sepstudio.features.tdoa import speakers_by_tdoa, tdoa_paths
from sepstudio.progress import Progress

# People seldom share a position, so a second voice there needs these log odds.
_SECOND_VOICE_LOG_ODDS = 2.0
# Marks with fewer arrivals than this say nothing of their place.
_MIN_MARKED_ARRIVALS = 100
# Signatures nearer than this are one place, even if more people are asked for.
_SAME_PLACE_DISTANCE = APART / 3
# A place belongs to a marked person if it holds more than this share of their marked arrivals.
_CLEAR_MARK_SHARE = 0.4
# This share is enough if the marks are spread over several places.
_WEAK_MARK_SHARE = 0.2
# The marks count as spread if no place holds this share of anybody's.
_CONCENTRATED_MARK_SHARE = 0.6
# Someone who has most of the speech for a shorter time than this may not be a person at all.
_BRIEF_SPEAKER_STEPS = 3 * PAUSE_STEPS
# A place has a stereo position only if it correlates so well with one direct path.
_MIN_DIRECT_PATH_FIT = 0.4


class _Speaker(NamedTuple):
    """One voice at one position."""

    rank: int
    """The key by which speakers are sorted. Marked people have the lowest."""
    position: int
    steps: np.ndarray
    """Shape (steps,): true where any speech at the position is this speaker's."""


@dataclass(frozen=True, eq=False)
class PlaceClustering:
    """Gives a recording's speech to people by the places that it comes from."""

    arrivals: Arrivals
    places: list[SpatialSignature]
    speech: np.ndarray
    """Shape (steps,): true where somebody speaks."""
    all_voices: SpeakerClustering
    """The clustering of all the speech by voice."""
    cluster_voices: Callable[[np.ndarray, np.ndarray], SpeakerClustering]
    """Makes a clustering of some of the speech (steps,), given marks (marked people, steps)."""
    overlapped: bool
    """Whether people mostly talk at once, so that no embedding is one person's."""
    has_embeddings: bool

    def diarize(self, count: int | None, marked: np.ndarray) -> Diarization:
        """Return the turns of `count` people. The arguments are those of `Diarizer.diarize`."""
        mark_positions = self._group_marks(marked)
        marked_by_position = (mark_positions == np.unique(mark_positions)[:, None]) @ marked
        position_count = None
        if count:
            position_count = max(count - len(marked) + len(marked_by_position), 1)
        positions = self._assign_positions(position_count, marked_by_position, search_again=False)
        people = self._split_by_voice(positions, count, marked, mark_positions)
        if not count or people.count >= count:
            return people

        doubt = f"{count} people were asked for, but the recording clearly shows {people.count}."
        position_count = positions.count + count - people.count
        positions = self._assign_positions(position_count, marked_by_position, search_again=True)
        people = self._split_by_voice(positions, count, marked, mark_positions)
        return replace(people, doubts=(doubt,))

    def _group_marks(self, marked: np.ndarray) -> np.ndarray:
        """Return the index of a position for each marked person, counted from 0 in their order.

        People whose marks come from one place get the same index.
        """
        if self.overlapped or len(marked) < 2:
            return np.arange(len(marked))
        places = self.arrivals.signatures(marked[:, self.arrivals.steps])
        is_reliable = [place.weights.sum() > _MIN_MARKED_ARRIVALS for place in places]
        distances = np.array([[one.distance(other) for one in places] for other in places])
        same_place = (distances < _SAME_PLACE_DISTANCE) & np.outer(is_reliable, is_reliable)
        return scipy.sparse.csgraph.connected_components(same_place)[1]

    def _assign_positions(
        self, count: int | None, marked: np.ndarray, *, search_again: bool
    ) -> Diarization:
        """Return a diarization with a row for each of up to `count` positions.

        The positions that have a row of `marked` (marked positions, steps) come first. With
        `search_again`, places that lie closer together than usual are sought to reach the count.
        """
        places = self.places
        position_of_place, may_have_moved = self._join_places_of_movers()
        if search_again and count and count > position_of_place.max() + 1:
            places = self._find_more_places(count)
            position_of_place = np.arange(len(places))
        if len(marked):
            places, position_of_place = self._give_places_to_marks(
                places, position_of_place, marked[:, self.arrivals.steps]
            )
        shares = self.arrivals.shares(places)
        max_count = max(count, len(marked)) if count else MOST_SOURCES
        position_of_place = self._merge_positions(position_of_place, shares, max_count, len(marked))

        row_count = max(position_of_place.max() + 1, len(marked))
        membership = position_of_place == np.arange(row_count)[:, None]
        activities = activities_from_shares(
            membership @ shares, self.arrivals, self.speech, overlapped=self.overlapped
        )
        fixed_places = [places[row.argmax()] if row.sum() == 1 else None for row in membership]
        keep = activities.any(axis=1) | (np.arange(row_count) < len(marked))
        positions = Diarization(activities[keep], tuple(itertools.compress(fixed_places, keep)))
        if count is not None or len(marked):
            return positions
        if doubt := _doubt_about_count(positions, may_have_moved):
            return replace(positions, doubts=(doubt,), alternative_count=positions.count - 1)
        return positions

    def _join_places_of_movers(self) -> tuple[np.ndarray, bool]:
        """Return each place's position, and whether two positions may still be one person's."""
        if self.overlapped or not self.has_embeddings:
            return np.arange(len(self.places)), False
        return join_places(self._steps_at_places(self.places), self.arrivals, self.all_voices)

    def _steps_at_places(self, places: list[SpatialSignature]) -> np.ndarray:
        """Return a mask (places, steps with arrivals) of the place that each step is nearest to."""
        return self.arrivals.nearest(places) == np.arange(len(places))[:, None]

    def _find_more_places(self, count: int) -> list[SpatialSignature]:
        """Localise again, less strictly, in order to find `count` places."""
        if self.overlapped:
            return speakers_by_tdoa(self.arrivals, count)[0]
        closer_places = find_places(self.arrivals, Progress(), _SAME_PLACE_DISTANCE, count)
        return max(self.places, closer_places, key=len)

    def _give_places_to_marks(
        self, places: list[SpatialSignature], position_of_place: np.ndarray, marked: np.ndarray
    ) -> tuple[list[SpatialSignature], np.ndarray]:
        """Return the places and the position of each, with the marked positions numbered first.

        Each row of `marked` (marked positions, steps with arrivals) takes over the position that
        is heard most in it. A row that gets none adds a new place, made of its own arrivals.
        """
        marked_count = len(marked)
        arrival_counts = (marked * self.arrivals.total) @ self._steps_at_places(places).T + 1e-9
        # Shape (marked positions, places): the share of each row's arrivals at each place.
        shares = arrival_counts / arrival_counts.sum(axis=1, keepdims=True) * (arrival_counts > 1)
        marks_are_spread = shares.max() < _CONCENTRATED_MARK_SHARE
        threshold = _WEAK_MARK_SHARE if marks_are_spread else _CLEAR_MARK_SHARE

        assigned = position_of_place + marked_count
        for position in np.unique(position_of_place):
            its_places = position_of_place == position
            share_of_marks = shares[:, its_places].sum(axis=1)
            if share_of_marks.max() > threshold:
                assigned[its_places] = share_of_marks.argmax()
        # A place that is clearly marked goes to its marks, whatever it had been joined with.
        assigned = np.where(shares.max(axis=0) > _CLEAR_MARK_SHARE, shares.argmax(axis=0), assigned)

        unplaced = [row for row in range(marked_count) if row not in assigned and marked[row].any()]
        if unplaced:
            places = [*places, *self.arrivals.signatures(marked[unplaced])]
        assigned = np.append(assigned, unplaced).astype(int)
        unmarked = assigned >= marked_count
        assigned[unmarked] = marked_count + np.unique(assigned[unmarked], return_inverse=True)[1]
        return places, assigned

    def _merge_positions(
        self, position_of_place: np.ndarray, shares: np.ndarray, max_count: int, marked_count: int
    ) -> np.ndarray:
        """Return each place's position, after merging positions until `max_count` are left.

        The unmarked position with the least speech joins the one whose voice is most like it.
        `shares` (places, steps with arrivals) is each place's share of each step.
        """
        position_of_step = np.full(len(self.speech), -1)
        while (count := position_of_place.max() + 1) > max_count:
            position_of_step[self.arrivals.steps] = position_of_place[shares.argmax(axis=0)]
            steps = [np.flatnonzero(position_of_step == position) for position in range(count)]
            smallest = min(range(marked_count, count), key=lambda position: len(steps[position]))
            log_odds = [self.all_voices.log_odds_different(steps[smallest], each) for each in steps]
            log_odds[smallest] = np.inf
            most_alike = np.argmin(log_odds)
            position_of_place = np.where(
                position_of_place == smallest, most_alike, position_of_place
            )
            position_of_place[position_of_place > smallest] -= 1
        return position_of_place

    def _split_by_voice(
        self,
        positions: Diarization,
        count: int | None,
        marked: np.ndarray,
        mark_positions: np.ndarray,
    ) -> Diarization:
        """Return a diarization with a row for each voice at each position.

        `mark_positions` gives, for each row of `marked`, the row of `positions` where it lies.
        """
        if self.overlapped or (not self.has_embeddings and not len(marked)):
            return positions
        speakers, count_change = self._find_speakers(positions, count, marked, mark_positions)
        if not speakers:
            return positions
        activities = [positions.activities[each.position] * each.steps for each in speakers]
        people = Diarization(
            np.array(activities, np.float32),
            tuple(positions.places[speaker.position] for speaker in speakers),
            positions.doubts,
            len(speakers) - 1 if positions.alternative_count else None,
        )
        alternative_count = people.count + count_change if count_change and not count else None
        if people.count == positions.count and alternative_count is None:
            return people
        doubt = doubt_about_voices("Within one place", people.count, alternative_count)
        return replace(people, doubts=(doubt,), alternative_count=alternative_count)

    def _find_speakers(
        self,
        positions: Diarization,
        count: int | None,
        marked: np.ndarray,
        mark_positions: np.ndarray,
    ) -> tuple[list[_Speaker], int]:
        """Cluster the voices at each position, and return them with the marked people first.

        The second result is the change in their number that is nearly as likely, or 0.
        """
        turns = positions.activities > 0
        # Only speech that is clear of the other positions' turns and echoes is embedded well.
        alone = turns & self.speech & (widened(turns, 2, 4).sum(axis=0) == 1)
        clusterings = [
            self.cluster_voices(steps, marked[mark_positions == position])
            for position, steps in enumerate(alone)
        ]
        # Each position has one voice, or as many as are marked there. So many more are allowed.
        spare = (count or MOST_SOURCES) - len(turns) - len(marked) + len(set(mark_positions))
        threshold = 0 if count else _SECOND_VOICE_LOG_ODDS
        estimates = [
            voices.likeliest_partition(threshold)
            if spare > 0 and len(voices.steps)
            else (None, None)
            for voices in clusterings
        ]

        speakers = []
        count_change = 0
        # The positions whose voices differ most clearly get the spare ones first.
        for position in np.argsort([-each.log_odds if each else 0 for each, _ in estimates]):
            partition, alternative_count = estimates[position]
            marked_here = np.flatnonzero(mark_positions == position).tolist()
            min_count = max(len(marked_here), 1)
            voice_count = min(partition.count, min_count + spare) if partition else min_count
            spare -= voice_count - min_count
            if alternative_count and not count_change:
                count_change = alternative_count - voice_count
            labels = np.zeros(len(self.speech), int)
            if voice_count > 1:
                voices = clusterings[position]
                labels = voices.label_every_step(voices.partition_into(voice_count))
            for voice in range(labels.max() + 1):
                rank = marked_here[voice] if voice < len(marked_here) else len(marked) + position
                speakers.append(_Speaker(rank, position, labels == voice))
        return sorted(speakers, key=lambda speaker: speaker.rank), count_change


def _doubt_about_count(positions: Diarization, may_have_moved: bool) -> str | None:
    """Return a warning that there may be one person fewer, or None if the count is clear."""
    count = positions.count
    if count < 2:
        return None
    ending = f"so there may be {count - 1} rather than {count}."
    if may_have_moved:
        return f"Two people sound alike and never answer each other, {ending}"
    if (positions.activities > 0.5).sum(axis=1).min() < _BRIEF_SPEAKER_STEPS:
        return f"One person is heard only for a moment, {ending}"
    places = [place for place in positions.places if place]
    distances = (later.distance(earlier) for earlier, later in itertools.combinations(places, 2))
    if min(distances, default=np.inf) < 2 * APART:
        return f"Two of the people are in nearly the same place, {ending}"
    return None


def stereo_position(place: SpatialSignature, clip: Clip) -> Position | None:
    """Return a place as a panning angle in degrees and a delay in samples.

    The result is None unless the clip is stereo, and one level and one delay describe the place.
    """
    path, balance, delay_seconds = tdoa_paths((place.mean * place.trust[:, None])[None])
    fit = (path[0] * place.mean).sum(axis=1) @ place.trust / (place.trust.sum() + 1e-9)
    if clip.channels != 2 or fit < _MIN_DIRECT_PATH_FIT:
        return None
    angle = math.degrees(math.acos(np.clip(balance[0, 0], -1, 1))) / 2
    delay = float(delay_seconds[0, 0]) * clip.rate
    return Position(round(angle, 1), round(delay, 1) + 0.0)  # Adding 0 turns -0.0 into 0.0.
