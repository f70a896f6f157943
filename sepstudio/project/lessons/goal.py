"""What an exercise asks for, and whether a run has done it."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio import typed
from sepstudio.core.settings import METHOD_LABELS
from sepstudio.core.tree import MOST_STEMS
from sepstudio.errors import SettingError
from sepstudio.fields import Field
from sepstudio.lab.mixing import Truth
from sepstudio.lab.scoring import matched_sdr
from sepstudio.project.marking import marks_in
from sepstudio.project.run import Run
from sepstudio.text import listed

SDR_LIMITS_DB = (0.5, 60.0)
"""The lowest and the highest SDR that a goal may ask for. Silence scores 0 dB, so both exceed 0."""
MOST_MARKS = 99
"""The highest limit on marks that a goal can set."""
_CLOSE_DB = 1.5
"""A score that falls short of the goal by less than this is called close."""


def typed_sdr(text: str) -> float:
    """Read a goal's SDR in dB as a teacher types it, such as "10,5 dB"."""
    lowest, highest = SDR_LIMITS_DB
    sdr = typed.number(text, "dB")
    if not lowest <= sdr <= highest:
        raise SettingError(f"an SDR to reach lies from {lowest:g} to {highest:g} dB")
    return sdr


@dataclass(frozen=True)
class Goal:
    """A signal-to-distortion ratio (SDR) to reach, and the rules to reach it by."""

    sdr: float
    """The SDR to reach, in dB."""
    source: str = ""
    """The name of the true source that counts. If it is empty, the mean of all of them counts."""
    stems: int = 0
    """How many stems there must be, or 0 for any number."""
    method: str = ""
    """The name of the method that must be used. If it is empty, any may be."""
    marks: int = 0
    """The most marks that may be used, or 0 for any number."""
    by_hand: bool = False
    """Whether the student must edit the stems, rather than leave them as they were found."""

    @classmethod
    def read(cls, data: Field) -> Goal:
        """Read a goal from a lesson's file, checking each value."""
        return cls(
            data["sdr"].number(*SDR_LIMITS_DB),
            data.get("source", "").text(),
            data.get("stems", 0).whole(0, MOST_STEMS),
            data.get("method", "").text(),
            data.get("marks", 0).whole(0, MOST_MARKS),
            data.get("by_hand", False).flag(),
        )

    @property
    def wording(self) -> str:
        """The goal as a sentence, such as "Reach a mean SDR of 10 dB with 3 stems."."""
        figure = f"SDR of {self.sdr:g} dB"
        aim = f"an {figure} for {self.source}" if self.source else f"a mean {figure}"
        rules = []
        if self.stems or self.by_hand:
            stems = _count_text(self.stems, "stem") if self.stems else "stems"
            rules.append(f"{stems} placed by hand" if self.by_hand else stems)
        if self.method:
            rules.append(f"the method {self._method_label}")
        if self.marks:
            rules.append(f"at most {_count_text(self.marks, 'mark')}")
        return f"Reach {aim} with {listed(rules)}." if rules else f"Reach {aim}."

    def judge(self, run: Run, truth: Truth) -> Outcome:
        """Score a run and check it against the rules. A true source with no stem scores 0 dB."""
        numbers = [stem.number for stem in run.leaves.stems]
        scores = matched_sdr(truth.images, run.leaves.heard.only(numbers).whole())
        if self.source:
            sdr = scores[truth.names.index(self.source)]
        else:
            audible = truth.images.any(axis=(1, 2))
            sdr = scores[audible].mean()
        return Outcome(self, float(sdr), self._broken_rules(run))

    def _broken_rules(self, run: Run) -> tuple[str, ...]:
        """Return a clause for each rule that a run breaks."""
        tree = run.state.tree if run.state else None
        stem_count = len(run.leaves.stems)
        mark_count = len(marks_in(tree)) if tree else 0
        broken = []
        if run.state is None or run.state.files:
            broken.append("its stems were not separated here")
        if self.stems and stem_count != self.stems:
            broken.append(f"it has {_count_text(stem_count, 'stem')}, not {self.stems}")
        if self.method and {fit.method.name for fit in run.fits.values()} != {self.method}:
            broken.append(f"it uses {run.title}, not {self._method_label}")
        if self.by_hand and not (tree and tree.root.by_hand):
            broken.append("its stems were not placed by hand")
        if self.marks and mark_count > self.marks:
            broken.append(f"it has {mark_count} marks, and {self.marks} are allowed")
        return tuple(broken)

    @property
    def _method_label(self) -> str:
        return METHOD_LABELS.get(self.method, self.method)


@dataclass(frozen=True)
class Outcome:
    """How a run stands against a goal."""

    goal: Goal
    sdr: float
    """The run's SDR, in dB."""
    broken: tuple[str, ...] = ()
    """A clause for each rule that the run breaks."""

    @property
    def reached(self) -> bool:
        """Whether the run scores enough, and keeps to the rules."""
        return self.sdr >= self.goal.sdr and not self.broken

    def wording(self, *, figure: bool = False) -> str:
        """Return the outcome as a sentence.

        A score that falls short is given only with `figure`, so that a student must go by ear.
        """
        if self.reached:
            return f"Goal reached, with {self.sdr:.1f} dB."
        if figure:
            causes = listed([f"it scores {self.sdr:.2f} dB", *self.broken])
            return f"Goal not reached: {causes}."
        if self.broken:
            return f"Not yet: {listed(self.broken)}."
        if self.goal.sdr - self.sdr < _CLOSE_DB:
            return "Not yet: it is close."
        return "Not yet: there is some way to go."


def _count_text(count: int, noun: str) -> str:
    """Return a text such as "1 stem" or "3 stems"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
