"""Bands that play random pieces, rendered from MIDI by FluidSynth."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import mido
import numpy as np
import soxr
from numpy.random import Generator

from sepstudio.features.listener import RATE
from training.listener.effects import between, gain, in_room, unit

SECONDS, PAUSE = 8, 1
RENDERED_RATE = 24000
DRUMS = 9
SCALES = ([0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 10], [0, 2, 3, 5, 7, 9, 10])
GUITARS = [24, 25, 25, 25, 26, 27, 27, 28, 29, 29, 30, 30]
KEYS = [0, 0, 0, 1, 2, 4, 5, 7, 11, 12, 16, 17, 18, 21, 46, 105]
PADS = [19, 44, 48, 49, 50, 51, 52, 53, 61, 62, 88, 89, 90, 91, 92, 94, 95]
BASSES = [32, 33, 33, 34, 35, 36, 38, 39, 43]
LEADS = [*range(32), 40, 41, 42, 45, *range(56, 85), *range(104, 112), 114]

Note = tuple[float, float, int]
"""Start and length in beats, and key."""


class Piece:
    """A key, a tempo and a chord for each bar, and parts that keep to them."""

    def __init__(self, rng: Generator) -> None:
        self.rng = rng
        self.beat = 60 / rng.uniform(62, 175)
        self.beats = int(rng.choice([3, 4, 4, 4, 4]))
        self.swing = rng.choice([0, 0, 0, 0.16])
        self.scale, self.tonic = SCALES[rng.integers(len(SCALES))], int(rng.integers(-5, 7))
        self.chords = rng.choice([0, 0, 1, 2, 3, 3, 4, 4, 5], int(SECONDS / self.beat / 3) + 1)

    def key(self, degree: int, octave: int) -> int:
        return int(12 * (octave + degree // 7) + self.tonic + self.scale[degree % 7])

    def rhythm(self, step: float, density: float) -> Iterator[tuple[float, float, int]]:
        """One bar's pattern, repeated: start, time to the next start, and the chord's root."""
        grid = np.arange(0, self.beats, step)
        starts = grid[(self.rng.random(len(grid)) < density) | (grid == 0)]
        for bar, root in enumerate(self.chords):
            for start, length in zip(starts, np.diff(starts, append=self.beats), strict=True):
                yield bar * self.beats + start, length, root

    def chording(self, step: float, strum: float) -> Iterator[Note]:
        shapes = [[0, 4, 7], [0, 2, 4], [0, 4, 7, 9, 11, 14], [0, 6, 9, 11], [2, 4, 7, 8]]
        shape, octave = shapes[self.rng.integers(5)], int(self.rng.choice([3, 4, 4, 5]))
        held = self.rng.choice([0.4, 0.95, 1])
        for start, length, root in self.rhythm(step, self.rng.uniform(0.4, 1)):
            for order, degree in enumerate(shape):
                yield start + order * strum, length * held, self.key(root + degree, octave)

    def picking(self) -> Iterator[Note]:
        octave, held = int(self.rng.integers(4, 6)), self.rng.choice([1, 2, 3])
        for start, length, root in self.rhythm(self.rng.choice([0.25, 0.5, 0.5]), 0.85):
            degree = root + self.rng.choice([0, 2, 4, 7, 9, 11])
            yield start, length * held, self.key(degree, octave)

    def bass(self) -> Iterator[Note]:
        held = self.rng.uniform(0.6, 1)
        for start, length, root in self.rhythm(self.rng.choice([0.5, 0.5, 1]), self.rng.random()):
            degree = root + self.rng.choice([0, 0, 0, 0, 2, 4, 7])
            yield start, length * held, self.key(degree - 3, 3)

    def melody(self) -> Iterator[Note]:
        degree, octave = 2, int(self.rng.choice([4, 5, 5, 6]))
        for start, length, _ in self.rhythm(self.rng.choice([0.25, 0.5, 0.5, 1]), 0.6):
            degree = int(np.clip(degree + self.rng.integers(-2, 3), -3, 10))
            if self.rng.random() < 0.9:
                yield start, length * 0.95, self.key(degree, octave)

    def drums(self) -> Iterator[Note]:
        rng = self.rng
        cymbal, snare = rng.choice([42, 42, 42, 44, 46, 51, 54, 70]), rng.choice([37, 38, 39, 40])
        patterns = [(rng.choice([35, 36]), 0.5, 0.35), (cymbal, rng.choice([0.25, 0.5]), 0.9)]
        patterns += [(rng.integers(41, 71), 0.25, 0.2) for _ in range(rng.integers(3))]
        for key, step, density in patterns:
            yield from ((start, 0.2, int(key)) for start, _, _ in self.rhythm(step, density))
        for beat in range(len(self.chords) * self.beats):
            if beat % self.beats % 2:
                yield beat, 0.2, int(snare)
            if beat % self.beats == 0 and rng.random() < 0.25:
                yield beat, 1, int(rng.choice([49, 57]))

    def parts(self) -> Iterator[tuple[int, int, Iterator[Note]]]:
        """Channel, program and notes of each player."""
        rng = self.rng
        players = [
            (0.7, DRUMS, [0, 0, 8, 16, 24, 25, 32, 40], self.drums()),
            (0.8, 0, BASSES, self.bass()),
            (0.6, 1, GUITARS, self.chording(rng.choice([0.25, 0.5, 0.5, 1]), rng.uniform(0, 0.03))),
            (0.4, 2, KEYS, self.chording(rng.choice([0.5, 1, 2]), 0)),
            (0.35, 3, GUITARS + KEYS, self.picking()),
            (0.3, 4, PADS, self.chording(4, 0)),
            (0.45, 5, LEADS, self.melody()),
        ]
        chosen = [player for player in players if rng.random() < player[0]]
        if len(chosen) < 2 or rng.random() < 0.2:
            chosen = [players[rng.choice([0, 2, 2, 3, 4, 4, 6, 6, 6])]]
        for _, channel, programs, notes in chosen:
            yield channel, int(rng.choice(programs)), notes

    def events(self) -> Iterator[tuple[float, mido.Message]]:
        rng = self.rng
        for channel, program, notes in self.parts():
            yield 0, mido.Message("program_change", channel=channel, program=program)
            volume = rng.integers(95 if channel == DRUMS else 65, 128)
            for control, value in ((7, volume), (1, rng.choice([0, 0, 0, 50]))):
                yield 0, control_change(channel, control, int(value))
            yield 0, mido.Message("pitchwheel", channel=channel, pitch=int(rng.normal(0, 250)))
            for start, length, key in notes:
                late = self.swing * (start % 1 >= 0.5)
                on = (start + late) * self.beat + rng.uniform(0.002, 0.015)
                if on < SECONDS:
                    note = mido.Message("note_on", channel=channel, note=key)
                    yield on, note.copy(velocity=int(rng.integers(70, 120)))
                    off = on + max(0.03, (length - late) * self.beat - 0.015)
                    yield min(off, SECONDS), note.copy(velocity=0)
            yield SECONDS + 0.05, control_change(channel, 120, 0)


class Heavy(Piece):
    """Punk or metal: either its power chords and bass, or its drums. One seed gives both."""

    def __init__(self, seed: int, drummer: bool) -> None:
        super().__init__(np.random.default_rng(seed))
        self.drummer, self.swing = drummer, 0

    def riff(self, step: float) -> list[Note]:
        keys = self.rng.choice([0, 0, 0, 1, 3, 5, 6, 7], 8) + 39 + self.tonic // 2
        held = self.rng.uniform(0.7, 1)
        return [
            (start, length * held, int(keys[int(start) % 8]))
            for start, length, _ in self.rhythm(step, 0.8)
        ]

    def thrash(self) -> Iterator[Note]:
        yield from self.drums()
        for key in (36, int(self.rng.choice([46, 49, 51, 52, 57]))):
            step = self.rng.choice([0.25, 0.5, 1])
            yield from ((start, 0.2, key) for start, _, _ in self.rhythm(step, 0.9))

    def parts(self) -> Iterator[tuple[int, int, Iterator[Note]]]:
        if self.drummer:
            yield DRUMS, int(self.rng.choice([0, 8, 16])), self.thrash()
            return
        riff = self.riff(self.rng.choice([0.25, 0.5, 0.5, 1]))
        for channel, program, keys in ((0, 34, [-12]), (1, 30, [0, 7]), (2, 29, [0, 7, 12])):
            notes = [(start, length, key + up) for start, length, key in riff for up in keys]
            yield channel, program, iter(notes)


def control_change(channel: int, control: int, value: int) -> mido.Message:
    return mido.Message("control_change", channel=channel, control=control, value=value)


def render(rng: Generator, count: int, sound_font: Path) -> list[np.ndarray]:
    pieces = play((Piece(rng) for _ in range(count)), sound_font)
    return [_mastered(rng, piece) for piece in pieces]


def render_heavy(rng: Generator, count: int, sound_font: Path) -> list[np.ndarray]:
    seeds = rng.integers(2**31, size=count)
    tracks = play((Heavy(seed, drummer) for seed in seeds for drummer in (False, True)), sound_font)
    mixes = []
    for guitars, drums in zip(tracks[::2], tracks[1::2], strict=True):
        bright = unit(guitars - rng.uniform(0.7, 1) * np.roll(guitars, 1))
        wall = unit(in_room(rng, np.tanh(bright * between(rng, 2, 20)), rng.uniform(-6, 6)))
        cymbals = unit(np.diff(drums, prepend=0))
        layers = np.array([guitars, wall, drums, cymbals])
        mixes.append(_mastered(rng, unit(rng.uniform([0.2, 0.5, 0.4, 0], 1) @ layers)))
    return mixes


def play(pieces: Iterable[Piece], sound_font: Path) -> list[np.ndarray]:
    track, now = mido.MidiTrack(), 0
    for number, piece in enumerate(pieces):
        for time, message in sorted(piece.events(), key=lambda event: event[0]):
            tick = round((number * (SECONDS + PAUSE) + time) * 1000)
            track.append(message.copy(time=tick - now))
            now = tick
    with tempfile.TemporaryDirectory() as folder:
        score, raw = Path(folder, "bands.mid"), Path(folder, "bands.raw")
        mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(score)
        options = f"-niq -R 0 -C 0 -r {RENDERED_RATE} -O float -T raw -F".split()
        subprocess.run(["fluidsynth", *options, raw, sound_font, score], check=True)
        whole = soxr.resample(np.fromfile(raw, np.float32)[::2].copy(), RENDERED_RATE, RATE)
    starts = np.arange(number + 1) * (SECONDS + PAUSE) * RATE
    return [unit(whole[start : start + SECONDS * RATE]) for start in starts]


def _mastered(rng: Generator, sound: np.ndarray) -> np.ndarray:
    if rng.random() < 0.75:
        sound = unit(in_room(rng, sound, rng.uniform(0, 14), longest=2.5))
    if rng.random() < 0.4:
        sound = np.tanh(sound * between(rng, gain(-12), 1))
    return unit(sound)
