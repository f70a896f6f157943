"""Making a mixture from dry sources. A source that stands still is mixed by a convolution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, excerpt, peak, spans
from sepstudio.audio.resampling import resampled, resampled_filters
from sepstudio.audio.responses import read_filter, stacked
from sepstudio.audio.sofa import read_sofa
from sepstudio.errors import SepStudioError
from sepstudio.features.direct_path import direct_position
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.lab.recipe import Recipe
from sepstudio.lab.room import room_filters
from sepstudio.progress import Progress

_SINC_REACH = 96
_MOST_SAMPLES = 2**27
_SPLINE_ORDER = 5
_MOVING_BLOCK = 2**18


def position_filters(positions: Sequence[Position]) -> Samples:
    """Constant-power panning and a delay, as causal filters of shape (sources, 2, taps)."""
    delays = np.array([[0, position.delay] for position in positions])[..., None]
    lead = math.ceil(np.abs(delays).max()) + _SINC_REACH if delays.any() else 0
    offsets = np.arange(2 * lead + 1) - lead - delays
    taper = np.cos(np.pi / 2 * np.clip(offsets / _SINC_REACH, -1, 1)) ** 2
    angles = np.radians([position.angle for position in positions])
    gains = np.stack([np.cos(angles), np.sin(angles)], axis=1)[..., None]
    return (gains * np.sinc(offsets) * taper).astype(np.float32)


def convolve(dry: Sequence[Samples] | Samples, filters: Samples) -> Samples:
    """The images, shape (sources, channels, length), at the dry signals' length."""
    images = np.empty((*filters.shape[:2], len(dry[0])), np.float32)
    for image, signal, responses in zip(images, dry, filters, strict=True):
        image[:] = scipy.signal.oaconvolve(signal[None], responses, axes=-1)[:, : len(signal)]
    return images


def place(dry: Sequence[Samples], positions: Sequence[Position]) -> Samples:
    """The stereo images of dry sources, each panned and delayed to its position."""
    return convolve(dry, position_filters(positions))


@dataclass(frozen=True, eq=False)
class Truth:
    """The answer. It is for scoring and display; no blind method is ever given it."""

    names: tuple[str, ...]
    images: Samples
    """Shape (sources, channels, length)."""
    positions: tuple[Position, ...] | None = None
    """A source that moves has the middle of its way."""
    dry: Samples | None = None
    """Shape (sources, 1, length)."""
    filters: Samples | None = None
    """Shape (sources, channels, taps): they turn `dry` into `images`. None if a source moves."""


