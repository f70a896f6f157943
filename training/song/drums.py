"""Drummers, each with a kit of their own: sampled or synthetic drums, retuned and miked apart."""

from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soxr
from numpy.random import Generator

from sepstudio.features.listener import RATE
from training.listener.bands import DRUMS, SECONDS, Piece, play
from training.listener.effects import between, gain, unit, white
from training.song import studio

KITS = (0, 1, 2, 8, 9, 16, 17, 24, 25, 32, 33, 40)
"""The programs of the sound fonts' drum kits."""
KEYS = {
    "kick": (35, 36),
    "snare": (37, 38, 38, 39, 40, 40),
    "tom": (41, 45, 48),
    "hat": (42, 42, 44, 46, 51, 53, 59, 54, 70),
    "crash": (49, 55, 57),
    "percussion": (56, 60, 62, 63, 64, 69),
}
"""The General MIDI keys of each kind of drum."""
LEVELS_DB = {"kick": 0, "snare": -1, "tom": -3, "hat": -15, "crash": -12, "percussion": -10}
"""Each kind's usual level, in the first 50 ms of a hit."""
HIT_SECONDS = 2

Hits = dict[str, list[np.ndarray]]
"""Single hits, by kind of drum."""
Pattern = Iterator[tuple[str, float, float]]
"""The kind of drum, the beat and the strength of each hit."""


class _Strokes:
    """A few hits on one drum of a sound font, from soft to hard."""

    velocities = (60, 85, 105, 127)

    def __init__(self, kit: int, key: int) -> None:
        self.kit, self.key = kit, key

    def events(self) -> Iterator[tuple[float, mido.Message]]:
        yield 0, mido.Message("program_change", channel=DRUMS, program=self.kit)
        for number, velocity in enumerate(self.velocities):
            note = mido.Message("note_on", channel=DRUMS, note=self.key, velocity=velocity)
            yield number * HIT_SECONDS, note
            end = mido.Message("control_change", channel=DRUMS, control=120)
            yield (number + 1) * HIT_SECONDS - 0.02, end


