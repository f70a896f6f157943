"""The stems that a network has made of a song so far, and the order in which it makes the rest."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sepstudio.audio.clip import Clip, Samples, Span
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.role import ROLES, song_role
from sepstudio.core.partial import PartialResult
from sepstudio.core.stem import Stem
from sepstudio.errors import SepStudioError
from sepstudio.families.trained.network import Network
from sepstudio.families.trained.segments import Segments
from sepstudio.progress import Progress
from sepstudio.text import listed

# A network takes every core and much memory, so only one runs at a time, even in a batch.
_RUNNING = threading.Lock()
# A fit that waits for its turn looks this often whether it has been cancelled.
_POLL_SECONDS = 0.05


class SongStems(PartialResult):
    """One song's stems by one set of weights. It has a stem for each of its `roles`."""

    def __init__(self, clip: Clip, roles: tuple[str, ...]) -> None:
        super().__init__()
        self.roles = roles
        self._song = clip.samples  # The clip keeps this object, which must not keep the clip.
        self._rate = clip.rate
        self._segments: Segments | None = None
        self._saved: Tracks | None = None

    @property
    def finished(self) -> tuple[Span, ...]:
        if self._saved is not None:
            return ((0, self._saved.length),)
        segments = self._segments
        return tuple(map(segments.span_of, sorted(segments.done))) if segments else ()

    @property
    def fraction(self) -> float:
        if self._saved is not None:
            return 1.0
        return len(self._segments.done) / self._segments.count if self._segments else 0.0

    def render(self, stems: Sequence[Stem], start: int, stop: int) -> tuple[Samples, Samples]:
        """A second stem with the same role, or one with none of the `roles`, is silent."""
        images = np.zeros((len(stems), len(self._song), stop - start), np.float32)
        if self._saved is not None:
            made, lacking = self._saved.render(start, stop), np.zeros(stop - start, np.float32)
        elif self._segments is not None:
            made, lacking = self._segments.render(start, stop)
        else:
            return images, np.ones(stop - start, np.float32)
        wanted = [song_role(stem) for stem in stems]
        for role, image in zip(self.roles, made, strict=True):
            if role in wanted:
                images[wanted.index(role)] = image
        return images, lacking

    def take_saved(self, tracks: Tracks) -> None:
        """Take a project's stems, in the order of `roles`, so that no network is needed again."""
        if not self.is_whole:
            self._saved = tracks
            self.grew()

    def finish(self, load: Callable[[], Network], progress: Progress) -> None:
        """Separate the segments that are missing. If there are none, no network is loaded."""
        with self._turn(progress):
            if self.is_whole:
                return
            network = load()
            if self._segments is None:
                self._segments = Segments(self._song, self._rate, network, self._grouping(network))
            segments = self._segments
            last_seconds = 0.0
            while not self.is_whole:
                fraction = self.fraction
                progress.report(fraction)
                began = time.perf_counter()
                stage = progress.part(fraction, fraction + 1 / segments.count)
                segments.separate(self._most_urgent(segments, last_seconds), network, stage)
                last_seconds = time.perf_counter() - began
                self.grew()

    @contextlib.contextmanager
    def _turn(self, progress: Progress) -> Iterator[None]:
        """Wait until no other network runs, or until another fit has finished these stems."""
        is_ours = False
        try:
            while not (self.is_whole or (is_ours := _RUNNING.acquire(timeout=_POLL_SECONDS))):
                progress.report(self.fraction)
            yield
        finally:
            if is_ours:
                _RUNNING.release()

    def _most_urgent(self, segments: Segments, takes_seconds: float) -> int:
        """Return the missing segment that will be heard first, once there has been time for it."""
        missing = {i: segments.span_of(i) for i in range(segments.count) if i not in segments.done}
        for start, stop in self.playhead.heard_next(self._song.shape[1], takes_seconds):
            for index, (first, last) in missing.items():
                if first < stop and start < last:
                    return index
        return min(missing)  # A very short last segment has no span of its own.

    def _grouping(self, network: Network) -> Samples:
        """Return which of the network's sources make each stem. Further ones count as Other."""
        lacks_an_instrument = not {*self.roles} <= {*ROLES, *network.sources}
        if lacks_an_instrument or {*ROLES}.isdisjoint(network.sources):
            wanted = listed(self.roles) if lacks_an_instrument else "a song"
            raise SepStudioError(f"these weights separate {listed(network.sources)}, not {wanted}")
        given = [name if name in self.roles else "other" for name in network.sources]
        return np.array([[each == role for each in given] for role in self.roles], np.float32)
