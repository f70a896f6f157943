"""Dealing tracked pitches to the sources again, once some places are known not to be theirs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip, excerpt, spans
from sepstudio.features.f0.grouping import group
from sepstudio.features.f0.harmonics import glides, measure
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.timbre import describe
from sepstudio.features.f0.tracking import Contour, within
from sepstudio.features.spatial_covariance import downmix
from sepstudio.progress import Progress

Allowed = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""For seconds (T) and hertz (F), whether each source may sound there: shape (sources, F, T)."""

_GRID = np.arange(0, 5010, 10.0)
# Log odds against a source for a pitch that has all of a frame's energy where it is denied.
_DENIED = 3.0
# The log odds against any change, as what is not marked was heard and found right. Without them,
# exchanging the voices everywhere can fit the marks as well as mending them does.
_AS_FOUND_LOG_ODDS = 0.7
# The log odds against changing what the user drew.
_AS_DRAWN_LOG_ODDS = 3.0
# A frame this far under a loud one's energy counts half.
_FAINT = 0.05


def regrouped(
    clip: Clip, contours: Sequence[Contour], allowed: Allowed, drawn: bool, progress: Progress
) -> list[Contour]:
    """The same pitches dealt to the contours anew, by timbre and by what `allowed` bars."""
    hop, weights = pitch_hop(clip.rate), downmix(clip)
    frames = max(len(contour.hertz) for contour in contours)
    hertz = np.array([excerpt(contour.hertz, 0, frames) for contour in contours]).T
    if not hertz.any():
        return list(contours)
    timbres, slopes = describe(clip, weights, hertz, progress.part(0, 0.6)), glides(hertz)
    denied = np.zeros((*hertz.shape, len(contours)))
    for start, stop in spans(0, frames, 256):
        part, barred = slice(start, stop), ~allowed(np.arange(start, stop) * hop / clip.rate, _GRID)
        if barred.any():
            found = measure(clip, weights, start, hertz[part], slopes[part])
            rows = np.searchsorted(_GRID[:-1], found.hertz)
            hit = barred[:, rows, np.arange(stop - start)[:, None, None]]
            denied[part] = np.einsum("stkm,tkm->tks", hit, np.abs(found.amplitudes) ** 2)
    energy = (timbres.levels**2).sum(axis=1)
    denied /= (energy + _FAINT * np.quantile(energy, 0.8) + 1e-20)[:, None, None]
    firm = drawn & ~denied.any(axis=(1, 2), keepdims=True)
    change = (hertz > 0)[..., None] * (1 - np.eye(len(contours)))
    against = _DENIED * denied + np.where(firm, _AS_DRAWN_LOG_ODDS, _AS_FOUND_LOG_ODDS) * change
    free = within(hertz, [contour.limits for contour in contours]) | (change == 0)
    rows = group(hertz, timbres, free, progress.part(0.6, 1), against).T
    return [
        old if np.array_equal(row, before) else replace(old, hertz=row.copy())
        for old, row, before in zip(contours, rows, hertz.T, strict=True)
    ]
