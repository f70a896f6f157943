"""Runs, which are finished separations: making them, rebuilding saved ones, and scoring them.

A run has a *fit*, a small fitted model, for each split of its tree. Its *leaves* are the stems that
are not split further, with their sound. A *bound* is an oracle run: it is made from the true
sources, and shows what a kind of method could reach at best.
"""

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
from sepstudio.core.leaves import Fits, Leaves, current_fits, leaves, outdated_splits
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
"""How much rendered sound the fits of all runs may keep between them."""
MOST_STORED_FITS = 24
"""How many fits may keep their rendered sound."""

_BYTES_PER_SAMPLE = 4


@dataclass(eq=False)
class Run:
    """One separation that the user can go back to: its sound, its state and its scores."""

    title: str
    """The labels of its methods, or the name of the bound."""
    leaves: Leaves
    state: State | None = None
    """The state that was separated. It is None for a bound, which no settings give."""
    fits: Fits = field(default_factory=dict)
    number: int = 0
    """It is 0 until the run is listed, which an automatic result never is."""
    scores: Scores | None = None
    dry_scores: Scores | None = None
    name: str = ""
    """The name that the user gave the run, if any."""
    step: str = ""
    """What a lesson calls the run, if a lesson made it."""

    @property
    def label(self) -> str:
        """The text that lists the run: its number, and its name or else its step or title."""
        return f"{self.number}. {self.name or self.step or self.title}"

    @property
    def seconds(self) -> float:
        """The time that it took to fit all the splits and to render them once."""
        return sum(fit.seconds for fit in self.fits.values())

    @property
    def details(self) -> str:
        """A line with each split's representation and its settings that are not the defaults."""
        descriptions = []
        for fit in self.fits.values():
            settings = fit.split.settings
            words = []
            if fit.method.transforms != "own":
                words.append(REPRESENTATIONS[settings.transform].label)
            used = in_effect(settings, fit.method)
            words += [f"{key}={value}" for key, value in settings.values.items() if key in used]
            descriptions.append(", ".join(words))
        return "; ".join(filter(None, descriptions))

    def is_current(self, tree: Tree) -> bool:
        """Return whether separating that tree would give this run's fits again."""
        return (
            bool(self.fits)
            and current_fits(tree, self.fits.values()) == self.fits
            and not outdated_splits(tree, self.fits)
        )

    def saved(self, *, models: bool) -> SavedRun:
        """Return the run as a project keeps it.

        Without the learned `models` it is small, but slow to rebuild.
        """
        records = {key: fit.saved(models=models) for key, fit in self.fits.items()}
        return SavedRun(
            self.number, self.title, self.state, records, self._with_cues_from_marks(), self.name
        )

    def _with_cues_from_marks(self) -> State | None:
        """Return the state with the cues that were derived from its marks, or None if unmarked."""
        marked_fits = {key: fit for key, fit in self.fits.items() if fit.split.advisory_cues}
        if self.state is None or not marked_fits:
            return None
        state = self.state
        for key, fit in marked_fits.items():
            state = state.with_split(key, state.tree.splits[key].with_cues_of(fit.cues_from_marks))
        return state


def separate(
    recording: Recording,
    state: State,
    progress: Progress,
    known: Sequence[Fit] = (),
    analyses: Mapping[int, Analysis] | None = None,
    records: Mapping[int, FitRecord] | None = None,
) -> Run:
    """Fit the state's whole tree and return the result as a run.

    As in `fit_tree`, the `known` fits, the `analyses` and the saved `records` spare work.
    """
    return run_of(state, fit_tree(recording.clip, state.tree, progress, known, analyses, records))


def run_of(state: State, fits: Fits) -> Run:
    """Return the run that has these fits, which are current for the state's tree."""
    tree = state.tree
    # The run keeps the cues that its fits began with, since it can be rebuilt from those.
    for key, fit in fits.items():
        tree = tree.with_split(key, tree.splits[key].with_cues_of(fit.split.stems))
    title = " + ".join(dict.fromkeys(fit.method.label for fit in fits.values()))
    return Run(title, leaves(tree, fits), state.with_tree(tree), fits)


def rebuild_run(
    recording: Recording, saved: SavedRun, known: Sequence[Fit], progress: Progress
) -> Run:
    """Rebuild a run that a project saved, from what its fits had learned."""
    if saved.state is None:
        run = _bound_titled(recording, saved.title)
    else:
        run = separate(recording, saved.state, progress, known, records=_records_to_refit(saved))
    return replace(run, number=saved.number, name=saved.name)


