"""The song method, about ten seconds at a time.

Nothing is fitted beforehand. Each such *chunk* learns from itself when it is first heard, so the
playhead waits for one chunk only, an edit redoes only those that it touches, and a chorus need not
sound like a verse.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, excerpt
from sepstudio.audio.mapped import let_go
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.role import NO_SINGER, ROLES, by_role, is_sung
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.method import Method, Model, NoSettings, Problem
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.nmf import Bands
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.song.clues import measure, weights
from sepstudio.families.song.cue import SongPart
from sepstudio.families.song.gaussian import Parts, learn_parts, wiener
from sepstudio.families.song.singer import singer_axes
from sepstudio.features.f0.edits import UNVOICED
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.spatial_covariance import middle_and_side
from sepstudio.progress import Progress

# The frames, of about 23 ms each, that are separated together.
_CHUNK = 400
# The context that is also heard on each side of such a chunk.
_MARGIN_FRAMES = 32
_BAND_WIDTH = 0.02
# Consonants, breaths and echo lie around the sung pitches. So the vocals are let through for this
# many frames of the melody before and after them, and fade to nothing over as many again.
_AROUND = 40
# What is added to the log variance of a part where it may not sound.
_BARRED = -30
_FRAMES_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some frames of a song, with their clues."""

    values: Bins
    power: np.ndarray
    clues: np.ndarray
    """Shape (clues, B, T)."""


