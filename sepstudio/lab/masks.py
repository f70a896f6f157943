"""A method's mask beside the ideal ones, for the bins that a picture shows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from sepstudio.audio.clip import Samples, spans
from sepstudio.audio.tracks import MIXTURE, Stack
from sepstudio.core.leaves import Fits, Leaves
from sepstudio.dsp.base import Bins, Tier, Transform, block_length
from sepstudio.dsp.picture import Picture, Viewport, draw
from sepstudio.progress import Progress

_TINY = np.float32(1e-30)


@runtime_checkable
class Dividing(Protocol):
    """A model that shares out each bin by itself, and so can be asked for its very mask."""

    transform: Transform

    def divide(self, tier: Tier) -> Bins:
        """The sources' images (sources, channels, bands, frames)."""


@dataclass(frozen=True, eq=False)
class Masks:
    """Each has the shape (rows, columns) of the `picture`, and runs from 0 to 1."""

    picture: Picture
    """Of the mixture."""
    applied: np.ndarray
    """How much of the mixture's bin the stem has."""
    exact: bool
    """Whether the method gave that itself. If not, it is measured from the stem's sound."""
    ratio: np.ndarray
    """The true source's share of the power."""
    binary: np.ndarray
    """Where the true source is the loudest."""


def masks_of(
    made: Leaves,
    fits: Fits,
    key: int,
    images: Samples,
    reference: int,
    transform: Transform,
    viewport: Viewport,
    progress: Progress,
) -> Masks:
    """Of the stem with `key`, whose true source is `images[reference]`."""
    clip, dividing = made.clip.stereo(), _dividing(made, fits, key)
    transform = dividing[0].transform if dividing else transform
    picture = draw(clip.samples, transform, viewport, None, progress.silent())
    stem = np.zeros_like(picture.values)
    true = np.zeros((len(images), *stem.shape), np.complex64)
    first, last = int(picture.centres.min()), int(picture.centres.max()) + 1
    for span in progress.over(spans(first, last, block_length(transform))):
        if dividing:
            model, row = dividing
            own = transform.analyse(clip.samples, *span).map(lambda t: model.divide(t)[row])  # noqa: B023
        else:
            own = transform.analyse(Stack(made.heard, key), *span)
        _gather(stem, own.tiers, picture, span)
        _gather(true, transform.analyse(images, *span).tiers, picture, span)
    mixture = picture.values
    applied = (stem * mixture.conj()).real.sum(axis=0) / (_power(mixture) + _TINY)
    powers = _power(true) + _TINY
    ratio, binary = powers[reference] / powers.sum(axis=0), powers.argmax(axis=0) == reference
    return Masks(picture, applied.clip(0, 1), bool(dividing), ratio, binary.astype(np.float32))


def _dividing(made: Leaves, fits: Fits, key: int) -> tuple[Dividing, int] | None:
    """The model and the stem's row in it, if nothing has changed what it made of the stem."""
    fit = fits.get(MIXTURE)
    if fit is None or len(fits) > 1 or fit.rendering.restrained or made.clip.channels > 2:
        return None
    numbers = [stem.number for stem in fit.model.stems]
    plain = [s.number for s in made.stems] == numbers and not any(
        cue.advisory for stem in made.stems for cue in stem.cues
    )
    return (fit.model, numbers.index(key)) if plain and isinstance(fit.model, Dividing) else None


def _gather(pixels: Bins, tiers: tuple[Tier, ...], picture: Picture, span: tuple[int, int]) -> None:
    """Give the pixels whose bins lie in the span those bins' values."""
    bands, centres = picture.bands, picture.centres
    for tier in tiers:
        here = (tier.bands.start <= bands) & (bands < tier.bands.stop)
        here &= (span[0] <= centres) & (centres < span[1])
        frames = (centres[here] // tier.hop - tier.first_frame).clip(0, tier.values.shape[-1] - 1)
        pixels[..., here] = tier.values[..., bands[here] - tier.first_band, frames]


def _power(values: Bins) -> np.ndarray:
    return (values.real**2 + values.imag**2).sum(axis=-3)
