"""Proposing a song's four parts, with the melody of its vocals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.role import ROLES, Role, by_role, is_sung, stem_with_role
from sepstudio.core.cues.tracked import TrackedAnalysis
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.families.song.cue import SongPart
from sepstudio.families.song.melody import Singing, marked_melody, strongest_line
from sepstudio.families.song.second_look import is_playing
from sepstudio.families.song.singer import singing_at_first_look, singing_in
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour, Range
from sepstudio.features.scene import NO_POSITIONS, Scene
from sepstudio.features.song_parts import BASS, DRUMS, Chunks, why_not_hearing_parts
from sepstudio.progress import Progress
from sepstudio.text import listed

FAINT_VOICE = (
    "The singer is faint, or is an instrument that wavers as a voice does. Listen to the vocals, "
    "and erase from the melody what is not sung."
)
_FULL_SALIENCE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SongAnalysis(TrackedAnalysis):
    singing: Singing
    absent: tuple[str, ...]
    """Which of the drums and the bass are heard nowhere."""

    @cached_property
    def picture(self) -> np.ndarray:
        shades = np.linspace(0, 255, 64 * _FULL_SALIENCE).astype(np.uint8)
        salience = self.singing.salience
        pieces = np.array_split(salience, 1 + len(salience) // 4096)
        steps = ((64 * piece.astype(np.float32)).astype(np.int16) for piece in pieces)
        return np.vstack([shades.take(each, mode="clip") for each in steps]).T

    def prepare_pictures(self) -> None:
        _ = self.picture

    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        line = strongest_line(self.singing, progress, limits[0])
        return (line.where(line.sung),)


class SongAnalyser(Analyser):
    """Always proposes vocals, drums, bass and the other instruments."""

    cue = SongPart
    most_stems = len(ROLES)
    tints_by_owners = False
    recording_kind = "music"
    reading = "a song"
    is_everyday = True
    has_fixed_count = True

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        singing = singing_in(clip, progress.part(0, 0.8))
        line = strongest_line(singing, progress.part(0.8, 0.9))
        melody = line.where(line.sung)
        parts = (SongPart.tracking(melody), *map(SongPart, ROLES[1:]))
        stems = tuple(
            Stem(number, part.role.capitalize()).having(part, Role(part.role))
            for number, part in enumerate(parts, 1)
        )
        doubts = []
        if melody.hertz.any() and not line.is_sure:
            doubts.append(FAINT_VOICE)
        if (count := split.settings.count) not in (None, len(ROLES)):
            doubts.append(f"{count} sources were asked for, but a song always has four parts.")
        return SongAnalysis(
            self,
            clip,
            transform,
            NO_POSITIONS,
            stems,
            (*doubts,),
            singing=singing,
            absent=_absent(clip, progress.part(0.9, 1)),
        )

    def cue_for_new_stem(
        self, found: Analysis, split: Split, progress: Progress
    ) -> SongPart | None:
        """A part that was deleted."""
        missing = (
            s for role, s in by_role(found.stems).items() if role not in by_role(split.stems)
        )
        return next((stem.cue(SongPart) for stem in missing), None)

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """By role. A stem that had none, but has marks, stays what it is."""
        before = {role: old.index(stem) for role, stem in by_role(old).items()}
        return {new.index(s): before[role] for role, s in by_role(new).items() if role in before}

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """The melody is found again through the marks, unless it was edited."""
        vocals = by_role(split.stems).get("vocals")
        if vocals is None or split.by_hand:
            return split
        listen = (
            singing_in if split.settings.value("song_network") == "on" else singing_at_first_look
        )
        singing, row = listen(clip, progress.part(0, 0.8)), split.stems.index(vocals)

        def said(frames: np.ndarray, hertz: np.ndarray) -> np.ndarray:
            allowed = marks.allowed(frames * pitch_hop(clip.rate) / clip.rate, hertz)
            return np.where(allowed[row], allowed.sum(axis=0) == 1, -1)

        melody = marked_melody(singing, said, progress.part(0.8, 1))
        return split.with_cues_of([vocals.having(SongPart.tracking(melody))])

    def summary(self, found: Analysis, stems: Sequence[Stem]) -> str:
        assert isinstance(found, SongAnalysis)
        is_song = _is_marked(stems, "vocals") or is_sung(stems)
        absent = [role for role in found.absent if not _is_marked(stems, role)]
        if not is_song:
            return f"Music with no {listed(['singer', *absent], 'or')}"
        return f"A song with no {listed(absent, 'or')}" if absent else "A song"

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str]:
        if is_sung(stems):
            return "song", "This is a song, so Song finds its vocals, drums, bass and the rest."
        return "song", "This is music with no singer, so Song finds its drums, bass and the rest."


def _absent(clip: Clip, progress: Progress) -> tuple[str, ...]:
    """Return which of the drums and the bass the network hears nowhere in the clip."""
    if why_not_hearing_parts():
        return ()
    playing = Chunks(clip).throughout(is_playing, progress)
    return tuple(ROLES[part] for part in (DRUMS, BASS) if not playing[part].any())


def _is_marked(stems: Sequence[Stem], role: str) -> bool:
    """Return whether the user has marked some sound as being that part."""
    stem = stem_with_role(stems, role, SongPart)
    return stem is not None and any(not mark.negated for mark in marks_of(stem))
