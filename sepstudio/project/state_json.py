"""The state as it stands in a project file."""

from __future__ import annotations

import functools
import io
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import MOST_SOURCES, Source, checked
from sepstudio.project.presets import settings_from_json, settings_to_json
from sepstudio.project.state import State, Strip
from sepstudio.separation.known.filters import Filters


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

    def __init__(self, archive: zipfile.ZipFile, absolute: Callable[[Path], Path]) -> None:
        self._archive, self._absolute = archive, absolute
        self._filters = functools.cache(
            lambda name, names, rate: Filters(names, self._array(name, 3), rate)
        )
        self._contour = functools.cache(
            lambda name, low, high: Contour(self._array(name, 1), (low, high))
        )

    def state(self, data: dict[str, Any]) -> State:
        sources = tuple(
            checked(
                Source(
                    float(s["angle"]),
                    float(s["delay"]),
                    s["width"],
                    int(s["number"]),
                    str(s["name"]),
                )
            )
            for s in data["sources"]
        )
        numbers = [source.number for source in sources]
        if (
            numbers != sorted(set(numbers))
            or len(numbers) > MOST_SOURCES
            or min(numbers, default=1) < 1
        ):
            raise ValueError("its sources are misnumbered")
        filters, region = data["filters"], data["region"]
        return State(
            settings_from_json(data["settings"]),
            sources,
            bool(data["by_hand"]),
            {
                int(k): Strip(float(s["gain"]), bool(s["solo"]), bool(s["mute"]))
                for k, s in data["mixer"].items()
            },
            {int(number): float(azimuth) for number, azimuth in data["azimuths"].items()},
            data["head"] and self._absolute(Path(data["head"])),
            filters
            and self._filters(
                filters["responses"], tuple(map(str, filters["names"])), int(filters["rate"])
            ),
            region and (int(region[0]), int(region[1])),
            {
                int(n): self._contour(t["hertz"], *map(float, t["limits"]))
                for n, t in data["pitch_tracks"].items()
            },
        )

    def _array(self, name: str, dimensions: int) -> np.ndarray:
        array = np.load(io.BytesIO(self._archive.read(name)), allow_pickle=False)
        if array.ndim != dimensions or not np.isfinite(array).all():
            raise ValueError(f"{name} has the wrong shape or values")
        return array.astype(np.float32)
