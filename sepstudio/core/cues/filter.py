"""A stem's known filter: the impulse responses from its source to the microphones."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.decoding.sink import MOST_CHANNELS, RATES
from sepstudio.audio.responses import stacked
from sepstudio.core.analyser import inherit
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import PositionCue, match_positions, sources_of
from sepstudio.core.stem import Cue, KeepArray, ReadArray, Stem
from sepstudio.errors import SepStudioError
from sepstudio.features.position import MOST_SOURCES, left_to_right
from sepstudio.fields import Field


@dataclass(frozen=True, eq=False)
class Filter(Cue):
    """This cue holds one source's impulse responses to all the microphones, at `rate` Hz."""

    name: str
    response: Samples
    """Shape (channels, taps)."""
    rate: int
    order: int
    """Its place among the filters as they were given, from 1. Its dry file has that number."""

    key = "filter"
    basis = "known filters"

    @property
    def lasting(self) -> bool:
        return True

    def saved(self, keep: KeepArray) -> Any:
        return vars(self) | {"response": keep(self.response)}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Filter:
        name = data["name"].text()
        rate = data["rate"].whole(*RATES)
        response = array(data["response"].text(), 2)
        if len(response) > MOST_CHANNELS:
            data["response"].refuse(f"a filter of at most {MOST_CHANNELS} channels")
        Filters((name,), response[None], rate)  # This checks the response.
        return cls(name, response, rate, data["order"].whole(1, MOST_SOURCES))

    def report(self, rate: int) -> dict[str, Any]:
        return {"filter": self.name}


def with_filters(
    stems: Sequence[Stem], filters: Filters, taken: Collection[int] = ()
) -> tuple[Stem, ...]:
    """Return a stem at each filter's position, with none of the numbers that are `taken`.

    The nearest of the given stems lend their numbers, names and paths.
    """
    from_the_left = sorted(enumerate(filters.positions), key=lambda each: left_to_right(each[1]))
    new = [
        Stem(0).having(
            PositionCue(*position),
            Filter(filters.names[index], filters.responses[index], filters.rate, index + 1),
        )
        for index, position in from_the_left
    ]
    old = [stem.without(Filter) for stem in stems]
    moving = {stem.number: cue for stem in stems if (cue := stem.cue(PositionCue)) and cue.path}
    placed = [
        stem.having(moving[stem.number]) if stem.number in moving else stem
        for stem in inherit(old, new, PositionCue, match_positions, taken)
    ]
    return tuple(sorted(placed, key=lambda stem: stem.number))


def filters_of(stems: Sequence[Stem], *, as_given: bool = False) -> Filters | None:
    """Return the stems' filters, if any, in the stems' order or else `as_given` by the user."""
    cues = [cue for stem in stems if (cue := stem.cue(Filter))]
    if as_given:
        cues.sort(key=lambda cue: cue.order)
    if len({len(cue.response) for cue in cues}) > 1:
        raise SepStudioError("the filters differ in their number of channels")
    if not cues:
        return None
    responses = stacked([cue.response for cue in cues])
    return Filters(tuple(cue.name for cue in cues), responses, cues[0].rate)


def filters_for(clip: Clip, stems: Sequence[Stem]) -> Filters:
    """Return the stems' filters, reduced to those of its file's channels that the clip has."""
    filters = filters_of(stems)
    assert filters is not None
    if filters.channels == clip.channels:
        return filters
    if clip.channels == 2 and filters.channels == clip.file_channels:
        return replace(filters, responses=filters.responses[:, list(clip.file.pair)])
    raise SepStudioError(
        f"the filters have {filters.channels} channels, and {clip.name} has {clip.channels}"
    )


def at_their_filters(stems: Sequence[Stem], filters: Filters) -> tuple[Stem, ...]:
    """Return the stems at their filters' positions, wherever their markers were dragged.

    A range of frequencies stays, and so does a path, for the methods that can follow it.
    """
    places = zip(stems, sources_of(stems), filters.positions, strict=True)
    return tuple(
        stem if source.path else stem.having(PositionCue(*position, frequencies=source.frequencies))
        for stem, source, position in places
    )


def filter_channels(stems: Sequence[Stem]) -> int:
    """Return how many microphones the stems' filters reach, or 2 if there are no filters."""
    return max((len(cue.response) for stem in stems if (cue := stem.cue(Filter))), default=2)


def dry_numbers(stems: Sequence[Stem]) -> dict[int, int]:
    """Map each stem's number to that of its dry file: its filter's place among those given.

    Stems with no filter, or with that of an earlier stem, follow in their own order.
    """
    given = {cue.order: stem.number for stem in reversed(stems) if (cue := stem.cue(Filter))}
    places = {number: order for order, number in given.items()}
    later = itertools.count(max(given, default=0) + 1)
    return {stem.number: places.get(stem.number) or next(later) for stem in stems}
