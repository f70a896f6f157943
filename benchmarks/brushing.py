"""Brushing with spaced microphones: whose bins a lasso round a peak holds, and what a mark does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy

from benchmarks import common
from benchmarks.marks import heard, marked
from sepstudio.audio.clip import Clip, Samples
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.fit import Fit
from sepstudio.core.fitting import build_transform
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.analysis import PositionAnalysis
from sepstudio.families.spatial.unexplained import find_candidates
from sepstudio.families.spatial.unwrapping import Unwrapping
from sepstudio.features.position import Position
from sepstudio.lab.scoring import matched_sdr
from sepstudio.progress import Progress

# Each lasso is an ellipse. Its radii are degrees, and a share of the delay to the nearest peak.
_SIZES = {"small": (6, 0.1), "large": (18, 0.35)}
_CORNERS = 40
# A box on the spectrogram lasts so many frames, which is a quarter of a second.
_BOX_FRAMES = 10
# A box counts as one voice's if that has this share of its power.
_ALONE = 0.8


@dataclass(frozen=True, eq=False)
class _Mixture:
    """A recording, Auto's fit of it, and the power (voices, F, T) of the voice at each marker."""

    name: str
    clip: Clip
    images: Samples
    fit: Fit
    peaks: list[Position]
    bins: StereoBins
    powers: np.ndarray

    def analysed(self, count: int) -> PositionAnalysis:
        split = Split(Settings(count=count))
        transform = build_transform(self.clip, split.settings)
        found = ANALYSERS[PositionCue.key].find(self.clip, split, transform, Progress())
        assert isinstance(found, PositionAnalysis)
        return found

    def gap(self, row: int) -> float:
        """Return the samples from a peak's delay to the nearest other one."""
        return sorted(abs(peak.delay - self.peaks[row].delay) for peak in self.peaks)[1]

    def ellipse(self, row: int, size: str) -> Lasso:
        (angle, delay), (degrees, share) = self.peaks[row], _SIZES[size]
        turns = np.exp(2j * np.pi * np.arange(_CORNERS) / _CORNERS)
        corners = angle + degrees * turns.real, delay + share * self.gap(row) * turns.imag
        return Lasso("delay", tuple(zip(*(each.tolist() for each in corners), strict=True)))

    def purity(self, row: int, lasso: Lasso) -> float:
        """Return the percentage of the selected power that is the voice's."""
        held = self.powers[:, lasso.holds(self.bins)].sum(axis=1)
        return float(100 * held[row] / held.sum())

    def gain(self, row: int, lasso: Lasso) -> str:
        """Return the change of the mean SDR in dB, once the lasso is marked as the voice's stem."""
        split = marked(self.fit.split, [(row, Mark(Area.lassoed(lasso, self.clip.duration)))])
        after = matched_sdr(self.images, heard(split, self.fit)).mean()
        return f"{after - common.mean_sdr(self.images, self.fit):+.2f}"


def _mixtures(data: Path) -> Iterator[_Mixture]:
    for folder in sorted((data / "sisec").glob("*liverec*")):
        clip, images = common.sisec(data, folder.name)
        fit, stft = common.run(clip, count=len(images)), Stft(clip.rate, StftSettings())
        errors = ((common.stems(fit)[:, None] - images) ** 2).sum(axis=(2, 3))
        images = images[scipy.optimize.linear_sum_assignment(errors)[1]]
        mixed, apart = (stft.analyse(x, 0, clip.length).tiers[0] for x in (clip.samples, images))
        peaks = [source.position for source in sources_of(fit.split.stems)]
        powers = (np.abs(apart.values) ** 2).sum(axis=1)
        name = folder.name.replace("dev1_", "").replace("_liverec", "")
        yield _Mixture(name, clip, images, fit, peaks, StereoBins.of(mixed, stft), powers)


def _unwrapping(found: PositionAnalysis, markers: Sequence[Position]) -> Unwrapping:
    """Return what the window knows of: these markers, and the peaks that it rings beside them."""
    sources = [source for source in sources_of(found.stems) if source.position in markers]
    candidates = find_candidates(found.evidence, found.histogram, len(markers), Progress())
    rate, spread = found.evidence.rate, found.scene.spread
    rings = [c.position for c in candidates if c.clear and not c.is_claimed(sources, rate, spread)]
    return Unwrapping.of([*markers, *rings], spread)


def lassos(data: Path) -> None:
    """A lasso round each peak: the voice's % of the selected power, and a mark's gain in dB"""

    def rows(mixture: _Mixture) -> Iterator[list[object]]:
        found, peaks = mixture.analysed(len(mixture.peaks)), mixture.peaks
        known = _unwrapping(found, peaks)
        for row, peak in enumerate(peaks):
            unmarked = _unwrapping(found, [other for other in peaks if other != peak])
            for size in _SIZES:
                plain = mixture.ellipse(row, size)
                lasso, lone = (u.with_peaks(plain, found.maps.duet) for u in (known, unmarked))
                own = mixture.powers[row]
                yield [
                    f"{mixture.name}, {row + 1}, {size}",
                    *(round(mixture.purity(row, each)) for each in (plain, lasso, lone)),
                    round(100 * own[lasso.holds(mixture.bins)].sum() / own.sum()),
                    *(mixture.gain(row, each) for each in (plain, lasso, lone)),
                ]

    kinds = ("outline alone", "with peaks", "no marker")
    header = [*(f"%, {k}" for k in kinds), "% of the voice held", *(f"dB, {k}" for k in kinds)]
    common.table(["Peak", *header], (row for each in _mixtures(data) for row in rows(each)))


def boxes(data: Path) -> None:
    """Boxes of an octave that one voice rules: the % of their bins that is shown at its peak"""

    def row(mixture: _Mixture) -> list[object]:
        known = _unwrapping(mixture.analysed(len(mixture.peaks)), mixture.peaks)
        shortest = replace(known, peaks=(Position(45),))
        hertz, shares = mixture.bins.hertz, []
        frames = np.arange(hertz.shape[1]) // _BOX_FRAMES
        for low in (500, 1000, 2000):
            for box in range(frames.max()):
                inside = (low <= hertz) & (hertz < 2 * low) & (frames == box)
                powers = mixture.powers[:, inside].sum(axis=1)
                if powers.max() > _ALONE * powers.sum():
                    voice, bins = int(powers.argmax()), mixture.bins.where(inside)
                    misses = [
                        u.delays(bins) - mixture.peaks[voice].delay for u in (shortest, known)
                    ]
                    is_there = np.abs(misses) < mixture.gap(voice) / 2
                    shares.append(np.average(is_there, axis=1, weights=bins.stokes[0] ** 0.4))
        return [mixture.name, len(shares), *(100 * np.mean(shares, axis=0))]

    common.table(["Mixture", "Boxes", "At the shortest delay", "Shown"], map(row, _mixtures(data)))


if __name__ == "__main__":
    common.main(lassos, boxes)
