"""Melody extraction: Viterbi tracking through the f0 salience, kept where it is like a voice.

A voice never holds a pitch exactly. It slides into notes and wavers on them, where frets and keys
do not. That, more than anything, tells a singer from a lead instrument. The network for songs
gives a second opinion, and says where each note begins and ends.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import spans
from sepstudio.families.song.salience import BLOCK
from sepstudio.families.song.weights import VOICE_WEIGHTS
from sepstudio.features.f0.salience import PER_OCTAVE, PITCHES
from sepstudio.features.f0.tracking import ANY_PITCH, Contour, Range, within
from sepstudio.progress import Progress

# The pitch that is most usual for a singer.
_USUAL_HERTZ = 260
# The melody stays above this, unless the range that is asked for is low.
_LOWEST_HERTZ = 80
# A pitch loses this share of its salience for each squared octave from the usual one.
_STRAYING_COST = 0.15
# The cost of each step of `PITCHES` from frame to frame, but for the first.
_STEP = 0.033
# The most that any leap costs.
_LEAP = 3.0
# The salience is processed in blocks of this length.
_FRAMES_AT_ONCE = 8192
# The Viterbi search runs on pieces of this length, side by side.
_PIECE_FRAMES = 256
# Each piece is extended by this on both sides.
_OVERLAP_FRAMES = 24
# A frame is sung if it has these log odds, and a phrase near it is clearly sung.
_SUNG_LOG_ODDS = -1.0
# A phrase is clearly sung from these mean log odds.
_CLEAR_LOG_ODDS = 0.3
# With a phrase above these, the song surely has a voice.
_SURE_LOG_ODDS = 1.5
# With the network, a phrase's log odds are this much of those by the signs,
_SIGNS_WEIGHT = 0.5
# and this much of the network's,
_NETWORK_WEIGHT = 0.7
# and this.
_BIAS = -1.0
# A line through drums alone wavers too, but its clarity stays under this. Voices have 1.1 to 1.7.
_PITCHED = 1.0
# The length of a phrase, about half a second.
_PHRASE_FRAMES = 31
# A shorter note is dropped.
_SHORTEST_NOTE_FRAMES = 5
# Where a pitch's harmonics lie, in steps of `PITCHES` above it.
_HARMONICS = np.rint(PER_OCTAVE * np.log2(np.arange(1, 7))).astype(int)
# Marks on all of a pitch's harmonics change its salience by this share.
_MARKS_SWAY = 0.5
# Marks that claim this share of them say that it is sung, and marks that deny all but this share
# say that it is not.
_SETTLED_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class HeardSinger:
    """What the network for songs hears, in each frame of a pitch track."""

    notes: np.ndarray
    """True in a note that may be a singer's."""
    presence: np.ndarray
    """The probability that somebody sings within about half a second."""


@dataclass(frozen=True, eq=False)
class Singing:
    """Everything that a melody is found from."""

    salience: np.ndarray
    """Shape (frames, pitches)."""
    heard: HeardSinger | None = None
    """This is None without the network."""


@dataclass(frozen=True, eq=False)
class Line:
    """The strongest pitch in each frame, whoever makes it."""

    hertz: np.ndarray
    signs: dict[str, np.ndarray]
    """For each of `VOICE_WEIGHTS`, its size in each frame."""
    limits: Range
    heard: HeardSinger | None

    @property
    def odds(self) -> np.ndarray:
        """For each frame, the weighted sum of the signs that a voice makes the line."""
        return np.sum([weight * self.signs[name] for name, weight in VOICE_WEIGHTS.items()], axis=0)

    @property
    def is_sure(self) -> bool:
        """Whether a voice is beyond doubt somewhere."""
        return bool(self._phrase_odds.max() > _SURE_LOG_ODDS)

    @property
    def _phrase_odds(self) -> np.ndarray:
        """For each frame, the log odds that the phrase around it is sung, by both opinions."""
        odds = _mean(self.odds, _PHRASE_FRAMES)
        if self.heard is None:
            return odds
        presence = np.clip(_mean(self.heard.presence, _PHRASE_FRAMES), 1e-3, 1 - 1e-3)
        return _SIGNS_WEIGHT * odds + _NETWORK_WEIGHT * scipy.special.logit(presence) + _BIAS

    @property
    def likeness(self) -> float:
        """How much of it is how surely a voice: 0 for none, and up to about 3."""
        return float(np.maximum(_mean(self.odds, _PHRASE_FRAMES), 0).mean())

    @property
    def sung(self) -> np.ndarray:
        """For each frame, whether it is in a note that is taken for a singer's."""
        clear = self._phrase_odds > _CLEAR_LOG_ODDS
        if self.heard is not None:
            return scipy.ndimage.maximum_filter1d(clear, BLOCK) & self.heard.notes
        clear &= self.signs["clarity around"] > _PITCHED
        near = scipy.ndimage.maximum_filter1d(clear, BLOCK)
        return scipy.ndimage.binary_opening(
            near & (_mean(self.odds, 7) > _SUNG_LOG_ODDS), [1] * _SHORTEST_NOTE_FRAMES
        )

    def where(self, sung: np.ndarray) -> Contour:
        """The line as a contour that is unvoiced outside the frames `sung`."""
        return Contour((self.hertz * sung).astype(np.float32), self.limits)


