"""Shortest path: each point is split between the two directions that enclose it.

The method is Bofill and Zibulevsky's (2001), as in equations 3 and 4 of Burred and Sikora,
"Comparison of frequency-warped representations for source separation of stereo mixtures" (2006).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Method, Problem
from sepstudio.dsp.base import Bins, Tier
from sepstudio.families.spatial.binwise import BinwiseModel
from sepstudio.features.steering import Steering
from sepstudio.kernels import kernel
from sepstudio.options import option
from sepstudio.progress import Progress

# Two directions closer than this are not inverted: that would amplify all else a hundredfold.
_LEAST_SINE = math.sin(math.radians(0.5))


@dataclass(frozen=True)
class PathSettings:
    """Whether a bin's real and imaginary parts share one pair of directions."""

    pairing: str = option(
        "complex",
        "Pair of directions",
        "The paper splits the real and the imaginary part of a bin each between its own two "
        "directions, which can leave four sources sounding. One pair for both is cleaner.",
        choices={"complex": "One for the whole bin", "paper": "One for each part (paper)"},
    )


def fit(problem: Problem, settings: PathSettings, progress: Progress) -> BinwiseModel:
    """Split each bin between two of the stems' directions. Their delays are ignored."""
    solve = decompose if settings.pairing == "paper" else decompose_complex

    def split(tier: Tier, steering: Steering) -> Bins:
        images = np.zeros((len(problem.stems), *tier.values.shape), np.complex64)
        aim = steering.for_tier(tier)
        solve(tier.values, aim.cosine, aim.sine, aim.limit, aim.zone, images)
        return images

    places = zip(problem.stems, sources_of(problem.stems), strict=True)
    undelayed = (stem.having(PositionCue.of(replace(at, delay=0.0))) for stem, at in places)
    return BinwiseModel(replace(problem, split=problem.split.with_stems(undelayed)), split)


@kernel
def decompose(
    values: Bins,
    cosines: np.ndarray,
    sines: np.ndarray,
    limits: np.ndarray,
    zone: np.ndarray,
    images: Bins,
) -> None:
    """Add to `images` (N, 2, B, T) the least-l1 split of `values` (2, B, T).

    Real and imaginary parts are solved apart, among the sources whose reach holds the bin.
    """
    moments, count = cosines.shape
    left, right, limit = np.empty(count), np.empty(count), np.empty(count)
    in_reach = np.empty(count, np.bool_)
    for band in range(values.shape[1]):
        for frame in range(values.shape[2]):
            for j in range(count if frame < moments else 0):
                left[j], right[j] = cosines[frame, j], sines[frame, j]
                limit[j] = limits[zone[band], frame, j]
            x1, x2 = complex(values[0, band, frame]), complex(values[1, band, frame])
            power = x1.real**2 + x1.imag**2 + x2.real**2 + x2.imag**2
            for j in range(count):
                miss = right[j] * x1 - left[j] * x2
                in_reach[j] = miss.real**2 + miss.imag**2 <= limit[j] * power
            for u1, u2, unit in ((x1.real, x2.real, 1 + 0j), (x1.imag, x2.imag, 1j)):
                # The cotangent of the turn from a direction to the point is greatest for the
                # next direction on one side and least for the next on the other.
                a, b, greatest, least = -1, -1, -1e300, 1e300
                for j in range(count):
                    if in_reach[j]:
                        across = left[j] * u2 - right[j] * u1
                        along = left[j] * u1 + right[j] * u2
                        cotangent = along / across if across != 0 else 1e200
                        if cotangent > greatest:
                            a, greatest = j, cotangent
                        if cotangent < least:
                            b, least = j, cotangent
                if a < 0:
                    continue
                sine = left[a] * right[b] - right[a] * left[b]
                if abs(sine) < _LEAST_SINE:
                    nearest = a if abs(greatest) >= abs(least) else b
                    images[nearest, 0, band, frame] += unit * u1
                    images[nearest, 1, band, frame] += unit * u2
                    continue
                first = unit * ((u1 * right[b] - u2 * left[b]) / sine)
                second = unit * ((u2 * left[a] - u1 * right[a]) / sine)
                images[a, 0, band, frame] += first * left[a]
                images[a, 1, band, frame] += first * right[a]
                images[b, 0, band, frame] += second * left[b]
                images[b, 1, band, frame] += second * right[b]


@kernel
def decompose_complex(
    values: Bins,
    cosines: np.ndarray,
    sines: np.ndarray,
    limits: np.ndarray,
    zone: np.ndarray,
    images: Bins,
) -> None:
    """As `decompose`, but by the one pair of sources whose magnitudes have the least product.

    What misses source a's direction is source b's magnitude times the sine between the two. The
    least sum of complex magnitudes would favour the outer pair, and starve a source between them.
    """
    moments, count = cosines.shape
    left, right, limit = np.empty(count), np.empty(count), np.empty(count)
    misses, sizes = np.empty(count, np.complex128), np.empty(count)
    for band in range(values.shape[1]):
        for frame in range(values.shape[2]):
            for j in range(count if frame < moments else 0):
                left[j], right[j] = cosines[frame, j], sines[frame, j]
                limit[j] = limits[zone[band], frame, j]
            x1, x2 = complex(values[0, band, frame]), complex(values[1, band, frame])
            power = x1.real**2 + x1.imag**2 + x2.real**2 + x2.imag**2
            nearest = -1
            for j in range(count):
                misses[j] = right[j] * x1 - left[j] * x2
                missed = misses[j].real ** 2 + misses[j].imag ** 2
                sizes[j] = math.sqrt(missed) if missed <= limit[j] * power else -1.0
                if sizes[j] >= 0 and (nearest < 0 or sizes[j] < sizes[nearest]):
                    nearest = j
            a, b, between, least = -1, -1, 1.0, 1e300
            for j in range(count):
                for k in range(j):
                    sine = left[j] * right[k] - right[j] * left[k]
                    usable = min(sizes[j], sizes[k]) >= 0 and abs(sine) >= _LEAST_SINE
                    if usable and sizes[j] * sizes[k] < least * sine**2:
                        a, b, between, least = j, k, sine, sizes[j] * sizes[k] / sine**2
            if a >= 0:
                for j, amount in ((a, misses[b] / between), (b, -misses[a] / between)):
                    images[j, 0, band, frame] += amount * left[j]
                    images[j, 1, band, frame] += amount * right[j]
            elif nearest >= 0:
                images[nearest, 0, band, frame] += x1
                images[nearest, 1, band, frame] += x2


SHORTEST_PATH = Method(
    "shortest-path",
    "Shortest path",
    "Splits each point of the scatter plot between two of the directions. Ignores delays.",
    PathSettings,
    fit,
    PositionCue,
    live=True,
    pace=0.04,
    follows_paths=True,
    uses_delays=False,
    own_proposal=True,
    paper="in Burred and Sikora",
)
