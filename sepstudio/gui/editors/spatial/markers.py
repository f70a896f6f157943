"""The stems of the split in focus as markers, for the two maps to show and to edit."""

from __future__ import annotations

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.maps import Maps
from sepstudio.families.spatial.peaks import climb
from sepstudio.features.position import Position, Source
from sepstudio.gui.studio import Studio


class Markers:
    def __init__(self, studio: Studio) -> None:
        self._stems, self._finder, self._document = studio.stems, studio.finder, studio.document

    @property
    def sources(self) -> tuple[Source, ...]:
        return sources_of(stem for stem in self._document.split.stems if stem.cue(PositionCue))

    @property
    def selected(self) -> Source | None:
        return next((s for s in self.sources if s.number == self._stems.selected_key), None)

    @property
    def maps(self) -> Maps | None:
        found = self._finder.analysis
        return found.maps if isinstance(found, PositionAnalysis) else None

    @property
    def rate(self) -> int:
        return self._document.recording.clip.rate if self._document.recording else 1

    @property
    def true_positions(self) -> tuple[Position, ...]:
        recording, whole = self._document.recording, self._document.focus == MIXTURE
        return (recording.truth.positions or ()) if recording and recording.truth and whole else ()

    def add(self, position: Position, gesture: object = None) -> None:
        self._stems.add(PositionCue.of(Source(*position)), gesture)

    def change(self, source: Source, verb: str = "Move", gesture: object = None) -> None:
        self._stems.set_cues(
            {source.number: PositionCue.of(source)}, f"{verb} {source.label}", gesture
        )

    def nearest_peak(self, position: Position, *, delays: bool) -> Position:
        found = self._finder.analysis
        if not isinstance(found, PositionAnalysis):
            return position
        if found.scene.kind == "panned":
            return climb(found.evidence.votes, Position(position.angle), delays=False)
        return climb(found.evidence.votes, position, delays=delays)
