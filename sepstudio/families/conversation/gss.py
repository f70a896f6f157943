"""Guided source separation (GSS) with a cACGMM, on two or more channels.

The idea is from Boeddeker et al., "Front-end processing for the CHiME-5 dinner party scenario"
(2018). A complex angular central Gaussian mixture model (cACGMM; Ito, Araki and Nakatani, 2016)
clusters each band's bins by direction, with a class for each person that is barred outside their
turns, and one for the background. In place of their beamformer, Duong et al.'s full-rank model
refines that, with a window that holds much of a room's echo. Where people talk at once, a shorter
window goes first, since it tells better who is active when.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, spans
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.conversation.direct_paths import restarted
from sepstudio.families.conversation.kernels import (
    angular_step,
    gaussian_step,
    packed,
    planar,
    spatial_step,
    unpacked,
)
from sepstudio.kernels import across_bands, in_parallel
from sepstudio.progress import Progress

# The two windows, in steps. Two steps are 128 ms.
_WINDOWS = (2, 4)
# Rounds of clustering, of the first model and of the second: if people take turns, and if they all
# talk at once.
_FEWEST_ROUNDS, _MOST_ROUNDS = (3, 0, 3), (7, 4, 14)
# With more channels than this, rounds cost much and few are needed.
_ENOUGH_CHANNELS = 4
# Where all talk at once there is no pause to hear the noise in: the quietest moments are echoes.
_NOISE_IN_OVERLAP = 0.02
_RESTART = 2
_NEIGHBOUR, _LOADING, _BANDS_AT_ONCE = 0.3, 2e-5, 64


@dataclass(frozen=True, eq=False)
class Guide:
    """The turns that guide the separation. Both arrays have shape (people, steps)."""

    activities: np.ndarray
    present: np.ndarray
    """The turns, with room for their echoes."""
    step: int
    """In samples."""

    @property
    def overlap(self) -> float:
        """From 0 to 1, by the share of the speech in which several have a turn."""
        talking = np.count_nonzero(self.activities, axis=0)
        share = np.count_nonzero(talking > 1) / (np.count_nonzero(talking) + 1e-9)
        return float(np.clip((share - 0.15) / 0.45, 0, 1))


class _Frames:
    def __init__(self, samples: Samples, rate: int, guide: Guide, window: int) -> None:
        self.stft = Stft(rate, StftSettings(window * guide.step))
        self.grid = self.stft.analyse(samples, 0, samples.shape[-1])
        tier = self.grid.tiers[0]
        self.values = planar(tier.values)
        self.power = np.einsum("fpmt,fpmt->ft", self.values, self.values) / np.float32(len(samples))
        steps = np.clip(tier.times // guide.step, 0, guide.activities.shape[1] - 1)
        self.present = np.vstack([guide.present[:, steps], np.ones(len(steps))]).astype(np.float32)
        self.activities = scipy.ndimage.uniform_filter1d(guide.activities, window // 2 + 1)[
            :, steps
        ]
        heard = self.power[:, self.power.any(axis=0) | ~self.power.any()]
        quiet = np.quantile(scipy.ndimage.uniform_filter(heard, (5, 3)), 0.04, axis=1)
        floor = 1.7 * np.abs(quiet) * _NOISE_IN_OVERLAP**guide.overlap + 1e-7 * self.power.mean()
        self.noise = (floor[:, None] + 1e-14).astype(np.float32)


def separate(samples: Samples, rate: int, guide: Guide) -> Samples:
    """The people's images, from samples (channels, length) at a level of about 1."""
    effort = min(1, _ENOUGH_CHANNELS / len(samples))
    clustering, first, second = (
        round(few * effort**0.5 + guide.overlap * effort**2 * (many - few))
        for few, many in zip(_FEWEST_ROUNDS, _MOST_ROUNDS, strict=True)
    )
    frames = _Frames(samples, rate, guide, _WINDOWS[0 if first else 1])
    spatial, shares = _clusters(frames, clustering, first > 0)
    variances = (shares + np.float32(0.02)) * frames.power[:, None]
    variances[:, -1] = frames.noise
    images = _filtered(frames, spatial, variances, first or second)
    if not first:
        return images
    frames = _Frames(samples, rate, guide, _WINDOWS[1])
    return _filtered(frames, *_start_from(frames, [*images, samples - images.sum(axis=0)]), second)


def _normalised(matrices: np.ndarray) -> np.ndarray:
    """With a mean diagonal of 1, and kept from being singular."""
    size = matrices.shape[-1]
    scale = np.einsum("...ii", matrices)[..., None, None] / size + np.float32(1e-25)
    return matrices / scale + np.eye(size, dtype=np.float32) * np.where(
        scale > 1e-24, np.float32(_LOADING), 1
    )