class Grid:
    """The frames and bands on which a song is modelled."""

    def __init__(self, clip: Clip) -> None:
        self.clip, self.stft = clip, Stft(clip.rate, StftSettings())
        self.bands, self.axes = Bands(self.stft.frequencies, _BAND_WIDTH), middle_and_side(clip)
        self.frames = clip.length // self.stft.hop + 1

    def stretch(
        self, frames: range, pitches: np.ndarray, axes: np.ndarray | None = None
    ) -> Stretch:
        """`pitches` is what `melody_at` gives for these frames. `axes` replace the middle's."""
        span = (frames.start * self.stft.hop, frames.stop * self.stft.hop)
        tier = self.stft.analyse(self.clip.samples, *span).tiers[0]
        values = tier.values[..., tier.frames_in(*span)] * np.float32(1 / self.clip.peak)
        middle, side = np.tensordot(
            (self.axes if axes is None else axes).astype(np.complex64), values, 1
        )
        return Stretch(values, *measure(middle, side, self.bands, pitches))

    def melody_at(self, frames: range, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pitches (3, T) around each frame, and the vocals' log variance for their nearness."""
        own = np.rint(np.multiply(frames, self.stft.hop / pitch_hop(self.clip.rate))).astype(int)
        first = own[0] - 2 * _AROUND - 1
        hertz = excerpt(hertz, first, own[-1] + 2 * _AROUND + 2)
        near = scipy.ndimage.maximum_filter1d(1.0 * (hertz > 0), 3 * _AROUND + 1)
        near = scipy.ndimage.uniform_filter1d(near, _AROUND + 1)[own - first]
        logs = np.where(near > 1e-3, 2 * np.log(np.maximum(near, 1e-3)), _BARRED)
        return hertz[own - first + np.arange(-1, 2)[:, None]], logs.astype(np.float32)


class SongModel(Model):
    def __init__(self, problem: Problem, settings: NoSettings, progress: Progress) -> None:
        self._grid = grid = Grid(problem.clip)
        stems = by_role(problem.stems)
        self.stems, self._rows = tuple(stems.values()), list(map(ROLES.index, stems))
        self._melody = next(iter(SongPart.contours(self.stems).values()), UNVOICED).hertz
        marks = [([ROLES.index(role)], m) for role, stem in stems.items() for m in marks_of(stem)]
        self._marks = MarkConstraints(len(ROLES), marks)
        self._chunk = -(-grid.frames // max(round(grid.frames / _CHUNK), 1))
        self.block = self._chunk * grid.stft.hop
        self.cautions = (NO_SINGER,) if "vocals" in stems and not is_sung(self.stems) else ()

    def render(self, start: int, stop: int) -> Samples:
        grid = self._grid
        made = np.empty((len(ROLES), grid.clip.channels, stop - start), np.float32)
        reach = grid.stft.longest_window // grid.stft.hop // 2
        first, last = self._chunks(np.array([start, stop]) // grid.stft.hop + (-reach, reach + 1))
        # The latest first: the thread with the span before this one is busy with the earliest.
        parts = {index: self._parts(index) for index in range(last, first - 1, -1)}
        for begin in range(start, stop, size := _FRAMES_AT_ONCE * grid.stft.hop):
            mixture = grid.stft.analyse(grid.clip.samples, begin, min(begin + size, stop))
            sound = grid.stft.synthesise(mixture.map(partial(self._filtered, parts)))
            made[:-1, :, begin - start : begin - start + size] = sound
        made[-1] = grid.clip.samples[:, start:stop] - made[:-1].sum(axis=0)
        return made if self._rows == [*range(len(ROLES))] else made[self._rows]

    def _chunks(self, frames: np.ndarray) -> np.ndarray:
        return np.clip(frames, 0, self._grid.frames - 1) // self._chunk

    def _filtered(self, parts: dict[int, Parts], tier: Tier) -> Bins:
        frames = np.clip(tier.times // tier.hop, 0, self._grid.frames - 1)
        chunks, spread, images = self._chunks(frames), self._grid.bands.spread, []
        for index in np.unique(chunks):
            own, within = parts[index], np.flatnonzero(chunks == index)
            shares = own.shares[..., frames[within] - self._frames(index).start].astype("f")
            values = tier.values[..., within[0] : within[-1] + 1]
            images.append(wiener(values, spread(shares), spread(own.places)))
        return np.concatenate(images, axis=-1) if images[1:] else images[0]

    def _frames(self, index: int) -> range:
        first = index * self._chunk
        return range(
            max(first - _MARGIN_FRAMES, 0),
            min(first + self._chunk + _MARGIN_FRAMES, self._grid.frames),
        )

    def _allowed(self, index: int) -> np.ndarray | None:
        """Which parts may sound in each bin of a chunk, if it has marks."""
        grid = self._grid
        seconds = np.multiply(self._frames(index), grid.stft.hop / grid.clip.rate)
        marked = self._marks.touch(seconds[0], seconds[-1])
        return self._marks.allowed(seconds, grid.bands.hertz) if marked else None

    def _parts(self, index: int) -> Parts:
        frames, allowed = self._frames(index), self._allowed(index)
        pitches, nearness = self._grid.melody_at(frames, self._melody)
        said = None if allowed is None else np.packbits(allowed).tobytes()
        key = ("song", index, said, pitches.tobytes(), nearness.tobytes())
        return self._grid.clip.features.piece(
            key, partial(self._learn, frames, pitches, nearness, allowed)
        )

    def _learn(
        self, frames: range, pitches: np.ndarray, nearness: np.ndarray, allowed: np.ndarray | None
    ) -> Parts:
        grid = self._grid
        let_go(grid.clip.samples)
        heard = grid.stretch(frames, pitches)
        logs = np.tensordot(weights(), heard.clues, 1)
        if pitches.any() and ((singer := singer_axes(grid.clip, Progress())) != grid.axes).any():
            logs[0] = np.tensordot(weights()[0], grid.stretch(frames, pitches, singer).clues, 1)
        given = np.zeros_like(logs)
        given[0] = nearness
        if allowed is not None:
            given = np.where(allowed, given, np.float32(2 * _BARRED))
        return learn_parts(heard.values, grid.bands, heard.power, logs, given)


SONG = Method(
    "song",
    "Song",
    "Vocals, drums, bass and the rest of a song, in stereo or mono. It needs no download.",
    NoSettings,
    SongModel,
    SongPart,
    live=True,
    pace=0.14,
    own_proposal=True,
    transforms="own",
    paper="after Rafii and Pardo",
)
