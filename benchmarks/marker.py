"""A simulated user, who sees the truth only to place marks."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.stft import Stft, StftSettings

Placed = tuple[int, Mark]
"""A stem's row, and a mark on it."""
_SECONDS, _OCTAVES = (1.0, 0.5, 0.25), (2.0, 1.0)


class Marker:
    def __init__(self, true: Samples, rate: int) -> None:
        self._stft = Stft(rate, StftSettings())
        tier = self._stft.analyse(true, 0, true.shape[-1]).tiers[0]
        self._true, self._seconds, self._hertz = (
            tier.values,
            tier.times / rate,
            self._stft.frequencies,
        )
        self._lows = 40 * 2 ** np.arange(0, np.log2(rate / 160), 0.25)

    def sdr(self, stems: Samples, outside: Sequence[Placed] = ()) -> float:
        """The mean over the sources. Outside marks, it keeps 0.1 s and 40 Hz clear of them."""
        kept = ~self._covered(outside, (0.1, 40))
        error = _power(self._bins(stems) - self._true)
        ratios = (_power(self._true) * kept).sum(axis=(1, 2)) / (error * kept).sum(axis=(1, 2))
        return float(np.mean(10 * np.log10(ratios)))

    def place(self, stems: Samples, count: int, earlier: Sequence[Placed] = ()) -> list[Placed]:
        """One by one, the box and the verdict that mend the most where nothing is marked yet."""
        parts, marks = self._bins(stems), list(earlier)
        before = _power(parts - self._true)
        weights, gains = 1 / before.sum(axis=(1, 2)), {}
        for row, negated in itertools.product(range(len(parts)), (False, True)):
            allowed = ((np.arange(len(parts)) == row) != negated)[:, None, None]
            claims = allowed * (_power(parts) + 1e-20)
            taken = parts * ~allowed[:, None]
            after = parts - taken + (claims / claims.sum(axis=0))[:, None] * taken.sum(axis=0)
            gains[row, negated] = np.tensordot(weights, before - _power(after - self._true), 1)
        for _ in range(count):
            used = self._covered(marks, (0.03, 15))
            found = {key: self._best_box(np.where(used, -np.abs(g), g)) for key, g in gains.items()}
            row, negated = max(found, key=lambda key: found[key][0])
            marks.append((row, Mark(found[row, negated][1], negated)))
        return marks

    def _best_box(self, gain: np.ndarray) -> tuple[float, Area]:
        sums = np.pad(gain.cumsum(axis=0, dtype=float).cumsum(axis=1), ((1, 0), (1, 0)))
        step, best = self._seconds[1] - self._seconds[0], (-np.inf, Area.box(0, 0))
        inset = self._hertz[1]  # A mark fades out beyond its edges, so it is drawn a little small.
        for seconds, octaves in itertools.product(_SECONDS, _OCTAVES):
            low, high = (np.searchsorted(self._hertz, self._lows * 2**o) for o in (0, octaves))
            bands, frames = sums[high] - sums[low], int(seconds / step)
            boxes = bands[:, frames:] - bands[:, :-frames]
            band, frame = np.unravel_index(boxes.argmax(), boxes.shape)
            if boxes[band, frame] > best[0]:
                start, stop = np.maximum(self._seconds[[frame, frame + frames - 1]], 0)
                bottom, top = self._hertz[[low[band], high[band] - 1]]
                area = Area.box(
                    start + step, stop - step, bottom + inset, max(top - inset, bottom + inset)
                )
                best = boxes[band, frame], area
        return best

    def _covered(self, marks: Sequence[Placed], margin: tuple[float, float]) -> np.ndarray:
        patches = np.vstack([np.empty((0, 4)), *(mark.area.patches for _, mark in marks)])
        return cover(patches, self._seconds, self._hertz, margin)

    def _bins(self, stems: Samples) -> np.ndarray:
        return self._stft.analyse(stems, 0, stems.shape[-1]).tiers[0].values


def _power(values: np.ndarray) -> np.ndarray:
    return (np.abs(values) ** 2).sum(axis=1)
