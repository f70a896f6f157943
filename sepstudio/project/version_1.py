"""Reading the projects of format 1, each of which is a tree of one level."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sepstudio.audio.decoding.sink import MOST_CHANNELS, RATES
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.filter import Filter, filter_channels, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.tracked import Tracked
from sepstudio.core.fit import FitRecord
from sepstudio.core.registry import FAMILIES
from sepstudio.core.stem import Stem
from sepstudio.core.tree import HIGHEST_NUMBER, Split, Tree
from sepstudio.errors import SepStudioError
from sepstudio.features.f0.edits import UNVOICED
from sepstudio.features.position import MOST_SOURCES
from sepstudio.fields import Field, damaged
from sepstudio.lab.recording import Origin
from sepstudio.project.archive import ArchiveReader
from sepstudio.project.large_arrays import LargeArrays
from sepstudio.project.state import State
from sepstudio.project.state_json import StateReader, by_key, read_region, read_settings

_TRACKS_KEY = "pitch_tracks"
"""The key under which format 1 stored its contours, apart from the sources."""


class Version1Reader(StateReader):
    """This reads the flat list of sources of project format 1 as a tree with one split."""

    def __init__(
        self, archive: ArchiveReader, absolute: Callable[[Path], Path], origin: Origin
    ) -> None:
        super().__init__(archive, absolute)
        self._pair = (0, 1) if origin.pair == "front" else origin.pair
        self._filters = functools.cache(self._read_filters)
        self._shared: dict[tuple[Filters, int], Filter] = {}

    def tree(self, data: Field) -> Tree:
        tracks = dict(by_key(data[_TRACKS_KEY]))
        stems = []
        for source in data["sources"].each(MOST_SOURCES):
            number = source["number"].whole(1, HIGHEST_NUMBER)
            stem = Stem(number, source["name"].text(), (self.cue(PositionCue, source),))
            # Every source had a position. Beside pitch tracks, the centre meant nothing.
            if tracks and stem.cue(PositionCue) == PositionCue.blank():
                stem = replace(stem, cues=(_cue_of_tracks().tracking(UNVOICED),))
            if number in tracks:
                stem = stem.having(self.cue(_cue_of_tracks(), tracks[number]))
            stems.append(stem)
        numbers = [stem.number for stem in stems]
        if numbers != sorted(set(numbers)):
            data["sources"].refuse("in the order of their numbers")
        if data["filters"]:
            stems = self._assign_filters(stems, data["filters"])
        settings = read_settings(data, stems, format_1=True)
        split = Split(settings, region=read_region(data), by_hand=data["by_hand"].flag())
        return Tree({MIXTURE: split.with_stems(stems)})

    def records(self, data: Field, large: LargeArrays) -> Mapping[int, FitRecord]:
        """Return no records, because format 1 stored none."""
        return {}

    def _assign_filters(self, stems: list[Stem], data: Field) -> list[Stem]:
        """Give each filter to the nearest stem, which stays where it is, or else to a new one."""
        names = tuple(name.text() for name in data["names"].each(MOST_SOURCES, 1))
        filters = self._filters(data["responses"].text(), names, data["rate"].whole(*RATES))
        by_number = {stem.number: stem for stem in stems}
        placed = [stem.having(PositionCue.blank(), *stem.cues) for stem in stems]
        for stem in with_filters(placed, filters):
            if cue := stem.cue(Filter):
                shared = self._shared.setdefault((filters, cue.order), self._in_file_order(cue))
                by_number[stem.number] = by_number.get(stem.number, stem).having(shared)
        return list(by_number.values())

    def _read_filters(self, array: str, names: tuple[str, ...], rate: int) -> Filters:
        responses = self.array(array, 3)
        if len(responses) != len(names) or responses.shape[1] > MOST_CHANNELS:
            raise damaged(f"{array} does not hold one filter for each name")
        return Filters(names, responses, rate)

    def _in_file_order(self, cue: Filter) -> Filter:
        """Put a filter's channels in the file's order. Format 1 stored the pair in use first."""
        order = [*self._pair, *(n for n in range(len(cue.response)) if n not in self._pair)]
        if len(order) != len(cue.response) or len(order) == 2:
            return cue
        return replace(cue, response=cue.response[np.argsort(order)])


def _cue_of_tracks() -> type[Tracked]:
    """Return the kind of cue that the pitch tracks of format 1 have become."""
    for family in FAMILIES.values():
        kind = family.analyser.cue if family.analyser else None
        if family.format_1_key == _TRACKS_KEY and kind and issubclass(kind, Tracked):
            return kind
    raise SepStudioError("it has pitch tracks, and the family that uses them is not installed")


def as_it_sounded(origin: Origin, states: Sequence[State]) -> Origin:
    """Return an origin that gives the samples which version 0.1.0 read or mixed.

    The regions, pitch tracks and positions of a project of format 1 belong to those samples.
    """
    if (recipe := origin.recipe) is not None:
        recipe = replace(recipe, by_sabine=recipe.mode == "room")
        return replace(origin, pair="front", recipe=recipe)
    splits = [state.tree.root for state in states]
    has_times = any(
        split.region or any(stem.cue(Tracked) for stem in split.stems) for split in splits
    )
    every_channel = any(filter_channels(split.stems) > 2 for split in splits)
    return replace(origin, track=0, repair=not has_times, every_channel=every_channel)
