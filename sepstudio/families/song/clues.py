"""What tells a song's parts apart in each bin, and how much each clue speaks for each part.

Nothing here is about any one song. A clue is a plain measurement, mostly the logarithm of a ratio
of powers, and a part's first log variance is a weighted sum of the clues.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import mean_around, power_of, quantile_around
from sepstudio.dsp.nmf import Bands
from sepstudio.families.song.weights import REGISTERS, WEIGHTS

Clues = dict[str, np.ndarray]
"""Each broadcasts to (bands, frames)."""


# Lengths in this file are in frames of about 23 ms, and in bands, which are 11 Hz wide up to 4 kHz.

# This power keeps divisions away from zero.
_TINY = np.float32(1e-14)
# This is added to the side signal's share before its logarithm is taken.
_NARROWEST_SIDE_SHARE = np.float32(0.003)
# The bass is looked for below this.
_BASS_HERTZ = 640
# The song's usual stereo width is measured above this, where a voice may be.
_VOICE_FROM_HERTZ = 210
# Drum hits are detected in this band.
_HIT_HERTZ = (2000, 10000)
# This many of the frames most like a frame are compared, and the second quietest is taken.
_REPEATS = 9
# Those frames lie at least this far from it.
_APART_FRAMES = 15
# The teeth of the melody's comb are at least this wide.
_TOOTH_HERTZ = 11
# They widen by this share of their frequency.
_JITTER_SHARE = 0.01


def weights() -> np.ndarray:
    """How much each clue adds to each part's log variance, shape (parts, clues)."""
    table = np.array([*WEIGHTS.values(), *REGISTERS.values()], np.float32)
    return np.pad(table.T, ((0, 1), (0, 0)))


def measure(
    middle: Bins, side: Bins, bands: Bands, pitches: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean power in each band (B, T), and the clues (clues, B, T) in the order of the weights.

    `pitches` (3, T) is the melody before, at and after each frame's centre, or 0.
    """
    power, clues = _sound_clues(middle, side, bands)
    clues |= _melody_clues(power, bands.hertz, pitches)
    octaves, knots = np.log2(np.maximum(bands.hertz, 1))[:, None], np.log2(list(REGISTERS))
    registers = (np.interp(octaves, knots, row) for row in np.eye(len(knots)))
    every = (*(clues[name] for name in WEIGHTS), *registers)
    return power, np.array([np.broadcast_to(each, power.shape) for each in every], np.float32)


def _sound_clues(middle: Bins, side: Bins, bands: Bands) -> tuple[np.ndarray, Clues]:
    widths, hertz = bands.widths[:, None].astype(np.float32), bands.hertz
    wide = bands.pool(power_of(side)) / widths
    power = bands.pool(power_of(middle)) / widths + wide
    floor = np.float32(1e-9) * power.mean() + _TINY
    power += floor

    def against(level: np.ndarray, most: float = 2) -> np.ndarray:
        return np.clip(np.log((level + floor) / power), -5, most)

    held, usual = quantile_around(power, 10, step=2), power.mean(axis=1, keepdims=True)
    lowest = np.cumsum(held * (hertz < _BASS_HERTZ)[:, None], axis=0)
    return power, {
        "steady": against(held),
        "lasting": against(quantile_around(power, 24, 0.4, step=4)),
        "blunt": against(quantile_around(power, 3, axis=0)),
        "broad": against(quantile_around(power, 8, axis=0, step=2)),
        "wavering": _wavering(middle, bands),
        "hit": _hits(power, hertz),
        "quiet": against(mean_around(usual, 31, 1), 5),
        "repeated": against(_repeated(power, usual), 1),
        "not lowest": lowest / lowest[-1],
        **_widths(wide, power, hertz),
    }


def _melody_clues(power: np.ndarray, hertz: np.ndarray, pitches: np.ndarray) -> Clues:
    hertz = hertz[:, None].astype(np.float32)
    width, comb = np.hypot(_TOOTH_HERTZ, _JITTER_SHARE * hertz), np.zeros_like(power)
    for share, pitch in zip((0.25, 0.5, 0.25), pitches, strict=True):
        sung = pitch[pitch > 0]
        off = (hertz - sung * np.maximum(np.rint(hertz / sung), 1)) / width
        comb[:, pitch > 0] += share * np.exp(-0.5 * np.minimum(off**2, 50))
    size = np.sqrt(power)
    on = mean_around(comb * size, 41, 3) / (mean_around(comb, 41, 3) + np.float32(0.02))
    fit = np.log(np.clip(on / (mean_around(size, 41, 3) + _TINY), 1, 4.5))
    return {"harmonic": np.log(comb + np.float32(0.03)), "clear harmonic": comb * fit}


def _wavering(middle: Bins, bands: Bands) -> np.ndarray:
    """A steady partial's phase turns by the same angle from each frame to the next."""
    around = np.pad(middle, ((0, 0), (1, 1)), "edge")
    change = around[:, 2:] * around[:, :-2] * middle.conj() ** 2
    size = np.abs(change) + np.float32(1e-30)
    weight = np.sqrt(np.sqrt(size))
    astray = mean_around(bands.pool(weight * (1 - change.real / size)), 3, 5)
    return np.log(np.minimum(astray / (mean_around(bands.pool(weight), 3, 5) + _TINY), 2) + 0.01)


def _hits(power: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """How far the high bands, all together, rise above their usual level."""
    high = (hertz >= min(_HIT_HERTZ[0], hertz[-1] / 2)) & (hertz < _HIT_HERTZ[1])
    level = np.log(power[high]).mean(axis=0, keepdims=True)
    return np.clip(level - quantile_around(level, 15, 0.3), -1, 3)


def _repeated(power: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The power that is also there in the frames most alike, as in REPET-SIM."""
    looks = (power / (mean_around(usual, 31, 1) + _TINY) ** 0.7) ** 0.3
    looks -= looks.mean(axis=1, keepdims=True) / 2
    looks /= np.linalg.norm(looks, axis=0) + _TINY
    alike, frames = looks.T @ looks, np.arange(power.shape[1])
    alike[np.abs(frames[:, None] - frames) < _APART_FRAMES] -= 2
    alike -= alike < scipy.ndimage.maximum_filter1d(alike, 5)  # One frame from each place.
    nearest = np.argpartition(-alike, min(_REPEATS, len(alike) - 1))[:, :_REPEATS]
    rows = np.ascontiguousarray(power.T)
    least, second = np.full((2, *rows.shape), np.inf, np.float32)
    for other in (rows[each] for each in nearest.T):
        least, second = np.minimum(least, other), np.minimum(second, np.maximum(least, other))
    return np.ascontiguousarray(second.T)


def _widths(wide: np.ndarray, power: np.ndarray, hertz: np.ndarray) -> Clues:
    """The side signal's share, against what is usual in the song and in the band. Mono gives 0."""

    def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return np.log(part / (whole + _TINY) + _NARROWEST_SIDE_SHARE)

    sizes = [np.sqrt(each).mean(axis=1, keepdims=True) for each in (wide, power)]
    in_song = share(*(each[hertz > min(_VOICE_FROM_HERTZ, hertz[-2])].sum() ** 2 for each in sizes))
    in_band = share(*(mean_around(each, 9, 1) ** 2 for each in sizes))
    return {
        "wide": share(*(mean_around(each, 1, 7) for each in (wide, power))) - in_song,
        "wide for its band": share(*(mean_around(each, 3, 3) for each in (wide, power))) - in_band,
    }
