"""Random scenes, and what the network should say of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from sepstudio.features.listener import BAND_BINS, HOP, RATE, planes, spectrum
from training.listener.effects import (
    between,
    equaliser,
    excerpt,
    gain,
    high_pass,
    in_room,
    low_pass,
    unit,
)
from training.listener.material import Material

KINDS = {
    "noisy": 0.31,
    "bed": 0.25,
    "noisy bed": 0.04,
    "clean": 0.09,
    "song": 0.11,
    "music": 0.04,
    "other": 0.08,
    "change": 0.08,
}
HARDER_KINDS = KINDS | {"noisy": 0.28, "clean": 0.07, "song": 0.16, "music": 0.03, "other": 0.09}
SPEECH, SINGING, MUSIC, OTHER = range(4)
WIDTHS = np.diff(BAND_BINS).astype(np.float32)
POOL = np.repeat(np.eye(len(WIDTHS), dtype=np.float32), np.diff(BAND_BINS), axis=0)


class Example(NamedTuple):
    """Powers are (frames, bands), and scaled so that the mixture's mean is 1."""

    planes: np.ndarray
    mixture: np.ndarray
    sources: np.ndarray
    """The powers of voice, music and other."""
    cross: np.ndarray
    """The voice times the mixture's conjugate, which gives any mask's error without the bins."""
    presence: np.ndarray


