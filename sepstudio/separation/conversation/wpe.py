"""Blind dereverberation by weighted prediction error (Nakatani et al., 2010).

In each band, the late echoes are what earlier frames can predict. That is the convolutive transfer
function of Li et al., with its inverse learned from the recording itself.
"""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress
from sepstudio.transforms.base import Bins
from sepstudio.transforms.stft import Stft, StftSettings

DELAY, ROUNDS = 3, 3
# The filter's length over all channels, and in each at least and at most, in frames of 8 ms.
_UNKNOWNS, _FEWEST_TAPS, _MOST_TAPS = 80, 5, 36
# A silent frame would otherwise count without limit.
_QUIETEST = 1e-5


def wpe(values: Bins, taps: int, quietest: float = 1e-10) -> Bins:
    """From and to shape (F, M, T). No frame counts as weaker than `quietest` of the loudest."""
    bands = in_parallel(lambda band: _band(band, taps, quietest), list(values), Progress())
    return np.array(list(bands))


def _band(heard: Bins, taps: int, quietest: float) -> Bins:
    """Real and imaginary parts are stacked, since a real symmetric product is the quickest."""
    size, frames = heard.shape
    past = taps * size
    rows = np.zeros((2, taps + 1, size, frames), np.float32)
    rows[:, -1] = heard.real, heard.imag
    for tap in range(min(taps, frames - DELAY)):
        rows[:, tap, :, DELAY + tap :] = rows[:, -1, :, : frames - DELAY - tap]
    flat, dry = rows.reshape(-1, frames), rows[:, -1].reshape(-1, frames)
    for _ in range(ROUNDS):
        power = np.einsum("mt,mt->t", dry, dry)
        weighted = flat / np.sqrt(np.maximum(power, quietest * power.max() + np.float32(1e-25)))
        (rr, ri), (ir, ii) = (weighted @ weighted.T).reshape(2, past + size, 2, -1).swapaxes(1, 2)
        products = (rr + ii).astype(float) + 1j * (ir - ri)
        inner = products[:past, :past]
        inner[np.diag_indices(past)] += 1e-7 * inner.diagonal().real.mean() + 1e-20
        taken = np.hstack([-np.linalg.solve(inner, products[:past, past:]).conj().T, np.eye(size)])
        dry = np.block([[taken.real, -taken.imag], [taken.imag, taken.real]]).astype("f") @ flat
    return dry[:size] + np.complex64(1j) * dry[size:]


def less_room(image: Samples, rate: int, step: int, channel: int) -> Samples:
    """One channel of a person's image, without its late echoes."""
    stft = Stft(rate, StftSettings(step // 2))
    grid = stft.analyse(image, 0, image.shape[-1])
    values = grid.tiers[0].values.swapaxes(0, 1)
    sounding = values.any(axis=(0, 1))
    dry = np.zeros_like(values[:, 0])
    if sounding.any():
        taps = min(max(_UNKNOWNS // len(image), _FEWEST_TAPS), _MOST_TAPS)
        # With few frames, a long filter would predict the speech itself.
        taps = max(min(taps, int(sounding.sum()) // (10 * len(image))), 1)
        dry[:, sounding] = wpe(values[..., sounding], taps, _QUIETEST)[:, channel]
    return stft.synthesise(grid.map(lambda _: dry))
