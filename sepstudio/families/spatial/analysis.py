"""Finding stems by position, and choosing among the methods that go by it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser, Analysis
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import (
    DEFAULT_WIDTH,
    SIDES,
    PositionCue,
    match_positions,
    sources_of,
    stems_of,
)
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.registry import method_of
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.errors import SepStudioError
from sepstudio.families.spatial.duet_histogram import HistogramSettings, duet_histogram
from sepstudio.families.spatial.evidence import Evidence, EvidenceSettings, gather, votes_throughout
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.families.spatial.marked import pointed_at
from sepstudio.families.spatial.movers import path_through, retraced
from sepstudio.families.spatial.proposal import find_positions
from sepstudio.features.position import Path, Position, Source, numbered
from sepstudio.features.scene import Scene
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.features.steering import Steering
from sepstudio.progress import Progress


@dataclass(frozen=True, eq=False, kw_only=True)
class PositionAnalysis(Analysis):
    """Keeps the bins that the positions were found from, so that the maps can be drawn."""

    evidence: Evidence
    histogram: HistogramSettings

    @cached_property
    def maps(self) -> Maps:
        """The DUET histogram and the scatter plot, drawn on first use."""
        return draw_maps(self.evidence, self.histogram)

    def prepare_pictures(self) -> None:
        _ = self.maps

    def numbers(self) -> dict[str, np.ndarray]:
        """Before they are smoothed and brightened for the eye. `sepstudio.analyse` has the keys."""
        duet, points = duet_histogram(self.evidence, self.histogram), self.evidence.points.values
        return {
            "histogram": duet.heights / (duet.heights.max() or 1),
            "angles": np.linspace(0, 90, len(duet.heights)),
            "delays": duet.delays,
            "scatter": np.concatenate([points.real, points.imag], axis=1).T,
        }

    def follow(self, source: Source, others: Sequence[Source], progress: Progress) -> Path:
        """The path of the sound at a marker, or none if it stays. A long file is read whole."""
        votes = votes_throughout(self.clip, self.transform, self.evidence, progress)
        return path_through(votes, source, [each for each in others if not each.frequencies])


class PositionAnalyser(Analyser):
    """Proposes a stem at each peak of DUET's histogram, of the directions or of the onsets."""

    cue = PositionCue
    settings = (HistogramSettings, EvidenceSettings)
    reading = "a few sources"

    def find(self, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        settings, method = split.settings, method_of(split.settings)
        group, histogram = settings.group(EvidenceSettings), settings.group(HistogramSettings)
        evidence = gather(clip, transform, group, progress.part(0, 0.4), split.region)
        found = find_positions(
            clip.between(split.region),
            evidence,
            histogram,
            settings.count,
            progress.part(0.4, 0.8),
            either_map=method is None or not method.own_proposal,
            delays=method is None or method.uses_delays,
        )
        places: Sequence[Position | Source] = found.positions
        if not evidence.whole and any(isinstance(place, Source) for place in places):
            votes = votes_throughout(clip, transform, evidence, progress.part(0.8, 1))
            places = retraced(votes, places) or places
        stems, wording, alternative = stems_of(numbered(places)), "", None
        if found.lone is not None:
            isolated = Stem(1, cues=(PositionCue(*found.lone, DEFAULT_WIDTH),))
            alternative = ("Isolate it instead", (isolated,))
            if len(stems) == len(SIDES):
                stems = tuple(replace(s, name=name) for s, name in zip(stems, SIDES, strict=True))
                wording = "One position and its sides,"
        return PositionAnalysis(
            self,
            clip,
            transform,
            found.scene,
            stems,
            found.doubts,
            wording,
            alternative,
            evidence=evidence,
            histogram=histogram,
        )

    def obstacle(self, clip: Clip, split: Split, method: str) -> str | None:
        try:
            why = why_not_stereo(clip)
        except SepStudioError as error:
            return str(error)
        return why and f"{why}, and {method} separates by position; use the method pitch"

    def cue_for_new_stem(self, found: Analysis, split: Split, progress: Progress) -> Cue | None:
        """At the strongest peak that has no stem yet. With no peak left, in the centre."""
        asked = replace(split, settings=replace(split.settings, count=len(split.stems) + 1))
        peaks = self.find(found.clip, asked, found.transform, progress).stems
        claimed = self.match(split.stems, peaks).values()
        return next(
            (s.cue(PositionCue) for i, s in enumerate(peaks) if i not in claimed),
            PositionCue.blank(),
        )

    def match(self, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        return match_positions(new, old)

    def cues_from_marks(
        self, clip: Clip, split: Split, marks: MarkConstraints, scene: Scene, progress: Progress
    ) -> Split:
        """A stem goes where its marks point, if no stem is there and it leaves nothing behind.

        In a room or a wide mix no position explains much, so that cannot be told.
        """
        for stem in progress.over(split.stems):
            own = stem.cue(PositionCue)
            if own and (own.path or split.by_hand or scene.kind not in ("panned", "delayed")):
                continue
            claims = MarkConstraints(
                1, [([0], mark) for mark in marks_of(stem) if not mark.negated]
            )
            others = (s.cue(PositionCue) for s in split.stems if s.number != stem.number)
            taken = [Position(each.angle, each.delay) for each in others if each]
            spans, now = (
                claims.spans(clip.rate, clip.length, 10),
                Position(own.angle, own.delay) if own else None,
            )
            if found := spans and pointed_at(clip, spans, claims.marked, now, taken):
                place = PositionCue(*found)
                split = split.with_cues_of([stem.having(place.after(own) if own else place)])
        return split

    def owners(self, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        steering = Steering.of(sources_of(stems), picture.transform)
        return steering.owners(picture.values, picture.bands, picture.seconds)

    def summary(self, found: Analysis, stems: Sequence[Stem]) -> str:
        sounds = super().summary(found, stems)
        return f"{sounds} in a room" if stems and found.scene.kind == "reverberant" else sounds

    def choose(self, found: Analysis, stems: Sequence[Stem]) -> tuple[str, str]:
        sources = found.in_words(stems)
        if any(source.width for source in sources_of(stems)):
            return "duet", "A source has a width, which DUET's masks keep to most closely."
        if moving := sum(bool(source.path) for source in sources_of(stems)):
            sources += f", {moving} of them moving," if moving < len(stems) else " on the move,"
            if found.scene.kind in ("reverberant", "wide"):
                return "duet", f"{sources} with no sharp positions, so DUET's soft masks suit best."
            return "local-gaussian", f"{sources} with no echoes, so Local Gaussian fits best."
        if found.scene.kind == "reverberant":
            return (
                "room",
                f"{sources} with echoes, as in a room, so Room learns how each one arrives.",
            )
        if found.scene.kind == "wide":
            return "duet", f"{sources} in a wide mix, so DUET's soft masks suit best."
        delayed = any(abs(source.delay) > 0.02 for source in sources_of(stems))
        how = "differing in level and delay" if delayed else "panned by level alone"
        return "local-gaussian", f"{sources} {how}, with no echoes, so Local Gaussian fits best."
