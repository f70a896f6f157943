"""Takes lessons on a workbench, with no window."""

from dataclasses import replace

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.stem import Stem
from sepstudio.editing.lessons.tutor import Tutor
from sepstudio.lab.scoring import Scores, matched_sdr


def only_sdr(leaves, truth, progress):
    """In place of `score`, whose other figures take most of its time."""
    stems = leaves.heard.only([stem.number for stem in leaves.stems]).whole()
    figures = matched_sdr(truth.images, stems)
    errors = ((truth.images[:, None] - stems) ** 2).sum(axis=(2, 3))
    matches = [int(row.argmin()) if sdr else None for row, sdr in zip(errors, figures, strict=True)]
    return Scores(tuple(matches), tuple({"sdr": float(sdr)} for sdr in figures)), None


class Student:
    def __init__(self, bench, folder):
        self.bench, self.folder, self.document = bench, folder, bench.document
        self.tutor = Tutor(bench, folder / "unpacked")

    def show(self, step):
        self.tutor.show(step)
        self.bench.jobs.finish()
        return self.bench.results.run

    def check(self, step):
        outcomes = []
        self.tutor.check(step, outcomes.append)
        self.bench.jobs.finish()
        return outcomes[0]

    def change(self, **changes):
        """Of the first split."""
        self.document.edit_split("Change", replace(self.document.split, **changes))


def place(document, *positions):
    """Markers, by hand."""
    stems = [Stem(n, cues=(PositionCue(*at),)) for n, at in enumerate(positions, 1)]
    document.edit_split("Place", document.split.with_stems(stems, by_hand=True))
