"""What the network for songs sees: a few pictures of the spectrum, called planes.

They are made from an STFT whose window is about 96 ms long and overlaps by three quarters. Its
bins are about 11 Hz wide at any sample rate, so nothing needs to be resampled.
"""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.neighbours import power_of

BINS = 736
"""The network hears this many of the lowest bins, which reach to nearly 8 kHz."""
BAND_BINS = np.r_[0:64, 64:192:2, 192:288:3, np.geomspace(288, BINS, 33).round()].astype(np.intp)
"""Each band's first bin, then the number of bins. Up to 700 Hz, a band is one bin."""
BAND_WIDTHS = np.diff(BAND_BINS)
BANDS = len(BAND_WIDTHS)
PLANES = 9

# The least power that is heard, relative to the mean.
_FLOOR = np.float32(1e-7)
# This is added to the side signal's share before its logarithm is taken.
_NARROWEST_SIDE_SHARE = np.float32(0.002)
# Multiplying by this matrix sums the bins from the 288th on into the widest bands.
_POOLING = np.repeat(np.eye(32, dtype=np.float32), BAND_WIDTHS[-32:], axis=0)
_WIDTHS = BAND_WIDTHS.astype(np.float32)


def pooled(values: np.ndarray) -> np.ndarray:
    """Sum real values of the bins into the bands: (..., bins) to (..., bands)."""
    pairs = values[..., 64:192:2] + values[..., 65:192:2]
    triples = values[..., 192:288:3] + values[..., 193:288:3] + values[..., 194:288:3]
    widest = np.ascontiguousarray(values[..., 288:]) @ _POOLING
    return np.concatenate([values[..., :64], pairs, triples, widest], axis=-1)


def planes(middle: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Return the planes (frames, bands, planes) of the middle and side signals (frames, bins)."""
    scale = np.float32(1 / np.sqrt(np.mean(power_of(middle) + power_of(side)) + 1e-30))
    middle, side = middle * scale, side * scale
    central = pooled(power_of(middle)) / _WIDTHS + _FLOOR
    wide = pooled(power_of(side)) / _WIDTHS
    power = central + wide
    level = np.log10(power)
    brief = pooled(power_of(_in_shorter_window(middle))) / _WIDTHS + _FLOOR

    advance = middle[1:] * middle[:-1].conj()
    turn = np.pad(advance[1:] * advance[:-1].conj(), ((1, 1), (0, 0)))
    slope = np.pad(middle[:, 1:] * middle[:, :-1].conj(), ((0, 0), (1, 0)))
    return np.stack(
        [
            (level + 1.5) / 1.5,
            level - level.mean(axis=0),  # Against what is usual in the band.
            np.log10(brief / central),  # High at a hit, and low just before it.
            *_mean_direction(turn, _FLOOR**2),  # A held pitch turns evenly from frame to frame.
            *_mean_direction(slope, _FLOOR),  # This tells where in the window the sound lies.
            np.log10(wide / power + _NARROWEST_SIDE_SHARE) / 1.4 + 1,
            2 * pooled((middle * side.conj()).real) / (_WIDTHS * power),  # Left against right.
        ],
        axis=-1,
        dtype=np.float32,
    )


def _in_shorter_window(bins: np.ndarray) -> np.ndarray:
    """Return the bins as a window of about half the length would give them.

    Each round multiplies the window by one more Hann window, which mixes neighbouring bins.
    """
    for _ in range(3):
        mixed = bins * np.float32(0.5)
        quarter = bins * np.float32(0.25)
        mixed[:, 1:] -= quarter[:, :-1]
        mixed[:, :-1] -= quarter[:, 1:]
        bins = mixed
    return bins


def _mean_direction(values: np.ndarray, floor: np.float32) -> tuple[np.ndarray, np.ndarray]:
    """Return the cosine and the sine of each band's phases, in a mean weighted by size."""
    sizes = pooled(np.abs(values)) + 100 * floor * _WIDTHS
    return pooled(values.real) / sizes, pooled(values.imag) / sizes
