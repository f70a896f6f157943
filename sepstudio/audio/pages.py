"""Rendering ahead of the playhead on a thread of its own, so that slow tracks cause no gap."""

from __future__ import annotations

import threading
from dataclasses import dataclass

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import Tracks

_REST_SECONDS = 0.007


@dataclass(frozen=True, eq=False)
class Page:
    """A stretch of some tracks from sample `start`, rendered and ready to play."""

    tracks: Tracks
    start: int
    samples: Samples
    """Reaches past the page's end by the overhang."""


def page_size(tracks: Tracks) -> int:
    """Short, to follow a drag, unless the tracks' long windows make short pages too dear."""
    return max(2048, tracks.rate // 8, tracks.block // 32)


class Pages:
    """Keeps the next few pages of the newest tracks. Until one is ready, an older one serves."""

    def __init__(self, tracks: Tracks, overhang: int) -> None:
        self.size = page_size(tracks)
        self._tracks = tracks
        self._overhang = overhang
        self._wanted: list[int] = []
        self._imminent: list[int] = []
        self._pages: dict[int, Page] = {}
        self._failure: Exception | None = None
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="sepstudio-pages", daemon=True)
        self._thread.start()

    def replace(self, tracks: Tracks) -> None:
        """Render from other tracks from now on."""
        if tracks is not self._tracks:
            with self._changed:
                self._tracks = tracks
                self._changed.notify_all()

    def get(self, positions: list[int], patience: float) -> Page | None:
        """The page that holds the first position. The second is imminent, and the rest follow."""
        indices = [position // self.size for position in positions]
        wanted = list(dict.fromkeys(indices))
        with self._changed:
            if (wanted, indices[:2]) != (self._wanted, self._imminent):
                self._wanted, self._imminent = wanted, indices[:2]
                self._pages = {i: page for i, page in self._pages.items() if i in wanted}
                self._changed.notify_all()
            self._changed.wait_for(lambda: wanted[0] in self._pages or self._failure, patience)
            if self._failure is not None:
                raise self._failure
            return self._pages.get(wanted[0])

    def close(self) -> None:
        """Stop the rendering thread, and wait for it."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join()

    def _missing(self) -> list[int]:
        return [index for index in self._wanted if index not in self._pages]

    def _next(self) -> int | None:
        """Missing pages come first, or a long drag would starve the ones ahead."""
        if missing := self._missing():
            return missing[0]
        # Only the pages about to be heard are renewed. They are held oldest first, and take turns.
        stale = (index for index, page in self._pages.items() if page.tracks is not self._tracks)
        return next((index for index in stale if index in self._imminent), None)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._next() is not None)
                index, tracks = self._next(), self._tracks
                if self._closed or index is None:
                    return
            start = index * self.size
            try:
                page = Page(tracks, start, tracks.read(start, start + self.size + self._overhang))
            except Exception as error:  # Raised again in the thread that plays.
                with self._changed:
                    self._failure = error
                    self._changed.notify_all()
                return
            with self._changed:
                self._pages.pop(index, None)
                self._pages[index] = page
                self._changed.notify_all()
                if tracks is not self._tracks:  # A drag replaces them faster than the ear follows.
                    self._changed.wait_for(lambda: self._closed or self._missing(), _REST_SECONDS)
