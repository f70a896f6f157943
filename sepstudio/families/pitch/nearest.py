"""Whose harmonic lies nearest: a quick guess at which pitched source owns a bin."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sepstudio.features.f0.tracking import Contour


def nearest_harmonics(
    contours: Sequence[Contour], frames: np.ndarray, hertz: np.ndarray
) -> np.ndarray:
    """For `hertz` (rows, columns) at the columns' `frames`: a contour's index, or their count."""
    owners = np.full(hertz.shape, len(contours), np.uint8)
    least = np.full(hertz.shape, np.inf, np.float32)
    for index, contour in enumerate(contours):
        pitch = np.append(contour.hertz, np.float32(0))[np.minimum(frames, len(contour.hertz))]
        numbers = hertz / np.maximum(pitch, 1)
        miss = np.abs(numbers - np.maximum(np.rint(numbers), 1))
        nearer = (miss < least) & (pitch > 0)
        np.copyto(owners, np.uint8(index), where=nearer)
        np.copyto(least, miss, where=nearer)
    return owners
