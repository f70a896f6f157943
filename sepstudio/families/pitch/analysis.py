"""Finding stems by multi-pitch tracking."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.tracked import TrackedAnalysis
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.errors import SepStudioError
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.families.pitch.nearest import nearest_harmonics
from sepstudio.families.pitch.regrouping import regrouped
from sepstudio.features.f0.salience import Candidates, find_candidates, pitch_hop
from sepstudio.features.f0.tracking import (
    ANY_PITCH,
    MOST_VOICES,
    Contour,
    Range,
    estimate_count,
    track,
)
from sepstudio.features.scene import NO_POSITIONS, Scene
from sepstudio.features.spatial_covariance import downmix
from sepstudio.progress import Progress

NO_PITCH = "No pitched source found: this is noise, percussion, or too many sounds at once."


@dataclass(frozen=True, eq=False, kw_only=True)
class PitchAnalysis(TrackedAnalysis):
    """Keeps a signal's f0 candidates, so that they can be tracked again in other ranges."""

    candidates: Candidates

    @property
    def picture(self) -> np.ndarray:
        return self.candidates.picture

    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        return track(self.candidates, limits, progress)


class PitchAnalyser(Analyser):
    """Proposes a stem for each f0 contour."""

    cue = PitchTrack
    most_stems = MOST_VOICES
    reading = "a few voices"
    nothing_found = "no pitched source found"

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """A region gives the count and the sources' ranges. The tracks run through all."""
        count, region, weights = split.settings.count, split.region, downmix(clip)
        if count is not None and count > self.most_stems:
            raise SepStudioError(
                f"at most {self.most_stems} sources can be followed by pitch, not {count}"
            )
        heard = part = find_candidates(clip, weights, progress.part(0, 0.6))
        if region is not None:
            part = find_candidates(clip.between(region), weights, progress.part(0.6, 0.6))
        contours: tuple[Contour, ...] = ()
        doubts: tuple[str, ...] = (NO_PITCH,)
        if clear := estimate_count(part):
            contours = track(heard, [ANY_PITCH] * (count or clear), progress.part(0.6, 1), part)
            asked = (
                f"{count} sources were asked for, but no more than {clear} clearly sound at once."
            )
            doubts = (asked,) if clear < len(contours) else ()
        stems = tuple(Stem(n, cues=(PitchTrack(contour),)) for n, contour in enumerate(contours, 1))
        return PitchAnalysis(self, clip, transform, NO_POSITIONS, stems, doubts, candidates=heard)

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        rows = [row for row, stem in enumerate(split.stems) if stem.cue(PitchTrack)]
        stems = [split.stems[row] for row in rows]
        if not 1 < len(stems) <= self.most_stems:
            return split
        contours = regrouped(
            clip,
            list(PitchTrack.contours(stems).values()),
            lambda seconds, hertz: marks.allowed(seconds, hertz)[rows],
            split.by_hand,
            progress,
        )
        return split.with_cues_of(
            s.having(PitchTrack(c)) for s, c in zip(stems, contours, strict=True)
        )

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        view, transform = picture.viewport, picture.transform
        columns = (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        frames = np.rint((view.start + columns) / pitch_hop(transform.rate)).astype(np.intp)
        hertz = transform.frequencies.astype(np.float32)[picture.bands]
        return nearest_harmonics(list(PitchTrack.contours(stems).values()), frames, hertz)

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str]:
        sources = found.in_words(stems)
        return "pitch", f"There are no positions to go by, so Pitch follows {sources} by pitch."
