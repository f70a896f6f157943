"""The state as it stands in a project file."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.decoding.sink import MOST_CHANNELS, MOST_SAMPLES, RATES
from sepstudio.fields import Field, damaged
from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import MOST_SOURCES, Source, checked
from sepstudio.project.archive import ArchiveReader
from sepstudio.project.presets import settings_from_json, settings_to_json
from sepstudio.project.state import GAIN_LIMITS, State, Strip
from sepstudio.separation.known.filters import Filters

_HIGHEST_NUMBER = 999


def state_to_json(
    state: State, keep: Callable[[np.ndarray], str], relative: Callable[[Path], Path]
) -> dict[str, Any]:
    filters = state.filters
    return {
        "settings": settings_to_json(state.settings),
        "sources": [asdict(source) for source in state.sources],
        "by_hand": state.by_hand,
        "mixer": {key: asdict(strip) for key, strip in state.strips.items()},
        "azimuths": dict(state.azimuths),
        "head": state.head and relative(state.head),
        "region": state.region,
        "filters": filters
        and {"names": filters.names, "rate": filters.rate, "responses": keep(filters.responses)},
        "pitch_tracks": {
            n: {"hertz": keep(c.hertz), "limits": c.limits} for n, c in state.contours.items()
        },
    }


class StateReader:
    """Equal filters and tracks become one object, so that runs still answer the saved state."""

    def __init__(self, archive: ArchiveReader, absolute: Callable[[Path], Path]) -> None:
        self._archive, self._absolute = archive, absolute
        self._filters = functools.cache(self._read_filters)
        self._contour = functools.cache(self._read_contour)

    def state(self, data: Field) -> State:
        sources = tuple(map(_source, data["sources"].each(MOST_SOURCES)))
        numbers = [source.number for source in sources]
        if numbers != sorted(set(numbers)):
            data["sources"].refuse("in the order of their numbers")
        settings = settings_from_json(data["settings"])
        for key in settings.awaiting_rate:
            data["settings"]["values"].get(key).refuse("a plain number")
        head, filters, region = data["head"], data["filters"], data["region"]
        return State(
            settings,
            sources,
            data["by_hand"].flag(),
            {key: _strip(strip) for key, strip in _by_source(data["mixer"])},
            {key: azimuth.number(-360, 360) for key, azimuth in _by_source(data["azimuths"])},
            self._absolute(head.path()) if head else None,
            self._shared_filters(filters) if filters else None,
            _region(region) if region else None,
            {key: self._shared_contour(track) for key, track in _by_source(data["pitch_tracks"])},
        )

    def _shared_filters(self, data: Field) -> Filters:
        names = tuple(name.text() for name in data["names"].each(MOST_SOURCES, 1))
        return self._filters(data["responses"].text(), names, data["rate"].whole(*RATES))

    def _read_filters(self, array: str, names: tuple[str, ...], rate: int) -> Filters:
        responses = self._archive.array(array, 3)
        if len(responses) != len(names) or responses.shape[1] > MOST_CHANNELS:
            raise damaged(f"{array} does not hold one filter for each name")
        return Filters(names, responses, rate)

    def _shared_contour(self, data: Field) -> Contour:
        low, high = (limit.number(1, RATES[1]) for limit in data["limits"].each(2, 2))
        return self._contour(data["hertz"].text(), low, high)

    def _read_contour(self, array: str, low: float, high: float) -> Contour:
        return Contour(self._archive.array(array, 1), (low, high))


def _source(data: Field) -> Source:
    width, number = data["width"], data["number"].whole(1, _HIGHEST_NUMBER)
    place = data["angle"].number(), data["delay"].number(), width.number() if width else None
    return checked(Source(*place, number, data["name"].text()))


def _by_source(data: Field) -> list[tuple[int, Field]]:
    return [(key.whole(0, _HIGHEST_NUMBER), each) for key, each in data.entries(4 * MOST_SOURCES)]


def _strip(data: Field) -> Strip:
    return Strip(data["gain"].number(*GAIN_LIMITS), data["solo"].flag(), data["mute"].flag())


def _region(data: Field) -> tuple[int, int]:
    first, last = data.each(2, 2)
    return (start := first.whole(0, MOST_SAMPLES)), last.whole(start, MOST_SAMPLES)
