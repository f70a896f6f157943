"""The local covariance of a stereo signal, as Stokes parameters.

A 2x2 covariance R is four real numbers: its power `R11 + R22` and the vector
`(R11 - R22, 2 Re R21, 2 Im R21)`. The vector's length equals the power exactly when R has rank
one, that is, when one source sounds alone; its direction then tells that source's position.
The Gaussian methods have a kernel for this. It is not used here, so that the first maps need not
wait for a compiler.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.base import Bins


def stokes(values: Bins) -> NDArray[np.float32]:
    """Power and vector of single bins: shape (2, ...) to (4, ...)."""
    left, right = values.real**2 + values.imag**2
    cross = 2 * values[1] * values[0].conj()
    return np.stack([left + right, left - right, cross.real, cross.imag])


def local_stokes(values: Bins) -> NDArray[np.float32]:
    """`stokes` of (2, bands, frames), averaged with equal weight over each 3x3 neighbourhood."""
    single = stokes(values)
    across = single.copy()
    across[:, 1:] += single[:, :-1]
    across[:, :-1] += single[:, 1:]
    local = across.copy()
    local[:, :, 1:] += across[:, :, :-1]
    local[:, :, :-1] += across[:, :, 1:]
    local /= 9
    return local
