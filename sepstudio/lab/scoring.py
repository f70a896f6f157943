"""BSS Eval (Vincent et al., 2006 and 2007): how close stems are to the true sources.

Every figure is a ratio of energies of projections, and those follow from correlations alone. So
the signals are read once, in blocks, and one factorisation serves all the pairings.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sepstudio.audio.clip import Samples, Sliceable, excerpt, spans
from sepstudio.progress import Progress

TAPS = 512
IMAGE_FIGURES = ("sdr", "isr", "sir", "sar")
DRY_FIGURES = ("sdr", "sir", "sar")

_FFT_SIZE = 2**15
_LARGEST_SYSTEM = 6144
# An image's channels are filtered copies of one another, which makes the Gram matrix singular.
_RIDGE = 1e-11
# Energies are differences of sums in double precision: beyond 120 dB they are rounding.
_FLOOR = 1e-12
# No separation is wrong in level by this much. Even 8-bit integers lie 42 dB above floats.
_OTHER_SCALE_DB = 30


@dataclass(frozen=True)
class Scores:
    """The BSS Eval figures of a separation, and which estimate was paired with which source."""

    matches: tuple[int | None, ...]
    """For each reference, the index of its estimate."""
    figures: tuple[dict[str, float], ...]
    """For each reference, in dB. What is undefined is left out."""
    notes: tuple[str, ...] = ()

    @property
    def mean(self) -> dict[str, float]:
        """Each figure in dB, averaged over the references that have it."""
        columns = {n: [row[n] for row in self.figures if n in row] for n in IMAGE_FIGURES}
        return {name: float(np.mean(values)) for name, values in columns.items() if values}

    def of_estimate(self, index: int) -> dict[str, float]:
        """The figures of one estimate in dB: none if it was paired with no reference."""
        return self.figures[self.matches.index(index)] if index in self.matches else {}


@dataclass(frozen=True, eq=False)
class Projection:
    """The filters that bring the references' channels nearest to an estimate's.

    Their shape is (channels, sources * channels, taps).
    """

    reference: int
    """The index of the one that it is paired with."""
    own: np.ndarray
    """From that one alone."""
    every: np.ndarray
    """From all of them."""


def score_images(
    references: Sliceable, estimates: Sliceable, progress: Progress | None = None, taps: int = TAPS
) -> Scores:
    """SDR, ISR, SIR and SAR of (sources, channels, length), paired for the best mean SDR.

    A reference left without an estimate counts as estimated by silence: 0 dB SDR.
    """
    return _image_scores(_Energies(references, estimates, taps, progress or Progress()))


def project_images(
    references: Sliceable, estimates: Sliceable, progress: Progress, taps: int = TAPS
) -> tuple[Scores, list[Projection | None]]:
    """`score_images`, and for each estimate that was paired the projections behind its figures."""
    e = _Energies(references, estimates, taps, progress, filters=True)
    scores, made = _image_scores(e), list[Projection | None]([None] * estimates.shape[0])
    for true, found in enumerate(scores.matches):
        if found is not None:
            made[found] = Projection(true, e.filters[true][found], e.filters[-1][found])
    return scores, made


def _image_scores(e: _Energies) -> Scores:
    true = e.true[:, None]
    figures = {
        "sdr": _decibels(true, true + e.estimated - 2 * e.shared),
        "isr": _decibels(true, true + e.own - 2 * e.shared),
        **e.interference_and_artefacts(),
    }
    scores = _paired(figures, e, missed={"sdr": 0.0})
    return replace(scores, notes=(*_scale_warnings(e, scores.matches), *scores.notes))


def _scale_warnings(e: _Energies, matches: tuple[int | None, ...]) -> tuple[str, ...]:
    """A warning if the estimates are so far from their references' level that the scales differ."""
    pairs = [(true, found) for true, found in enumerate(matches) if found is not None]
    true_energy = sum(e.true[true] for true, _ in pairs)
    found_energy = sum(e.estimated[found] for _, found in pairs)
    if not found_energy:
        return ()
    excess_db = 10 * np.log10(found_energy / true_energy)
    if abs(excess_db) < _OTHER_SCALE_DB:
        return ()
    return (
        f"The estimates are {abs(excess_db):.0f} dB {'louder' if excess_db > 0 else 'quieter'} "
        "than the references, which SDR and ISR count as error. If one side holds integers and "
        "the other floats, bring them to one scale: divide 16-bit integers by 32768.",
    )


