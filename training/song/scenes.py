"""Mixing a new song for each example, from tracks that need not belong together."""

from typing import NamedTuple

import numba
import numpy as np
import scipy.fft
from numpy.random import Generator
from scipy import ndimage

from sepstudio.dsp.neighbours import power_of
from sepstudio.features.band_planes import BAND_WIDTHS, BANDS, BINS, planes, pooled
from sepstudio.features.listener import RATE
from training.listener.effects import between, coloured, excerpt, gain, high_pass, low_pass, unit
from training.song import studio
from training.song.material import Material

WINDOW = 1536
HOP = WINDOW // 4
HERTZ = np.fft.rfftfreq(WINDOW, 1 / RATE)[:BINS].clip(5).astype(np.float32)
VOCALS, DRUMS, BASS, OTHER = range(4)
KINDS = {
    "band": 0.61,
    "some of a band": 0.13,
    "recorded music": 0.16,
    "ambience": 0.035,
    "a sound": 0.045,
    "alone": 0.02,
}
"""What a singer is accompanied by, and how often."""

# How often nobody sings, where that is not one time in five.
_UNSUNG = {"band": 0.1, "a sound": 0.6, "alone": 0}
_TAPER = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
_BAND_OF_BIN = np.repeat(np.arange(BANDS), BAND_WIDTHS)
_HISS = np.random.default_rng(0).standard_normal(2**22, np.float32).view(np.complex64)
# Each part's usual level, in dB.
_LEVELS_DB = np.array([0.5, -2.5, -2, -0.5])
# Each part's usual equalisation, in dB at 50, 150, 1000 and 6000 Hz.
_USUAL_HERTZ = (50, 150, 1000, 6000)
_USUAL_DB = np.array([[-3, 0, 0, 3], [3, 0, -1, -1], [0, 1, -2, -4], [-2, 2, 0, -2]])
# A part is present where its power, averaged over these frames, has this share of the song's.
_PRESENCE_FRAMES = 41
_PRESENT_SHARE = 0.003


class Example(NamedTuple):
    """The arrays have the axes (frames, bands), after any of parts. A batch has scenes first."""

    planes: np.ndarray
    mixture: np.ndarray
    """The mixture's power."""
    parts: np.ndarray
    """Each part's power."""
    shared: np.ndarray
    """The real part of each part's product with the mixture's conjugate."""
    presence: np.ndarray
    """Shape (parts, frames): 1 where a part is present, and otherwise 0."""
    is_parted: np.ndarray
    """Whether the accompaniment's parts are known. If they are not, it is all given as other."""


def _tracks(rng: Generator, material: Material, kind: str, length: int) -> np.ndarray:
    """Return the four parts, of shape (4, 2, samples)."""

    def any_of(sounds: list) -> object:
        return sounds[rng.integers(len(sounds))]

    def any_span() -> slice:
        start = rng.integers(material.vocals[0].shape[1] - length + 1)
        return slice(start, start + length)

    tracks = np.zeros((4, 2, length), np.float32)
    if rng.random() >= _UNSUNG.get(kind, 0.2):
        tracks[VOCALS] = any_of(material.vocals)[:, any_span()]
    if kind in ("band", "some of a band"):
        band, span = any_of(material.bands), any_span()
        drummer, bassist = (band if rng.random() < 0.6 else any_of(material.bands) for _ in "db")
        tracks[DRUMS], tracks[BASS] = drummer.drums[:, span], bassist.bass[:, span]
        count = rng.integers(1, len(band.others) + 1)
        for player in rng.permutation(len(band.others))[:count]:
            tracks[OTHER] += band.others[player][:, span].astype(np.float32) / np.sqrt(
                count, dtype="f"
            )
    if kind == "some of a band":
        silent = [[DRUMS, BASS], [DRUMS, BASS], [DRUMS], [BASS], [OTHER], [BASS, OTHER]]
        tracks[any_of(silent)] = 0
    if kind == "recorded music":
        music = unit(excerpt(rng, any_of(material.music), length, between(rng, 0.8, 1.2)))
        tracks[OTHER] = 1.1 * studio.panned(music, 0)
        if rng.random() < 0.5:
            tracks[OTHER] += between(rng, 0.1, 0.6) * studio.widened(rng, music)
    if kind == "ambience":
        for channel in tracks[OTHER]:
            recorded = excerpt(rng, any_of(material.ambience), length)
            channel += between(rng, 0.05, 0.8) * (
                recorded if rng.random() < 0.6 else coloured(rng, length)
            )
    if kind == "a sound":
        sound = excerpt(rng, any_of(material.sounds), length, between(rng, 0.8, 1.25))
        tracks[OTHER] = studio.panned(sound, rng.normal(0, 0.3))
    if rng.random() < 0.1:  # The band, or one player, comes in or stops.
        ramp = np.clip((np.arange(length) - rng.integers(length)) / between(rng, 80, 4000), 0, 1)
        parts = slice(DRUMS, None) if rng.random() < 0.6 else rng.integers(DRUMS, OTHER + 1)
        tracks[parts] *= (ramp if rng.random() < 0.6 else 1 - ramp).astype(np.float32)
    return tracks