def _clusters(frames: _Frames, rounds: int, overlapped: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each class's packed shape (F, J, M, M), and its share of each bin (F, J, T)."""
    bands, _, size, _ = frames.values.shape
    speech = np.clip(1 - 2 * frames.noise / (frames.power + np.float32(1e-20)), 0.02, 0.98)[:, None]
    activities = (frames.activities + np.float32(0.02)) * frames.present[:-1]
    shares = np.concatenate(
        [activities / (activities.sum(axis=0) + 0.1) * speech, 1 - speech], axis=1
    )
    shapes = np.tile(np.eye(size, dtype=np.float32), (bands, shares.shape[1], 1, 1))
    for done in range(rounds + 1):
        if done:
            shares = _priors(shares, done > 1 and overlapped)
            shares[:, :-1] *= speech
            shares[:, -1:] = (shares[:, -1:] + np.float32(0.05)) * (1 - speech)
            shares = (shares + np.float32(1e-4)) * frames.present
        across_bands(angular_step, frames.values, shapes, shares, sums := np.empty_like(shapes))
        shapes = _normalised(sums)
        if overlapped and done == _RESTART < rounds and shares.shape[1] > 2:
            shapes[:, :-1] = restarted(shapes[:, :-1], frames.stft.frequencies)
    return shapes, shares


def _priors(shares: np.ndarray, closely: bool) -> np.ndarray:
    """Whoever has the bands around a bin, and the bins next to it, is likely to have it too."""
    groups = np.array_split(shares, min(24, len(shares)))
    wide = np.array([group.mean(axis=0) for group in groups])
    wide = np.abs(scipy.ndimage.uniform_filter1d(wide, 3, axis=0))
    priors = np.repeat(0.9 * wide + 0.1 * wide.mean(axis=0), list(map(len, groups)), axis=0)
    if closely:
        near = _smoothed(_smoothed(shares, 1), 1) + np.float32(0.02)
        priors *= np.sqrt(np.sqrt(near / (priors + np.float32(1e-9))))
    return priors


def _smoothed(values: np.ndarray, weight: float) -> np.ndarray:
    """Over the next band and the next frame to either side."""
    side, whole = np.float32(weight), np.float32(1 / (1 + 2 * weight) ** 2)
    bands = values.copy()
    bands[1:] += side * values[:-1]
    bands[:-1] += side * values[1:]
    bands[[0, -1]] += side * values[[0, -1]]
    both, bands = bands * whole, bands * (whole * side)
    both[..., 1:] += bands[..., :-1]
    both[..., :-1] += bands[..., 1:]
    return both


def _start_from(frames: _Frames, images: list[Samples]) -> tuple[np.ndarray, np.ndarray]:
    """The spatial covariances and the variances of some estimates."""

    def measured(image: Samples) -> tuple[np.ndarray, np.ndarray]:
        values = frames.stft.analyse(image, 0, image.shape[-1]).tiers[0].values
        power = (np.abs(values) ** 2).mean(axis=0)
        values *= 1 / np.sqrt(power + np.float32(0.3) * frames.power + np.float32(1e-20))
        return packed(values.swapaxes(0, 1) @ values.conj().transpose(1, 2, 0)), power

    measures = zip(*in_parallel(measured, images, Progress()), strict=True)
    spatial, powers = (np.stack(each, axis=1) for each in measures)
    variances = powers + np.float32(0.005) * frames.power[:, None]
    variances[:, -1] = np.minimum(powers[:, -1].mean(axis=1)[:, None], 3 * frames.noise) + 1e-14
    return _normalised(spatial), variances


def _filtered(frames: _Frames, spatial: np.ndarray, variances: np.ndarray, rounds: int) -> Samples:
    """Improve the model, and apply its Wiener filter, for a few bands at a time."""
    bands, _, size, count = frames.values.shape
    # Frames come before bands in memory, as synthesis wants them.
    images = np.empty((len(frames.present) - 1, size, count, bands), np.complex64).swapaxes(2, 3)

    def work(span: tuple[int, int]) -> None:
        part = slice(*span)
        own = frames.values[part], spatial[part], variances[part] * frames.present
        images[:, :, part] = _improved(*own, frames.present, rounds).transpose(1, 2, 0, 3)

    def synthesised(image: np.ndarray) -> Samples:
        tier = replace(frames.grid.tiers[0], values=image)
        return frames.stft.synthesise(replace(frames.grid, tiers=(tier,)))

    list(in_parallel(work, spans(0, bands, _BANDS_AT_ONCE), Progress()))
    return np.array(list(in_parallel(synthesised, list(images), Progress())))


def _improved(
    values: np.ndarray, spatial: np.ndarray, variances: np.ndarray, present: np.ndarray, rounds: int
) -> np.ndarray:
    """The people's images, shape (F, people, M, T). The background's variance is steady."""
    whitened, heard, expected = np.empty_like(values), *np.empty((2, *variances.shape), np.float32)
    sums, counts = np.empty_like(spatial), present.sum(axis=1)[:, None, None] + 1
    for _ in range(rounds):
        gaussian_step(values, spatial, variances, whitened, heard, expected, sums, True)
        spatial_step(spatial, sums / counts, _LOADING)
        noise = variances[:, -1, 0] * _step(heard[:, -1].sum(axis=1), expected[:, -1].sum(axis=1))
        variances = _smoothed(variances * _step(heard, expected), _NEIGHBOUR) * present
        variances[:, -1] = noise[:, None] + 1e-14
    gaussian_step(values, spatial, variances, whitened, heard, expected, sums, False)
    whitened = whitened[:, :1] + np.complex64(1j) * whitened[:, 1:]
    return unpacked(spatial[:, :-1]) @ whitened * variances[:, :-1, None]


def _step(heard: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.sqrt(np.minimum(np.abs(heard / (np.abs(expected) + np.float32(1e-20))), 100))
