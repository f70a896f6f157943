"""Punk and metal bands, whose wall of sound is easily taken for noise."""

import numpy as np
from numpy.random import Generator

from training.listener.bands import Heavy, Piece
from training.listener.effects import between, unit
from training.song import studio
from training.song.drums import Hits, Pattern, drummed
from training.song.players import Band
from training.song.strings import plucked


def _blast(rng: Generator, piece: Piece) -> Pattern:
    """Yield a dense pattern: two bass drums, a quick snare, and a wash of cymbals."""
    drums = [("kick", rng.choice([0.125, 0.25, 0.25, 0.5]), rng.uniform(0.6, 1), 1)]
    drums.append(("snare", rng.choice([0.25, 0.5, 1, 2]), 0.95, 1))
    drums.append((rng.choice(["crash", "hat"]), rng.choice([0.5, 1]), 1, between(rng, 0.7, 2.5)))
    for kind, step, density, strength in drums:
        yield from ((kind, start, strength) for start, _, _ in piece.rhythm(step, density))


def heavy_band(rng: Generator, hits: Hits) -> Band:
    """Return a band in which two guitars, tuned down, and the bass play one riff."""
    piece = Heavy(rng.integers(2**31), drummer=False)
    riff, down = piece.riff(rng.choice([0.25, 0.25, 0.5, 1, 2])), rng.integers(6)
    chords = [(at, held, key - down + up) for at, held, key in riff for up in (0, 7)]
    guitars, spread = 0, rng.uniform(0.3, 1)
    for side in (-1, 1):
        guitar = studio.amplified(
            rng, plucked(rng, piece, chords, bass=False), between(rng, 12, 90)
        )
        body = studio.filtered(guitar, "low", between(rng, 120, 300)) * between(rng, 0.5, 5)
        guitars = guitars + studio.panned(unit(guitar + body), side * spread)
    guitars = studio.in_stereo_room(rng, guitars, rng.uniform(0, 16), longest=2)

    bass = plucked(rng, piece, [(at, held, key - down - 12) for at, held, key in riff], bass=True)
    bass = studio.filtered(np.tanh(bass * between(rng, 0.5, 4)), "low", between(rng, 150, 1500))

    drums = drummed(rng, hits, piece, rng.random() < 0.5, _blast(rng, piece))
    drums = studio.in_stereo_room(rng, drums, rng.uniform(2, 15), longest=1.5)
    return Band(
        unit(drums).astype(np.float16),
        unit(studio.panned(bass, 0)).astype(np.float16),
        [(unit(guitars) * between(rng, 1, 2)).astype(np.float16)],
    )
