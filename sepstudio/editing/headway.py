"""How far a slow method has got with the recording, and where it should work next."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import partial

from sepstudio.audio.clip import Span
from sepstudio.core.partial import PartialResult, Playhead
from sepstudio.editing.audition import Audition
from sepstudio.editing.results import Results


@dataclass(frozen=True)
class Stretch:
    """A stretch of time in which the stems that are heard come from one method."""

    start: float
    stop: float
    method: str
    """The label of that method."""
    is_finished: bool


class Headway:
    """Follows the partial result that is being heard, and tells it where the playhead is."""

    def __init__(self, results: Results, audition: Audition) -> None:
        self._graph = graph = results.graph
        self._results = results
        self._audition = audition
        self.finished: tuple[Span, ...] = ()
        """The samples of each finished part. It is empty unless a partial result is heard."""
        graph.watch(lambda: self._partial, self._follow)
        graph.watch(lambda: (audition.playing, audition.playback), self._pass_on_playhead)
        audition.moved.connect(self._pass_on_playhead)

    @property
    def fraction(self) -> float:
        """The share of the recording that is `finished`."""
        fit = self._results.patched_fit
        return sum(stop - start for start, stop in self.finished) / fit.clip.length if fit else 0.0

    @property
    def stretches(self) -> list[Stretch]:
        """Who made the stems that are heard when, or nothing unless that is a partial result."""
        fit = self._results.patched_fit
        if fit is None or fit.patched is None:
            return []
        borders = [0]
        for start, stop in self.finished:
            if start == borders[-1] and len(borders) > 1:
                borders[-1] = stop
            else:
                borders += [start, stop]
        borders.append(fit.clip.length)
        # From one border to the next, the stand-in and the method take turns.
        labels = (fit.patched.stand_in_by.label, fit.method.label)
        rate = fit.clip.rate
        return [
            Stretch(start / rate, stop / rate, labels[index % 2], is_finished=index % 2 == 1)
            for index, (start, stop) in enumerate(itertools.pairwise(borders))
            if start < stop
        ]

    @property
    def _partial(self) -> PartialResult | None:
        fit = self._results.patched_fit
        return fit.patched.partial if fit and fit.patched else None

    def _follow(self) -> None:
        if self._partial is not None:
            self._partial.grew = partial(self._graph.scheduler.threads.post, self._note_parts)
        self._pass_on_playhead()
        self._note_parts()

    def _note_parts(self) -> None:
        finished = self._partial.finished if self._partial else ()
        if finished != self.finished:
            self.finished = finished
            self._graph.refresh()

    def _pass_on_playhead(self, *_: object) -> None:
        audition = self._audition
        fit = self._results.patched_fit
        if fit and fit.patched:
            speed = audition.speed * fit.clip.rate if audition.playing else 0.0
            player = audition.player
            fit.patched.partial.playhead = Playhead(player.position, speed, player.loop)
