"""Bensaid and Slock's three criteria, and the Cramér-Rao bound, on one frame's full matrices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from sepstudio.families.pitch.covariance import LOADING, MOST_LINES, lobe
from sepstudio.families.pitch.fitting import FrameModel


def likelihood(covariance: np.ndarray, observed: np.ndarray) -> float:
    """Equation 4, to be made least. `observed` is the sample covariance."""
    return float(
        np.linalg.slogdet(covariance)[1] + np.trace(np.linalg.solve(covariance, observed)).real
    )


def itakura_saito(covariance: np.ndarray, observed: np.ndarray) -> float:
    """Equation 3, by the eigenvalues of `observed / covariance`.

    It is finite only if `observed` has full rank, so it needs the mean of many frames.
    """
    ratios = scipy.linalg.eigvalsh(observed, covariance)
    return float(np.sum(ratios - 1 - np.log(ratios)))


def covariance_matching(
    covariance: np.ndarray, observed: np.ndarray, weighting: np.ndarray
) -> float:
    """Equation 5, weighted by a fixed estimate of the covariance."""
    whitened = np.linalg.solve(weighting, observed - covariance)
    return float((whitened * whitened.T).sum().real)


def fisher_information(covariance: np.ndarray, derivatives: Sequence[np.ndarray]) -> np.ndarray:
    """Equation 13: a matrix (P, P), from the covariance's derivative by each parameter."""
    whitened = np.linalg.inv(covariance) @ np.array(derivatives)
    return np.einsum("iab,jba->ij", whitened, whitened, optimize=True)


def asymptotic_information(spectrum: np.ndarray, derivatives: Sequence[np.ndarray]) -> np.ndarray:
    """Equation 15, summed over the bins: what equation 13 becomes if they are independent."""
    slopes = np.array(derivatives) / spectrum
    return slopes @ slopes.T


def spectrum_covariance(
    places: np.ndarray, powers: np.ndarray, bins: int, banded: bool
) -> np.ndarray:
    """Equations 12 and 19 for lines at `places`, or only the classical diagonal."""
    taps = lobe(np.arange(bins)[:, None] - places)
    matrix = (taps * powers) @ taps.T
    diagonal = np.diag(np.diag(matrix))
    return (matrix if banded else diagonal) + LOADING * diagonal


def source_covariance(
    frames: FrameModel,
    frame: int,
    source: int,
    shift: float = 0.0,
    factors: np.ndarray | float = 1.0,
) -> np.ndarray:
    """One source's term of equation 19, with its pitch `shift` bins higher.

    The harmonics' powers are multiplied by the `factors`.
    """
    pitch, places, powers = frames.pitches[frame, source], [], []
    for number, power in enumerate(frames.powers[frame, source] * factors if pitch else (), 1):
        smear = number * frames.spreads[frame, source]
        side = min(int(smear / 0.6 + 0.9), MOST_LINES // 2)
        for step in range(-side, side + 1):
            if 0 <= (place := number * pitch + smear * step / max(side, 1)) < frames.bins - 1:
                places.append(place + number * shift)
                powers.append(power * (side + 1 - abs(step)) / (side + 1) ** 2)
    return spectrum_covariance(
        np.array(places), np.array(powers), frames.bins, frames.options.banded
    )


def noise_covariance(frames: FrameModel, frame: int) -> np.ndarray:
    """What the noise adds to the covariance of one frame's DFT, shape (bins, bins)."""
    return spectrum_covariance(
        np.arange(frames.bins), frames.noise[frame], frames.bins, frames.options.banded
    )


def pitch_bounds(frames: FrameModel, frame: int) -> dict[int, float]:
    """The least standard deviation in bins of each voiced source's pitch, by its index.

    The sources' powers, their envelopes' coefficients and the noise's power count as unknown too.
    """
    voiced = np.flatnonzero(frames.pitches[frame]).tolist()
    terms = [
        *(source_covariance(frames, frame, k) for k in voiced),
        noise_covariance(frames, frame),
    ]
    slopes = [
        (source_covariance(frames, frame, k, 1e-4) - source_covariance(frames, frame, k, -1e-4))
        / 2e-4
        for k in voiced
    ]
    by_coefficients = frames.envelope_slopes()[frame]
    shapes = [
        source_covariance(frames, frame, k, 0, each)
        for k in voiced
        for each in by_coefficients[k].T
    ]
    covariance, unknowns = np.sum(terms, axis=0), [*slopes, *terms, *shapes]
    if frames.options.banded:
        information = fisher_information(covariance, unknowns)
    else:
        information = asymptotic_information(np.diag(covariance), list(map(np.diag, unknowns)))
    scale = 1 / np.sqrt(np.diag(information) + 1e-300)
    bounds = np.diag(np.linalg.pinv(information * np.outer(scale, scale), 1e-10)) * scale**2
    return dict(zip(voiced, np.sqrt(bounds).tolist(), strict=False))
