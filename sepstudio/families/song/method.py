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
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.role import NO_SINGER, ROLES, by_role, is_sung
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.method import Method, Model, Problem
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.nmf import Bands
from sepstudio.families.song import second_look
from sepstudio.families.song.clues import measure, weights
from sepstudio.families.song.cue import SongPart
from sepstudio.families.song.gaussian import Parts, covariances, learn_shares, softmax_masks, wiener
from sepstudio.families.song.second_look import BARRED
from sepstudio.families.song.singer import singer_axes
from sepstudio.features.f0.edits import UNVOICED
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.song_parts import Chunks, why_not_hearing_parts
from sepstudio.features.spatial_covariance import middle_and_side
from sepstudio.options import SWITCH, option
from sepstudio.progress import Progress

_BAND_WIDTH = 0.02
# Consonants, breaths and echo lie around the sung pitches. So the vocals are let through for this
# many frames of the melody before and after them, and fade to nothing over as many again.
_AROUND = 40
_FRAMES_AT_ONCE = 64


@dataclass(frozen=True)
class SongSettings:
    """The options of the method Song."""

    song_network: str = option(
        "on",
        "Song's second look",
        "A small network also shares out the sound, and silences any part that does not play. "
        "Turn it off to hear what the clues and the model do alone.",
        choices=SWITCH,
    )


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some frames of a song, with their clues."""

    values: Bins
    power: np.ndarray
    clues: np.ndarray
    """Shape (clues, B, T)."""


class Grid(Chunks):
    """The frames and bands on which a song is modelled."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.bands = Bands(self.stft.frequencies, _BAND_WIDTH)
        self.axes = middle_and_side(clip)

    def stretch(
        self, frames: range, pitches: np.ndarray, axes: np.ndarray | None = None
    ) -> Stretch:
        """`pitches` is what `melody_at` gives for these frames. `axes` replace the middle's."""
        values = self.values(frames)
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
        logs = np.where(near > 1e-3, 2 * np.log(np.maximum(near, 1e-3)), BARRED)
        return hertz[own - first + np.arange(-1, 2)[:, None]], logs.astype(np.float32)


class SongModel(Model):
    def __init__(self, problem: Problem, settings: SongSettings, progress: Progress) -> None:
        self._grid = grid = Grid(problem.clip)
        stems = by_role(problem.stems)
        self.stems, self._rows = tuple(stems.values()), list(map(ROLES.index, stems))
        self._melody = next(iter(SongPart.contours(self.stems).values()), UNVOICED).hertz
        marks = [([ROLES.index(role)], m) for role, stem in stems.items() for m in marks_of(stem)]
        self._marks = MarkConstraints(len(ROLES), marks)
        marked = {rows[0] for rows, mark in marks if not mark.negated}
        self._may_be_absent = np.array([row not in {0, *marked} for row in range(len(ROLES))])
        """Whether the network may silence each part. The melody and the marks know better."""
        self.block = grid.size * grid.stft.hop

        self.cautions = (NO_SINGER,) if "vocals" in stems and not is_sung(self.stems) else ()
        self._uses_network = settings.song_network == "on"
        if self._uses_network and (reason := why_not_hearing_parts()):
            self._uses_network = False
            self.cautions += (f"Song took no second look, because {reason}.",)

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
        return np.clip(frames, 0, self._grid.frames - 1) // self._grid.size

    def _filtered(self, parts: dict[int, Parts], tier: Tier) -> Bins:
        frames = np.clip(tier.times // tier.hop, 0, self._grid.frames - 1)
        chunks, spread, images = self._chunks(frames), self._grid.bands.spread, []
        for index in np.unique(chunks):
            own, within = parts[index], np.flatnonzero(chunks == index)
            columns = frames[within] - self._grid.with_margins(index).start
            shares = own.shares[..., columns].astype(np.float32)
            values = tier.values[..., within[0] : within[-1] + 1]
            images.append(wiener(values, spread(shares), spread(own.places)))
        return np.concatenate(images, axis=-1) if images[1:] else images[0]

    def _allowed(self, index: int) -> np.ndarray | None:
        """Which parts may sound in each bin of a chunk, if it has marks."""
        grid = self._grid
        seconds = np.multiply(grid.with_margins(index), grid.stft.hop / grid.clip.rate)
        marked = self._marks.touch(seconds[0], seconds[-1])
        return self._marks.allowed(seconds, grid.bands.hertz) if marked else None

    def _parts(self, index: int) -> Parts:
        allowed = self._allowed(index)
        pitches, nearness = self._grid.melody_at(self._grid.with_margins(index), self._melody)
        said = None if allowed is None else np.packbits(allowed).tobytes()
        choices = (self._uses_network, self._may_be_absent.tobytes())
        key = ("song", index, *choices, said, pitches.tobytes(), nearness.tobytes())
        return self._grid.clip.features.piece(
            key, partial(self._learn, index, pitches, nearness, allowed)
        )

    def _learn(
        self, index: int, pitches: np.ndarray, nearness: np.ndarray, allowed: np.ndarray | None
    ) -> Parts:
        grid, frames = self._grid, self._grid.with_margins(index)
        stretch = grid.stretch(frames, pitches)
        logs = np.tensordot(weights(), stretch.clues, 1)
        if pitches.any() and ((singer := singer_axes(grid.clip, Progress())) != grid.axes).any():
            logs[0] = np.tensordot(weights()[0], grid.stretch(frames, pitches, singer).clues, 1)

        heard = grid.heard(index) if self._uses_network else None
        has_melody = pitches[1] > 0
        given = np.zeros_like(logs)
        given[0] = nearness
        if heard is not None:
            given[0] += second_look.logs_by_erasure(heard, has_melody)
            given[self._may_be_absent] = second_look.logs_by_presence(heard)[self._may_be_absent]
            # Where every part is barred, Other takes what there is.
            given[-1] = np.maximum(given[-1], BARRED / 2)
        if allowed is not None:
            given = np.where(allowed, given, np.float32(2 * BARRED))

        observed = covariances(stretch.values, grid.bands)
        if heard is None:
            return Parts.of(learn_shares(observed, stretch.power, logs, given), observed)
        network = heard.shares_in(np.rint(grid.bands.hertz / grid.stft.frequencies[1]))
        network = second_look.following_drawing(network, softmax_masks(logs), heard, has_melody)
        shares = second_look.shares_by_both_looks(observed, stretch.power, logs, given, network)
        return Parts.of(shares, observed)


SONG = Method(
    "song",
    "Song",
    "Vocals, drums, bass and the rest of a song, in stereo or mono. It needs no download.",
    SongSettings,
    SongModel,
    SongPart,
    live=True,
    pace=0.14,
    own_proposal=True,
    transforms="own",
    paper="after Rafii and Pardo",
)
