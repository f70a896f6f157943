"""What an exercise asks for, and whether a run has done it."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio import typed
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.settings import METHOD_LABELS
from sepstudio.core.tree import MOST_STEMS
from sepstudio.errors import SettingError
from sepstudio.fields import Field
from sepstudio.lab.mixing import Truth
from sepstudio.lab.scoring import matched_sdr
from sepstudio.project.run import Run
from sepstudio.text import listed

SDR_LIMITS = (0.5, 60.0)
"""Silence scores 0 dB, so a goal lies above that."""
MOST_MARKS = 99
_CLOSE = 1.5


def typed_sdr(text: str) -> float:
    """A goal's SDR as a teacher types it, such as "10,5 dB"."""
    if not SDR_LIMITS[0] <= (sdr := typed.number(text, "dB")) <= SDR_LIMITS[1]:
        raise SettingError("an SDR to reach lies from {:g} to {:g} dB".format(*SDR_LIMITS))
    return sdr


@dataclass(frozen=True)
class Goal:
    """An SDR to reach, and the rules to reach it by."""

    sdr: float
    source: str = ""
    """The name of the true source that counts. With none, the mean of all does."""
    stems: int = 0
    """How many there must be. With 0, any number."""
    method: str = ""
    marks: int = 0
    """The most that may be used. With 0, any number."""
    by_hand: bool = False
    """Whether stems that were only found, and never edited, do not count."""

    @classmethod
    def read(cls, data: Field) -> Goal:
        """From a lesson, with each value checked."""
        return cls(
            data["sdr"].number(*SDR_LIMITS),
            data.get("source", "").text(),
            data.get("stems", 0).whole(0, MOST_STEMS),
            data.get("method", "").text(),
            data.get("marks", 0).whole(0, MOST_MARKS),
            data.get("by_hand", False).flag(),
        )

    @property
    def wording(self) -> str:
        """Such as "Reach a mean SDR of 10 dB with 3 stems."."""
        figure = f"SDR of {self.sdr:g} dB"
        aim = f"an {figure} for {self.source}" if self.source else f"a mean {figure}"
        stems = _count(self.stems, "stem") if self.stems else "stems"
        stems += " placed by hand" * self.by_hand
        rules = [
            stems if self.stems or self.by_hand else "",
            f"the method {self._method}" if self.method else "",
            f"at most {_count(self.marks, 'mark')}" if self.marks else "",
        ]
        return f"Reach {aim}{f' with {said}' if (said := listed([*filter(None, rules)])) else ''}."

    def judge(self, run: Run, truth: Truth) -> Outcome:
        """A true source that no stem stands for scores 0 dB."""
        numbers, broken = [stem.number for stem in run.leaves.stems], []
        scores = matched_sdr(truth.images, run.leaves.heard.only(numbers).whole())
        audible = truth.images.any(axis=(1, 2))
        counted = [truth.names.index(self.source)] if self.source else audible
        tree = run.state.tree if run.state else None
        marks = sum(len(marks_of(s)) for s in tree.stems) + len(tree.root.rest_marks) if tree else 0
        if run.state is None or run.state.files:
            broken.append("its stems were not separated here")
        if self.stems and len(numbers) != self.stems:
            broken.append(f"it has {_count(len(numbers), 'stem')}, not {self.stems}")
        if self.method and {fit.method.name for fit in run.fits.values()} != {self.method}:
            broken.append(f"it uses {run.title}, not {self._method}")
        if self.by_hand and not (tree and tree.root.by_hand):
            broken.append("its stems were not placed by hand")
        if self.marks and marks > self.marks:
            broken.append(f"it has {marks} marks, and {self.marks} are allowed")
        return Outcome(self, float(scores[counted].mean()), tuple(broken))

    @property
    def _method(self) -> str:
        return METHOD_LABELS.get(self.method, self.method)


@dataclass(frozen=True)
class Outcome:
    """How a run stands against a goal."""

    goal: Goal
    sdr: float
    broken: tuple[str, ...] = ()
    """A clause for each rule that it breaks."""

    @property
    def reached(self) -> bool:
        """Whether it scores enough, within the rules."""
        return self.sdr >= self.goal.sdr and not self.broken

    def wording(self, *, figure: bool = False) -> str:
        """A score that falls short is told only with `figure`, so that the ears must lead."""
        if self.reached:
            return f"Goal reached, with {self.sdr:.1f} dB."
        if figure:
            causes = listed([f"it scores {self.sdr:.2f} dB", *self.broken])
            return f"Goal not reached: {causes}."
        near = "it is close" if self.goal.sdr - self.sdr < _CLOSE else "there is some way to go"
        return f"Not yet: {listed(self.broken) or near}."


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