def score_dry(
    references: Sliceable, estimates: Sliceable, progress: Progress | None = None, taps: int = TAPS
) -> Scores:
    """SDR, SIR and SAR of (sources, 1, length), which forgive a filter of `taps` samples."""
    e = _Energies(references, estimates, taps, progress or Progress())
    figures = {"sdr": _decibels(e.own, e.estimated - e.own), **e.interference_and_artefacts()}
    return _paired(figures, e, missed={})


def score_sdr(
    references: Sliceable,
    estimates: Sliceable,
    parts: Sequence[tuple[int, int]],
    progress: Progress,
) -> Scores:
    """The pairing and the SDR of `score_images` within some spans, which need no projection."""
    true_energy = np.zeros((references.shape[0], 1))
    error = np.zeros((references.shape[0], estimates.shape[0]))
    for start, stop in progress.over(parts):
        true, found = (
            signals[..., start:stop].reshape(signals.shape[0], -1).astype(np.float64)
            for signals in (references, estimates)
        )
        energy = (true**2).sum(axis=1, keepdims=True)
        true_energy += energy
        error += energy + (found**2).sum(axis=1) - 2 * true @ found.T
    sdr = _decibels(true_energy, error)
    pairs = _best_pairs(sdr, true_energy[:, 0])
    matches = tuple(pairs.get(index) for index in range(len(sdr)))
    figures = (
        {} if match is None else {"sdr": float(row[match])}
        for row, match in zip(sdr, matches, strict=True)
    )
    return Scores(matches, tuple(figures))


def matched_sdr(references: Samples, estimates: Samples) -> np.ndarray:
    """Only the images' SDR, for each reference, which takes next to no time."""
    true, found = (x.reshape(len(x), -1).astype(np.float64) for x in (references, estimates))
    energy = (true**2).sum(axis=1)[:, None]
    matrix = _decibels(energy, energy + (found**2).sum(axis=1) - 2 * true @ found.T)
    rows, columns = scipy.optimize.linear_sum_assignment(matrix, maximize=True)
    scores = np.zeros(len(references))
    scores[rows] = matrix[rows, columns]
    return scores


