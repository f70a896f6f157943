"""Running a sweep's cases, and what comes of them: curves and tables."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.filter import Filter, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.leaves import leaves
from sepstudio.core.registry import method_of
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError
from sepstudio.lab.recipe import Recipe
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.lab.scoring import IMAGE_FIGURES
from sepstudio.lab.sweep import Case, Sweep, in_words
from sepstudio.options import Value
from sepstudio.progress import Cancelled, Progress
from sepstudio.project.names import named
from sepstudio.project.run import score
from sepstudio.project.state import State
from sepstudio.project.tables import Cell, write_csv

MEASURES = {
    **{name: f"{name.upper()} (dB)" for name in IMAGE_FIGURES},
    "dry_sdr": "SDR of the dry sources (dB)",
    "found": "Sources found",
    "counted": "Counted right (%)",
    "angle_error": "Error of the pan angles (°)",
    "time": "Time (s)",
}


@dataclass(frozen=True, eq=False)
class Result:
    """What came of a case: its figures, or else why it is a gap."""

    case: Case
    recipe: Recipe | None = None
    """None if the mixture could not be made."""
    state: State | None = None
    """With which the studio gives these figures again."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """By the keys of `MEASURES`. What is undefined is left out."""
    gap: str = ""
    warnings: tuple[str, ...] = ()


def run_cases(sweep: Sweep, cases: Sequence[Case], progress: Progress) -> None:
    """Show `progress` each `Result` as it is made. A case that fails stops no other."""
    recording: Recording | None = None
    for index, case in enumerate(cases):
        stage = progress.part(index / len(cases), (index + 1) / len(cases))
        stage, result = stage.child(stage.report, None), Result(case)
        try:
            origin = Origin(recipe=sweep.recipe_of(case))
            if recording is None or recording.origin != origin:
                recording = load(origin, stage.part(0, 0.1))
            result = Result(case, origin.recipe)
            split = _asked(sweep, case, recording)
            result = replace(result, state=State().with_split(MIXTURE, split))
            result = _measured(result, recording, split, stage.part(0.1, 1))
        except Cancelled:
            raise
        except Exception as error:
            plain = isinstance(error, SepStudioError)
            result = replace(result, gap=str(error) if plain else f"it failed with {error!r}")
        progress.show(result)


def _asked(sweep: Sweep, case: Case, recording: Recording) -> Split:
    """Only a method that needs the filters is given them."""
    settings, truth = sweep.settings_of(case), recording.truth
    assert truth is not None and truth.filters is not None
    split = Split(replace(settings, count=len(truth.names) if sweep.give_count else None))
    method = method_of(settings)
    if method and method.goes_by.advisory:
        raise SepStudioError(f"{method.label} needs marks, and a sweep has none")
    if method and method.needs is Filter:
        filters = Filters(truth.names, truth.filters, recording.clip.rate)
        return split.with_stems(with_filters((), filters))
    return split


def _measured(result: Result, recording: Recording, split: Split, progress: Progress) -> Result:
    # A clip keeps what is computed of it, which would make a later method seem quicker.
    clip, truth, began = replace(recording.clip), recording.truth, time.perf_counter()
    assert truth is not None
    fit = fit_clip(clip, split, progress.part(0, 0.6))
    fit.rendering.store(progress.part(0.6, 0.7))
    seconds, state = time.perf_counter() - began, State().with_split(MIXTURE, fit.split)
    made = leaves(state.tree, {MIXTURE: fit})
    if not made.stems:
        raise SepStudioError(f"{fit.method.label} found no source")
    images, dry = score(made, truth, progress.part(0.7, 1))
    right = len(made.stems) == len(truth.names)
    figures = images.mean | {"found": len(made.stems), "counted": 100.0 * right, "time": seconds}
    if dry is not None and all(dry.figures):
        figures["dry_sdr"] = dry.mean["sdr"]
    if right and truth.positions and fit.method.goes_by is PositionCue and not fit.method.needs:
        true, found = ([p.angle for p in ps] for ps in (truth.positions, sources_of(made.stems)))
        errors = np.abs((np.subtract.outer(true, found) + 90) % 180 - 90)
        figures["angle_error"] = float(errors[scipy.optimize.linear_sum_assignment(errors)].mean())
    warnings = (*fit.warnings, *images.notes)
    return replace(result, state=named(state, recording), figures=figures, warnings=warnings)


def values_of(results: Iterable[Result], measure: str) -> list[float]:
    """Of those that have it."""
    return [result.figures[measure] for result in results if measure in result.figures]


def described(sweep: Sweep, result: Result, measure: str) -> str:
    """A case and its figure, or why it has none, in a line."""
    figure = result.figures.get(measure)
    what = result.gap or "it has no such figure" if figure is None else f"{figure:.2f}"
    return f"{result.case.variant.label}, {sweep.place_of(result.case)}: {what}"


def curves(sweep: Sweep, results: Iterable[Result]) -> dict[str, dict[Value, list[Result]]]:
    """By each curve's name, and by the value of the first key: the results of its seeds."""
    (_, across), *second = sweep.varied.items()

    def name(case: Case) -> str:
        words = [in_words(second[0][0], case.point[1])] if second else []
        return ", ".join([case.variant.label] * (len(sweep.variants) > 1 or not second) + words)

    names = {(case.variant, case.point[1:]): name(case) for case in sweep.cases() if not case.seed}
    made: dict[str, dict[Value, list[Result]]] = {
        name: {value: [] for value in across} for name in names.values()
    }
    for result in results:
        made[names[result.case.variant, result.case.point[1:]]][result.case.point[0]].append(result)
    return made


def rows(sweep: Sweep, results: Iterable[Result], *, each_seed: bool = False) -> list[list[Cell]]:
    """Headings, and a row for each value and method: the means over the seeds, and their spread."""
    groups: dict[Case, list[Result]] = {}
    for result in results:
        groups.setdefault(result.case if each_seed else replace(result.case, seed=0), []).append(
            result
        )
    spreads = [] if each_seed else [f"{measure}_std" for measure in MEASURES]
    seeds = "seed" if each_seed else "seeds"
    table: list[list[Cell]] = [
        [*sweep.varied, "method", seeds, *MEASURES, *spreads, "gap", "notes"]
    ]
    for case, group in groups.items():
        columns = list(map(partial(values_of, group), MEASURES))
        figures = [float(np.mean(values)) if values else None for values in columns]
        if spreads:
            figures += [float(np.std(v, ddof=1)) if v[1:] else None for v in columns]
        count = case.seed if each_seed else sum(not result.gap for result in group)
        gaps = "; ".join(dict.fromkeys(result.gap for result in group if result.gap))
        notes = " ".join(dict.fromkeys(note for result in group for note in result.warnings))
        table.append([*case.point, case.variant.name, count, *figures, gaps, notes])
    return table


def save_rows(path: Path, table: Iterable[Sequence[Cell]]) -> None:
    """With no byte order mark, which a script would take for part of the first key."""
    write_csv(path, table, "utf-8")
