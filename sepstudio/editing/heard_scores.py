"""The scores of the stems that are heard, which follow a drag."""

from __future__ import annotations

from dataclasses import dataclass

from sepstudio.audio.clip import sampled_spans, spans
from sepstudio.audio.tracks import Stack
from sepstudio.core.leaves import Leaves
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.lab.mixing import Truth
from sepstudio.lab.scoring import Scores, score_sdr
from sepstudio.progress import Progress
from sepstudio.project.run import score

# The SDR is renewed no more often than this, which leaves the cores to the sound and the pictures.
_INTERVAL_SECONDS = 0.2
# During a drag, a longer recording is scored on excerpts of about this length in all.
_MOST_SECONDS_IN_A_DRAG = 12


@dataclass(frozen=True)
class StemScore:
    """How close one stem is to the true source that it was paired with."""

    source: str
    """The name of that source."""
    figures: dict[str, float]
    """The figures in dB, by their names in lower case."""
    stale: frozenset[str] = frozenset()
    """The names of the figures that are of an earlier sound, or of only a part of this one."""


StemScores = dict[int, StemScore]


class HeardScores:
    """The SDR takes next to no time. The other figures need projections, and come later."""

    def __init__(self, results: Results, stems: Stems) -> None:
        graph = stems.document.graph
        self._document = stems.document
        self._results = results
        self._stems = stems
        self.sdr: Derived[StemScores] = Derived(
            graph,
            "Measuring the SDR",
            self._sdr_inputs,
            _score_sdr,
            Priority.PICTURE,
            interrupts=lambda older, newer: stems.held is None or older[2] != newer[2],
            delay_seconds=_INTERVAL_SECONDS,
            is_an_input=False,
        )
        self.in_full: Derived[tuple[StemScores, StemScores]] = Derived(
            graph,
            "Scoring what is heard",
            self._inputs,
            _score_in_full,
            Priority.BACKGROUND,
            waits=lambda: stems.held is not None,
            delay_seconds=_INTERVAL_SECONDS,
            is_an_input=False,
        )
        """All the figures of the images, and those of the dry sources."""
        self.changed = Signal()
        self._standing = graph.changes(
            lambda: (self.knows_truth, self._is_sdr_stale, self.in_full.is_stale)
        )
        for signal in (self.sdr.changed, self.in_full.changed, self._standing):
            signal.connect(self.changed)

    @property
    def knows_truth(self) -> bool:
        return self._document.truth is not None

    def of_stems(self, *, dry: bool = False) -> StemScores:
        """Return the latest scores of the images or of the dry sources, by the stems' numbers."""
        images, dry_sources = self.in_full.value or ({}, {})
        if dry:
            return _marked(dry_sources, self.in_full.is_stale)
        scores = _marked(self.sdr.value or {}, self._is_sdr_stale)
        for number, full in _marked(images, self.in_full.is_stale).items():
            if quick := scores.get(number):
                stale = quick.stale | (full.stale - {"sdr"})
                scores[number] = StemScore(quick.source, full.figures | quick.figures, stale)
        return scores

    @property
    def _takes_excerpts(self) -> bool:
        clip = self._document.clip
        is_long = clip is not None and clip.duration > _MOST_SECONDS_IN_A_DRAG
        return is_long and self._stems.held is not None

    @property
    def _is_sdr_stale(self) -> bool:
        return self.sdr.is_stale or self._takes_excerpts

    def _inputs(self) -> tuple[Leaves, Truth] | None:
        truth = self._document.truth
        leaves = self._results.leaves
        return (leaves, truth) if truth is not None and leaves and leaves.stems else None

    def _sdr_inputs(self) -> tuple[Leaves, Truth, bool] | None:
        inputs = self._inputs()
        return None if inputs is None else (*inputs, self._takes_excerpts)


def _score_sdr(leaves: Leaves, truth: Truth, excerpts: bool, progress: Progress) -> StemScores:
    clip = leaves.clip
    stems = leaves.heard.only([stem.number for stem in leaves.stems])
    if excerpts:
        parts = sampled_spans(clip, 2 * clip.rate, _MOST_SECONDS_IN_A_DRAG / 2)
    else:
        parts = spans(0, clip.length, stems.block)
    return _by_stem(score_sdr(truth.images, Stack(stems), parts, progress), leaves, truth)


def _score_in_full(
    leaves: Leaves, truth: Truth, progress: Progress
) -> tuple[StemScores, StemScores]:
    images, dry = score(leaves, truth, progress)
    return _by_stem(images, leaves, truth), _by_stem(dry, leaves, truth) if dry else {}


def _by_stem(scores: Scores, leaves: Leaves, truth: Truth) -> StemScores:
    return {
        leaves.stems[estimate].number: StemScore(name, figures)
        for name, estimate, figures in zip(truth.names, scores.matches, scores.figures, strict=True)
        if estimate is not None
    }


def _marked(scores: StemScores, is_stale: bool) -> StemScores:
    return {
        number: StemScore(each.source, each.figures, frozenset(each.figures if is_stale else ()))
        for number, each in scores.items()
    }
