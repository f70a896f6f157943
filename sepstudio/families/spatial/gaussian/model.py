"""What the Gaussian methods share: a sample to fit on, and rendering."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Arrays
from sepstudio.core.spectral_model import Observer, SpectralModel
from sepstudio.dsp.base import Coefficients
from sepstudio.dsp.gaussian.matrices import outer, principal
from sepstudio.features.position import Source, fold_angle, mixing_vectors


class GaussianModel(SpectralModel):
    """One that may have learned spatial covariances, and moves its sources' markers to them."""

    def __init__(
        self,
        observer: Observer,
        separate: Callable[[Coefficients], Coefficients],
        margin: int,
        spatial: np.ndarray | None = None,
        learned: Arrays | None = None,
    ) -> None:
        super().__init__(observer, separate, margin)
        self.frequencies, self._learned = observer.transform.frequencies, learned or {}
        self.spatial = spatial
        """The learned spatial covariances, shape (F, J, 4)."""
        if spatial is not None:
            moved = zip(self.stems, self._relocated(spatial), strict=True)
            self.stems = tuple(stem.having(PositionCue.of(source)) for stem, source in moved)

    def learned(self) -> Arrays:
        return self._learned

    def differences(self, points: int = 400) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Frequencies, and at each the sources' level (dB) and phase (degrees), right less left."""
        assert self.spatial is not None
        some = slice(1, None, max(1, len(self.spatial) // points))
        a0, a1, a2, a3 = self.spatial[some].transpose(2, 1, 0)
        level = 10 * np.log10((1.0001 * a0 - a1) / (1.0001 * a0 + a1))
        return self.frequencies[some], level, np.degrees(np.arctan2(a3, a2))

    def _relocated(self, spatial: np.ndarray) -> Iterator[Source]:
        """Each marker moved to the level and the nearby delay that fit. A path stays."""
        rate = self._observer.transform.rate
        heard = (self.frequencies > 0) & (self.frequencies < min(7000, 0.45 * rate))
        omega = 2 * np.pi / rate * self.frequencies[heard]
        shifts = np.linspace(-1, 1, 41) * rate / 32000
        turns = np.exp(1j * np.outer(shifts, omega))
        for source, learned in zip(
            sources_of(self.stems), spatial[heard].swapaxes(0, 1), strict=True
        ):
            if source.path:
                yield source
                continue
            corner = (learned[:, 2] + 1j * learned[:, 3]) / learned[:, 0]
            inverted = source.angle != fold_angle(source.angle)
            fit = (turns @ (corner * np.exp(1j * omega * source.delay))).real * (
                -1 if inverted else 1
            )
            angle = float(np.degrees(np.median(np.arccos(np.abs(principal(learned)[:, 0])))))
            delay = round(source.delay + float(shifts[fit.argmax()]), 2)
            yield replace(source, angle=source.angle if inverted else round(angle, 2), delay=delay)


def directions(sources: Sequence[Source], omega: np.ndarray) -> np.ndarray:
    """The markers as unit vectors of the last three reals: shape (F, J, 3)."""
    return 2 * outer(mixing_vectors(sources, omega))[..., 1:]
