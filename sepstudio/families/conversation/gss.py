"""Guided source separation (GSS) with a cACGMM, on two or more channels.

The idea is from Boeddeker et al., "Front-end processing for the CHiME-5 dinner party scenario"
(2018). There are two stages:

1. A complex angular central Gaussian mixture model (cACGMM; Ito, Araki and Nakatani, 2016) clusters
   each band's bins by direction. It has a class for each person, which is barred outside their
   turns, and a last one for the background.
2. In place of their beamformer, Duong et al.'s full-rank model refines that and gives a Wiener
   filter, with a window that holds much of a room's echo. Where people talk at once, a pass with a
   shorter window goes first, since it tells better who is active when.

A person's *image* is their sound as all the microphones hear it. A *step* is 64 ms.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, spans
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.conversation.cacgmm_kernel import cacgmm_step
from sepstudio.families.conversation.direct_paths import reinitialise_low_bands
from sepstudio.families.conversation.full_rank_kernels import (
    full_rank_statistics,
    update_covariances,
)
from sepstudio.families.conversation.packing import pack_hermitian, to_planar, unpack_hermitian
from sepstudio.kernels import across_bands, in_parallel
from sepstudio.progress import Progress


class _Iterations(NamedTuple):
    """How many iterations the clustering gets, and the full-rank model with each window."""

    clustering: int
    short_window: int
    long_window: int


# A window of 128 ms tells who is active when.
_SHORT_WINDOW_STEPS = 2
# A window of 256 ms holds much of a room's echo.
_LONG_WINDOW_STEPS = 4
# Few iterations are needed if people take turns.
_ITERATIONS_IN_TURNS = _Iterations(clustering=3, short_window=0, long_window=3)
# Many are needed if they all talk at once.
_ITERATIONS_IN_OVERLAP = _Iterations(clustering=7, short_window=4, long_window=14)
# With more channels than this, iterations cost much and few are needed.
_ENOUGH_CHANNELS = 4
# Where all talk at once there is no pause to hear the noise in: the quietest moments are echoes.
# Only this share of their power is then taken for noise.
_NOISE_SHARE_IN_OVERLAP = 0.02
# Where all talk at once, the low bands start again from direct paths after this iteration.
_REINITIALISE_AT_ITERATION = 2
# A bin's variance is smoothed with those next to it, which have this weight.
_NEIGHBOUR_WEIGHT = 0.3
# This is added to the diagonal of each spatial covariance, to keep it invertible.
_DIAGONAL_LOADING = 2e-5
# The full-rank model is fitted to so many bands at a time.
_BANDS_PER_JOB = 64


@dataclass(frozen=True, eq=False)
class Guide:
    """The turns that guide a separation."""

    activities: np.ndarray
    """Shape (people, steps): 0 outside a person's turns, and their share of the speech within."""
    present: np.ndarray
    """Shape (people, steps): true during the turns, widened to leave room for their echoes."""
    step_samples: int
    """The length of a step."""

    @property
    def overlap(self) -> float:
        """How much people talk at once, from 0 to 1.

        It rises as the share of the speech in which several have a turn goes from 15 to 60 %.
        """
        talkers = np.count_nonzero(self.activities, axis=0)
        share = np.count_nonzero(talkers > 1) / (np.count_nonzero(talkers) + 1e-9)
        return float(np.clip((share - 0.15) / 0.45, 0, 1))