def _bound_titled(recording: Recording, title: str) -> Run:
    for run in bounds(recording, Settings()):
        if run.title == title:
            return run
    raise SepStudioError("the true sources are not known")


def _records_to_refit(saved: SavedRun) -> dict[int, FitRecord]:
    """Return a saved run's records, each with the cues that were derived from its marks.

    Each method is looked up anew, since the user may have loaded it after the project was read.
    """
    cues_from_marks = {}
    if saved.cues_from_marks:
        cues_from_marks = {key: split.stems for key, split in saved.cues_from_marks.tree.top_down()}
    return {
        key: replace(
            record,
            method=method_named(record.method.name),
            cues_from_marks=cues_from_marks.get(key),
        )
        for key, record in saved.records.items()
    }


def likeliest_first(runs: Sequence[SavedRun], tree: Tree) -> list[SavedRun]:
    """Sort saved runs so that those likeliest to be current for the tree come first.

    They are judged by their settings. Among equals an automatic result, which has the number 0,
    comes first, and then the newest.
    """

    def likeness(run: SavedRun) -> tuple[bool, bool, bool, int]:
        splits = run.state.tree.splits if run.state else {}
        same_settings = [
            key
            for key, split in splits.items()
            if key in tree.splits and split.settings == tree.splits[key].settings
        ]
        root_matches = MIXTURE in same_settings
        all_match = len(same_settings) == len(splits) == len(tree.splits)
        return root_matches, all_match, run.number == 0, run.number

    return sorted(runs, key=likeness, reverse=True)


def make_runs(jobs: Mapping[str, Callable[[Progress], Run]], progress: Progress) -> list[str]:
    """Make a run with each job, and show it to `progress` as soon as it is made.

    Return a sentence for each job that failed. The job's key is how that sentence begins.
    """
    failures = []
    for index, (opening, job) in enumerate(jobs.items()):
        stage = progress.part(index / len(jobs), (index + 1) / len(jobs))
        try:
            progress.show(job(stage))
        except SepStudioError as error:
            failures.append(f"{opening}: {error}.")
    return failures


def bounds(recording: Recording, settings: Settings) -> list[Run]:
    """Return the oracle runs, made from the true sources. There are none if those are unknown."""
    truth = recording.truth
    if truth is None:
        return []
    clip = recording.heard
    transform = build_transform(clip, settings)
    stems = true_stems(truth)
    runs = []
    for kind, title in BOUNDS.items():
        tracks = bound_tracks(kind, clip, truth.images, transform)
        runs.append(Run(title, Leaves(clip, stems, tracks, tracks)))
    return runs


def score(separated: Leaves, truth: Truth, progress: Progress) -> tuple[Scores, Scores | None]:
    """Score the stems against the true source images, and against the dry sources.

    The second result is None if the dry sources are unknown. If the method recovers no dry
    sources, each stem's louder channel stands in for its own.
    """
    stems = separated.heard.only([stem.number for stem in separated.stems])
    image_scores = score_images(truth.images, Stack(stems), progress.part(0, 0.8))
    if truth.dry is None:
        return image_scores, None
    # The right channel is the louder one at pan angles between 45 and 135 degrees.
    louder_channels = [
        1 if stems.channels > 1 and 45 < source.angle < 135 else 0
        for source in sources_of(separated.stems)
    ]

    def render_louder_channels(start: int, stop: int) -> Samples:
        """Return samples of shape (stems, 1, stop - start)."""
        rows = np.arange(len(louder_channels))
        return stems.render(start, stop)[rows, louder_channels][:, None]

    if separated.dry and separated.dry.keys == stems.keys:
        dry = separated.dry
    else:
        dry = replace(stems, channels=1, render=render_louder_channels)
    return image_scores, score_dry(truth.dry, Stack(dry), progress.part(0.8, 1))


def release_oldest_stems(runs: Sequence[Run]) -> None:
    """Release the stored stems of the oldest fits, which are then rendered as they play.

    The newest run, which is the last of `runs`, always keeps its stems.
    """
    newest_first = dict.fromkeys(fit for run in reversed(runs) for fit in run.fits.values())
    stored_bytes = 0
    for age, fit in enumerate(newest_first):
        tracks = fit.tracks
        stored_bytes += _BYTES_PER_SAMPLE * len(tracks.keys) * tracks.channels * tracks.length
        over_limit = stored_bytes > MOST_STORED_BYTES or age >= MOST_STORED_FITS
        if over_limit and fit not in runs[-1].fits.values():
            fit.rendering.release()