def _equaliser(rng: Generator, part: int) -> np.ndarray:
    place = np.log(HERTZ + 30)
    knots = np.linspace(place[0], place[-1], rng.integers(4, 16))
    heights = rng.normal(0, 3.5, len(knots)) + rng.normal(0, 1.2) * (knots - knots.mean())
    usual = np.interp(place, np.log(_USUAL_HERTZ), _USUAL_DB[part])
    return (10 ** ((np.interp(place, knots, heights) + usual) / 20)).astype(np.float32)


@numba.njit(cache=True, fastmath=True)
def _mixed(bins: np.ndarray, gains: np.ndarray, band_of_bin: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the mixture's bins, and `Example.parts` and `Example.shared`.

    `bins` has the shape (parts, axes, frames, bins), and `gains` (parts, axes, bins).
    """
    _, axes, frames, _ = bins.shape
    mixture = np.zeros((axes, frames, BINS), np.complex64)
    sums = np.zeros((2, 4, frames, BANDS), np.float32)
    for frame in range(frames):
        for axis in range(axes):
            whole = mixture[axis, frame]
            for part in range(4):
                for k in range(BINS):
                    whole[k] += bins[part, axis, frame, k] * gains[part, axis, k]
            for k in range(BINS):
                for part in range(4):
                    own = bins[part, axis, frame, k] * gains[part, axis, k]
                    sums[0, part, frame, band_of_bin[k]] += (own * own.conjugate()).real
                    sums[1, part, frame, band_of_bin[k]] += (own * whole[k].conjugate()).real
    return mixture, sums[0], sums[1]


def scene(rng: Generator, material: Material, kind: str, frames: int) -> Example:
    """Return a random song of that kind."""
    left, right = _tracks(rng, material, kind, (frames - 1) * HOP + WINDOW).swapaxes(0, 1)
    is_mono = rng.random() < 0.3
    axes = np.stack([left + right] if is_mono else [left + right, left - right], axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(axes, WINDOW, axis=-1)[:, :, ::HOP]
    bins = scipy.fft.rfft(windows * _TAPER)[..., :BINS]

    whole = high_pass(between(rng, 10, 120 if rng.random() < 0.15 else 40), 2, HERTZ)
    if rng.random() < 0.06:
        whole *= low_pass(between(rng, 3500, 7000), 30, HERTZ)
    spectra = power_of(bins[:, 0, ::4]).mean(axis=1) + 1e-12
    gains = np.empty((4, axes.shape[1], 1, BINS), np.float32)
    for part in range(4):
        equaliser = _equaliser(rng, part)
        equaliser /= np.sqrt(spectra[part] @ equaliser**2 / spectra[part].sum())
        gains[part] = whole * equaliser * gain(_LEVELS_DB[part] + rng.normal(0, 3.5))
        gains[part, 1:] *= rng.choice([-1, 1]) * between(rng, 0.5, 1.2)
    mixture, parts, shared = _mixed(bins, gains[:, :, 0], _BAND_OF_BIN)
    hiss = _HISS[rng.integers(len(_HISS) - mixture.size) :][: mixture.size].reshape(mixture.shape)
    power = shared.sum() / mixture.size + 1e-9
    mixture += hiss * np.float32(np.sqrt(power) * between(rng, 1e-4, 1e-2))

    scale = np.float32(1 / power)
    parts *= scale
    level = ndimage.uniform_filter1d(parts.sum(axis=-1), _PRESENCE_FRAMES) / (BINS * axes.shape[1])
    return Example(
        planes(mixture[0], 0 * mixture[0] if is_mono else mixture[1]),
        pooled(power_of(mixture).sum(axis=0)) * scale,
        parts,
        shared * scale,
        (level > _PRESENT_SHARE).astype(np.float32),
        np.array(kind != "recorded music"),
    )


def batch(rng: Generator, material: Material, count: int, frames: int) -> Example:
    kinds = rng.choice(list(KINDS), count, p=list(KINDS.values()))
    scenes = [scene(rng, material, kind, frames) for kind in kinds]
    return Example(*map(np.stack, zip(*scenes, strict=True)))
