"""The stems of the split in focus as markers, for the maps to show and to edit."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.peaks import climb
from sepstudio.features.position import Position, Source, moved_to, wrap_angle
from sepstudio.gui.studio import Studio

PANS_SHOWN = (-4.0, 94.0)
PAN_TICKS = [(0, "L"), (22.5, "L50"), (45, "C"), (67.5, "R50"), (90, "R")]


class Markers:
    def __init__(self, studio: Studio) -> None:
        self._stems, self._finder, self._document = studio.stems, studio.finder, studio.document
        self._known: tuple[object, tuple[Source, ...]] = (None, ())

    @property
    def sources(self) -> tuple[Source, ...]:
        if (stems := self._document.split.stems) is not self._known[0]:
            self._known = (stems, sources_of(stem for stem in stems if stem.cue(PositionCue)))
        return self._known[1]

    @property
    def selected(self) -> Source | None:
        return next((s for s in self.sources if s.number == self._stems.selected_key), None)

    @property
    def analysis(self) -> PositionAnalysis | None:
        found = self._finder.analysis
        return found if isinstance(found, PositionAnalysis) else None

    @property
    def rate(self) -> int:
        return self._document.recording.clip.rate if self._document.recording else 1

    @property
    def duration(self) -> float:
        return self._document.recording.clip.duration if self._document.recording else 1

    @property
    def are_heard(self) -> bool:
        """Whether the maps are of the two channels that are heard and pictured."""
        recording, pair = self._document.recording, self._document.split.pair
        return recording is not None and pair in (None, recording.clip.file.pair)

    @property
    def true_positions(self) -> tuple[Position, ...]:
        recording, whole = self._document.recording, self._document.focus == MIXTURE
        return (recording.truth.positions or ()) if recording and recording.truth and whole else ()

    def add(self, source: Source, gesture: object = None) -> None:
        self._stems.add(PositionCue.of(source), gesture)

    def change(self, source: Source, verb: str = "Move", gesture: object = None) -> None:
        self._stems.set_cues(
            {source.number: PositionCue.of(source)}, f"{verb} {source.label}", gesture
        )

    def nearest_peak(self, position: Position, *, delays: bool) -> Position:
        if (found := self.analysis) is None:
            return position
        if found.scene.kind == "panned":
            return climb(found.evidence.votes, Position(position.angle), delays=False)
        return climb(found.evidence.votes, position, delays=delays)


def panned(pan: float, like: float) -> float:
    """The angle for a place on an axis from left to right, with the polarity of another angle."""
    pan = min(max(pan, 0), 90)
    return pan if 0 <= like <= 90 else wrap_angle(-pan)


def moved(source: Source, to: Position) -> Source:
    """A path moves as a whole, no further than to the edge that it is inside of."""
    angles, shift = [angle for _, angle in source.path], to.angle - source.angle
    if angles and min(angles) >= 0 and max(angles) <= 90:
        shift = min(max(shift, -min(angles)), 90 - max(angles))
        to = to._replace(angle=source.angle + shift)
    return replace(moved_to(source, to.angle), delay=to.delay)
