"""The stretch of time and of frequency that the linked plots show."""

from __future__ import annotations

from sepstudio.dsp.picture import Viewport
from sepstudio.dsp.scrolling import on_grid
from sepstudio.editing.document import Document

Span = tuple[float, float]

# The plots zoom in no further than this.
_FEWEST_SAMPLES = 32
_NARROWEST_HERTZ = 20
LIVE_PAGE_SECONDS = 8.0
"""So much of a live recording is in view."""
# The view stays this far behind the newest sound, which takes a moment to draw.
_LIVE_LAG_SECONDS = 0.2
# It slides with every frame of the window, but a new picture is drawn only this often.
_LIVE_PICTURE_SECONDS = 0.08


class Viewpoint:
    """A part of the open recording. Each new recording is first shown whole.

    Of a live recording only the last seconds can be seen, and the view slides along with them.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._time: Span | None = None
        """The seconds in view, counted from the start of the `page`."""
        self._hertz: Span | None = None
        self.changed = document.graph.changes(lambda: (document.clip, self.time, self.hertz))
        document.graph.started_over.connect(self.show_all)

    @property
    def duration(self) -> float:
        """The length of the recording in seconds, or 1 if none is open."""
        clip = self._document.clip
        return clip.duration if clip else 1.0

    @property
    def nyquist(self) -> float:
        """The highest frequency of the recording in hertz, or 1 if none is open."""
        clip = self._document.clip
        return clip.rate / 2 if clip else 1.0

    @property
    def page(self) -> Span:
        """The first and the last second that can be brought into view."""
        if not self._document.is_live:
            return 0.0, self.duration
        last = max(self.duration - _LIVE_LAG_SECONDS, LIVE_PAGE_SECONDS)
        return last - LIVE_PAGE_SECONDS, last

    @property
    def time(self) -> Span:
        """The first and the last second in view."""
        page = self.page
        return (page[0] + self._time[0], page[0] + self._time[1]) if self._time else page

    @property
    def hertz(self) -> Span:
        """The lowest and the highest frequency in view."""
        return self._hertz or (0.0, self.nyquist)

    @property
    def is_live(self) -> bool:
        """Whether the view slides along by itself, many times a second."""
        return self._document.is_live

    @property
    def shows_all(self) -> bool:
        return self.time == self.page and self.hertz == (0, self.nyquist)

    def to_draw(
        self, view: Viewport, pace_seconds: float = _LIVE_PICTURE_SECONDS
    ) -> Viewport | None:
        """Return the viewport of the picture for a view, or None if there is nothing to draw yet.

        That is the view itself, unless the recording is live. Then it is renewed once in
        `pace_seconds`.
        """
        clip = self._document.clip
        if clip is None or not clip.is_live:
            return view
        return on_grid(view, clip.length, round(pace_seconds * clip.rate))

    def show_all(self) -> None:
        self._time = None
        self._hertz = None
        self._document.graph.refresh()

    def look(self, time: Span | None = None, hertz: Span | None = None) -> None:
        """Show those seconds or frequencies, or the nearest that the recording has."""
        shortest_seconds = _FEWEST_SAMPLES / (2 * self.nyquist)
        page = self.page
        first, last = within(time or self.time, page, shortest_seconds)
        self._time = None if (first, last) == page else (first - page[0], last - page[0])
        self._hertz = within(hertz or self.hertz, (0, self.nyquist), _NARROWEST_HERTZ)
        self._document.graph.refresh()

    def zoom_time(self, around: float, factor: float) -> None:
        """Show `factor` times as many seconds. The moment `around` stays in its place."""
        self.look(time=scaled(self.time, around, factor))


def samples_of(seconds: Span, rate: int) -> tuple[int, int]:
    """Return the first sample and the one after the last. A span that slides keeps its length."""
    start = round(seconds[0] * rate)
    return start, start + round((seconds[1] - seconds[0]) * rate)


def scaled(span: Span, around: float, factor: float) -> Span:
    """Return the span, stretched by `factor` about the point `around`."""
    return around + (span[0] - around) * factor, around + (span[1] - around) * factor


def within(span: Span, bounds: Span, least: float = 0) -> Span:
    """Return the span, slid inside the bounds and made no shorter than `least`."""
    size = min(max(span[1] - span[0], least), bounds[1] - bounds[0])
    start = min(max((span[0] + span[1] - size) / 2, bounds[0]), bounds[1] - size)
    return float(start), float(start + size)
