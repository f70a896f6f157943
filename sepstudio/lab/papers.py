"""A main result of each paper as a ready sweep. They are TOML files in resources/sweeps."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, replace
from typing import Any

from sepstudio.core.settings import METHOD_LABELS
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.sweep import Sweep, assignments, ranges, variants
from sepstudio.resources import RESOURCES


@dataclass(frozen=True)
class Paper:
    """A sweep, the measure that the paper plots, and how the two results compare."""

    title: str
    sweep: Sweep
    measure: str
    theirs: str
    ours: str


def papers() -> dict[str, Paper]:
    """By name, less those whose methods are not installed."""
    files = sorted((RESOURCES / "sweeps").glob("*.toml"))
    read = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in files}
    return {
        name: _paper(data)
        for name, data in read.items()
        if all(method.partition(":")[0] in METHOD_LABELS for method in data["methods"])
    }


def _paper(data: dict[str, Any]) -> Paper:
    """The keys are the options of `sepstudio sweep`. `rate` and `parts` change the example."""
    recipe = EXAMPLES[data["example"]].recipe
    recipe = replace(recipe, output=replace(recipe.output, rate=data.get("rate", 0)))
    for index, changes in enumerate(data.get("parts", [])):
        recipe = recipe.with_part(index, **changes)
    sweep = Sweep(
        recipe,
        ranges(data["vary"]),
        variants(data["methods"]),
        data["seeds"],
        assignments(data["set"]),
        data["give_count"],
    )
    theirs, ours = (" ".join(data[key].split()) for key in ("theirs", "ours"))
    return Paper(data["title"], sweep, data["measure"], theirs, ours)
