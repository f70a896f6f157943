"""Running a sweep, and arranging its results as curves and tables.

A *sweep* separates synthetic mixtures while one or two parameters vary. A *case* is one of its
separations: a value for each parameter, a variant of the method, and a seed. A case that fails
leaves a *gap* in its curve.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import scipy

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.filter import Filter, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.instruments import with_its_instruments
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
from sepstudio.project.names import with_automatic_names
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
"""What is measured of each case, with its label for a plot's axis."""


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of one case: its figures, or else the reason that it has none."""

    case: Case
    recipe: Recipe | None = None
    """The recipe of the case's mixture, or None if the mixture could not be made."""
    state: State | None = None
    """The state with which the studio gives these figures again."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """The figures under the keys of `MEASURES`. One that is undefined is left out."""
    gap: str = ""
    """Why the case failed, if it did."""
    warnings: tuple[str, ...] = ()


def run_cases(sweep: Sweep, cases: Sequence[Case], progress: Progress) -> None:
    """Run the cases, and show `progress` each `Result`. A case that fails stops no other."""
    recording: Recording | None = None
    for index, case in enumerate(cases):
        stage = progress.part(index / len(cases), (index + 1) / len(cases))
        stage = stage.child(stage.report, None)  # What a fit shows on its way is not passed on.
        # The result grows step by step, so that a failure keeps what was known by then.
        result = Result(case)
        try:
            origin = Origin(recipe=sweep.recipe_of(case))
            if recording is None or recording.origin != origin:
                recording = load(origin, stage.part(0, 0.1))
            result = Result(case, origin.recipe)
            split = _split_for(sweep, case, recording)
            result = replace(result, state=State().with_split(MIXTURE, split))
            result = _separate_and_measure(result, recording, split, stage.part(0.1, 1))
        except Cancelled:
            raise
        except SepStudioError as error:
            result = replace(result, gap=str(error))
        except Exception as error:
            result = replace(result, gap=f"it failed with {error!r}")
        progress.show(result)


def _split_for(sweep: Sweep, case: Case, recording: Recording) -> Split:
    """Return the split that a case fits. Only a method that needs the true filters gets them."""
    settings = sweep.settings_of(case)
    truth = recording.truth
    assert truth is not None
    split = Split(replace(settings, count=len(truth.names) if sweep.give_count else None))
    method = method_of(settings)
    if method and method.cue_kind.advisory:
        raise SepStudioError(f"{method.label} needs marks, and a sweep has none")
    if method and method.needs is Filter:
        if truth.filters is None:
            raise SepStudioError(f"{method.label} needs filters, and a source that moves has none")
        filters = Filters(truth.names, truth.filters, recording.clip.rate)
        return split.with_stems(with_filters((), filters))
    return split


def _separate_and_measure(
    result: Result, recording: Recording, split: Split, progress: Progress
) -> Result:
    """Fit the split, and return `result` with the fitted state, the figures and the warnings."""
    truth = recording.truth
    assert truth is not None
    # A clip keeps its features, which would make a later method seem quicker. A copy has none.
    clip = replace(recording.clip)
    began = time.perf_counter()
    fit = fit_clip(clip, split, progress.part(0, 0.6), with_its_instruments)
    fit.rendering.store(progress.part(0.6, 0.7))
    seconds = time.perf_counter() - began

    state = State().with_split(MIXTURE, fit.split)
    separated = leaves(state.tree, {MIXTURE: fit})
    if not separated.stems:
        raise SepStudioError(f"{fit.method.label} found no source")
    image_scores, dry_scores = score(separated, truth, progress.part(0.7, 1))
    count_is_right = len(separated.stems) == len(truth.names)
    figures = image_scores.mean | {
        "found": len(separated.stems),
        "counted": 100.0 if count_is_right else 0.0,
        "time": seconds,
    }
    if dry_scores is not None and all(dry_scores.figures):
        figures["dry_sdr"] = dry_scores.mean["sdr"]
    estimates_positions = fit.method.cue_kind is PositionCue and not fit.method.needs
    if count_is_right and truth.positions and estimates_positions:
        figures["angle_error"] = _mean_angle_error(
            [position.angle for position in truth.positions],
            [source.angle for source in sources_of(separated.stems)],
        )
    warnings = (*fit.warnings, *image_scores.notes)
    return replace(
        result, state=with_automatic_names(state, recording), figures=figures, warnings=warnings
    )


def _mean_angle_error(true_angles: Sequence[float], estimates: Sequence[float]) -> float:
    """Return the mean error of pan angles at their best pairing, in degrees and modulo 180."""
    errors = np.abs((np.subtract.outer(true_angles, estimates) + 90) % 180 - 90)
    return float(errors[scipy.optimize.linear_sum_assignment(errors)].mean())


def values_of(results: Iterable[Result], measure: str) -> list[float]:
    """Return a measure's value for each of the results that has one."""
    return [result.figures[measure] for result in results if measure in result.figures]


