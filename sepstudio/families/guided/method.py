"""Guided NMF: each stem's spectra are learned from its marks, and found everywhere else.

As in Bryan and Mysore's ISSE, the model is PLCA and the marks decide what each stem's templates
learn from. A marked second holds few of a sound's notes, so the templates are also transposed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples, Span, sampled_spans
from sepstudio.core.cues.marks import Marks, constraints_on
from sepstudio.core.method import Arrays, Method, Model, Problem, every_channel
from sepstudio.dsp.base import Bins, Tier, round_size
from sepstudio.dsp.nmf import Bands, activate, learn
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.errors import SepStudioError
from sepstudio.options import option
from sepstudio.progress import Progress
from sepstudio.text import listed

# The length of the STFT's window.
_WINDOW_SECONDS = 0.128
# About this much of the marked sound, and of the whole, is learned from at most.
_SECONDS_FITTED = 30
# Magnitudes are raised to this power before they are modelled, so that weak partials count.
_MAGNITUDE_EXPONENT = 0.75
# The stems' shares of a bin are raised to this power, which sharpens the masks.
_MASK_EXPONENT = 1.9
# A stem gets one template for this many marked frames.
_FRAMES_PER_TEMPLATE = 4
# It gets at least this many.
_FEWEST_TEMPLATES = 2
# It gets at most this many.
_MOST_TEMPLATES = 16
# The limit if only one sound is marked. Transposed, it would take the others' notes.
_MOST_TEMPLATES_ALONE = 6
# All the unmarked sounds together then get this many templates.
_TEMPLATES_FOR_ALL_ELSE = 32
# Those are learned from this share of the frames, the ones least like the marked sound.
_UNLIKE_SHARE = 0.6
# Above and below a marked box, this share of its frames is taken for the same sound.
_BESIDE = 0.8
# A template is transposed in steps of this size.
_STEP_SEMITONES = 0.5
# A transposed template loses up to this share of its activation at each update.
_TRANSPOSING_COST = 0.05
# Its initial activation falls by a factor of e over this interval.
_FIRST_FALL_SEMITONES = 4
# How much a template gains by being used elsewhere.
_FAME = 0.04
# The updates of the activations while fitting.
_FITTING_STEPS = 20
# The updates of the activations while rendering.
_RENDERING_STEPS = 15
_NONE_ALONE = (
    "no mark gives any sound to one stem alone; they are too small, on silence, or on top of "
    "one another"
)
ONLY_ONE = (
    "Only one sound is marked, so it is found only where it comes again much the same. Mark a "
    "little of the other too, and it is found at other pitches as well."
)
NOTHING_MARKED = "nothing is marked; mark a little of each sound first"


@dataclass(frozen=True)
class GuidedSettings:
    """How far a marked sound is followed to other pitches."""

    pitch_reach: int = option(
        7,
        "Other pitches",
        "How far above and below the marked pitches a sound is looked for. 0 suits a sound that "
        "never changes, such as a ringtone.",
        unit="semitones",
        limits=(0, 24),
    )


class GuidedModel(Model):
    """NMF templates for each stem, learned from its marks, that share out every bin."""

    def __init__(self, problem: Problem, settings: GuidedSettings, progress: Progress) -> None:
        self.stems, self.block, self._clip = problem.stems, 2**17, problem.clip
        rate = problem.clip.rate
        self._stft = Stft(rate, StftSettings(round_size(_WINDOW_SECONDS * rate)))
        self._bands = Bands(self._stft.frequencies)
        size, count = len(problem.learned.get("owners", ())), len(self._bands.hertz)
        self._learned = problem.recall(
            lambda: self._learn(problem, settings, progress),
            templates=(count, size),
            marked=(len(self.stems) + 1,),
            **dict.fromkeys(("owners", "start", "favour"), (size,)),
        )
        owners = self._learned["owners"]
        if silent := [stem.label for row, stem in enumerate(self.stems) if row not in owners]:
            self.cautions = (f"Silent, for want of a mark: {listed(silent)}.",)
        if self._learned["marked"].sum() == 1:
            self.cautions += (ONLY_ONE,)

    def learned(self) -> Arrays:
        return self._learned

    def render(self, start: int, stop: int) -> Samples:
        templates, owners = self._learned["templates"], self._learned["owners"]
        first, favour = self._learned["start"][:, None], self._learned["favour"]

        def share(tier: Tier) -> Bins:
            heard = self._bands.pool(self._magnitudes(tier.values))
            found = activate(heard, templates, first, favour, _RENDERING_STEPS)
            found /= found.sum(axis=0)
            rows = (owners == row for row in range(len(self.stems) + 1))
            masks = np.array([templates[:, own] @ found[own] for own in rows])
            masks = (masks / (masks.sum(axis=0) + np.float32(1e-30))) ** _MASK_EXPONENT
            masks /= masks.sum(axis=0) + np.float32(1e-30)
            return self._bands.spread(masks[:-1])[:, None] * tier.values

        return self._stft.synthesise(self._stft.analyse(self._clip.samples, start, stop).map(share))

    def _magnitudes(self, values: Bins) -> np.ndarray:
        power = (np.abs(values / np.float32(self._clip.peak)) ** 2).sum(axis=0)
        return power ** (_MAGNITUDE_EXPONENT / 2)

    def _frames(self, spans: list[Span]) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes (F, T), and their seconds."""
        values, times = [np.empty((len(self._stft.frequencies), 0), np.float32)], [np.empty(0)]
        for span in spans:
            tier = self._stft.analyse(self._clip.samples, *span).tiers[0]
            values.append(self._magnitudes(tier.values[..., tier.frames_in(*span)]))
            times.append(tier.times[tier.frames_in(*span)] / self._clip.rate)
        return np.hstack(values), np.concatenate(times)

    def _examples(self, problem: Problem) -> dict[int, list[np.ndarray]]:
        """Each row's own bins, and their whole frames. A lone stem has its rest as a row."""
        clip, marks = self._clip, constraints_on(problem.stems, rest=len(problem.stems) == 1)
        heard, seconds = self._frames(marks.spans(clip.rate, clip.length, _SECONDS_FITTED))
        allowed, found = marks.allowed(seconds, self._stft.frequencies), {}
        for row, own in enumerate(allowed & (allowed.sum(axis=0) == 1) & (heard > 0)):
            if (frames := own.any(axis=0)).any():
                shares = (own, np.where(own, 1, _BESIDE * allowed[row]).astype(np.float32))
                found[row] = [self._bands.pool((heard * share)[:, frames]) for share in shares]
        return found

    def _learn(self, problem: Problem, settings: GuidedSettings, progress: Progress) -> Arrays:
        clip, bands, examples = self._clip, self._bands, self._examples(problem)
        if not examples:
            raise SepStudioError(_NONE_ALONE if problem.marks else NOTHING_MARKED)
        spans = sampled_spans(clip, clip.rate, _SECONDS_FITTED, problem.split.region, joined=True)
        heard, seconds = self._frames(spans)
        heard, semitones = bands.pool(heard), np.zeros(1)
        progress.report(0.2)
        if len(examples) > 1:
            semitones = np.arange(
                -settings.pitch_reach, settings.pitch_reach + _STEP_SEMITONES / 2, _STEP_SEMITONES
            )
            own = _each(examples)
        else:
            ((row, (_, frames)),) = examples.items()
            own = dict(zip((row, int(row == 0)), _one_and_all_else(frames, heard), strict=True))
        progress.report(0.4)
        templates = np.hstack([bands.transposed(each, semitones) for each in own.values()])
        sizes = [each.shape[1] for each in own.values()]
        owners = np.repeat(list(own), np.multiply(sizes, len(semitones)))
        moves = np.concatenate([np.repeat(np.abs(semitones), n) for n in sizes], dtype=np.float32)
        favour = 1 / (1 + _TRANSPOSING_COST * np.minimum(moves / 3, 1))
        allowed = constraints_on(problem.stems, rest=True).allowed(seconds, bands.hertz)
        first = (
            np.exp(-moves / _FIRST_FALL_SEMITONES)[:, None]
            * np.asarray(allowed.any(axis=1))[owners]
        )
        use = activate(heard, templates, first, favour, _FITTING_STEPS, _FAME).mean(axis=1)
        use = use / use.mean() + np.float32(1e-4)
        return {
            "templates": templates,
            "owners": owners.astype(np.float32),
            "start": np.sqrt(use),
            "favour": favour * use**_FAME,
            "marked": np.isin(np.arange(len(problem.stems) + 1), list(examples)).astype(np.float32),
        }


