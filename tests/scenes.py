"""Small mixtures of the bundled sounds, whose answers are known."""

import functools
from dataclasses import replace

import numpy as np
import soundfile

from sepstudio.audio.clip import Clip
from sepstudio.audio.reading import read_clip
from sepstudio.features.position import Position
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.mixing import convolve, mix, place
from sepstudio.lab.recipe import SOUNDS, Output
from sepstudio.progress import Progress

RATE = 16000
PANNED = (Position(20), Position(45), Position(72))
DELAYED = (Position(25, 6), Position(48, -1.5), Position(66, -9))


@functools.cache
def voices(seconds=3):
    names = ("ljspeech", "john", "cori")
    return [read_clip(SOUNDS / f"{n}.flac").samples[0, : round(seconds * RATE)] for n in names]


def scene(positions, seconds=3):
    """The mixture's clip, and the images."""
    images = 0.5 * _placed(tuple(Position(*p) for p in positions), seconds)
    return Clip(images.sum(axis=0), RATE), images


@functools.lru_cache(16)
def _placed(positions, seconds):
    return place(voices(seconds)[: len(positions)], positions)


def noise(*shape, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal(shape, np.float32)


def heard_at(dry, channels, delays=(5, -4, 0)):
    """Images at a line of microphones, each with a delay from one to the next, and some echo."""
    taps = np.arange(800)
    echoes = 0.2 * noise(len(dry), channels, 800, seed=1) * np.exp(-taps / 200) * (taps > 100)
    arrival = 40 + np.multiply.outer(delays[: len(dry)], np.arange(channels))[..., None]
    return 0.5 * convolve(np.array(dry, np.float32), np.sinc(taps - arrival) + echoes)


@functools.cache
def talk(channels=2):
    """A woman until 2.6 s, a man from 2.9 to 4.9 s, and she again from 5.4 s, in a little noise."""
    (woman, man, _), dry = voices(10), np.zeros((2, 8 * RATE), np.float32)
    dry[0, 3200:43200], dry[0, 86400:126400] = woman[:40000], woman[40000:80000]
    dry[1, 46400:82400] = man[:36000]
    images = heard_at(dry, channels)
    return Clip(images.sum(axis=0) + 0.02 * noise(channels, 8 * RATE), RATE), images


@functools.cache
def band(seconds=4):
    """A song, and its singer, drums, bass, guitar on the left and piano on the right."""
    recipe = replace(EXAMPLES["song"].recipe, output=Output(RATE, float(seconds)))
    clip, truth = mix(recipe, Progress())
    return clip, truth.images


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


def fingerprint(sounds):
    """Inner products with fixed noises, for each of (sounds, channels, samples)."""
    rows = np.swapaxes(sounds, 1, 2).reshape(len(sounds), -1)
    return (rows @ noise(rows.shape[1], 12)).astype(float)


def moved(sounds, pinned):
    """The most that any of the sounds differs from its earlier `fingerprint`, as a share of it.

    For one that was all but silent, it is a share of a hundredth of the loudest.
    """
    assert len(sounds) == len(pinned)
    distances = np.linalg.norm(fingerprint(sounds) - pinned, axis=1)
    sizes = np.linalg.norm(pinned, axis=1)
    return (distances / np.maximum(sizes, sizes.max() / 100)).max()


@functools.cache
def programme():
    """A band for 4 s, and then a man who speaks over it: his image and the band's, in mono."""
    music, voice = band(10)[1][1:].sum(axis=(0, 1)), np.pad(voices(6)[1], (4 * RATE, 0))
    fade = np.interp(np.arange(len(music)), [3.5 * RATE, 4 * RATE], [1, 0.35])
    return np.float32([voice, music * fade * voice[4 * RATE :].std() / music.std()])[:, None]


@functools.cache
def lapels():
    """`talk` on three microphones: one in the room, the woman's turned far down, and the man's.

    She is louder in his than in her own. With the clip come both people's images.
    """
    gains = np.array([[0.1, 0.12, 0.2], [0.1, 0.006, 2]], np.float32)[..., None]
    images = gains * talk(3)[1]
    return Clip(images.sum(axis=0) + 2e-4 * noise(3, 8 * RATE), RATE), images
