"""What the method needs of a trained network, whichever library runs it."""

from __future__ import annotations

from typing import Protocol

from sepstudio.audio.clip import Samples, Span
from sepstudio.progress import Progress


class Network(Protocol):
    """A network that separates one segment at a time. Its memory goes with its last reference."""

    sources: tuple[str, ...]
    """The names of its stems, in the order in which it gives them."""
    rate: int
    """The sample rate that it works at, in Hz."""
    channels: int
    segment_length: int
    """The most samples that it separates at once."""

    def separate(self, around: Samples, span: Span, progress: Progress) -> Samples:
        """Return the stems of one segment, with the shape (sources, channels, last - first).

        `around` is normalised sound of the shape (channels, samples), and `span` is the segment's
        (first, last) within it. A segment that is shorter than `segment_length` is heard in the
        middle of its surroundings, so `around` should have what there is on both sides.
        """
        ...
