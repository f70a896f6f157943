"""Finished separations."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import RESIDUAL, Stack, Tracks
from sepstudio.errors import SepStudioError
from sepstudio.lab.bounds import BOUNDS, bound_tracks
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.lab.scoring import Scores, score_dry, score_images
from sepstudio.locate.source import Position, Source, inherit, share_a_position
from sepstudio.progress import Progress
from sepstudio.project.file import SavedRun
from sepstudio.project.state import State
from sepstudio.separation.methods import METHODS
from sepstudio.separation.pipeline import Plan, plan
from sepstudio.separation.survey import Survey, survey
from sepstudio.transforms.catalogue import REPRESENTATIONS

MOST_STORED_BYTES = 4 * 2**30
MOST_STORED_RUNS = 24


@dataclass(eq=False)
class Run:
    title: str
    sources: tuple[Source, ...]
    recipe: Tracks
    """Renders the stems from the model."""
    tracks: Tracks
    """The same stems, stored while there is room."""
    seconds: float
    state: State | None = None
    """None for a bound, which no settings give."""
    plan: Plan | None = None
    number: int = 0
    scores: Scores | None = None
    dry_scores: Scores | None = None

    @property
    def details(self) -> str:
        """The settings that are not the defaults."""
        if self.plan is None:
            return ""
        settings = self.plan.settings
        used = settings.in_effect(self.plan.method.name)
        changed = [f"{key}={value}" for key, value in settings.values.items() if key in used]
        return ", ".join([REPRESENTATIONS[settings.transform].label, *changed])

    def answers(self, state: State) -> bool:
        """Whether separating in `state` would give these stems again."""
        if self.state is None:
            return False
        learned = replace(self.state, sources=self.sources)
        return state.question() in (self.state.question(), learned.question())

    def keys_among(self, sources: Sequence[Source]) -> tuple[int, ...]:
        """For each track, the number of the source among `sources` that it stands for."""
        if share_a_position(self.sources):
            return self.tracks.keys
        return (*(source.number for source in inherit(sources, self.sources)), RESIDUAL)


def separate(recording: Recording, found: Survey, state: State, progress: Progress) -> Run:
    began = time.perf_counter()
    clip, method = recording.clip, METHODS.get(state.settings.method)
    uses_filters = method is None or method.needs_filters
    if uses_filters and state.filters and state.filters.channels > clip.channels:
        clip = recording.every_channel(progress.part(0, 0))
    made = plan(clip, found, state.request(), progress.part(0, 0.4))
    tracks = made.tracks.first_channels(recording.clip.channels)
    stored = tracks.stored(progress.part(0.4, 1))
    seconds = time.perf_counter() - began
    return Run(made.method.label, made.sources, tracks, stored, seconds, state, made)


def again(recording: Recording, saved: SavedRun, progress: Progress) -> Run:
    state = saved.state or State()
    found = survey(recording.clip, state.settings, progress.part(0, 0.2), state.region)
    if saved.state is None:
        runs = [run for run in bounds(recording, found) if run.title == saved.title]
        if not runs:
            raise SepStudioError("the true sources are not known")
    else:
        runs = [separate(recording, found, state, progress.part(0.2, 1))]
    return replace(runs[0], number=saved.number)


def make_each(jobs: Mapping[str, Callable[[Progress], Run]], progress: Progress) -> list[str]:
    """Show `progress` each run as it is made. A job's key begins the sentence on its failure."""
    failures = []
    for index, (excuse, job) in enumerate(jobs.items()):
        try:
            progress.show(job(progress.part(index / len(jobs), (index + 1) / len(jobs))))
        except SepStudioError as error:
            failures.append(f"{excuse}: {error}.")
    return failures


def bounds(recording: Recording, found: Survey) -> list[Run]:
    truth = recording.truth
    if truth is None:
        return []
    positions = truth.positions or [Position(45)] * len(truth.names)
    sources = tuple(
        Source(*position, number=number, name=name)
        for number, (position, name) in enumerate(zip(positions, truth.names, strict=True), 1)
    )
    made = {
        t: bound_tracks(k, recording.clip, truth.images, found.transform) for k, t in BOUNDS.items()
    }
    return [Run(title, sources, tracks, tracks, 0.0) for title, tracks in made.items()]


def score(run: Run, truth: Truth, progress: Progress) -> tuple[Scores, Scores | None]:
    """The scores as images and, where the dry sources are known, as those."""
    stems = run.tracks.only(run.tracks.keys[:-1])
    images = score_images(truth.images, Stack(stems), progress.part(0, 0.8))
    if truth.dry is None:
        return images, None
    louder = [int(45 < source.angle < 135) % stems.channels for source in run.sources]

    def one_channel(start: int, stop: int) -> Samples:
        return stems.render(start, stop)[np.arange(len(louder)), louder][:, None]

    dry = (run.plan and run.plan.dry) or replace(stems, channels=1, render=one_channel)
    return images, score_dry(truth.dry, Stack(dry), progress.part(0.8, 1))


def make_room(runs: Sequence[Run]) -> None:
    """Let the oldest runs give up their stored stems. They are then rendered as they play."""
    used = 0
    for age, run in enumerate(reversed(runs)):
        used += 4 * len(run.tracks.keys) * run.tracks.channels * run.tracks.length
        if age and (used > MOST_STORED_BYTES or age >= MOST_STORED_RUNS):
            run.tracks = run.recipe
