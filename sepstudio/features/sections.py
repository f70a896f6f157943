"""A recording as a sequence of speech, music, other sound and silence."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, feature, spans
from sepstudio.dsp.viterbi import best_path
from sepstudio.features.content import CONTENTS, content, spoken, summary
from sepstudio.features.hearing import Overview, overview
from sepstudio.features.steps import step_count, step_length
from sepstudio.progress import Progress

SECTION_KINDS = (*CONTENTS, "silence")
# The recording is judged about a second at a time.
_STEPS_PER_SECOND = 16
# Each second is judged with this much on each side of it.
_CONTEXT_STEPS = 32
# Speech goes on over a pause of this length.
_PAUSE_STEPS = 15
# A change of kind must gain this much log probability: over a second of clear evidence.
_CHANGE = 30.0
# Between music and other sound, the surroundings count so many times as much as the step itself.
_WIDE = 6
# Under the power of the loud moments.
_SILENT = 1e-4


@dataclass(frozen=True)
class Section:
    """A stretch of one kind. Speech may have music or noise under it, and singing is music."""

    start: float
    end: float
    """Both in seconds."""
    kind: str
    confidence: float = 1.0


@feature
def sections_of(clip: Clip, progress: Progress) -> tuple[Section, ...]:
    """Of the whole recording, with no gaps."""
    return sections_in(overview(clip, progress), clip)


def sections_in(heard: Overview, clip: Clip) -> tuple[Section, ...]:
    """From what was heard in the clip's first steps, or in all."""
    chances, seconds = _chances(heard), step_length(clip.rate) / clip.rate
    path = best_path(np.log(chances.T + 0.05), np.full(chances.shape[1], _CHANGE))
    edges, found = [0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)], []
    for first, last in itertools.pairwise(edges):
        own = chances[:, first:last].sum(axis=1)
        # Pauses are a part of any sound, and say nothing against it.
        rivals = own.sum() if path[first] == len(CONTENTS) else own[:-1].sum()
        span = round(first * seconds, 3), round(min(last * seconds, clip.duration), 3)
        found.append(
            Section(*span, SECTION_KINDS[path[first]], round(float(own[path[first]] / rivals), 3))
        )
    return tuple(found)


def corrected(sections: Iterable[Section], corrections: Iterable[Section]) -> tuple[Section, ...]:
    """With each correction in place of whatever lay where it does."""
    found = list(sections)
    for new in corrections:
        before = (replace(s, end=min(s.end, new.start)) for s in found if s.start < new.start)
        after = (replace(s, start=max(s.start, new.end)) for s in found if s.end > new.end)
        found = [*before, new, *after]
    return tuple(found)


def steps_of(sections: Sequence[Section], clip: Clip, *kinds: str) -> np.ndarray:
    """For each step of the clip, whether it lies in a section of one of the kinds."""
    inside, rate = np.zeros(step_count(clip), bool), clip.rate / step_length(clip.rate)
    for each in sections:
        last = None if each.end > clip.duration - 1e-3 else round(each.end * rate)
        inside[round(each.start * rate) : last] = each.kind in kinds
    return inside


def _chances(heard: Overview) -> np.ndarray:
    """Shape (kinds, steps). A few seconds tell what a sound is, and single steps where it ends."""
    steps, smooth = heard.power.shape[1], scipy.ndimage.uniform_filter1d
    around = (
        heard.between(max(a - _CONTEXT_STEPS, 0), b + _CONTEXT_STEPS)
        for a, b in spans(0, steps, _STEPS_PER_SECOND)
    )
    wide = content(np.array(list(map(summary, around))))
    speech, music, other = np.repeat(wide, _STEPS_PER_SECOND, axis=0)[:steps].T
    speech = speech * scipy.ndimage.maximum_filter1d(spoken(heard), _PAUSE_STEPS)
    near = np.abs(smooth(heard.power[1:].astype(float), _PAUSE_STEPS))
    near = near / (near.sum(axis=0) + 1e-30) + _WIDE * np.array([music, other]) / (music + other)
    power = np.abs(smooth(heard.power.sum(axis=0, dtype=float), 3))
    silence = (1 - speech) / (1 + (power / (_SILENT * np.quantile(power, 0.99) + 1e-30)) ** 2)
    return np.vstack([speech, (1 - speech - silence) * near / near.sum(axis=0), silence])
