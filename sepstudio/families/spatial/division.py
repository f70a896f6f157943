"""How a fit divides one bin between its stems."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sepstudio.audio.clip import Clip, Sliceable
from sepstudio.audio.tracks import Stack, Tracks
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.fit import Fit
from sepstudio.dsp.base import Bins, Tier, Transform
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.families.spatial.binwise import BinwiseModel
from sepstudio.families.spatial.unexplained import votes_of
from sepstudio.features.position import Source


@dataclass(frozen=True, eq=False)
class Division:
    """One bin of a stereo signal, and the part of it that each stem has."""

    bin: StereoBins
    mixture: Bins
    """Its two coefficients."""
    sources: tuple[Source, ...]
    keys: tuple[int, ...]
    """Those of the stems and, last, of their rest."""
    parts: Bins
    """Shape (keys, 2). They add up to the mixture."""

    def shares(self) -> np.ndarray:
        """Each part's projection on the bin. They add up to 1, and one can be negative."""
        unit = self.mixture.astype(complex)
        return (self.parts @ unit.conj()).real / ((np.abs(unit) ** 2).sum() or 1)

    def distances(self) -> dict[int, float]:
        """By a source's number, the degrees between the bin and its mixing vector at that time."""
        vote = votes_of(self.bin)
        sines = {source.number: np.radians(vote.distance(source)[0]) for source in self.sources}
        return {key: float(np.degrees(np.arcsin(min(sine, 1)))) for key, sine in sines.items()}

    def vectors(self) -> np.ndarray:
        """The bin and then its parts as real points (left, right), for a bin of size 1.

        All are turned by the phase that leaves most of the bin in its real part.
        """
        whole = self.mixture.astype(complex)
        turn = np.exp(-0.5j * np.angle(whole @ whole)) / (np.linalg.norm(whole) or 1)
        points = (np.vstack([whole, self.parts]) * turn).real
        return points if points[0].sum() >= 0 else -points


def divided(clip: Clip, fit: Fit | None, transform: Transform, band: int, centre: int) -> Division:
    """The bin of a stereo clip in a band, whose frame is centred on a sample.

    A model that works bin by bin on that transform is asked. Of any other the stems are analysed.
    """
    one = _bin(clip.samples, transform, band, centre)
    mixture, place = one.values[:, 0, 0], StereoBins.of(one, transform).where(np.ones((1, 1), bool))
    if fit is None:
        return Division(place, mixture, (), (), np.zeros((0, 2), np.complex64))
    model, tracks = fit.model, fit.rendering.modelled
    if isinstance(model, BinwiseModel) and model.transform is transform:
        numbers, images = [stem.number for stem in model.stems], model.divide(one)[..., 0, 0]
        keys, parts = (*numbers, tracks.keys[-1]), np.vstack([images, mixture - images.sum(axis=0)])
    else:
        pair = fit.tracks.folded(fit.clip.folding(fit.split.pair))
        keys, parts = pair.keys, _bin(Stack(pair), transform, band, centre).values[..., 0, 0]
    placed = (stem for stem in model.stems if stem.cue(PositionCue))
    return Division(place, mixture, sources_of(placed), keys, parts)


def divided_among(
    clip: Clip, tracks: Tracks, transform: Transform, band: int, centre: int
) -> Division:
    """As `divided`, for stems of which only the sound is known, and that have no positions."""
    parts = _bin(Stack(tracks), transform, band, centre).values[..., 0, 0]
    return replace(divided(clip, None, transform, band, centre), keys=tracks.keys, parts=parts)


def _bin(samples: Sliceable, transform: Transform, band: int, centre: int) -> Tier:
    at = min(max(centre, 0), samples.shape[-1] - 1)
    tier = next(t for t in transform.analyse(samples, at, at + 1).tiers if band < t.bands.stop)
    frame = int(np.abs(tier.times - centre).argmin())
    values = tier.values[..., band - tier.first_band, frame][..., None, None].copy()
    return replace(tier, values=values, first_band=band, first_frame=tier.first_frame + frame)
