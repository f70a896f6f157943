"""Speaker diarization, or who speaks when: by place where the channels differ, else by voice.

It follows no one paper. Its stages are these:

1. Voice activity detection says which steps of 64 ms hold speech. The caller has done that.
2. Embedding gives each step a vector that is alike for one voice.
3. Localisation finds the *places* that speech comes from. A place is known by its spatial
   signature, which is measured on *arrivals*: the bins in which a sound begins, before its echoes.
   Where all talk at once, time differences of arrival (TDOAs) find the places instead.
4. Clustering gives the speech to people: by microphone if their recorders start and stop
   (`recorders`), by place if there are places (`places`), and else by voice (`speaker_clustering`).

A `Diarizer` does stages 2 and 3 once, and stage 4 for each count of people and each set of marks.
"""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.mapped import let_go
from sepstudio.dsp.stretches import bridged, widened
from sepstudio.families.conversation.diarization_result import (
    PAUSE_STEPS,
    Diarization,
    doubt_about_voices,
)
from sepstudio.families.conversation.noise_places import without_noise
from sepstudio.families.conversation.places import PlaceClustering
from sepstudio.families.conversation.recorders import Recorders
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature, find_places
from sepstudio.features.speaker_embedding import EmbeddingError, vectors_of
from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.steps import by_step
from sepstudio.features.tdoa import OVERLAPPED, speakers_by_tdoa
from sepstudio.features.voice_activity import FEW_LULLS, lulls, voiced
from sepstudio.progress import Progress

# A place is a person's only if at least this share of its sound has a pitch.
_MIN_VOICED_SHARE = 0.08
# So coherent a place is made by a mixing desk, and may be several people's.
_MIXING_DESK_COHERENCE = 0.93
# If all the recorders run during this share of the speech, the places serve for the rest of it too.
_TRUST_PLACES_SHARE = 0.9
# If they all run during less than this share, not even the number of places can be trusted.
_TRUST_PLACE_COUNT_SHARE = 0.3
_DOUBT_ABOUT_RECORDERS = (
    "The recorders do not all run at once, so each was taken to be one person's. "
    "Check the turns of anybody whose recorder is off."
)