def describe_result(sweep: Sweep, result: Result, measure: str) -> str:
    """Return a line that names a case and gives its figure, or says why it has none."""
    if measure in result.figures:
        outcome = f"{result.figures[measure]:.2f}"
    else:
        outcome = result.gap or "it has no such figure"
    return f"{result.case.variant.label}, {sweep.place_of(result.case)}: {outcome}"


def curves(sweep: Sweep, results: Iterable[Result]) -> dict[str, dict[Value, list[Result]]]:
    """Group the results by the name of their curve, and then by their place along it.

    The first varied parameter runs along each curve. There is a curve for each variant, and for
    each value of the second parameter if there is one. Each list holds one point's seeds.
    """
    first_key, *other_keys = sweep.varied

    def curve_name(case: Case) -> str:
        if not other_keys:
            return case.variant.label
        setting = in_words(other_keys[0], case.point[1])
        return f"{case.variant.label}, {setting}" if len(sweep.variants) > 1 else setting

    names = {
        (case.variant, case.point[1:]): curve_name(case) for case in sweep.cases() if case.seed == 0
    }
    grouped: dict[str, dict[Value, list[Result]]] = {
        name: {value: [] for value in sweep.varied[first_key]} for name in names.values()
    }
    for result in results:
        case = result.case
        name = names[case.variant, case.point[1:]]
        grouped[name][case.point[0]].append(result)
    return grouped


def rows(sweep: Sweep, results: Iterable[Result], *, each_seed: bool = False) -> list[list[Cell]]:
    """Return a table with headings, and a row for each value and method.

    A row has the means over the seeds and their standard deviations. With `each_seed`, every seed
    gets a row of its own instead.
    """
    groups: dict[Case, list[Result]] = {}
    for result in results:
        case = result.case if each_seed else replace(result.case, seed=0)
        groups.setdefault(case, []).append(result)
    deviation_headings = [] if each_seed else [f"{measure}_std" for measure in MEASURES]
    seed_heading = "seed" if each_seed else "seeds"
    table: list[list[Cell]] = [
        [*sweep.varied, "method", seed_heading, *MEASURES, *deviation_headings, "gap", "notes"]
    ]
    for case, group in groups.items():
        columns = [values_of(group, measure) for measure in MEASURES]
        figures = [float(np.mean(values)) if values else None for values in columns]
        if not each_seed:
            figures += [
                float(np.std(values, ddof=1)) if len(values) > 1 else None for values in columns
            ]
        seed_cell = case.seed if each_seed else sum(not result.gap for result in group)
        gaps = "; ".join(dict.fromkeys(result.gap for result in group if result.gap))
        notes = " ".join(dict.fromkeys(note for result in group for note in result.warnings))
        table.append([*case.point, case.variant.name, seed_cell, *figures, gaps, notes])
    return table


def save_rows(path: Path, table: Iterable[Sequence[Cell]]) -> None:
    """Write a sweep's table as CSV.

    It has no byte order mark, which a script would take for part of the first heading.
    """
    write_csv(path, table, "utf-8")
