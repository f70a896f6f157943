"""Finished separations."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import MIXTURE, Stack
from sepstudio.auto.pipeline import fit_tree
from sepstudio.core.analyser import Analysis
from sepstudio.core.cues.position import sources_of
from sepstudio.core.fit import Fit, FitRecord
from sepstudio.core.fitting import build_transform
from sepstudio.core.leaves import Fits, Leaves, leaves, matching, outdated
from sepstudio.core.registry import in_effect, method_named
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Tree
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.lab.bounds import BOUNDS, bound_tracks
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.lab.scoring import Scores, score_dry, score_images
from sepstudio.progress import Progress
from sepstudio.project.file import SavedRun
from sepstudio.project.names import true_stems
from sepstudio.project.state import State

MOST_STORED_BYTES = 4 * 2**30
MOST_STORED_FITS = 24


@dataclass(eq=False)
class Run:
    """One separation that the user can go back to: its sound, its state and its scores."""

    title: str
    leaves: Leaves
    state: State | None = None
    """None for a bound, which no settings give."""
    fits: Fits = field(default_factory=dict)
    number: int = 0
    scores: Scores | None = None
    dry_scores: Scores | None = None
    name: str = ""
    """The user's, if any. The `title` tells its methods."""
    step: str = ""
    """What a lesson calls it, if one made it."""

    @property
    def label(self) -> str:
        """Its number, and its name or else its title."""
        return f"{self.number}. {self.name or self.step or self.title}"

    @property
    def seconds(self) -> float:
        """What fitting and first rendering all its splits took."""
        return sum(fit.seconds for fit in self.fits.values())

    @property
    def details(self) -> str:
        """Each split's settings that are not the defaults."""
        described = []
        for fit in self.fits.values():
            settings = fit.split.settings
            used = in_effect(settings, fit.method)
            changed = [f"{key}={value}" for key, value in settings.values.items() if key in used]
            shown = [REPRESENTATIONS[settings.transform].label] * (fit.method.transforms != "own")
            described.append(", ".join([*shown, *changed]))
        return "; ".join(filter(None, described))

    def is_current(self, tree: Tree) -> bool:
        """Whether separating that tree would give these fits again."""
        return (
            bool(self.fits)
            and matching(tree, self.fits.values()) == self.fits
            and not outdated(tree, self.fits)
        )

    def saved(self, *, models: bool) -> SavedRun:
        """For a project. Without the `models` it is small, and slow to make again."""
        records = {key: fit.saved(models=models) for key, fit in self.fits.items()}
        state = taught = self.state
        for key, fit in self.fits.items():
            if taught and fit.split.advice:
                split = taught.tree.splits[key].with_cues_of(fit.cues_from_marks)
                taught = taught.with_split(key, split)
        return SavedRun(
            self.number, self.title, state, records, None if taught is state else taught, self.name
        )


def separate(
    recording: Recording,
    state: State,
    progress: Progress,
    known: Sequence[Fit] = (),
    analyses: Mapping[int, Analysis] | None = None,
    records: Mapping[int, FitRecord] | None = None,
) -> Run:
    """Fit the state's whole tree, as `fit_tree` does, and make a run of it."""
    tree = state.tree
    fits = fit_tree(recording.clip, tree, progress, known, analyses, records)
    for key, fit in fits.items():  # It is from these cues that the run could be made again.
        tree = tree.with_split(key, tree.splits[key].with_cues_of(fit.split.stems))
    title = " + ".join(dict.fromkeys(fit.method.label for fit in fits.values()))
    return Run(title, leaves(tree, fits), state.with_tree(tree), fits)


def again(recording: Recording, saved: SavedRun, known: Sequence[Fit], progress: Progress) -> Run:
    """Rebuild a run that a project saved, from what its fits had learned."""
    if saved.state is not None:
        taught = (
            {k: split.stems for k, split in saved.cues_from_marks.tree.top_down()}
            if saved.cues_from_marks
            else {}
        )
        records = {  # The user's own method may have been loaded since the project was read.
            key: replace(
                record, method=method_named(record.method.name), cues_from_marks=taught.get(key)
            )
            for key, record in saved.records.items()
        }
        run = separate(recording, saved.state, progress, known, records=records)
        return replace(run, number=saved.number, name=saved.name)
    for run in bounds(recording, Settings()):
        if run.title == saved.title:
            return replace(run, number=saved.number, name=saved.name)
    raise SepStudioError("the true sources are not known")


def likeliest_first(runs: Sequence[SavedRun], tree: Tree) -> list[SavedRun]:
    """Those that may answer the tree come first, and otherwise the newest."""

    def likeness(run: SavedRun) -> tuple[object, ...]:
        own = run.state.tree if run.state else Tree({})
        same = [
            key
            for key, split in own.splits.items()
            if key in tree.splits and split.settings == tree.splits[key].settings
        ]
        return MIXTURE in same, len(same) == len(own.splits) == len(tree.splits), run.number

    return sorted(runs, key=likeness, reverse=True)


def make_each(jobs: Mapping[str, Callable[[Progress], Run]], progress: Progress) -> list[str]:
    """Show `progress` each run as it is made. A job's key begins the sentence on its failure."""
    failures = []
    for index, (excuse, job) in enumerate(jobs.items()):
        try:
            progress.show(job(progress.part(index / len(jobs), (index + 1) / len(jobs))))
        except SepStudioError as error:
            failures.append(f"{excuse}: {error}.")
    return failures


def bounds(recording: Recording, settings: Settings) -> list[Run]:
    """The oracle runs, made from the true sources. There are none if those are unknown."""
    if (truth := recording.truth) is None:
        return []
    transform = build_transform(recording.heard, settings)
    made = {t: bound_tracks(k, recording.heard, truth.images, transform) for k, t in BOUNDS.items()}
    clip, stems = recording.heard, true_stems(truth)
    return [Run(title, Leaves(clip, stems, each, each)) for title, each in made.items()]


def score(made: Leaves, truth: Truth, progress: Progress) -> tuple[Scores, Scores | None]:
    """The scores as images and, where the dry sources are known, as those."""
    stems = made.heard.only([stem.number for stem in made.stems])
    images = score_images(truth.images, Stack(stems), progress.part(0, 0.8))
    if truth.dry is None:
        return images, None
    louder = [int(45 < source.angle < 135) % stems.channels for source in sources_of(made.stems)]

    def one_channel(start: int, stop: int) -> Samples:
        return stems.render(start, stop)[np.arange(len(louder)), louder][:, None]

    dry = made.dry if made.dry and made.dry.keys == stems.keys else None
    dry = dry or replace(stems, channels=1, render=one_channel)
    return images, score_dry(truth.dry, Stack(dry), progress.part(0.8, 1))


def make_room(runs: Sequence[Run]) -> None:
    """Let the oldest fits give up their stored stems. They are then rendered as they play."""
    used = 0
    for age, fit in enumerate(
        dict.fromkeys(f for run in reversed(runs) for f in run.fits.values())
    ):
        used += 4 * len(fit.tracks.keys) * fit.tracks.channels * fit.tracks.length
        crowded = used > MOST_STORED_BYTES or age >= MOST_STORED_FITS
        if crowded and fit not in runs[-1].fits.values():
            fit.rendering.release()
