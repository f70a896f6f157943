"""Where decoded sound is collected: at one rate, and only the channels that are wanted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import soxr

from sepstudio.audio.channel_activity import live_pair
from sepstudio.audio.clip import CENTRE_GAIN, Clip, FileInfo, Pair, Samples, peak, spans
from sepstudio.audio.decoding import layout as layouts
from sepstudio.audio.decoding.layout import Layout
from sepstudio.audio.mapped import let_go, paged_array
from sepstudio.audio.surround import speakers_of
from sepstudio.errors import SepStudioError
from sepstudio.text import clock, listed

MOST_CHANNELS = 64
MOST_SAMPLES = 2**30
"""In each channel: over six hours at 48 kHz."""
RATES = (1000, 768_000)

Channels = Pair | Literal["front"] | None
"""Two by number, or left and right by the file's layout, or None for all."""

_FULL_SCALE = 0.99
# A recording with more samples than this lies in a temporary file.
_MOST_IN_MEMORY = 2**27
# That file's pages are released from memory each time that it has grown by this many samples.
_PAGED_BLOCK = 2**20
_SPARE = 2**16
# A decoder may take up a new rate one frame later than new channels.
_ONE_CHANGE = 0.2
# Float files may exceed full scale, even by the 2^31 of unscaled integers, but not by this much.
_LARGEST_SAMPLE = 1e12


@dataclass(frozen=True, eq=False)
class Block:
    """A piece of sound as a decoder hands it over."""

    samples: np.ndarray
    """Shape (channels, length); float32, or int16 at its own scale."""
    rate: int
    layout: Layout
    time: float | None = None
    """The container's stamp for its first sample, in seconds."""

    @property
    def duration(self) -> float:
        return self.samples.shape[1] / self.rate


