"""Fitting each frame by Gaussian maximum likelihood: envelopes, pitches and noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.families.pitch.covariance import LOBES, evaluate

_MOST_HARMONICS = 64
# Few, so that the noise's spectrum is smooth and cannot take over harmonics.
_NOISE_BANDS = 9
_DAMPING = 0.3
# A share of the pitch. A longer step could carry a high harmonic to its neighbour's peak.
_LARGEST_PITCH_STEP = 0.005


@dataclass(frozen=True)
class FitOptions:
    """The form of a frame's model, and how many steps fit it."""

    order: int = 4
    """Of each source's autoregressive envelope."""
    banded: bool = True
    white: bool = False
    """Whether the noise is white, as in the paper, or has a level in each of a few bands."""
    iterations: int = 3
    loosening: int = 3
    """Last steps in which each harmonic may leave its envelope."""


class FrameModel:
    """The model of `spectra` (T, bins), with `pitches` and `spreads` (T, K) in bins."""

    powers: np.ndarray
    gains: np.ndarray
    coefficients: np.ndarray

    def __init__(
        self, spectra: np.ndarray, pitches: np.ndarray, spreads: np.ndarray, options: FitOptions
    ) -> None:
        frames, self.bins = spectra.shape
        self.spectra = np.ascontiguousarray(spectra, complex)
        self.pitches, self.spreads, self.options = (
            pitches.astype(float),
            spreads.astype(float),
            options,
        )
        lowest = pitches[pitches > 0].min(initial=self.bins)
        self._harmonics = np.arange(1, min(int(self.bins / lowest) + 1, _MOST_HARMONICS) + 1)
        periodogram = np.abs(self.spectra) ** 2
        self._least = 1e-9 * periodogram.mean(axis=1, keepdims=True) + 1e-30
        self._start_envelopes(periodogram + self._least)
        nodes = np.linspace(0, 1, _NOISE_BANDS) ** 2 * self.bins
        shapes = [np.interp(np.arange(self.bins), nodes, row) for row in np.eye(_NOISE_BANDS)]
        self._noise_shapes = np.ones((1, self.bins)) if options.white else np.array(shapes) + 1e-12
        typical = (
            np.log(periodogram + self._least)
            @ self._noise_shapes.T
            / self._noise_shapes.sum(axis=1)
        )
        self.noise_levels = np.exp(typical)
        self._lines, self._floor = (
            np.empty((*self.powers.shape, 2)),
            np.empty((frames, self.bins, 2)),
        )
        self._pitch, self.criterion = np.empty((*pitches.shape, 2)), np.empty(frames)

    @property
    def noise(self) -> np.ndarray:
        """The noise's power spectrum, shape (frames, bins)."""
        return self.noise_levels @ self._noise_shapes + self._least

    def envelopes(self, places: np.ndarray) -> np.ndarray:
        """`sigma^2 / |A|^2` of equation 17 at `places` (T, K, n), in bins."""
        return np.exp(self.gains)[..., None] / np.abs(self._filters(places)[0]) ** 2

    def fit(self) -> None:
        """Improve the noise, envelopes and pitches in turn, and then each harmonic's power."""
        for _ in range(self.options.iterations):
            self.extract(self.spectra)
            self._step_noise()
            self._step_envelopes()
            slope, information = np.moveaxis(self._pitch, -1, 0)
            limit = _LARGEST_PITCH_STEP * self.pitches
            self.pitches -= np.clip(slope / (information + 1e-9), -limit, limit)
            self.powers = self.envelopes(self._places())
        for _ in range(self.options.loosening):
            self.extract(self.spectra)
            self._step_noise()
            self.powers *= np.sqrt((self._lines[..., 1] + 1e-300) / (self._lines[..., 0] + 1e-300))

    def extract(self, spectra: np.ndarray) -> np.ndarray:
        """The sources' Wiener estimates (T, K, bins) in one channel. Gradients are left behind."""
        parts = np.empty((*self.pitches.shape, self.bins), complex)
        # The kernel would be compiled again for each layout in memory.
        pitches, powers = np.ascontiguousarray(self.pitches), np.ascontiguousarray(self.powers)
        model = (pitches, self.spreads, powers, self.noise, self.options.banded, LOBES)
        evaluate(
            np.ascontiguousarray(spectra, complex),
            *model,
            self._lines,
            self._floor,
            self._pitch,
            parts,
            self.criterion,
        )
        return parts

    def gradients(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the criterion as last extracted: by the log of each line's power, and by pitch."""
        return self.powers * (self._lines[..., 0] - self._lines[..., 1]), self._pitch[..., 0].copy()

    def envelope_slopes(self) -> np.ndarray:
        """Of each line's log power, by its envelope's coefficients: shape (T, K, M, order)."""
        response, terms = self._filters(self._places())
        return -2 * (terms / response[..., None]).real

    def _places(self) -> np.ndarray:
        return self.pitches[..., None] * self._harmonics

    def _filters(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Equation 18's `A`, and its terms."""
        turn = np.exp(1j * np.pi / self.bins * places)[..., None]
        terms = np.cumprod(np.broadcast_to(turn, (*places.shape, self.options.order)), axis=-1)
        return 1 + 1e-9 + (terms @ self.coefficients[..., None])[..., 0], terms

    def _start_envelopes(self, periodogram: np.ndarray) -> None:
        """Linear prediction from the periodogram at each source's harmonics."""
        places, lags = self._places(), np.arange(self.options.order + 1)
        nearest = np.minimum(np.rint(places).astype(int), self.bins - 1)
        inside = places < self.bins - 1
        lines = (
            periodogram[np.arange(len(places))[:, None, None], nearest] * inside
            + self._least[..., None]
        )
        correlation = np.einsum(
            "tkm,tkml->tkl", lines, np.cos(np.pi / self.bins * places[..., None] * lags)
        )
        # Tapering the lags widens each line over the gaps between harmonics.
        correlation *= np.exp(
            -0.5 * (0.5 * np.pi / self.bins * (self.pitches[..., None] + 4) * lags) ** 2
        )
        correlation[..., 0] *= 1 + 1e-5
        matrix = correlation[..., np.abs(lags[1:, None] - lags[1:])]
        self.coefficients = -np.linalg.solve(matrix, correlation[..., 1:, None])[..., 0]
        shape = inside / np.abs(self._filters(places)[0]) ** 2
        self.gains = np.log(lines.sum(axis=-1) / (shape.sum(axis=-1) + 1e-30))
        self.powers = self.envelopes(places)

    def _step_noise(self) -> None:
        due, seen = (self._floor[..., side] @ self._noise_shapes.T for side in (0, 1))
        self.noise_levels *= ((seen + 1e-300) / due) ** 0.8

    def _step_envelopes(self) -> None:
        """Fisher scoring on the gain and the coefficients, as far as it changes a line by e^1.5."""
        jacobian = np.concatenate([np.ones((*self.powers.shape, 1)), self.envelope_slopes()], -1)
        owned = self.powers * self._lines[..., 0]
        # Counting a line's shortfall by its logarithm keeps a far too faint one from taking over.
        excess = np.log1p(np.maximum(-self.gradients()[0] / (owned + 1e-12), -0.9))
        pull = np.where(excess > 0, owned * excess, -self.gradients()[0])
        weights = owned**2 + _DAMPING * 0.1 * (self._lines[..., 0] > 0)
        information = (jacobian * weights[..., None]).swapaxes(-1, -2) @ jacobian
        information += _DAMPING * np.eye(jacobian.shape[-1])
        step = np.linalg.solve(information, jacobian.swapaxes(-1, -2) @ pull[..., None])
        change = np.abs((jacobian @ step)[..., 0] * (self._lines[..., 0] > 0)).max(
            axis=-1, keepdims=True
        )
        step = step[..., 0] * np.minimum(1, 1.5 / (change + 1e-9))
        self.gains += step[..., 0]
        self.coefficients += step[..., 1:]
