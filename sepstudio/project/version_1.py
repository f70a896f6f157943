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
from sepstudio.core.registry import CUES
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
from sepstudio.project.state_json import (
    StateReader,
    by_key,
    region_in,
    settings_in,
    without_networks,
)


class Version1Reader(StateReader):
    """Reads the flat list of sources of project format 1 as a tree with one split."""

    def __init__(
        self, archive: ArchiveReader, absolute: Callable[[Path], Path], origin: Origin
    ) -> None:
        super().__init__(archive, absolute)
        self._pair = (0, 1) if origin.pair == "front" else origin.pair
        self._filters = functools.cache(self._read_filters)
        self._shared: dict[tuple[Filters, int], Filter] = {}

    def tree(self, data: Field) -> Tree:
        tracks, stems = dict(by_key(data["pitch_tracks"])), []
        for each in data["sources"].each(MOST_SOURCES):
            number = each["number"].whole(1, HIGHEST_NUMBER)
            stem = Stem(number, each["name"].text(), (self.cue(PositionCue, each),))
            if (
                tracks and stem.cue(PositionCue) == PositionCue.blank()
            ):  # That position meant nothing.
                stem = replace(stem, cues=(_pitch().tracking(UNVOICED),))
            stems.append(
                stem.having(self.cue(_pitch(), tracks[number])) if number in tracks else stem
            )
        numbers = [stem.number for stem in stems]
        if numbers != sorted(set(numbers)):
            data["sources"].refuse("in the order of their numbers")
        if data["filters"]:
            stems = self._given_filters(stems, data["filters"])
        settings = settings_in(data)
        if settings.method == "shortest-path":  # It had only the paper's form.
            settings = settings.with_value("pairing", "paper")
        settings = without_networks(settings, stems, data)
        split = Split(settings, (), region_in(data), None, data["by_hand"].flag())
        return Tree({MIXTURE: split.with_stems(stems)})

    def records(self, data: Field, large: LargeArrays) -> Mapping[int, FitRecord]:
        return {}

    def _given_filters(self, stems: list[Stem], data: Field) -> list[Stem]:
        """Each goes to the nearest source, which stays where it is, or else to a new one."""
        names = tuple(name.text() for name in data["names"].each(MOST_SOURCES, 1))
        filters = self._filters(data["responses"].text(), names, data["rate"].whole(*RATES))
        by_number = {stem.number: stem for stem in stems}
        for stem in with_filters(
            [stem.having(PositionCue.blank(), *stem.cues) for stem in stems], filters
        ):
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
        """Of more than two channels, the pair in use was stored first."""
        order = [*self._pair, *(n for n in range(len(cue.response)) if n not in self._pair)]
        if len(order) != len(cue.response) or len(order) == 2:
            return cue
        return replace(cue, response=cue.response[np.argsort(order)])


def _pitch() -> type[Tracked]:
    if (cue := CUES.get("pitch")) is None or not issubclass(cue, Tracked):
        raise SepStudioError("it has pitch tracks, and the family pitch is not installed")
    return cue


def as_it_sounded(origin: Origin, states: Sequence[State]) -> Origin:
    """Its regions, pitch tracks and positions belong to the samples that 0.1.0 had."""
    splits = [state.tree.root for state in states]
    if (recipe := origin.recipe) is not None:
        return replace(
            origin, pair="front", recipe=replace(recipe, by_sabine=recipe.mode == "room")
        )
    timed = any(s.region or any(stem.cue(Tracked) for stem in s.stems) for s in splits)
    every = any(filter_channels(split.stems) > 2 for split in splits)
    return replace(origin, track=0, repair=not timed, every_channel=every)
