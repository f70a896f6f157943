"""The stems of the split in focus as markers, for the maps to show and to edit."""

from __future__ import annotations

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.stem import Stem
from sepstudio.editing.document import Document
from sepstudio.editing.editors.spatial.fading import derive_fading
from sepstudio.editing.edits import sources as edits
from sepstudio.editing.finder import Finder
from sepstudio.editing.live.models import Live
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.stems import Stems
from sepstudio.errors import SepStudioError
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.peaks import climb
from sepstudio.features.position import Position, Source

_OTHER_CHANNELS = "Brushing needs the maps of the channels that you hear. Choose those again."


class Markers:
    """Gives each stem that has a position as a `Source`, and turns a changed one into an edit."""

    def __init__(self, document: Document, stems: Stems, finder: Finder, live: Live) -> None:
        self.graph = document.graph
        self.live = live
        self._fading = derive_fading(live)
        self._document = document
        self._stems = stems
        self._finder = finder
        self._sources = Computed(
            self.graph, lambda: (stems.split.stems if self.by_position else (),), _with_positions
        )

    @property
    def by_position(self) -> bool:
        """Whether the split in focus goes by position. Otherwise it has no markers."""
        return self._finder.kind.cue is PositionCue

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._sources.value

    @property
    def selected(self) -> Source | None:
        number = self._stems.selected_key
        return next((source for source in self.sources if source.number == number), None)

    @property
    def have_paths(self) -> bool:
        """Whether any source moves."""
        return any(source.path for source in self.sources)

    @property
    def have_ranges(self) -> bool:
        """Whether any source is limited to a range of frequencies."""
        return any(source.frequencies for source in self.sources)

    @property
    def held(self) -> int | None:
        """The number of the marker that the mouse is dragging."""
        return self._stems.held

    @property
    def analysis(self) -> PositionAnalysis | None:
        """The analysis of the split in focus, if that goes by position.

        That of a live recording is of the recent past, and is another many times a second.
        """
        analysis = self._fading.value if self.live.is_on else self._finder.analysis
        return analysis if isinstance(analysis, PositionAnalysis) and self.by_position else None

    @property
    def heard(self) -> Clip | None:
        """The recording in the channels that are heard and pictured."""
        return self._document.recording.heard if self._document.recording else None

    @property
    def rate(self) -> int:
        """The sampling rate in Hz, or 1 if nothing is open."""
        return self._document.clip.rate if self._document.clip else 1

    @property
    def duration(self) -> float:
        """The length of the recording in seconds, or 1 if nothing is open."""
        return self._document.clip.duration if self._document.clip else 1

    @property
    def are_heard(self) -> bool:
        """Whether the maps are of the two channels that are heard and pictured."""
        clip = self._document.clip
        pair = self._document.split.pair if self.by_position else None
        return clip is not None and pair in (None, clip.file.pair)

    @property
    def true_positions(self) -> tuple[Position, ...]:
        """The positions of the true sources, if they are known and the mixture is in focus."""
        truth = self._document.truth
        if truth is None or self._document.focus != MIXTURE or not self.by_position:
            return ()
        return truth.positions or ()

    def select(self, number: int | None) -> None:
        self._stems.select(number)

    def hold(self, number: int | None) -> None:
        self._stems.hold(number)

    def add(self, source: Source, gesture: object = None) -> None:
        self._stems.add(PositionCue.of(source), gesture)

    def remove_selected(self) -> None:
        self._stems.remove_selected()

    def toggle_width(self) -> None:
        self._stems.toggle_width()

    def change(self, source: Source, verb: str = "Move", gesture: object = None) -> None:
        """Put a source in place of that with its number, as a step to undo named by the verb."""
        cues = {source.number: PositionCue.of(source)}
        self._stems.set_cues(cues, f"{verb} {source.label}", gesture)

    def add_point(self, source: Source, seconds: float, gesture: object = None) -> int | None:
        """Select a source and add a point to its path. Return the point's index, unless refused."""
        try:
            bendable = edits.with_point_added(source, seconds, self.duration)
        except SepStudioError as error:
            self._document.refused.emit(f"{error}.")
            return None
        self.select(source.number)
        self.change(bendable, "Add a point to", gesture)
        distances = [abs(seconds - other) for other, _ in bendable.path]
        return distances.index(min(distances))

    def refuse_lasso(self) -> None:
        """Tell the user why no lasso can be drawn while the maps are not of what is heard."""
        self._document.refused.emit(_OTHER_CHANNELS)

    def nearest_peak(self, position: Position, *, delays: bool) -> Position:
        """Climb from a position to a peak of the histogram. Without `delays`, only pan changes."""
        analysis = self.analysis
        if analysis is None:
            return position
        if analysis.scene.kind == "panned":
            return climb(analysis.evidence.votes, Position(position.angle), delays=False)
        return climb(analysis.evidence.votes, position, delays=delays)


def _with_positions(stems: tuple[Stem, ...]) -> tuple[Source, ...]:
    return sources_of(stem for stem in stems if stem.cue(PositionCue))
