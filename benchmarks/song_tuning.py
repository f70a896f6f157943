"""Sets the weights of Song's first look in resources/song, on the tuning half of the songs.

Five excerpts are few, so each is also taken in mono, faster, slower, with its singer to one side,
and with parts of the others. Run `voice` first: `parts` depends on the melodies.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import scipy

from benchmarks import common, songs
from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.resampling import resampled
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.song.gaussian import softmax_masks
from sepstudio.families.song.melody import Line, strongest_line
from sepstudio.families.song.method import Grid
from sepstudio.families.song.singer import singing_at_first_look
from sepstudio.families.song.weights import FOLDER, REGISTERS, WEIGHTS
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.progress import Progress

_SPEEDS = {"faster": 1.16, "slower": 0.87}
_VARIANTS = ("as it is", "mono", *_SPEEDS, "aside", "remix", "another remix")
_BINS_KEPT, _RESTRAINT = 12000, 0.02
_PLAIN_AND_BRIGHT = np.array([0.75, 0.25], np.float32)[:, None, None]


def _cases(data: Path, *more: str) -> list[tuple[Path, Path, str]]:
    sung = [*songs.half(data, "tuning"), data / "song"]
    played = songs.half(data, "tuning", "instrumentals")
    return [
        *((data, song, variant) for song in sung for variant in (*_VARIANTS, *more)),
        *((data, each, variant) for each in played for variant in _VARIANTS[: 4 if more else 1]),
    ]


def _varied(data: Path, song: Path, variant: str) -> Samples:
    true = songs.true_stems(song)[..., -11 * songs.RATE :].copy()
    random = np.random.default_rng(list((song.name + variant).encode()))
    if variant == "mono":
        return true.mean(axis=1, keepdims=True)
    if "no singer" in variant:
        true[0] = 0
        return true.mean(axis=1, keepdims=True) if "mono" in variant else true
    if variant == "aside":
        true[0] *= np.array([[1.25], [0.65]], np.float32)
    if "remix" in variant:
        donors = sorted({each for _, each, _ in _cases(data)} - {song})
        for row in random.choice([1, 2, 3], 2, replace=False):
            other = songs.true_stems(donors[random.integers(len(donors))])[row]
            if other.std() > 1e-4:
                level = max(true[row].std(), 0.3 * true.sum(axis=0).std()) / other.std()
                true[row] = [level * np.resize(channel, true.shape[-1]) for channel in other]
    if variant != "as it is":
        true *= 10 ** (random.uniform(-3, 3, (4, 1, 1)) / 20)
    return resampled(true, round(_SPEEDS.get(variant, 1) * songs.RATE), songs.RATE)


def _line(clip: Clip) -> Line:
    return strongest_line(singing_at_first_look(clip, Progress()), Progress())


def _frames(*case: Path) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """The signs, whether the line's harmonics are the singer's, and how loud they are."""
    true = _varied(*case)
    line = _line(Clip(true.sum(axis=0), songs.RATE))
    stft = Stft(songs.RATE, StftSettings(4 * pitch_hop(songs.RATE)))
    tier = stft.analyse(np.array([true[0], true[1:].sum(axis=0)]), 0, true.shape[-1]).tiers[0]
    bins = np.rint(np.arange(1, 9)[:, None] * line.hertz / stft.frequencies[1]).astype(int)
    frames = np.arange(len(line.hertz)) - tier.first_frame
    voice, band = power_of(tier.values).sum(axis=1)[:, bins, frames]
    size = np.sqrt(voice + band) + 1e-12
    return line.signs, (voice / size).sum(axis=0) > 0.3 * size.sum(axis=0), size.sum(axis=0)


def _write(name: str, table: Iterable[tuple[object, object]]) -> None:
    rows = ",\n".join(f'  "{key}": {json.dumps(row)}' for key, row in table)
    (FOLDER / f"{name}.json").write_text(f"{{\n{rows}\n}}\n", "utf-8")


def voice(data: Path) -> None:
    """The signs of a voice, by logistic regression"""
    signs, sung, sizes = zip(
        *common.on_all_cores(_frames, _cases(data, "no singer", "mono, no singer")),
        strict=True,
    )
    x = np.hstack([list(each.values()) for each in signs])
    y, weights = np.hstack(sung), np.hstack([each / each.mean() for each in sizes])
    found = np.zeros(len(x))
    for _ in range(12):
        chance = scipy.special.expit(found @ x)
        curve = (x * weights * chance * (1 - chance)) @ x.T + 10 * np.eye(len(x))
        found += np.linalg.solve(curve, x @ (weights * (y - chance)) - 10 * found)
    _write("voice", zip(signs[0], found.round(2).tolist(), strict=True))
    print(f"Right in {np.average((found @ x > 0) == y, weights=weights):.0%} of the frames")


def _bins(*case: Path) -> tuple[np.ndarray, ...]:
    """A sample of the bins, the loud ones more often, with what the error of a mask there needs."""
    true = _varied(*case)
    grid = Grid(clip := Clip(true.sum(axis=0), songs.RATE))
    line, frames, pool = _line(clip), range(grid.frames), grid.bands.pool
    pitches, nearness = grid.melody_at(frames, line.where(line.sung).hertz)
    heard = grid.stretch(frames, pitches)
    tier = grid.stft.analyse(true / clip.peak, 0, clip.length).tiers[0]
    parts = tier.values[..., -tier.first_frame :][..., : len(frames)]
    whole = pool(power_of(heard.values).sum(axis=0))
    brightness = np.broadcast_to((1 + grid.bands.hertz[:, None] / 500) ** 1.5, whole.shape)
    chance = (whole * np.sqrt(brightness)) ** 0.6
    chance = np.minimum(_BINS_KEPT * chance / chance.sum(), 1)
    kept = np.random.default_rng(0).random(whole.shape) < chance
    shared, own = (pool((parts * x.conj()).real.sum(axis=1)) for x in (heard.values, parts))
    sampled = (each[..., kept] / chance[kept] for each in (whole, shared, own))
    both = np.array([np.ones_like(brightness), brightness])[:, None, kept].astype(np.float32)
    nearness = np.broadcast_to(nearness, whole.shape)[kept]
    return heard.clues[:, kept], nearness, *(both * each for each in sampled)


def parts(data: Path) -> None:
    """The clues and the registers, for the best mean SDR of plain masks"""
    # SDR hardly notices the treble, and ears do. So the same with the treble lifted counts too.
    cases = common.on_all_cores(_bins, _cases(data))
    names, every = list(WEIGHTS), np.hstack([case[0] for case in cases])
    restraint = _RESTRAINT * every.var(axis=1)
    restraint[len(names) :] = _RESTRAINT / 100
    spread, axes = np.linalg.eigh(every @ every.T / every.shape[1])
    whitening = axes / np.sqrt(spread + 0.01) @ axes.T

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = flat.reshape(4, -1) @ whitening
        total, slope = (restraint * weights**2).sum(), 2 * restraint * weights
        for x, nearness, whole, shared, own in cases:
            logs = weights.astype(np.float32) @ x
            logs[0] += nearness
            masks = softmax_masks(logs)
            errors = (masks * (masks * whole - 2 * shared) + own).sum(axis=2, keepdims=True)
            errors += 0.01 * own.sum(axis=(1, 2), keepdims=True)
            by_mask = (_PLAIN_AND_BRIGHT * 2 * (masks * whole - shared) / errors).sum(axis=0)
            scale = 10 / np.log(10) / (4 * len(cases))
            total += scale * (_PLAIN_AND_BRIGHT * np.log(errors)).sum()
            slope += scale * masks * (by_mask - (masks * by_mask).sum(axis=0)) @ x.T
        return total, (slope @ whitening).ravel()

    best = scipy.optimize.minimize(loss, np.zeros(4 * len(every)), jac=True, method="L-BFGS-B")
    weights = best.x.reshape(4, -1) @ whitening
    rows = list(map(tuple, (weights[:3] - weights[3]).T.round(2).tolist()))
    _write("clues", zip(names, rows, strict=False))
    _write("registers", zip(REGISTERS, rows[len(names) :], strict=True))


if __name__ == "__main__":
    common.main(voice, parts)
