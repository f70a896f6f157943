"""Each bundled step does what its text says, and each exercise can be solved.

A claim is a measure with `_above` or `_below`. One that has a value for each true source is of the
source whose name it begins with, or of the `least` or the `most` of them, or else of their mean.
A gain is over the step before, or over step `than`.
"""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.position import sources_of
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.marks.obeying import only_within
from sepstudio.dsp.area import Area
from sepstudio.editing.files.presets import Presets
from sepstudio.families.spatial.division import divided
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress
from sepstudio.project.lessons.bundled import lessons
from sepstudio.project.marking import with_marks_added
from sepstudio.project.run import score
from tests.editing.student import place

LESSONS = {lesson.title: lesson for lesson in lessons()}
EXERCISES = {title: each.steps[0] for title, each in LESSONS.items() if each.steps[0].goal}
LIVE = {title: each for title, each in LESSONS.items() if each.steps[0].live}


@dataclass
class Measures:
    step: object
    run: object
    recording: object
    analysis: object
    before: object

    def sources(self):
        return len(self.run.state.tree.splits[self.step.view.focus].stems)

    def sdr(self):
        return np.array([figures["sdr"] for figures in self.run.scores.figures])

    def gain(self):
        return self.sdr() - self.before.sdr()

    def dry_sdr(self):
        return score(self.run.leaves, self.recording.truth, Progress())[1].mean["sdr"]

    def rise(self):
        """Of the likelihood, in each iteration."""
        return np.diff(self._trace())

    def likelihood_gain(self):
        return self._trace()[-1] - self.before._trace()[-1]

    def window_range(self):
        clip, transform = self.recording.clip, self.analysis.transform
        return np.ptp(transform.chosen(np.arange(0, clip.length, clip.rate // 50)))

    def peak(self):
        """The attenuation-delay histogram at each true position, as a share of its highest."""
        duet = self.analysis.maps.duet
        angles = np.linspace(0, 90, len(duet.heights))
        around = [
            np.ix_(abs(angles - at.angle) < 3, abs(duet.delays - at.delay) < 1)
            for at in self.recording.truth.positions
        ]
        return np.array([duet.heights[each].max() for each in around]) / duet.heights.max()

    def clutter(self):
        """The share of that histogram that lies at no true delay."""
        duet, truth = self.analysis.maps.duet, self.recording.truth
        near = np.any([abs(duet.delays - at.delay) < 1 for at in truth.positions], axis=0)
        return (duet.heights[:, ~near] ** 4).sum() / (duet.heights**4).sum()

    def selected(self):
        """The SDR of the selection's sound, as each true source."""
        heard = self._selected(self.recording.clip.samples)
        return np.array(
            [matched_sdr(image[None], heard)[0] for image in self.recording.truth.images]
        )

    def share(self):
        """Each true source's, of the energy in the selection."""
        energies = np.array([(self._selected(x) ** 2).sum() for x in self.recording.truth.images])
        return energies / energies.sum()

    def selected_pan(self):
        left, right = np.linalg.norm(self._selected(self.recording.clip.samples)[0], axis=1)
        return np.degrees(np.arctan2(right, left))

    def second_share(self):
        """Of the bin under the glass, as the method divides it."""
        return sorted(self._divided(self.recording.clip.samples, self._fit()).shares())[-2]

    def bin(self):
        """Each true source's share of the energy in that bin."""
        bins = np.array([self._divided(image).mixture for image in self.recording.truth.images])
        return (abs(bins) ** 2).sum(axis=1) / (abs(bins) ** 2).sum()

    def _divided(self, samples, fit=None):
        (seconds, hertz), transform = self.step.view.glass, self.analysis.transform
        at = abs(transform.frequencies - hertz).argmin(), round(seconds * transform.rate)
        return divided(replace(self.recording.clip, samples=samples), fit, transform, *at)

    def _fit(self):
        return self.run.fits[self.step.view.focus]

    def _trace(self):
        return self._fit().record.trace.values

    def _selected(self, samples):
        clip = self.recording.clip
        tracks = Tracks.of(replace(clip, samples=samples))
        return only_within(tracks, self.step.view.selection, clip).whole()

    def value(self, claim):
        source, _, measure = claim.rpartition(" ")
        summary, _, rest = measure.partition("_")
        if summary in ("least", "most"):
            return {"least": min, "most": max}[summary](getattr(self, rest)())
        values = getattr(self, measure)()
        if not source:
            return np.mean(values)
        (row,) = (n for n, name in enumerate(self.recording.truth.names) if name.startswith(source))
        return values[row]


@pytest.mark.parametrize("title", [title for title in LESSONS if title not in EXERCISES | LIVE])
def test_every_step_has_the_effect_that_it_claims(student, title):
    done, false = [None], []
    for number, step in enumerate(LESSONS[title].steps, 1):
        run, claims = student.show(step), dict(step.claims)
        assert claims and run.is_current(student.document.tree)
        recording, analysis = student.document.recording, student.bench.finder.analysis
        done.append(Measures(step, run, recording, analysis, done[claims.pop("than", -1)]))
        # Unless it claims otherwise, a step has the sources that it places, or finds the true ones.
        count = len(step.setup.sources or recording.truth.names)
        assert done[-1].sources() == claims.pop("sources", count)
        for claim, limit in claims.items():
            measure, _, side = claim.rpartition("_")
            value = done[-1].value(measure)
            if not {"above": value > limit, "below": value < limit}[side]:
                false.append(f"step {number}: {claim} {limit}, but it is {value:.2f}")
    assert not false


def drag_to_the_peaks(student):
    """Only what the map shows is used, and none too exactly."""
    peaks = sources_of(student.bench.finder.analysis.stems)
    place(student.document, *((round(peak.angle) + 1, peak.delay + 0.2) for peak in peaks))


def lengthen_the_window(student):
    student.change(settings=student.document.split.settings.with_value("window_length", 2048))


def mark_high_and_low(student):
    tree = student.document.tree
    for number, band in ((1, (400, 8000)), (2, (0, 130))):
        tree = with_marks_added(tree, number, [Mark(Area.box(0, 10, *band))])
    student.document.edit("Mark", student.document.state.with_tree(tree))


SOLUTIONS = drag_to_the_peaks, lengthen_the_window, mark_high_and_low


@pytest.mark.parametrize(("title", "solve"), list(zip(EXERCISES, SOLUTIONS, strict=True)))
def test_an_exercise_begins_unsolved_and_can_be_solved(student, title, solve):
    step = EXERCISES[title]
    begun = student.show(step)
    recording = student.document.recording
    assert recording.truth is None and recording.origin.recipe is None
    assert begun is None or student.check(step).sdr < step.goal.sdr - 2
    solve(student)
    assert student.check(step).reached
    assert not any(run.scores for run in student.bench.runs.runs)


def test_a_batch_is_not_offered_a_lessons_settings_first(student, tmp_path):
    student.show(next(iter(LESSONS.values())).steps[0])
    bench = student.bench
    choices = Presets(bench.document, bench.finder, bench.notices, tmp_path / "presets").choices()
    assert list(choices) == ["The defaults", "As in the main window"]