def _count(frames: np.ndarray, most: int) -> int:
    return int(np.clip(frames.shape[1] // _FRAMES_PER_TEMPLATE, _FEWEST_TEMPLATES, most))


def _each(examples: dict[int, list[np.ndarray]]) -> dict[int, np.ndarray]:
    """Above and below its boxes, a stem does not learn what looks like the inside of another's."""
    inner = {row: learn(bins, _count(bins, _MOST_TEMPLATES)) for row, (bins, _) in examples.items()}
    found = dict(inner)
    for row, (bins, frames) in examples.items():
        if (frames > bins).any():
            others = np.hstack([each for other, each in inner.items() if other != row])
            found[row] = learn(
                frames, _count(frames, _MOST_TEMPLATES), others * (bins.max(axis=1) == 0)[:, None]
            )
    return found


def _one_and_all_else(frames: np.ndarray, heard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Templates for the only sound that is marked, and for the others, which may lie under it."""
    own = learn(frames, _count(frames, _MOST_TEMPLATES_ALONE))
    for _ in range(2):
        likeness = ((own / np.linalg.norm(own, axis=0)).T @ heard).max(axis=0)
        likeness /= np.linalg.norm(heard, axis=0) + 1e-20
        others = learn(
            heard[:, likeness <= np.quantile(likeness, _UNLIKE_SHARE)], _TEMPLATES_FOR_ALL_ELSE, own
        )
        own = learn(frames, own.shape[1], others)
    return own, others


GUIDED = Method(
    "guided",
    "Guided",
    "Mark a little of each sound, and it finds the rest. One microphone is enough.",
    GuidedSettings,
    GuidedModel,
    Marks,
    channels=every_channel,
    pace=0.1,
    learns_from_marks=True,
    own_proposal=True,
    transforms="own",
    paper="after Bryan et al.",
)
