"""The stretch of time and of frequency that the linked plots show."""

from __future__ import annotations

from sepstudio.editing.document import Document

Span = tuple[float, float]

# The plots zoom in no further than this.
_FEWEST_SAMPLES = 32
_NARROWEST_HERTZ = 20


class Viewpoint:
    """A part of the open recording. Each new recording is first shown whole."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._time: Span | None = None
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
    def time(self) -> Span:
        """The first and the last second in view."""
        return self._time or (0.0, self.duration)

    @property
    def hertz(self) -> Span:
        """The lowest and the highest frequency in view."""
        return self._hertz or (0.0, self.nyquist)

    @property
    def shows_all(self) -> bool:
        return self.time == (0, self.duration) and self.hertz == (0, self.nyquist)

    def show_all(self) -> None:
        self._time = None
        self._hertz = None
        self._document.graph.refresh()

    def look(self, time: Span | None = None, hertz: Span | None = None) -> None:
        """Show those seconds or frequencies, or the nearest that the recording has."""
        shortest_seconds = _FEWEST_SAMPLES / (2 * self.nyquist)
        self._time = within(time or self.time, (0, self.duration), shortest_seconds)
        self._hertz = within(hertz or self.hertz, (0, self.nyquist), _NARROWEST_HERTZ)
        self._document.graph.refresh()

    def zoom_time(self, around: float, factor: float) -> None:
        """Show `factor` times as many seconds. The moment `around` stays in its place."""
        self.look(time=scaled(self.time, around, factor))


def scaled(span: Span, around: float, factor: float) -> Span:
    """Return the span, stretched by `factor` about the point `around`."""
    return around + (span[0] - around) * factor, around + (span[1] - around) * factor


def within(span: Span, bounds: Span, least: float = 0) -> Span:
    """Return the span, slid inside the bounds and made no shorter than `least`."""
    size = min(max(span[1] - span[0], least), bounds[1] - bounds[0])
    start = min(max((span[0] + span[1] - size) / 2, bounds[0]), bounds[1] - size)
    return float(start), float(start + size)