class _Spectrogram:
    """The mixture's STFT with one length of window, and the guide on the same frames."""

    def __init__(self, samples: Samples, rate: int, guide: Guide, window_steps: int) -> None:
        self.stft = Stft(rate, StftSettings(window_steps * guide.step_samples))
        self.coefficients = self.stft.analyse(samples, 0, samples.shape[-1])
        tier = self.coefficients.tiers[0]
        self.planar = to_planar(tier.values)
        """Shape (bands, 2, channels, frames)."""
        self.power = np.einsum("fpmt,fpmt->ft", self.planar, self.planar) / np.float32(len(samples))
        """Shape (bands, frames): the mean over the channels."""
        self.noise = _estimate_noise(self.power, guide.overlap)
        """Shape (bands, 1): the power of the steady noise."""
        steps = np.clip(tier.times // guide.step_samples, 0, guide.activities.shape[1] - 1)
        self.present = np.vstack([guide.present[:, steps], np.ones(len(steps))]).astype(np.float32)
        """Shape (people + 1, frames): 1 where a source may sound. The background always may."""
        smoothed = scipy.ndimage.uniform_filter1d(guide.activities, window_steps // 2 + 1)
        self.activities = smoothed[:, steps]
        """Shape (people, frames)."""


def separate(samples: Samples, rate: int, guide: Guide) -> Samples:
    """Return the people's images, shape (people, channels, length).

    `samples` has shape (channels, length), and should peak at about 1.
    """
    iterations = _plan_iterations(len(samples), guide.overlap)
    if not iterations.short_window:
        mixture = _Spectrogram(samples, rate, guide, _LONG_WINDOW_STEPS)
        model = _model_from_clustering(mixture, iterations.clustering, overlapped=False)
        return _fit_and_filter(mixture, *model, iterations.long_window)
    mixture = _Spectrogram(samples, rate, guide, _SHORT_WINDOW_STEPS)
    model = _model_from_clustering(mixture, iterations.clustering, overlapped=True)
    images = _fit_and_filter(mixture, *model, iterations.short_window)
    mixture = _Spectrogram(samples, rate, guide, _LONG_WINDOW_STEPS)
    model = _model_from_images(mixture, [*images, samples - images.sum(axis=0)])
    return _fit_and_filter(mixture, *model, iterations.long_window)


def _plan_iterations(channels: int, overlap: float) -> _Iterations:
    """Return more iterations the more people overlap, and fewer the more channels there are."""
    effort = min(1, _ENOUGH_CHANNELS / channels)
    counts = (
        round(fewest * effort**0.5 + overlap * effort**2 * (most - fewest))
        for fewest, most in zip(_ITERATIONS_IN_TURNS, _ITERATIONS_IN_OVERLAP, strict=True)
    )
    return _Iterations(*counts)


def _estimate_noise(power: np.ndarray, overlap: float) -> np.ndarray:
    """Return the steady noise's power (bands, 1), from the quietest bins of (bands, frames).

    Frames of digital silence say nothing about the noise, and count only if there are no others.
    """
    sounding = power[:, power.any(axis=0) | ~power.any()]
    quiet = np.quantile(scipy.ndimage.uniform_filter(sounding, (5, 3)), 0.04, axis=1)
    floor = 1.7 * np.abs(quiet) * _NOISE_SHARE_IN_OVERLAP**overlap + 1e-7 * power.mean()
    return (floor[:, None] + 1e-14).astype(np.float32)


def _model_from_clustering(
    mixture: _Spectrogram, iterations: int, *, overlapped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return a start for the full-rank model: packed spatial covariances, and variances.

    Their shapes are (bands, sources, channels, channels) and (bands, sources, frames). The sources
    are the people, and then the background.
    """
    shapes, posteriors = _fit_cacgmm(mixture, iterations, overlapped)
    variances = (posteriors + np.float32(0.02)) * mixture.power[:, None]
    variances[:, -1] = mixture.noise
    return shapes, variances


def _fit_cacgmm(
    mixture: _Spectrogram, iterations: int, overlapped: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes' packed shape matrices, and their posteriors (bands, classes, frames)."""
    bands, _, channels, _ = mixture.planar.shape
    above_noise = 1 - 2 * mixture.noise / (mixture.power + np.float32(1e-20))
    speech_probability = np.clip(above_noise, 0.02, 0.98)[:, None]
    activities = (mixture.activities + np.float32(0.02)) * mixture.present[:-1]
    people_priors = activities / (activities.sum(axis=0) + 0.1) * speech_probability
    # Each step of EM takes these as the priors, and leaves the posteriors in their place.
    weights = np.concatenate([people_priors, 1 - speech_probability], axis=1)
    shapes = np.tile(np.eye(channels, dtype=np.float32), (bands, weights.shape[1], 1, 1))
    may_reinitialise = (
        overlapped and len(activities) > 1 and iterations > _REINITIALISE_AT_ITERATION
    )
    # All shapes are alike in iteration 0, so it only learns them from the guide.
    for iteration in range(iterations + 1):
        if iteration > 0:
            weights = _priors_from_neighbours(weights, use_adjacent=overlapped and iteration > 1)
            weights[:, :-1] *= speech_probability
            weights[:, -1:] = (weights[:, -1:] + np.float32(0.05)) * (1 - speech_probability)
            weights = (weights + np.float32(1e-4)) * mixture.present
        weights = np.ascontiguousarray(weights)  # Another layout would be compiled separately.
        new_shapes = np.empty_like(shapes)
        across_bands(cacgmm_step, mixture.planar, shapes, weights, new_shapes)
        shapes = _normalise(new_shapes)
        if may_reinitialise and iteration == _REINITIALISE_AT_ITERATION:
            shapes[:, :-1] = reinitialise_low_bands(shapes[:, :-1], mixture.stft.frequencies)
    return shapes, weights


def _priors_from_neighbours(posteriors: np.ndarray, *, use_adjacent: bool) -> np.ndarray:
    """Return priors (bands, classes, frames) that favour whoever has the bands around each bin.

    With `use_adjacent`, they also favour whoever has the bins right next to it.
    """
    groups = np.array_split(posteriors, min(24, len(posteriors)))
    by_group = np.array([group.mean(axis=0) for group in groups])
    by_group = np.abs(scipy.ndimage.uniform_filter1d(by_group, 3, axis=0))
    group_sizes = [len(group) for group in groups]
    priors = np.repeat(0.9 * by_group + 0.1 * by_group.mean(axis=0), group_sizes, axis=0)
    if use_adjacent:
        adjacent = _smooth(_smooth(posteriors, 1), 1) + np.float32(0.02)
        priors *= np.sqrt(np.sqrt(adjacent / (priors + np.float32(1e-9))))
    return priors


def _model_from_images(
    mixture: _Spectrogram, images: list[Samples]
) -> tuple[np.ndarray, np.ndarray]:
    """Return a start like that of `_model_from_clustering`, measured on estimates of the sources.

    Each image has shape (channels, length), and the last is the background's.
    """

    def measure(image: Samples) -> tuple[np.ndarray, np.ndarray]:
        bins = mixture.stft.analyse(image, 0, image.shape[-1]).tiers[0].values
        power = (np.abs(bins) ** 2).mean(axis=0)
        # Bins count about equally, except those in which the source is a small part of the mixture.
        bins *= 1 / np.sqrt(power + np.float32(0.3) * mixture.power + np.float32(1e-20))
        return pack_hermitian(bins.swapaxes(0, 1) @ bins.conj().transpose(1, 2, 0)), power

    measurements = list(in_parallel(measure, images, Progress()))
    covariances = np.stack([covariance for covariance, _ in measurements], axis=1)
    powers = np.stack([power for _, power in measurements], axis=1)
    variances = powers + np.float32(0.005) * mixture.power[:, None]
    variances[:, -1] = np.minimum(powers[:, -1].mean(axis=1)[:, None], 3 * mixture.noise) + 1e-14
    return _normalise(covariances), variances


def _fit_and_filter(
    mixture: _Spectrogram, covariances: np.ndarray, variances: np.ndarray, iterations: int
) -> Samples:
    """Fit the full-rank model from a start, and return the images (people, channels, length)."""
    bands, _, channels, frames = mixture.planar.shape
    people = len(mixture.present) - 1
    # Frames come before bands in memory, as synthesis wants them.
    images = np.empty((people, channels, frames, bands), np.complex64).swapaxes(2, 3)

    def filter_bands(span: tuple[int, int]) -> None:
        part = slice(*span)
        filtered = _fit_and_filter_bands(
            mixture.planar[part],
            covariances[part],
            variances[part] * mixture.present,
            mixture.present,
            iterations,
        )
        images[:, :, part] = filtered.transpose(1, 2, 0, 3)

    def synthesise(image: np.ndarray) -> Samples:
        tier = replace(mixture.coefficients.tiers[0], values=image)
        return mixture.stft.synthesise(replace(mixture.coefficients, tiers=(tier,)))

    list(in_parallel(filter_bands, spans(0, bands, _BANDS_PER_JOB), Progress()))
    return np.array(list(in_parallel(synthesise, list(images), Progress())))


def _fit_and_filter_bands(
    planar: np.ndarray,
    covariances: np.ndarray,
    variances: np.ndarray,
    present: np.ndarray,
    iterations: int,
) -> np.ndarray:
    """Return the people's images in some bands, shape (bands, people, channels, frames).

    The covariances are updated in place. The background's variance is the same in every frame.
    """
    whitened = np.empty_like(planar)
    observed = np.empty(variances.shape, np.float32)
    expected = np.empty(variances.shape, np.float32)
    gradient = np.empty_like(covariances)
    outputs = (whitened, observed, expected, gradient)
    frame_counts = present.sum(axis=1)[:, None, None] + 1
    for _ in range(iterations):
        full_rank_statistics(planar, covariances, variances, *outputs, True)
        update_covariances(covariances, gradient / frame_counts, _DIAGONAL_LOADING)
        noise_factor = _variance_factor(observed[:, -1].sum(axis=1), expected[:, -1].sum(axis=1))
        noise = variances[:, -1, 0] * noise_factor
        variances = variances * _variance_factor(observed, expected)
        variances = _smooth(variances, _NEIGHBOUR_WEIGHT) * present
        variances[:, -1] = noise[:, None] + 1e-14
    full_rank_statistics(planar, covariances, variances, *outputs, False)
    # This is the Wiener filter of Duong et al.'s equations 14 and 18.
    complex_whitened = whitened[:, :1] + np.complex64(1j) * whitened[:, 1:]
    return unpack_hermitian(covariances[:, :-1]) @ complex_whitened * variances[:, :-1, None]


def _variance_factor(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return the multiplicative update of a variance, which is at most 10."""
    return np.sqrt(np.minimum(np.abs(observed / (np.abs(expected) + np.float32(1e-20))), 100))


def _normalise(matrices: np.ndarray) -> np.ndarray:
    """Return matrices (..., channels, channels) with a mean diagonal of 1, and diagonal loading.

    A matrix of zeros becomes the identity.
    """
    channels = matrices.shape[-1]
    scale = np.einsum("...ii", matrices)[..., None, None] / channels + np.float32(1e-25)
    loading = np.where(scale > 1e-24, np.float32(_DIAGONAL_LOADING), 1)
    return matrices / scale + np.eye(channels, dtype=np.float32) * loading


def _smooth(values: np.ndarray, weight: float) -> np.ndarray:
    """Return (bands, sources, frames) averaged over 3 by 3 bins, with `weight` for a neighbour."""
    neighbour = np.float32(weight)
    scale = np.float32(1 / (1 + 2 * weight) ** 2)
    over_bands = values.copy()
    over_bands[1:] += neighbour * values[:-1]
    over_bands[:-1] += neighbour * values[1:]
    over_bands[[0, -1]] += neighbour * values[[0, -1]]
    smoothed = over_bands * scale
    over_bands = over_bands * (scale * neighbour)
    smoothed[..., 1:] += over_bands[..., :-1]
    smoothed[..., :-1] += over_bands[..., 1:]
    return smoothed