class Diarizer:
    """Holds the embeddings and places of a recording's speech, and diarizes it on request."""

    def __init__(
        self,
        features: SpeechFeatures,
        speech: np.ndarray,
        progress: Progress,
        *,
        has_music: bool = False,
        recorders: Recorders | None = None,
        listened_to: Clip | None = None,
    ) -> None:
        """Embed and localise the speech. `speech` (steps,) is true where somebody speaks.

        `listened_to` is the recording, if the listener can say which of its sounds are voices.
        """
        self._speech = speech
        self._has_music = has_music
        self._recorders = recorders
        self._arrivals = Arrivals(features, speech) if features.weights.size else None
        # The features' own arrivals are large, and have just been copied.
        self._features = replace(features, arrivals=np.empty(0))
        self.embedding_failure: str | None = None
        """A warning that says why voices cannot be told apart, or None if they can."""
        try:
            self._embeddings = vectors_of(features.mel)
        except EmbeddingError as error:
            self._embeddings = np.ones((features.steps, 1), np.float32)
            self.embedding_failure = f"Voices were not told apart, because {error}."
        self._places, self._overlapped = self._localise(listened_to, progress)

    def diarize(self, count: int | None, marked: np.ndarray | None = None) -> Diarization:
        """Return the turns of `count` people, or with None of as many as there seem to be.

        Each row of `marked` (marked people, steps) is true where the user's marks say that one
        person speaks alone. Those people come first in the result, in the same order.
        """
        if marked is None:
            marked = np.zeros((0, self._features.steps), bool)
        if not self._speech.any():
            return Diarization(marked.astype(np.float32), (None,) * len(marked))
        if by_microphone := self._diarize_by_microphone(count, marked):
            return by_microphone
        if self._places and not self._is_from_mixing_desk():
            by_place = self._diarize_by_place(count, marked)
            if by_place.count >= max(count or 1, len(marked)) or len(self._places) > 1:
                return by_place
        return self._diarize_by_voice(count, marked)

    def _localise(
        self, listened_to: Clip | None, progress: Progress
    ) -> tuple[list[SpatialSignature], bool]:
        """Return the places of the speakers, and whether they mostly talk at once."""
        arrivals = self._arrivals
        if arrivals is None or len(arrivals.steps) <= PAUSE_STEPS:
            return [], False
        direct_paths, overlap = speakers_by_tdoa(arrivals, None)
        places = find_places(arrivals, progress)
        # Whoever has a direct path but no place never speaks alone.
        somebody_is_hidden = len(direct_paths) > len(places) and lulls(self._features) < FEW_LULLS
        much_overlap = overlap > OVERLAPPED and len(direct_paths) >= len(places)
        # A rattle has a direct path too, so at least two of them must be voices.
        if (somebody_is_hidden or much_overlap) and len(self._voiced_places(direct_paths)) > 1:
            if listened_to:
                direct_paths = without_noise(direct_paths, arrivals, listened_to)
            if len(direct_paths) > 1:
                return direct_paths, True
        places = self._voiced_places(places)
        return without_noise(places, arrivals, listened_to) if listened_to else places, False

    def _voiced_places(self, places: list[SpatialSignature]) -> list[SpatialSignature]:
        """Return the places whose sound has a pitch, unlike a door's or a keyboard's.

        The most voiced place is always kept.
        """
        assert self._arrivals is not None
        nearest = self._arrivals.nearest(places)
        voicing = by_step(voiced(self._features))[self._arrivals.steps]
        voiced_steps = np.bincount(nearest, voicing, len(places))
        shares = voiced_steps / np.maximum(np.bincount(nearest, minlength=len(places)), 1)
        threshold = min(_MIN_VOICED_SHARE, shares.max())
        return [place for place, share in zip(places, shares, strict=True) if share >= threshold]

    def _is_from_mixing_desk(self) -> bool:
        """Return whether all speech has one place that was made by panning, and not by a room."""
        if len(self._places) != 1:
            return False
        (place,) = self._places
        # Music under a voice from a mixing desk makes it less coherent, but leaves it in phase.
        return place.coherence > _MIXING_DESK_COHERENCE or (self._has_music and place.panned)

    @functools.cached_property
    def _all_voices(self) -> SpeakerClustering:
        """The clustering of all the speech by voice, without marks."""
        return self._cluster_voices(self._speech, None)

    def _cluster_voices(self, speech: np.ndarray, marked: np.ndarray | None) -> SpeakerClustering:
        return SpeakerClustering(self._embeddings, by_step(self._features.level), speech, marked)

    def _diarize_by_microphone(self, count: int | None, marked: np.ndarray) -> Diarization | None:
        """Return a person for each recorder, if some are often off and nothing shows others."""
        recorders = self._recorders
        if recorders is None or recorders.all_running_share >= _TRUST_PLACES_SHARE:
            return None
        people = len(recorders.owner_speaks)
        if count not in (None, people) or len(marked) > people:
            return None
        place_count_is_trusted = recorders.all_running_share >= _TRUST_PLACE_COUNT_SHARE
        if not count and place_count_is_trusted and len(self._places) > people:
            return None
        turns = recorders.find_turns(self._all_voices, marked)
        return Diarization(turns.astype(np.float32), (None,) * people, (_DOUBT_ABOUT_RECORDERS,))

    def _diarize_by_place(self, count: int | None, marked: np.ndarray) -> Diarization:
        assert self._arrivals is not None
        clustering = PlaceClustering(
            self._arrivals,
            self._places,
            self._speech,
            self._all_voices,
            self._cluster_voices,
            overlapped=self._overlapped,
            has_embeddings=self.embedding_failure is None,
        )
        diarization = clustering.diarize(count, marked)
        let_go(self._arrivals.sums)
        return diarization

    def _diarize_by_voice(self, count: int | None, marked: np.ndarray) -> Diarization:
        """Cluster the embeddings. This gives each step to one person, so it finds no overlaps."""
        voices = self._cluster_voices(self._speech, marked) if len(marked) else self._all_voices
        if count:
            partition = voices.partition_into(count)
            alternative_count = None
        else:
            partition, alternative_count = voices.likeliest_partition()
        people = partition.count
        speaks = (voices.label_every_step(partition) == np.arange(people)[:, None]) & self._speech
        speaks[: len(marked)] |= marked
        # A turn goes on over a short pause, and a step beyond its ends, if nobody else speaks.
        extended = widened(bridged(speaks, 2 * PAUSE_STEPS), 1, 1)
        turns = speaks | (extended & ~speaks.any(axis=0))
        doubts: tuple[str, ...] = ()
        if people > 1 or alternative_count:
            doubts = (doubt_about_voices("With no places to go by", people, alternative_count),)
        return Diarization(turns.astype(np.float32), (None,) * people, doubts, alternative_count)
