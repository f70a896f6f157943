"""Telling people apart by their voices. The speaker embedding heard none of these recordings."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import scipy

from benchmarks import common, talks
from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.pipeline import Fit, fit_clip
from sepstudio.core.cues.role import is_music
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import Area
from sepstudio.dsp.stretches import bridged, runs
from sepstudio.families.conversation.cue import activities_of
from sepstudio.features.steps import STEP_SECONDS, step_count, step_length
from sepstudio.lab.mixing import convolve
from sepstudio.progress import Progress
from sepstudio.project.labels import Label, read_labels
from sepstudio.project.marking import with_labels

SEEDS = talks.REPORTING[16:24]


def turns_of(fit: Fit) -> np.ndarray:
    people = [stem for stem in fit.fitted_cues.stems if not is_music(stem)]
    return activities_of(people, step_count(fit.clip)) > 0


def _shared(truth: np.ndarray, found: np.ndarray) -> float:
    """The steps that agree, under the best pairing of the people."""
    shared = truth.astype(float) @ found.T
    return shared[scipy.optimize.linear_sum_assignment(shared, maximize=True)].sum()


def scores(truth: np.ndarray, found: np.ndarray) -> list[float]:
    """In %: the time with one talker that goes to the right person, and the diarization error rate.

    That is missed, false and confused speech over all speech, with overlaps and with no collar.
    """
    alone = truth & (truth.sum(axis=0) == 1)
    errors = np.maximum(truth.sum(axis=0), found.sum(axis=0)).sum() - _shared(truth, found)
    return [100 * _shared(alone, found) / alone.sum(), 100 * errors / truth.sum()]


def _separated(clip: Clip, images: np.ndarray) -> list[float]:
    """A true turn is where its image is within 25 dB of loud speech, with pauses of 0.5 s."""
    fit, step = common.run(clip), step_length(clip.rate)
    power = np.add.reduceat(np.square(images).sum(axis=1), np.arange(0, clip.length, step), axis=1)
    truth = bridged(power > 3e-3 * np.quantile(power, 0.95, axis=1, keepdims=True), 8)
    sdr, turns = common.mean_sdr(images, fit), turns_of(fit)
    return [len(turns), sdr, *scores(truth, turns)]


def one_person(data: Path) -> None:
    """Real recordings of one person, under Auto"""

    def row(folder: str) -> list[object]:
        paths = [p for p in sorted((data / folder).glob("*.flac")) if len(p.suffixes) == 1]
        counts = [len(turns_of(common.run(read_clip(path, pair=None)))) for path in paths]
        return [folder, f"{counts.count(1)} of {len(counts)}"]

    folders = ("real/readers", "real/podcasts", "real/arrays", "speech")
    common.table(["Folder", "Counted as one"], map(row, folders))


def call_sides(path: Path) -> np.ndarray:
    """The true sound of each of the two people in a telephone call."""
    return np.array(
        [read_clip(path.with_suffix(f".{n}.flac")).samples for n in ("first", "second")]
    )


def calls(data: Path) -> None:
    """Real telephone calls, under Auto"""

    def row(path: Path) -> list[object]:
        return [path.stem, *_separated(read_clip(path), call_sides(path))]

    paths = sorted((data / "real" / "calls").glob("?.flac"))
    common.table(["Call", "People", "SDR", "Right", "DER"], map(row, paths))


def one_microphone(data: Path) -> None:
    """Readers who take turns in a simulated room, under Auto"""

    def row(count: int) -> list[object]:
        cases = (talks.one_microphone(talks.Stage(data, seed), count) for seed in SEEDS)
        found = np.array([_separated(talk.clip, talk.images) for talk in cases])
        return [count, int((found[:, 0] == count).sum()), *found[:, 1:].mean(axis=0)]

    common.table(["People", "Count right, of 8", "SDR", "Right", "DER"], map(row, (2, 3)))


def _meeting(path: Path) -> list[object]:
    clip, labels = read_clip(path), read_labels(path.with_suffix(".rttm"))
    times = (np.arange(step_count(clip)) + 0.5) * STEP_SECONDS
    named = dict[str, np.ndarray]()
    for label in labels:
        start, stop, *_ = label.area.bounds
        named[label.text] = named.get(label.text, False) | ((times > start) & (times < stop))
    truth = np.array(list(named.values()))
    alone = truth & (truth.sum(axis=0) == 1)
    longest = {
        n: max(runs(row), key=np.diff) for n, row in zip(named, alone, strict=True) if row.any()
    }
    marks = [
        Label(Area.box(start * STEP_SECONDS, min(stop, start + 62) * STEP_SECONDS), name)
        for name, (start, stop) in longest.items()
    ]

    def right(marks: list[Label]) -> list[float]:
        def mark(split: Split) -> Split:
            return with_labels(Tree({MIXTURE: split}), MIXTURE, marks, 99, creating=True)[0].root

        fit = fit_clip(clip, Split(Settings("conversation", count=len(truth))), Progress(), mark)
        energy = np.square(common.stems(fit)[:, 0, : (len(times) - 1) * 1024])
        loudest = energy.reshape(len(energy), -1, 1024).sum(axis=-1)
        loudest = scipy.ndimage.uniform_filter1d(loudest, 5)
        given = (loudest == loudest.max(axis=0)) & (loudest > 1e-12)
        return [scores(truth[:, :-1], given)[0], *scores(truth, turns_of(fit))]

    counted = f"{len(turns_of(common.run(clip)))} of {len(truth)}"
    one_stem = 100 * alone.sum(axis=1).max() / alone.sum()
    return [path.stem, counted, one_stem, *right([]), *right(marks)]


def meetings(data: Path) -> None:
    """Real meetings on one microphone: % of one person's time given to that person"""
    rows = [_meeting(path) for path in sorted((data / "meetings").glob("*.flac"))]
    header = ["Meeting", "Counted", "One stem", "Stems", "Turns", "DER"]
    mean = ["Mean", "", *np.mean([row[2:] for row in rows], axis=0)]
    common.table([*header, *(f"Marked: {each}" for each in header[3:])], [*rows, mean])


def lengths(data: Path) -> None:
    """The count for two readers on one microphone, whose sentences come round again"""

    def count(seed: int, minutes: int) -> int:
        stage = talks.Stage(data, seed)
        responses = stage.responses(stage.in_front(2), stage.centre[None])
        talk = stage.heard(convolve(stage.in_turns(2, 60 * minutes), responses))
        return len(turns_of(common.run(talk.clip)))

    cases = {1: SEEDS, 10: SEEDS[:1], 60: SEEDS[:1]}
    rows = ([minutes, str([count(s, minutes) for s in seeds])] for minutes, seeds in cases.items())
    common.table(["Minutes", "People found"], rows)


if __name__ == "__main__":
    common.main(one_person, calls, one_microphone, meetings, lengths)