def mix(recipe: Recipe, progress: Progress) -> tuple[Clip, Truth]:
    """The same recipe always gives the same samples."""
    if not 1 <= len(recipe.parts) <= MOST_SOURCES:
        raise SepStudioError(f"a mixture needs 1 to {MOST_SOURCES} sources")
    dry, rate = _dry_sounds(recipe, progress.part(0, 0.4))
    filters, positions = _filters(recipe, rate)
    progress.report(0.8)
    images = convolve(dry, filters)
    swings = _swings(recipe)
    for index, swing in swings.items():
        assert positions is not None
        images[index] = _moving_image(dry[index], filters.shape[-1] // 2, positions[index], swing)
    mixture = images.sum(axis=0)
    if recipe.output.noise != "none":
        level = mixture.std() * np.float32(10 ** (-float(recipe.output.noise) / 20))
        noise = np.random.default_rng(recipe.seed).standard_normal(mixture.shape, np.float32)
        mixture += level * noise
    gain = np.float32(0.7 / (peak(mixture) or 1))
    for signals in (dry, images, mixture):
        signals *= gain
    names = tuple(part.name for part in recipe.parts)
    truth = Truth(names, images, positions, dry[:, None], None if swings else filters)
    return Clip(mixture, rate, recipe.title), truth


def filled_in(recipe: Recipe) -> Recipe:
    """With the rate and the length that its sounds give it, where those were left open."""
    rate, seconds = _rate_and_seconds(recipe, [part.read() for part in recipe.parts])
    return replace(recipe, output=replace(recipe.output, rate=rate, seconds=seconds))


def _rate_and_seconds(recipe: Recipe, clips: Sequence[Clip]) -> tuple[int, float]:
    rate = recipe.output.rate or max(clip.rate for clip in clips)
    return rate, recipe.output.seconds or max(clip.duration for clip in clips)


def _dry_sounds(recipe: Recipe, progress: Progress) -> tuple[Samples, int]:
    clips = [part.read() for part in progress.over(recipe.parts)]
    rate, seconds = _rate_and_seconds(recipe, clips)
    length, starts = round(seconds * rate), np.random.default_rng(recipe.seed)
    if length * len(clips) > _MOST_SAMPLES:
        raise SepStudioError(
            f"{len(clips)} sources at {rate} Hz can last {_MOST_SAMPLES / len(clips) / rate:.0f} s "
            "at most; set a shorter length"
        )
    dry = np.empty((len(clips), length), np.float32)
    for row, clip, part in zip(dry, clips, recipe.parts, strict=True):
        samples = clip.samples
        if recipe.seed:
            samples = np.roll(samples, -starts.integers(clip.length), axis=-1)
        wanted = samples[:, : (length + 100) * clip.rate // rate].mean(axis=0)
        sound = resampled(wanted, clip.rate, rate)[:length]
        if not sound.any():
            raise SepStudioError(f"{part.name} is silent")
        power = np.square(sound, dtype=np.float64).mean()
        sound = _in_turns(sound, part.turns, rate, length) if part.turns else sound
        row[:] = excerpt(sound, 0, length) * (10 ** (part.gain / 20) / np.sqrt(power))
    return dry, rate


def _in_turns(
    sound: Samples, turns: Sequence[tuple[float, float]], rate: int, length: int
) -> Samples:
    placed, read = np.zeros(length, np.float32), 0
    for start, stop in turns:
        piece = placed[round(start * rate) : round(stop * rate)]
        piece += excerpt(sound, read, read + len(piece))
        read += len(piece)
    return placed


def _swings(recipe: Recipe) -> dict[int, Position]:
    """By how much each part that moves changes its angle and its delay, by the part's index."""
    if recipe.mode not in ("pan", "delay"):
        return {}
    swings = (
        Position(part.angle_swing, part.delay_swing if recipe.mode == "delay" else 0.0)
        for part in recipe.parts
    )
    return {index: swing for index, swing in enumerate(swings) if any(swing)}


def _moving_image(dry: Samples, lead: int, middle: Position, swing: Position) -> Samples:
    """The image (2, length) of a source that goes there and back, and is `lead` samples late.

    It slows down at each end as a pendulum does, so the mixture can be played in a loop.
    """
    length = len(dry)
    image = np.empty((2, length), np.float32)
    # A spline follows the highest frequencies well only at twice the rate.
    fine = scipy.ndimage.spline_filter1d(resampled(dry, 1, 2), _SPLINE_ORDER, output=np.float32)
    for start, stop in spans(0, length, _MOVING_BLOCK):
        times = np.arange(start, stop)
        way = -np.cos(2 * np.pi * times / length) / 2
        angle = np.radians(middle.angle + way * swing.angle)
        right = times - lead - (middle.delay + way * swing.delay)
        image[0, start:stop] = np.cos(angle) * excerpt(dry, start - lead, stop - lead)
        image[1, start:stop] = np.sin(angle) * scipy.ndimage.map_coordinates(
            fine, [2 * right], order=_SPLINE_ORDER, prefilter=False
        )
    return image


def _filters(recipe: Recipe, rate: int) -> tuple[Samples, tuple[Position, ...] | None]:
    parts = recipe.parts
    if recipe.mode == "mono":
        return np.ones((len(parts), 1, 1), np.float32), None
    if recipe.mode in ("pan", "delay"):
        positions = tuple(
            Position(
                part.angle + part.angle_swing / 2,
                part.delay + part.delay_swing / 2 if recipe.mode == "delay" else 0.0,
            )
            for part in parts
        )
        return position_filters(positions), positions
    if recipe.mode == "room":
        places = {f"source {n} ({part.name})": (part.x, part.y) for n, part in enumerate(parts, 1)}
        filters = room_filters(
            recipe.room, recipe.microphones, places, rate, by_sabine=recipe.by_sabine
        )
    elif recipe.mode == "sofa":
        if not recipe.sofa:
            raise SepStudioError("no SOFA file is chosen")
        ring = read_sofa(Path(recipe.sofa))
        chosen = np.array([ring.nearest(part.azimuth)[:2] for part in parts])
        filters = resampled_filters(chosen, ring.rate, rate)
    else:
        if missing := [part.name for part in parts if not part.response]:
            raise SepStudioError(f"{missing[0]} has no response file")
        filters = stacked([read_filter(Path(part.response), rate, 2) for part in parts])
    return filters, tuple(direct_position(responses, rate) for responses in filters)