class _Energies:
    """Arrays are by reference, by estimate, or (references, estimates)."""

    def __init__(
        self,
        references: Sliceable,
        estimates: Sliceable,
        taps: int,
        progress: Progress,
        *,
        filters: bool = False,
    ) -> None:
        count, channels, _ = references.shape
        rows = count * channels
        self.taps = min(taps, _LARGEST_SYSTEM // rows)
        self.shortened = self.taps < taps
        lags, estimated = _correlations(references, estimates, self.taps, progress.part(0, 0.6))
        self.estimated = estimated
        powers = np.diagonal(lags[:, :rows, 0]).reshape(count, channels)
        self.true = powers.sum(axis=1)
        cross = lags[:, rows:].reshape(count, channels, -1, channels, self.taps)
        self.shared = np.einsum("icjc->ij", cross[..., 0])
        bases = [_basis(lags[a:b, a:b, 0]) for a, b in spans(0, rows, channels)]
        sizes = self.taps * np.array(list(map(len, bases)))
        lags = np.tensordot(basis := scipy.linalg.block_diag(*bases), lags, 1)
        gram = _gram(np.einsum("ba,ial->ibl", basis, lags[:, :rows]))
        gram[np.diag_indices_from(gram)] += np.repeat(_RIDGE * self.true + 1e-300, sizes)
        targets = lags[:, rows:].swapaxes(1, 2).reshape(len(gram), -1)
        parts = [slice(end - size, end) for end, size in zip(sizes.cumsum(), sizes, strict=True)]
        energies, self.filters = [], list[np.ndarray]()
        """If asked for: those of a `Projection` by estimate, from each reference and then all."""
        for p in progress.part(0.6, 0.7).over([*parts, slice(None)]):
            lower = _factor(gram[p, p].copy() if p.stop else gram)
            solve = partial(scipy.linalg.solve_triangular, lower, lower=True, check_finite=False)
            coordinates = solve(targets[p])
            energies.append((coordinates**2).sum(axis=0).reshape(-1, channels).sum(axis=1))
            if filters:
                weights = np.zeros_like(targets)
                weights[p] = solve(coordinates, trans="T")
                shaped = weights.reshape(len(basis), self.taps, -1, channels)
                self.filters.append(np.einsum("ba,bljc->jcal", basis, shaped))
        self.own, self.explained = np.array(energies[:-1]), energies[-1]

    def interference_and_artefacts(self) -> dict[str, np.ndarray]:
        artefacts = _decibels(self.explained, self.estimated - self.explained)
        return {
            "sir": _decibels(self.own, self.explained - self.own),
            "sar": np.broadcast_to(artefacts, self.own.shape),
        }


def _correlations(
    references: Sliceable, estimates: Sliceable, taps: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """`sum a[n] b[n + lag]` for reference rows `a` and all rows `b`; and each estimate's energy."""
    spectrum, energy = np.zeros(()), np.zeros(estimates.shape[0])
    for start, stop in progress.over(spans(0, references.shape[-1], _FFT_SIZE - taps)):
        true, found = (
            excerpt(signals, start, stop + taps).astype(np.float64)
            for signals in (references, estimates)
        )
        energy += (found[..., : stop - start] ** 2).sum(axis=(1, 2))
        later = np.concatenate([true, found]).reshape(-1, true.shape[-1])
        early = true.reshape(-1, true.shape[-1])[:, : stop - start]
        early, later = (scipy.fft.rfft(signals, _FFT_SIZE) for signals in (early, later))
        spectrum = spectrum + early.conj()[:, None] * later
    return scipy.fft.irfft(spectrum)[..., :taps], energy


def _basis(covariance: np.ndarray) -> np.ndarray:
    """Rows that mix an image's channels into as few as hold it: one, if it is only panned."""
    powers, axes = np.linalg.eigh(covariance)
    return axes.T[powers >= _RIDGE / 10 * powers[-1]]


def _gram(lags: np.ndarray) -> np.ndarray:
    """The inner products of every delayed copy of every row."""
    rows, _, taps = lags.shape
    both_ways = np.concatenate([lags[..., ::-1], lags.swapaxes(0, 1)[..., 1:]], axis=-1)
    toeplitz = sliding_window_view(both_ways, taps, axis=-1)[:, :, ::-1]
    return toeplitz.swapaxes(1, 2).copy().reshape(rows * taps, -1)


def _factor(gram: np.ndarray) -> np.ndarray:
    """It overwrites `gram`, which is symmetric and, transposed, lies as LAPACK wants it."""
    return scipy.linalg.cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)[0]


def _decibels(signal: np.ndarray, error: np.ndarray) -> np.ndarray:
    signal = np.maximum(signal, 1e-280)
    return 10 * np.log10(signal / np.maximum(error, _FLOOR * signal))


def _best_pairs(sdr: np.ndarray, true_energy: np.ndarray) -> dict[int, int]:
    """The estimate for each reference that is not silent, chosen for the best mean SDR."""
    audible = np.flatnonzero(true_energy > 0)
    rows, columns = scipy.optimize.linear_sum_assignment(sdr[audible], maximize=True)
    return dict(zip(audible[rows].tolist(), columns.tolist(), strict=True))


def _paired(figures: dict[str, np.ndarray], e: _Energies, missed: dict[str, float]) -> Scores:
    pairs = _best_pairs(figures["sdr"], e.true)
    results: list[dict[str, float]] = []
    notes = []
    for index in range(len(e.true)):
        if not e.true[index] > 0:
            notes.append(f"Reference {index + 1} is silent, so it has no score.")
            results.append({})
        elif index in pairs and e.estimated[pairs[index]] > 0:
            results.append({name: float(f[index, pairs[index]]) for name, f in figures.items()})
        else:
            notes.append(f"Reference {index + 1} has no estimate, or a silent one.")
            results.append(dict(missed))
    if spare := len(e.estimated) - len(pairs):
        notes.append(f"{spare} of the estimates matched no reference and went unscored.")
    if e.shortened:
        notes.append(f"With so many sources, the allowed filters have {e.taps} taps, not {TAPS}.")
    return Scores(tuple(pairs.get(i) for i in range(len(e.true))), tuple(results), tuple(notes))
