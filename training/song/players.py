"""The players of a random piece, each on a track of their own.

A *live* band is closer to a recorded one, and harder to separate: its drums ring, its bass climbs,
and its soloists waver as a singer does. In return its players stand further apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
from numpy.random import Generator

from training.listener import bands
from training.listener.bands import SECONDS, Note, Piece, control_change
from training.listener.effects import between, gain, unit
from training.song import studio
from training.song.drums import Hits, drummed
from training.song.strings import plucked

CHOIRS = (52, 53, 91)
"""These programs are sampled voices, which are neither a singer nor clearly an instrument."""
PADS = [program for program in bands.PADS if program not in CHOIRS]
STRINGS = -1
"""This stands for a program, where a part is played by `strings.plucked`."""
LOWEST_BASS_KEY = 28


@dataclass
class Player:
    """One part of a piece, on one instrument."""

    piece: Piece
    kind: str
    program: int
    notes: list[Note]

    def events(self) -> Iterator[tuple[float, mido.Message]]:
        """Yield the part as MIDI. Some who play a melody slide into their notes, or waver."""
        piece, rng = self.piece, self.piece.rng
        is_expressive = self.kind == "lead" and rng.random() < 0.4
        tuning = int(rng.normal(0, 500))
        yield 0, mido.Message("program_change", program=self.program)
        yield 0, control_change(0, 1, int(rng.integers(30, 100)) if is_expressive else 0)
        yield 0, mido.Message("pitchwheel", pitch=tuning)
        for start, length, key in self.notes:
            on = (start + piece.swing * (start % 1 >= 0.5)) * piece.beat + rng.uniform(0.002, 0.02)
            if on < SECONDS:
                note = mido.Message("note_on", note=key)
                yield on, note.copy(velocity=int(rng.integers(65, 120)))
                yield (
                    min(on + max(0.03, length * piece.beat - 0.03), SECONDS),
                    note.copy(velocity=0),
                )
                if is_expressive and rng.random() < 0.3:
                    for step, bend in enumerate(np.linspace(-rng.uniform(2000, 6000), 0, 12)):
                        wheel = mido.Message("pitchwheel", pitch=int(bend) + tuning)
                        yield on + 0.01 * step, wheel
        yield SECONDS + 0.2, control_change(0, 120, 0)


@dataclass
class Band:
    """The tracks of one piece, each of shape (2, samples) and at unit level."""

    drums: np.ndarray
    bass: np.ndarray
    others: list[np.ndarray]


def _players(rng: Generator, piece: Piece, live: bool) -> list[Player]:
    """Return the bass player, and then two to four others."""
    line = list(piece.bass())
    lower = 12 * (rng.random() < 0.4)
    line = [(at, held, key - lower * (key - lower >= LOWEST_BASS_KEY)) for at, held, key in line]
    if live and rng.random() < 0.5:
        line = [(at, held, key + int(rng.choice([0, 0, 7, 12]))) for at, held, key in line]
    strumming = piece.chording(rng.choice([0.25, 0.5, 0.5, 1, 2]), rng.uniform(0, 0.04))
    choices = [
        (3, "guitar", [*bands.GUITARS, *[STRINGS] * 14], strumming),
        (1.5, "guitar", [*bands.GUITARS, *[STRINGS] * 14], piece.picking()),
        (1.5, "keys", bands.KEYS, piece.chording(rng.choice([0.5, 1, 2]), 0)),
        (0.7, "keys", bands.KEYS, piece.picking()),
        (1, "keys", PADS, piece.chording(rng.choice([2, 4]), 0)),
        (1.2, "lead", bands.LEADS, piece.melody()),
        (2 if live else 0.7, "lead guitar", [27, 29, 30, STRINGS, STRINGS], piece.melody()),
    ]
    odds = np.array([choice[0] for choice in choices])
    chosen = rng.choice(len(choices), rng.integers(2, 5), replace=False, p=odds / odds.sum())
    players = [Player(piece, "bass", int(rng.choice([*bands.BASSES, *[STRINGS] * 8])), line)]
    for _, kind, programs, notes in (choices[number] for number in chosen):
        # A guitar's lowest string is the key 40.
        playable = [(at, held, key + 12 * (key < 40)) for at, held, key in notes]
        players.append(Player(piece, kind, int(rng.choice(programs)), playable))
    return players


def _recorded_bass(rng: Generator, sound: np.ndarray) -> np.ndarray:
    if rng.random() < 0.3:
        sound = np.tanh(sound * between(rng, 0.3, 2))
    if rng.random() < 0.7:
        sound = studio.filtered(sound, "low", between(rng, 150, 2000), int(rng.integers(1, 3)))
    sound = studio.resonant(rng, sound, between(rng, 0.002, 0.02), between(rng, 0.1, 0.8))
    if rng.random() < 0.7:
        sound = studio.compressed(rng, sound)
    pair = studio.panned(sound, rng.normal(0, 0.5 if rng.random() < 0.08 else 0.02))
    if rng.random() < 0.3:
        pair = studio.in_stereo_room(rng, pair, rng.uniform(12, 30), longest=1)
    return unit(pair)


def _recorded_other(rng: Generator, sound: np.ndarray, kind: str, live: bool) -> np.ndarray:
    if live and "lead" in kind and rng.random() < 0.7:
        sound = studio.wavering(rng, sound, between(rng, 0.0003, 0.0015), between(rng, 4, 14))
    if rng.random() < (0.55 if "guitar" in kind else 0.08):
        sound = studio.amplified(rng, sound, between(rng, 1, 40))
    else:
        sound = studio.resonant(rng, sound, between(rng, 0.002, 0.03), between(rng, 0.2, 1.5))
    if rng.random() < 0.25:
        sound = sound + studio.wavering(rng, sound, between(rng, 0.0005, 0.003), between(rng, 1, 8))
    if rng.random() < 0.4:
        sound = studio.compressed(rng, sound)
    if rng.random() < 0.3:
        sound = studio.in_small_room(rng, sound)
    if rng.random() < 0.35:
        pair = studio.widened(rng, sound)
    elif live and rng.random() < 0.7:
        pair = studio.panned(sound, rng.choice([-1, 1]) * rng.uniform(0.2, 0.9))
    else:
        pair = studio.panned(sound, rng.normal(0, rng.choice([0.05, 0.5, 0.9])))
    if rng.random() < 0.1:
        pair = studio.with_repeats(rng, pair)
    if rng.random() < 0.7:
        pair = studio.in_stereo_room(rng, pair, rng.uniform(3, 20), longest=2.5)
    return unit(pair) * np.float32(gain(rng.normal(0, 3)))


def render(rng: Generator, count: int, sound_font: Path, hits: Hits, live: bool) -> Iterator[Band]:
    """Yield the bands of so many random pieces."""
    pieces = [_players(rng, Piece(rng), live) for _ in range(count)]
    sampled = [player for players in pieces for player in players if player.program != STRINGS]
    tracks = iter(bands.play(sampled, sound_font))

    def played(player: Player) -> np.ndarray:
        if player.program == STRINGS:
            return plucked(rng, player.piece, player.notes, bass=player.kind == "bass")
        return next(tracks)

    for bassist, *others in pieces:
        yield Band(
            drummed(rng, hits, bassist.piece, live).astype(np.float16),
            _recorded_bass(rng, played(bassist)).astype(np.float16),
            [
                _recorded_other(rng, played(each), each.kind, live).astype(np.float16)
                for each in others
            ],
        )
