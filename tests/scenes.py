"""Small mixtures of the bundled sounds, whose answers are known."""

import functools

import numpy as np
import soundfile

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.lab.mixing import place
from sepstudio.lab.recipe import SOUNDS
from sepstudio.locate.source import Position

RATE = 16000
PANNED = (Position(20), Position(45), Position(72))
DELAYED = (Position(25, 6), Position(48, -1.5), Position(66, -9))


@functools.cache
def voices(seconds=3):
    names = ("ljspeech", "john", "cori")
    return [read_clip(SOUNDS / f"{n}.flac").samples[0, : round(seconds * RATE)] for n in names]


def scene(positions, seconds=3):
    """The mixture's clip, and the images."""
    images = 0.5 * place(voices(seconds)[: len(positions)], [Position(*p) for p in positions])
    return Clip(images.sum(axis=0), RATE), images


def noise(*shape, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal(shape, np.float32)


def save(path, samples, rate=RATE, subtype="FLOAT"):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.asarray(samples).T, rate, subtype)
    return path


def sdr(references, estimates):
    """The mean over sources, in the order given."""
    axes = tuple(range(1, references.ndim))
    error = ((references - estimates) ** 2).sum(axes) + 1e-30
    return float(np.mean(10 * np.log10((references**2).sum(axes) / error)))


def assert_same_sound(first, second):
    """To 80 dB under the peak. Two renderings need not round alike, even on one machine."""
    np.testing.assert_allclose(first, second, rtol=0, atol=1e-4 * np.abs(second).max())