def strongest_line(singing: Singing, progress: Progress, limits: Range = ANY_PITCH) -> Line:
    """Track one pitch through the f0 salience by Viterbi search, within `limits` in Hz."""
    allowed = within(PITCHES, [limits])[:, 0] & (min(_LOWEST_HERTZ, limits[1] / 2) < PITCHES)
    favour = np.maximum(1 - _STRAYING_COST * np.log2(PITCHES / _USUAL_HERTZ) ** 2, 0.2)
    salience, parts = singing.salience, []
    for start, stop in progress.over(spans(0, len(salience), _FRAMES_AT_ONCE)):
        part = salience[start:stop].astype(np.float32)
        path = _path(np.where(allowed, part * favour.astype(np.float32), np.float32(-1e3)))
        parts.append((*_peaks(part, path), np.linalg.norm(part, axis=1)))
    steps, strength, whole = map(np.concatenate, zip(*parts, strict=True))
    hertz = np.clip(PITCHES[0] * 2 ** (steps / PER_OCTAVE), *limits)
    return Line(hertz, _signs(hertz, np.maximum(strength, 0), whole), limits, singing.heard)


def marked_melody(
    singing: Singing, said: Callable[[np.ndarray, np.ndarray], np.ndarray], progress: Progress
) -> Contour:
    """`said(frames, hertz)` is 1 where marks say vocals, -1 where they deny it, and otherwise 0.

    A pitch gains or loses by how many of its first harmonics are marked.
    """
    hertz = PITCHES[0] * 2 ** (np.arange(len(PITCHES) + _HARMONICS[-1]) / PER_OCTAVE)
    salience = singing.salience.copy()
    verdicts = np.zeros_like(salience)
    for start, stop in spans(0, len(salience), _FRAMES_AT_ONCE):
        if (marks := said(np.arange(start, stop), hertz).astype(np.float32)).any():
            verdict = np.mean([marks[up : up + len(PITCHES)].T for up in _HARMONICS], axis=0)
            verdicts[start:stop] = verdict
            salience[start:stop] *= 1 + _MARKS_SWAY * verdict
    line = strongest_line(replace(singing, salience=salience), progress)
    steps = np.minimum(np.searchsorted(PITCHES, line.hertz), len(PITCHES) - 1)
    verdict, pitched = verdicts[np.arange(len(steps)), steps], line.signs["strength"] > 0
    return line.where(
        (line.sung | pitched & (verdict > _SETTLED_SHARE)) & (verdict > _SETTLED_SHARE - 1)
    )


def _path(gains: np.ndarray) -> np.ndarray:
    """Pieces that overlap are searched side by side, which takes far fewer steps of Python."""
    size, count = _PIECE_FRAMES + 2 * _OVERLAP_FRAMES, -(-len(gains) // _PIECE_FRAMES)
    padded = np.pad(gains, ((_OVERLAP_FRAMES, size), (0, 0)))
    paths = _viterbi(padded[np.arange(size)[:, None] + _PIECE_FRAMES * np.arange(count)])
    return paths[_OVERLAP_FRAMES:-_OVERLAP_FRAMES].T.ravel()[: len(gains)]


def _viterbi(gains: np.ndarray) -> np.ndarray:
    """The best path through each piece of (frames, pieces, pitches).

    As a step's price is linear, two running maxima find the best way to each pitch.
    """
    slope = _STEP * np.arange(gains.shape[-1], dtype=np.float32)
    scores, highest = gains.copy(), partial(np.maximum.accumulate, axis=1)
    for before, now in itertools.pairwise(scores):
        before -= before.max(axis=1, keepdims=True)
        rising, falling = highest(before + slope), highest((before - slope)[:, ::-1])[:, ::-1]
        best = np.maximum(before, -_LEAP)
        np.maximum(best[:, 1:], (rising - slope)[:, :-1], out=best[:, 1:])
        np.maximum(best[:, :-1], (falling + slope)[:, 1:], out=best[:, :-1])
        now += best
    prices = np.clip(np.abs(slope[:, None] - slope) - _STEP, 0, _LEAP)
    path = [scores[-1].argmax(axis=1)]
    for before in scores[-2::-1]:
        path.append((before - prices[path[-1]]).argmax(axis=1))
    return np.array(path[::-1])


def _peaks(salience: np.ndarray, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place of the peak beside the path, between the steps, and its height."""
    frames = np.arange(len(path))
    near = np.clip(path + np.arange(-2, 3)[:, None], 1, len(PITCHES) - 2)
    top = near[salience[frames, near].argmax(axis=0), frames]
    below, at, above = (salience[frames, top + step] for step in (-1, 0, 1))
    return top + np.clip((below - above) / np.minimum(below - 2 * at + above, -1e-6), -1, 1) / 2, at


def _signs(hertz: np.ndarray, strength: np.ndarray, whole: np.ndarray) -> dict[str, np.ndarray]:
    semitones = np.pad(12 * np.log2(hertz), 1, "edge")
    moved = np.abs(semitones[2:] - semitones[:-2])
    weights = strength**2 * scipy.ndimage.minimum_filter1d(moved < 1.5, 5)  # Not at a new note.
    wavering = np.minimum(moved, 0.4)

    def usual(values: np.ndarray, frames: int) -> np.ndarray:
        return np.maximum(_mean(weights * values, frames), 0) / (_mean(weights, frames) + 1e-3)

    return {
        "any": np.ones(len(hertz)),
        "strength": _mean(np.log(np.maximum(strength, 0.05)), 5),
        "wavering": np.log(usual(wavering, 15) + 0.02),
        "wavering around": np.log(usual(wavering, BLOCK) + 0.02),
        "clarity around": usual(6 * strength / (whole + 1e-6), BLOCK),
        "register": -(np.log2(hertz / _USUAL_HERTZ) ** 2),
    }


def _mean(values: np.ndarray, frames: int) -> np.ndarray:
    return scipy.ndimage.uniform_filter1d(values.astype(float), frames)
