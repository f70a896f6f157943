"""The bins that the linked views share: those of the selection, and the one under the glass."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.document import Document
from sepstudio.gui.models.marking import Marking
from sepstudio.gui.workers import Worker

# A map shows no more of a selection than its loudest bins.
_MOST_BINS = 12_000


@dataclass(frozen=True)
class Spot:
    """One bin of a representation."""

    transform: Transform
    band: int
    centre: int
    """The sample on which its frame is centred."""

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


class Brushing(QObject):
    """The spectrogram offers its pictures, and the selected bins are looked up in those."""

    changed = Signal()
    """`bins` has changed."""
    pointed = Signal()
    """`spot` or `pinned` has changed."""
    glass_wanted = Signal()

    def __init__(self, document: Document, marking: Marking) -> None:
        super().__init__(marking)
        self._marking, self._looking = marking, Worker(self, urgent=True)
        self.bins: StereoBins | None = None
        """The loudest of the selection."""
        self.spot: Spot | None = None
        self.pinned = False
        self.magnifying = False
        """Whether the glass is in view, and so follows the pointer unless it is pinned."""
        self._pictures: list[Picture] = []
        self._asked: object = None
        self._offered_by: object = None
        marking.changed.connect(self._look_up)
        document.opened.connect(self._start_over)

    def offer(self, by: object, pictures: list[Picture], *, selecting: bool = False) -> None:
        """A spectrogram's pictures, the whole recording's first. The one used last counts."""
        if selecting or self._offered_by in (None, by):
            self._offered_by = by
            self._pictures = [each for each in pictures if len(each.values) == 2] or self._pictures
            self._look_up()

    def point_at(self, spot: Spot | None, *, pin: bool = False) -> None:
        if spot is not None and self.magnifying and (pin or not self.pinned):
            self._set(spot, pin)

    def inspect(self, spot: Spot | None) -> None:
        """Bring the glass into view, with that bin pinned under it."""
        self._set(spot or self.spot, spot is not None)
        self.glass_wanted.emit()

    def unpin(self) -> None:
        self._set(self.spot, False)

    def magnify(self, magnifying: bool) -> None:
        self.magnifying = magnifying
        self.pointed.emit()

    def _set(self, spot: Spot | None, pinned: bool) -> None:
        if (spot, pinned) != (self.spot, self.pinned):
            self.spot, self.pinned = spot, pinned
            self.pointed.emit()

    def _start_over(self) -> None:
        self._pictures, self._offered_by = [], None
        self._set(None, False)
        self._look_up()

    def _look_up(self) -> None:
        area, pictures = self._marking.selection, self._pictures
        if area is None or not pictures:
            self._asked = None
            self._looking.cancel()
            self._show(None)
            return
        picture = pictures[-1] if area.lasso or pictures[-1].covers(area) else pictures[0]
        if (area, picture) != self._asked:
            self._asked = (area, picture)
            self._looking.submit(
                "Brushing", lambda _: picture.bins_in(area, _MOST_BINS), self._show, interrupt=False
            )

    def _show(self, bins: StereoBins | None) -> None:
        if bins is not self.bins:
            self.bins = bins
            self.changed.emit()