class Wider(Exception):
    """More channels have appeared, so decoding must start again with room for them."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout


class DeadPair(Exception):
    """Left or right has no sound and another channel has, so decoding must start again."""

    def __init__(self, live: Pair) -> None:
        self.live = live


class Sink:
    """The first block decides the rate and, unless one is given, the layout."""

    def __init__(self, channels: Channels, layout: Layout = ()) -> None:
        self.layout = layout
        self.rate = self.length = 0
        self.notes: list[str] = []
        self.tracks: tuple[str, ...] = ()
        self.track: int | None = None
        self.lossy_bytes = 0
        """How much the sound took in its file, if the codec is lossy."""
        self._wanted = channels
        self._kept: list[int] = []
        self._samples: Samples = np.empty((0, 0), np.float32)
        self._expected = 0.0
        self._format = (0, 0)
        self._formats: list[tuple[int, str]] = []
        """The sample at which each began."""
        self._resampler: soxr.ResampleStream | None = None
        self._mended = self._clipped = 0
        self._energies = np.zeros(MOST_CHANNELS)

    @property
    def seconds(self) -> float:
        return self.length / (self.rate or 1)

    def expect(self, seconds: float) -> None:
        """Say how much more is to come, so that room is made once, or it is refused at once."""
        self._expected = self.seconds + seconds

    def mark(self) -> int:
        """Finish what has been added, and give the place to which `rewind` can return."""
        self._drain()
        self._format = (0, 0)
        return self.length

    def rewind(self, length: int) -> None:
        """Forget what came after a mark, so that another decoder can try."""
        self.length, self._resampler, self._format = length, None, (0, 0)
        self._formats = [began for began in self._formats if began[0] < length]
        if not length:
            self._mended = self._clipped = self.lossy_bytes = 0

    def add(self, block: Block) -> None:
        """Append a block, converted to the rate and the layout that are kept."""
        if (block.rate, len(block.layout)) != self._format:
            self._change_to(block)
        samples = block.samples
        if block.layout != self.layout:
            samples = layouts.conformed(samples, block.layout, self.layout)
        scale = np.float32(2**-15 if samples.dtype == np.int16 else 1)
        if len(self.layout) > 2 and samples.size:
            with np.errstate(all="ignore"):
                energies = samples[:, ::7].var(axis=1, dtype=float) * samples.shape[1] * scale**2
            self._energies[: len(energies)] += np.nan_to_num(energies, posinf=0)
        if self._resampler is None:
            self._append([samples[channel] for channel in self._kept], scale)
        else:
            frames = np.ascontiguousarray(np.nan_to_num(samples[self._kept].T * scale))
            self._append(list(self._resampler.resample_chunk(frames).T))

    def clip(self, name: str) -> Clip:
        """Finish, and give the sound with notes on its faults. No sound at all is an error."""
        self._drain()
        if not self.length:
            raise SepStudioError("it holds no audio")
        notes = list(dict.fromkeys(self.notes))
        if changes := self._changes():
            first = f"{changes[0][1]} at {clock(changes[0][0] / self.rate)}"
            more = f", and changes {len(changes)} times in all" if changes[1:] else ""
            whole = _format_in_words(self.rate, len(self.layout))
            notes.append(f"The sound changes to {first}{more}; all of it is used as {whole}.")
        if self._mended:
            notes.append(f"{self._mended} samples were NaN or infinite and are now silence.")
        if (share := self._clipped / self.length / len(self._kept)) > 0.001:
            notes.append(f"{share:.1%} of the samples are clipped, which no stem can undo.")
        samples, folded = self._samples[:, : self.length], False
        pair = (self._kept[0], self._kept[1]) if len(self._kept) > 1 else (0, 1)
        speakers: Layout = ()
        if self._wanted is not None and len(self.layout) > 2:
            samples, folded, note = self._left_and_right(samples)
            if self._wanted == "front" and (live := self._live(pair, folded)) != pair:
                raise DeadPair(live)
            notes.append(note)
        elif len(self.layout) > 2:
            pair, row = (
                layouts.front_pair(self.layout),
                dict(zip(self.layout, samples, strict=True)),
            )
            array = "LFE" in row and layouts.is_a_microphone(row["LFE"], samples[pair[0]])
            folded = "FC" in row and not array
            if (live := self._live(pair, folded)) != pair:
                pair, folded = live, False
            speakers = speakers_of(self.layout, samples)
        names = tuple(map(layouts.in_words, self.layout))
        bit_rate = 8 * self.lossy_bytes / self.seconds / len(self.layout)
        info = FileInfo(names, pair, folded, self.tracks, self.track, bit_rate, speakers=speakers)
        return Clip(samples, self.rate, name, tuple(notes), info)

    def _live(self, pair: Pair, with_centre: bool) -> Pair:
        energies = self._energies[: len(self.layout)].copy()
        if with_centre:
            energies[list(pair)] += energies[self.layout.index("FC")]
        return live_pair(energies, pair)

    def _changes(self) -> list[tuple[int, str]]:
        """Where the format becomes another that lasts."""
        ends = [*(start for start, _ in self._formats[1:]), math.inf]
        lasting = self._formats[:1]
        for (start, words), end in zip(self._formats, ends, strict=True):
            if end - start > _ONE_CHANGE * self.rate and words != lasting[-1][1]:
                lasting.append((start, words))
        return lasting[1:]

    def _change_to(self, block: Block) -> None:
        channels = len(block.layout)
        if channels > MOST_CHANNELS:
            raise SepStudioError(f"it has {channels} channels, and the limit is {MOST_CHANNELS}")
        if not RATES[0] <= block.rate <= RATES[1]:
            raise SepStudioError(
                f"its sample rate, {block.rate} Hz, is outside {RATES[0]} to {RATES[1]} Hz"
            )
        self.layout = self.layout or block.layout
        if channels > len(self.layout):
            raise Wider(block.layout)
        if not self.rate:
            self.rate, self._kept = block.rate, self._channels_to_keep()
            self._samples = self._allocate(round(self._expected * self.rate))
        self._drain()
        self._formats.append((self.length, _format_in_words(block.rate, channels)))
        self._format = (block.rate, channels)
        if block.rate != self.rate:
            self._resampler = soxr.ResampleStream(block.rate, self.rate, len(self._kept))

    def _channels_to_keep(self) -> list[int]:
        wanted, count = self._wanted, len(self.layout)
        if isinstance(wanted, tuple) and max(wanted) >= max(count, 2):
            raise SepStudioError(f"it has no channel {max(wanted) + 1}, only {count}")
        if wanted is None or count == 1:
            return list(range(count))
        if isinstance(wanted, tuple):
            return list(wanted)
        others = ("FC", "LFE") if "FC" in self.layout else ()
        more = (self.layout.index(name) for name in others if name in self.layout)
        return [*layouts.front_pair(self.layout), *more]

    def _left_and_right(self, samples: Samples) -> tuple[Samples, bool, str]:
        """Of more than two channels; whether the centre is in them; and what to tell the user."""
        left, right = (channel + 1 for channel in self._kept[:2])
        used = f"Of the file's {len(self.layout)} channels, {left} and {right} are used"
        if len(samples) == 2:
            return samples, False, f"{used} as left and right."
        pair = samples[:2].copy()
        if len(samples) == 4 and layouts.is_a_microphone(samples[3], samples[0]):
            return pair, False, f"{used} as left and right."
        for start, stop in spans(0, self.length, _SPARE):
            pair[:, start:stop] += np.float32(CENTRE_GAIN) * samples[2, start:stop]
        rest = [layouts.in_words(name) for name in self.layout if name not in ("FL", "FR", "FC")]
        left_out = f" Left out: {listed(rest)}." if rest else ""
        front = f"Of the file's {len(self.layout)} channels, front left and right are used"
        return pair, True, f"{front}, with the centre mixed into both.{left_out}"

    def _drain(self) -> None:
        if self._resampler is not None:
            nothing = np.empty((0, len(self._kept)), np.float32)
            self._append(list(self._resampler.resample_chunk(nothing, last=True).T))
            self._resampler = None

    def _append(self, rows: list[np.ndarray], scale: float | np.float32 = 1) -> None:
        stop = self.length + len(rows[0])
        if stop // _PAGED_BLOCK != self.length // _PAGED_BLOCK:
            let_go(self._samples)
        if stop > self._samples.shape[1]:
            expected = round(self._expected * self.rate)
            larger = self._allocate(max(stop, expected, min(2 * self.length, MOST_SAMPLES)))
            larger[:, : self.length] = self._samples[:, : self.length]
            self._samples = larger
        added = self._samples[:, self.length : stop]
        for place, row in zip(added, rows, strict=True):
            np.multiply(row, scale, out=place)
        top = peak(added)
        if not top < _LARGEST_SAMPLE:
            wrong = ~(np.abs(added) < _LARGEST_SAMPLE)
            added[wrong] = 0
            self._mended += int(wrong.sum())
        if _FULL_SCALE <= top <= 1:
            flat = (added[:, 1:] == added[:, :-1]) & (np.abs(added[:, 1:]) >= _FULL_SCALE)
            self._clipped += int(np.count_nonzero(flat))
        self.length = stop

    def _allocate(self, length: int) -> Samples:
        if length > MOST_SAMPLES:
            raise SepStudioError(
                f"it lasts {length / self.rate / 3600:.1f} hours, and the limit at its sample "
                f"rate is {MOST_SAMPLES / self.rate / 3600:.1f}"
            )
        # Room to spare costs no memory until it is written, and spares a copy if estimates err.
        shape = len(self._kept), length + length // 50 + _SPARE
        paged = shape[0] * shape[1] > _MOST_IN_MEMORY
        return paged_array(shape) if paged else np.empty(shape, np.float32)


def _format_in_words(rate: int, channels: int) -> str:
    return f"{rate} Hz {channels_in_words(channels)}"


def channels_in_words(count: int) -> str:
    """A count as the user reads it: "mono", "stereo" or "6 channels"."""
    return {1: "mono", 2: "stereo"}.get(count, f"{count} channels")
