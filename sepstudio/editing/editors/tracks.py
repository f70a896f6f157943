"""Editing pitch tracks: those of the pitch method, and the melody of a song.

A *phrase* is an unbroken voiced stretch of a track. Heights are given in octaves, which are the
binary logarithm of the pitch in Hz.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sepstudio.core.cues.tracked import Tracked, TrackedAnalysis
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.stems import Stems
from sepstudio.features.f0 import edits
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour

# A track is grabbed from no further away than this.
_GRAB_OCTAVES = 0.15
# A pointer far above the plot counts as this high, so that its pitch cannot overflow.
_HIGHEST_OCTAVE = 20
# Frames are counted at this rate while nothing is open.
_STAND_IN_RATE_HZ = 16_000


@dataclass(eq=False)
class _Stroke:
    """One drag of the mouse, which is one step to undo. Its points are (seconds, octaves)."""

    contour_before: Contour
    last_point: tuple[float, float]


class PitchTracks:
    """The tracks of one kind of cue, with the tools and the commands that change them."""

    def __init__(
        self,
        kind: type[Tracked],
        document: Document,
        stems: Stems,
        finder: Finder,
        audition: Audition,
        group: JobGroup,
    ) -> None:
        self.graph = graph = document.graph
        self.tool = "move"
        """What a drag does: "move", "draw" or "erase"."""
        self._kind = kind
        self._document = document
        self._stems = stems
        self._finder = finder
        self._audition = audition
        self._tracking = group.queue(Priority.SOUND)
        self._stroke: _Stroke | None = None
        self._contours = Computed(
            graph, lambda: (stems.split.stems if finder.kind.cue is kind else (),), kind.contours
        )
        self.changed = graph.changes(
            lambda: (self.contours, self.edited, audition.region, audition.playing)
        )
        """Emitted when the tracks must be drawn again, unless only the playhead has moved."""
        graph.started_over.connect(self._tracking.cancel)

    @property
    def contours(self) -> dict[int, Contour]:
        """The tracks of the split in focus, by the numbers of their stems."""
        return self._contours.value

    @property
    def analysis(self) -> TrackedAnalysis | None:
        analysis = self._finder.analysis
        if isinstance(analysis, TrackedAnalysis) and analysis.kind.cue is self._kind:
            return analysis
        return None

    @property
    def edited(self) -> int | None:
        """The number of the stem that the tools act on: the selected one, or the only one."""
        if len(self.contours) == 1:
            return next(iter(self.contours))
        selected = self._stems.selected_key
        return selected if selected in self.contours else None

    @property
    def edited_contour(self) -> Contour:
        """The track that the tools act on. It is empty if there is none."""
        return edits.UNVOICED if self.edited is None else self.contours[self.edited]

    @property
    def target(self) -> slice:
        """The frames that a command acts on: the region, or else the phrase at the playhead."""
        if self._audition.region is not None:
            return slice(*map(self.frame_at, self._audition.region))
        return edits.phrase_at(self.edited_contour, self.frame_at(self._audition.seconds))

    @property
    def frame_seconds(self) -> float:
        """The time from one frame of a track to the next."""
        rate = self._document.clip.rate if self._document.clip else _STAND_IN_RATE_HZ
        return pitch_hop(rate) / rate

    def frame_at(self, seconds: float) -> int:
        duration = self._document.clip.duration if self._document.clip else 0
        return max(0, round(min(seconds, duration) / self.frame_seconds))

    def use(self, tool: str) -> None:
        self.tool = tool

    def pick_phrase(self, seconds: float, octaves: float) -> bool:
        """Select the track at a point and put the playhead there. Return False if there is none."""
        number = self._track_at(seconds, octaves)
        if number is not None:
            self._stems.select(number)
            self._audition.seek(seconds)
        return number is not None

    def begin_stroke(self, seconds: float, octaves: float) -> None:
        """Press the tool down at a point, which may select another track."""
        grabbed = self._track_at(seconds, octaves)
        if grabbed is not None and (self.tool != "draw" or self.edited is None):
            self._stems.select(grabbed)
        if self.edited is None and self.tool != "move":
            self._select_by_pitch(_hertz(octaves))
        if self.edited is None or (self.tool == "move" and grabbed is None):
            self._stroke = None
        else:
            self._stroke = _Stroke(self.edited_contour, (seconds, octaves))

    def continue_stroke(self, start: tuple[float, float], point: tuple[float, float]) -> bool:
        """Drag the tool on to a point (seconds, octaves). Return False if it holds no track."""
        stroke = self._stroke
        number = self.edited
        if stroke is None or number is None:
            return False
        self._stems.hold(number)
        if self.tool == "move":
            phrase = edits.phrase_at(stroke.contour_before, self.frame_at(start[0]))
            contour = edits.scaled(stroke.contour_before, phrase, 2 ** (point[1] - start[1]))
        else:
            ends = (self._ink(stroke.last_point), self._ink(point))
            contour = edits.drawn(self.edited_contour, *ends)
        stroke.last_point = point
        self._edit(f"{self.tool.capitalize()} pitch", {number: contour}, stroke)
        return True

    def end_stroke(self) -> None:
        self._stroke = None
        self._stems.hold(None)

    def transpose(self, factor: float) -> None:
        """Multiply the pitches of the target by a factor."""
        if self.edited is not None:
            contour = edits.scaled(self.edited_contour, self.target, factor)
            self._edit("Move an octave", {self.edited: contour})

    def erase_target(self) -> None:
        if self.edited is not None:
            contour = edits.erased(self.edited_contour, self.target)
            self._edit("Delete a phrase", {self.edited: contour})

    def exchanges(self) -> list[tuple[str, Callable[[], None]]]:
        """Return the commands that give pitches to another track or swap them, with their texts."""
        number = self.edited
        if number is None:
            return []
        from_playhead = slice(self.frame_at(self._audition.seconds), None)
        commands: list[tuple[str, Callable[[], None]]] = []
        for wording, exchange, frames in (
            ("Give it to {}", edits.given, self.target),
            ("Swap it with {}", edits.swapped, self.target),
            ("Swap with {} from the playhead on", edits.swapped, from_playhead),
        ):
            for other, other_contour in self.contours.items():
                if other != number:
                    text = wording.format(self._document.tree.label(other))
                    ours, theirs = exchange(self.edited_contour, other_contour, frames)
                    contours = {number: ours, other: theirs}
                    commands.append((text, partial(self._edit, text, contours)))
        return commands

    def set_range(self, lowest_hz: float, highest_hz: float) -> None:
        """Limit the edited track's pitch, and find all the tracks again in a job."""
        if self.analysis is None or self.edited is None:
            return
        limited = replace(self.edited_contour, limits=(lowest_hz, highest_hz))
        contours = self.contours | {self.edited: limited}
        rising = sorted(contours, key=lambda number: edits.typical_pitch(contours[number]))
        work = partial(self.analysis.tracked, [contours[number].limits for number in rising])

        def done(tracked: tuple[Contour, ...]) -> None:
            self._edit("Set range of pitch", dict(zip(rising, tracked, strict=True)))

        self._tracking.submit("Tracking", work, done)

    def _edit(self, text: str, contours: dict[int, Contour], gesture: object = None) -> None:
        cues = {number: self._kind.tracking(contour) for number, contour in contours.items()}
        self._stems.set_cues(cues, text, gesture)

    def _ink(self, point: tuple[float, float]) -> tuple[int, float]:
        """Return the frame at a point, and the pitch that the tool leaves there. 0 Hz erases."""
        return self.frame_at(point[0]), _hertz(point[1]) if self.tool == "draw" else 0

    def _track_at(self, seconds: float, octaves: float) -> int | None:
        frame = self.frame_at(seconds)
        distances = {}
        for number, contour in self.contours.items():
            around = contour.hertz[max(frame - 1, 0) : frame + 2]
            distances[number] = np.abs(np.log2(around + 1e-3) - octaves).min(initial=np.inf)
        within_reach = [number for number in distances if distances[number] < _GRAB_OCTAVES]
        return min(within_reach, key=lambda number: distances[number], default=None)

    def _select_by_pitch(self, hertz: float) -> None:
        """Select the track whose typical pitch is nearest."""
        pitches = {number: edits.typical_pitch(each) for number, each in self.contours.items()}
        if pitches:
            distances = {number: abs(np.log(pitch / hertz)) for number, pitch in pitches.items()}
            self._stems.select(min(distances, key=lambda number: distances[number]))
        else:
            self._document.refused.emit(
                "There is no source. Add one with Edit > Add a source first."
            )


def _hertz(octaves: float) -> float:
    return 2 ** min(octaves, _HIGHEST_OCTAVE)