def sampled_hits(sound_fonts: list[Path]) -> Hits:
    """Return every drum of the sound fonts' kits."""
    hits: Hits = {kind: [] for kind in KEYS}
    drums = [(kind, _Strokes(kit, key)) for kind in KEYS for key in KEYS[kind] for kit in KITS]
    for font in sound_fonts:
        for (kind, _), sound in zip(drums, play((d for _, d in drums), font), strict=True):
            strokes = sound.reshape(-1, HIT_SECONDS * RATE)[:, : -RATE // 10]
            hits[kind] += [hit for hit in strokes if hit[: RATE // 10].std() > 1e-2]
    return hits


def _membrane(rng: Generator, kind: str) -> np.ndarray:
    """Return a synthetic hit: inharmonic modes that fall in pitch, a beater, and any snares."""
    seconds = np.arange(RATE) / RATE
    lowest = between(rng, *{"kick": (42, 85), "snare": (150, 280), "tom": (75, 190)}[kind])
    fall = between(rng, 0.2, 2.5) if kind == "kick" else between(rng, 0.03, 0.3)
    phase = np.cumsum(lowest * (1 + fall * np.exp(-seconds / between(rng, 0.008, 0.04)))) / RATE
    decay = between(rng, 0.02, 0.25 if kind == "tom" else 0.12)
    sound = np.sin(2 * np.pi * phase) * np.exp(-seconds / decay)
    for ratio in (1.59, 2.14, 2.3, 2.65, 2.92, 3.5):
        mode = np.sin(2 * np.pi * phase * ratio * rng.uniform(0.92, 1.08))
        sound += (
            between(rng, 0.03, 0.6) * mode * np.exp(-seconds / (decay * between(rng, 0.2, 1.5)))
        )
    beater = studio.filtered(white(rng, RATE), "low", between(rng, 200, 5000), 1)
    sound += unit(beater) * between(rng, 0.05, 0.7) * np.exp(-seconds / between(rng, 0.003, 0.03))
    if kind == "snare":
        snares = studio.filtered(white(rng, RATE), "high", between(rng, 300, 2500), 1)
        sound += unit(snares) * between(rng, 0.1, 0.7) * np.exp(-seconds / between(rng, 0.04, 0.12))
    return sound


def _undamped(rng: Generator, kind: str) -> np.ndarray:
    """Return a synthetic hit of a drum that rings on in many modes, and sinks slowly in pitch."""
    seconds = np.arange(3 * RATE // 2) / RATE
    lowest = between(rng, *{"kick": (36, 75), "snare": (140, 300), "tom": (65, 170)}[kind])
    sinking = between(rng, 0.02, 0.15) if kind == "snare" else between(rng, 0.1, 0.7)
    phase = np.cumsum(lowest * (1 + sinking * np.exp(-seconds / between(rng, 0.02, 0.15)))) / RATE
    ring = between(rng, 0.04, 0.2) if kind == "snare" else between(rng, 0.08, 0.5)
    sound = np.sin(2 * np.pi * phase) * np.exp(-seconds / ring) * between(rng, 0.2, 1)
    for ratio in 1 + rng.exponential(2.5 if kind == "snare" else 1.2, 24):
        decay = between(rng, 0.02, 0.25) if kind == "snare" else between(rng, 0.01, 0.1)
        mode = np.sin(2 * np.pi * (phase * ratio + rng.random())) * np.exp(-seconds / decay)
        sound += mode * between(rng, 0.2, 1) * (0.02 / decay) ** 0.7 / ratio**0.5
    # The attack, and a snare's rattle, are those of a damped drum.
    sound[:RATE] += _membrane(rng, kind) * between(rng, 0.3, 1.5)
    return sound


def _drum(rng: Generator, hits: Hits, kind: str, live: bool) -> list[np.ndarray]:
    """Return a few hits of one drum that differ a little, each in two channels."""
    has_skin = kind in ("kick", "snare", "tom")
    if has_skin and live and rng.random() < 0.8:
        hit = _undamped(rng, kind)
    elif has_skin and rng.random() < 0.4:
        hit = _membrane(rng, kind)
    else:
        hit = hits[kind][rng.integers(len(hits[kind]))]
        hit = soxr.resample(hit, RATE * between(rng, 0.8, 1.25), RATE, "MQ")
        hit = hit * np.exp(-np.arange(len(hit)) / (RATE * between(rng, 0.08, 5)))
    hit = studio.resonant(rng, hit, between(rng, 0.002, 0.03), between(rng, 0.1, 1))
    if rng.random() < 0.4:
        hit = studio.filtered(hit, "low", between(rng, 150 if kind == "kick" else 1500, 7000), 1)
    hit *= gain(LEVELS_DB[kind] + rng.normal(0, 4)) / (hit[: RATE // 20].std() + 1e-6)
    pan = rng.normal(0, 0.03 if kind in ("kick", "snare") else 0.4)
    overheads = between(rng, 0.02, 0.2 if kind == "kick" else 0.6) * hit.std()
    takes = []
    for _ in range(3):
        take = studio.resonant(rng, hit, 0.01, 0.25) * hit.std()
        far = np.array([studio.resonant(rng, take, 0.01, 3) for _ in range(2)])
        takes.append(studio.panned(take, pan) + overheads * far)
    return takes


def _pattern(rng: Generator, piece: Piece, live: bool) -> Pattern:
    beats = len(piece.chords) * piece.beats
    steady = {"kick": (rng.choice([0.25, 0.5, 0.5, 1]), rng.uniform(0.15, 0.7))}
    steady["hat"] = (rng.choice([0.25, 0.5, 0.5, 1]), 0.92)
    for kind, chance in (("percussion", 0.15), ("tom", 0.3 if live else 0.15), ("crash", 0.08)):
        if rng.random() < chance:
            steady[kind] = (1 if kind == "crash" else 0.25, rng.uniform(0.2, 0.6))
    for kind, (step, density) in steady.items():
        if rng.random() < 0.93:
            yield from ((kind, start, 1) for start, _, _ in piece.rhythm(step, density))
    yield from (("snare", beat, 1) for beat in range(beats) if beat % piece.beats % 2)
    if rng.random() < 0.4:
        ghosts = piece.rhythm(0.25, rng.uniform(0.1, 0.9))
        yield from (("snare", start, between(rng, 0.1, 0.5)) for start, _, _ in ghosts)
    for bar in range(0, beats, piece.beats):
        if rng.random() < 0.2:
            yield from ((rng.choice(["tom", "snare"]), bar - n / 4, 0.8) for n in range(1, 7))
        if rng.random() < 0.25:
            yield "crash", bar, 1


def drummed(
    rng: Generator, hits: Hits, piece: Piece, live: bool, pattern: Pattern | None = None
) -> np.ndarray:
    """Return a drummer's track in two channels. With no `pattern`, it is a usual one."""
    kit = {kind: _drum(rng, hits, kind, live) for kind in KEYS}
    track = np.zeros((2, SECONDS * RATE), np.float32)
    unevenness = rng.uniform(0.02, 0.3)
    for kind, beat, strength in pattern or _pattern(rng, piece, live):
        late = piece.swing * (beat % 1 >= 0.5)
        first = int(((beat + late) * piece.beat + rng.uniform(0, 0.015)) * RATE)
        if 0 <= first < track.shape[1]:
            hit = kit[kind][rng.integers(3)][:, : track.shape[1] - first]
            level = strength * np.exp(rng.normal(0, unevenness))
            track[:, first : first + hit.shape[1]] += np.float32(level) * hit
    if rng.random() < 0.8:
        track = studio.in_stereo_room(rng, track, rng.uniform(5, 22), longest=1.5)
    if rng.random() < 0.6:
        track = np.tanh(unit(track) * between(rng, 0.1, 0.7))
    return unit(track)