class Scene:
    """The spectra of speech, singing, music and other."""

    def __init__(self, rng: Generator, material: Material, frames: int, kind: str) -> None:
        self.rng, self.material, self.frames, self.length = rng, material, frames, frames * HOP
        self.parts: dict[int, np.ndarray] = {}
        self.channel = self._channel()
        self.audible = self._span() if self.chance(0.08) else slice(None)
        self._compose(kind)

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def _compose(self, kind: str) -> None:
        level = self.rng.uniform
        if kind in ("noisy", "bed", "noisy bed", "clean"):
            self.add(SPEECH, lambda: self.speech(kind == "clean"), 0)
        if kind == "noisy":
            self.add(OTHER, self.noise, -level(-5, 12) if self.chance(0.75) else -level(10, 24))
        if kind in ("bed", "noisy bed"):
            self.song(-level(4, 20) if self.chance(0.7) else -level(-3, 6), sung=self.chance(0.17))
        if kind == "noisy bed":
            self.add(OTHER, self.noise, -level(3, 20))
        if kind in ("song", "music"):
            self.song(0, sung=kind == "song")
            if self.chance(0.1):
                self.add(OTHER, self.noise, -level(8, 25))
        if kind == "other":
            self.add(OTHER, self.alone if self.chance(0.7) else self.noise, 0)
        if kind == "change":
            self._change()

    def _change(self) -> None:
        """One thing gives way to another, or joins it."""
        rng, cut = self.rng, int(self.length * self.rng.uniform(0.25, 0.75))
        overlap = int(rng.choice([-0.3, 0, 0, 0.3, 10]) * RATE)
        spans = [slice(min(cut + overlap, self.length)), slice(cut, None)]
        first, second = spans if self.chance(0.5) else spans[::-1]
        if self.chance(0.9):
            self.add(SPEECH, lambda: self.speech(True), 0, first)
        else:
            self.add(OTHER, self.alone, 0, first)
        if OTHER in self.parts or self.chance(0.75):
            self.song(rng.uniform(-12, 5), self.chance(0.3), second)
        else:
            self.add(OTHER, self.alone, rng.uniform(-12, 5), second)

    def add(
        self, part: int, make: Callable[[], np.ndarray], decibels: float, span: slice = slice(None)
    ) -> None:
        sound = make()
        gate = np.zeros(self.length, np.float32)
        gate[span] = 1
        gate[: self.audible.start or 0] = gate[self.audible.stop or self.length :] = 0
        bins = spectrum(sound * gate, self.frames)
        colour = equaliser(self.rng, 3 if part == SPEECH else 4.5) * self.channel
        if part != OTHER and self.chance(0.35):
            colour *= high_pass(between(self.rng, 40, 220), 2)
        elif part == SPEECH and self.chance(0.3):
            colour *= 1 + between(self.rng, 0.5, 3) * low_pass(between(self.rng, 100, 300), 2)
        if part != SPEECH and self.chance(0.25):
            colour *= low_pass(between(self.rng, 500, 6000), self.rng.uniform(1, 3))
        bins *= colour
        power = np.vdot(bins, bins).real / bins.size / max(gate.mean(), 0.1)
        self.parts[part] = bins * np.float32(gain(decibels) / np.sqrt(power + 1e-4))

    def pick(self, kind: str) -> np.ndarray:
        return self.material[kind][self.rng.integers(len(self.material[kind]))]

    def piece(self, kind: str, spread: float = 1) -> np.ndarray:
        """An excerpt that is not a pause, at a speed within a factor `spread`."""
        speed = between(self.rng, 1 / spread, spread) if self.chance(0.7) else 1
        for _ in range(4):
            sound = excerpt(self.rng, self.pick(kind), self.length, speed)
            if np.mean(sound**2) > 0.15:
                break
        return unit(sound)

    def speech(self, clean: bool) -> np.ndarray:
        rng = self.rng
        kind = "speech" if clean or self.chance(0.15) else "dry speech"
        sound = self.piece("vocoded" if self.chance(0.04) else kind, 1.18)
        if self.chance(0.1):
            sound = sound + self.piece(kind, 1.18) * gain(rng.uniform(-8, 0))
        if self.chance(0.3 if clean else 0.12):
            sound = in_room(rng, sound, rng.uniform(-3 if clean else 2, 15))
        if self.chance(0.35):
            span, quiet = self._span(), np.full(self.length, 0.03 * clean, np.float32)
            quiet[span] = 1
            sound = sound * ndimage.uniform_filter1d(quiet, 400)
        if clean and self.chance(0.5):
            sound = unit(sound) + self.piece("hiss") * gain(-rng.uniform(32, 55))
        return sound

    def song(self, decibels: float, sung: bool, span: slice = slice(None)) -> None:
        if sung:
            self.add(SINGING, self.singing, decibels + self.rng.uniform(-8, 4), span)
        if not sung or SPEECH in self.parts or self.chance(0.9):
            self.add(MUSIC, self.music, decibels - 2 * sung, span)

    def singing(self) -> np.ndarray:
        sound = self.piece("singing", 1.2)
        if self.chance(0.15):
            sound = sound + self.piece("singing", 1.2) * self.rng.uniform(0.3, 0.8)
        if self.chance(0.6):
            sound = in_room(self.rng, sound, self.rng.uniform(2, 16), longest=2)
        return sound

    def music(self) -> np.ndarray:
        sound = self.piece("bands" if self.chance(0.55) else "music", 1.3)
        if self.chance(0.15):
            sound = sound + self.piece("music", 1.3) * self.rng.uniform(0.3, 1)
        return sound

    def noise(self) -> np.ndarray:
        """A place: a few layers of background, perhaps with things that happen."""
        layers = {"ambience": 0.4, "babble": 0.33, "hiss": 0.35, "rumble": 0.4, "hum": 0.08}
        layers |= {"birds": 0.05, "sounds": 0.12}
        sound = np.zeros(self.length, np.float32)
        for kind, probability in layers.items():
            if self.chance(probability):
                loudest = 8 if kind == "rumble" else 0
                sound += self.piece(kind, 1.4) * gain(self.rng.uniform(-12, loudest))
        if not sound.any() or self.chance(0.3):
            sound += self.clatter() * gain(self.rng.uniform(-14, 2))
        return sound

    def clatter(self) -> np.ndarray:
        rng, sound = self.rng, np.zeros(self.length, np.float32)
        kind = "clinks" if self.chance(0.4) else "sounds"
        for _ in range(int(between(rng, 1, 16 if kind == "clinks" else 5))):
            event = self.pick(kind)
            event = event[max(0, int(np.argmax(event)) - RATE // 2) :][: 2 * RATE]
            place = sound[rng.integers(self.length - RATE // 4) :][: len(event)]
            place += event[: len(place)] * between(rng, 0.25, 1)
        return unit(in_room(rng, sound, rng.uniform(-3, 12)) if self.chance(0.5) else sound)

    def alone(self) -> np.ndarray:
        kind = self.rng.choice(["sounds", "ambience", "birds"], p=[0.7, 0.2, 0.1])
        if kind == "sounds" and self.chance(0.2):
            return self.clatter()
        sound = self.piece(kind, 1.3)
        if self.chance(0.25):
            sound = in_room(self.rng, sound, self.rng.uniform(0, 15))
        return sound + self.piece("hiss") * gain(-self.rng.uniform(15, 70))

    def _span(self) -> slice:
        start, stop = self.rng.uniform(-0.15, 0.35, 2).clip(0)
        return slice(int(start * self.length), int((1 - stop) * self.length))

    def _channel(self) -> np.ndarray:
        rng = self.rng
        if self.chance(0.1):
            bottom = high_pass(between(rng, 80, 350), rng.uniform(2, 6))
            return bottom * low_pass(rng.uniform(3200, 3800), between(rng, 12, 60))
        return low_pass(rng.uniform(4500, 7800) if self.chance(0.3) else 12000, 40)

    def example(self) -> Example:
        bins = sum(self.parts.values())
        mixture = _power(bins, bins)
        scale = np.float32(1 / (mixture.mean() + 1e-9))
        sources = np.zeros((3, *mixture.shape), np.float32)
        presence = np.zeros((4, self.frames), np.float32)
        total = mixture.sum(axis=1) * scale
        for part, own in self.parts.items():
            power = _power(own, own) * scale
            sources[(0, 1, 1, 2)[part]] += power
            presence[part] = _present(part, power, total)
        cross = _power(self.parts[SPEECH], bins) * scale if SPEECH in self.parts else 0 * mixture
        level = float((mixture / WIDTHS).mean())
        if self.chance(0.3):  # The scene is a quiet or a loud stretch of something longer.
            level *= gain(self.rng.uniform(-4, 16)) ** 2
        return Example(planes(bins, mixture, level), mixture * scale, sources, cross, presence)


def _power(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first.real * second.real + first.imag * second.imag) @ POOL


def _present(part: int, power: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Where a part sounds, with short gaps closed."""
    if part in (SPEECH, SINGING):
        level = power[:, 4:].sum(axis=1)
        least = np.clip(4 * np.quantile(level, 0.05), 0.006 * level.mean(), 0.1 * level.mean())
    else:
        level = power.sum(axis=1)
        least = 0.003 * level.mean()
    on = level > max(least, 1e-4 * total.mean())
    return ndimage.minimum_filter1d(ndimage.maximum_filter1d(on, 13), 11)


def batch(rng: Generator, material: Material, frames: int, kinds: list[str]) -> Example:
    examples = [Scene(rng, material, frames, kind).example() for kind in kinds]
    return Example(*(np.stack(field) for field in zip(*examples, strict=True)))


def draw_kinds(rng: Generator, count: int, kinds: dict[str, float]) -> list[str]:
    """Evenly spaced draws, so that every batch has about the same mix."""
    places = (np.arange(count) + rng.random()) / count
    chosen = np.searchsorted(np.cumsum(list(kinds.values()))[:-1], places)
    return [list(kinds)[index] for index in chosen]
