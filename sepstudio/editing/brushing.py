"""The bins that the linked views share: those of the selection, and the one under the glass."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.registry import ANALYSERS
from sepstudio.dsp.area import Area
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.progress import Progress

# A map shows only so many of a selection's bins, the loudest ones.
_MOST_BINS = 12_000


@dataclass(frozen=True)
class Spot:
    """One bin of a time-frequency representation."""

    transform: Transform
    band: int
    centre: int
    """The sample on which the bin's frame is centred."""

    @classmethod
    def nearest(cls, transform: Transform, seconds: float, hertz: float) -> Spot:
        band = int(abs(transform.frequencies - hertz).argmin())
        return cls(transform, band, round(seconds * transform.rate))

    @property
    def seconds(self) -> float:
        return self.centre / self.transform.rate

    @property
    def hertz(self) -> float:
        return float(self.transform.frequencies[self.band])


class Brushing:
    """A spectrogram offers its pictures, and the selected bins are looked up in those."""

    def __init__(self, document: Document, marking: Marking, finder: Finder) -> None:
        self._finder = finder
        self.graph = graph = document.graph
        self._is_stereo = Computed(graph, lambda: (document.clip,), _is_stereo)
        self._marking = marking
        self._pictures: list[Picture] = []
        self._offered_by: object = None
        self.spot: Spot | None = None
        """The bin under the glass."""
        self.pinned = False
        self.magnifying = False
        """Whether the glass is in view. It then follows the pointer, unless it is pinned."""
        # A new marker is placed from these bins, so they are needed even if no map is in view.
        self._bins: Derived[StereoBins | None] = Derived(
            graph,
            "Brushing",
            self._picture_and_area,
            _loudest_bins,
            Priority.INSTANT,
            needed=lambda: True,
            interrupts=lambda older, newer: False,
            is_an_input=False,
        )
        self.changed = self._bins.changed
        """Emitted when `bins` has changed. A watch of `bins` would hear of that too late."""
        self.glass_wanted = Signal()
        graph.started_over.connect(self._start_over)

    @property
    def bins(self) -> StereoBins | None:
        """The loudest bins of the selection."""
        return self._bins.value

    @property
    def has_markers(self) -> bool:
        """Whether the split in focus goes by position, so that its stems are markers."""
        return self._finder.kind.cue is PositionCue and not self._finder.blocked

    @property
    def has_maps(self) -> bool:
        """Whether the bins have places on the maps, as those of any stereo recording do."""
        can_be_drawn = self._is_stereo.value and PositionCue.key in ANALYSERS
        return self.has_markers or (can_be_drawn and not self._finder.blocked)

    @property
    def can_place_a_marker(self) -> bool:
        """Whether a marker can be placed for a selection that was made on the spectrogram."""
        return self._marking.selection is not None and not self._marking.lasso and self.has_markers

    def offer(self, by: object, pictures: list[Picture], *, selecting: bool = False) -> None:
        """Take a spectrogram's pictures, the whole recording's first.

        Of several spectrograms, the one in which the user last selected is the one that counts.
        """
        if selecting or self._offered_by in (None, by):
            self._offered_by = by
            stereo_pictures = [picture for picture in pictures if len(picture.values) == 2]
            if stereo_pictures and stereo_pictures != self._pictures:
                self._pictures = stereo_pictures
                if self._marking.selection is not None:  # Otherwise nothing reads them.
                    self.graph.refresh()

    def point_at(self, spot: Spot | None, *, pin: bool = False) -> None:
        if spot is not None and self.magnifying and (pin or not self.pinned):
            self._put_under_glass(spot, pinned=pin)

    def inspect(self, spot: Spot | None) -> None:
        """Bring the glass into view, with that bin pinned under it."""
        self._put_under_glass(spot or self.spot, pinned=spot is not None)
        self.glass_wanted.emit()

    def unpin(self) -> None:
        self._put_under_glass(self.spot, pinned=False)

    def magnify(self, magnifying: bool) -> None:
        self.magnifying = magnifying
        self.graph.refresh()

    def _put_under_glass(self, spot: Spot | None, *, pinned: bool) -> None:
        self.spot = spot
        self.pinned = pinned
        self.graph.refresh()

    def _start_over(self) -> None:
        self._pictures = []
        self._offered_by = None
        self._put_under_glass(None, pinned=False)

    def _picture_and_area(self) -> tuple[Picture, Area] | None:
        """The sharpest picture serves, unless the selection reaches beyond it."""
        area = self._marking.selection
        if area is None or not self._pictures:
            return None
        sharpest = self._pictures[-1]
        return (sharpest if area.lasso or sharpest.covers(area) else self._pictures[0]), area


def _is_stereo(clip: Clip | None) -> bool:
    return clip is not None and why_not_stereo(clip.stereo()) is None


def _loudest_bins(picture: Picture, area: Area, progress: Progress) -> StereoBins | None:
    return picture.bins_in(area, _MOST_BINS)
