"""Duong et al.'s starting point (section 3.1): hierarchical clustering, aligned by direction."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import Placed
from sepstudio.core.cues.position import sources_of
from sepstudio.core.method import Problem
from sepstudio.core.preset import preset
from sepstudio.core.spectral_model import Observer
from sepstudio.dsp.base import Bins, Coefficients, Transform, radians_per_sample, round_size
from sepstudio.dsp.gaussian.matrices import FLOOR, outer, principal
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.warped import BankSettings, erb
from sepstudio.families.spatial.gaussian.alignment import best_orders, marked_share
from sepstudio.families.spatial.gaussian.frames import LocalCovariances
from sepstudio.families.spatial.gaussian.model import directions
from sepstudio.features.position import Source
from sepstudio.progress import Progress

# The paper's frame length.
_FRAME_SECONDS = 0.064
# The number of bands in the paper's ERB transform.
_ERB_BANDS = 250
# The number of clusters in each band, which the paper leaves open.
_CLUSTERS = 30
# Linking costs the square of the frames. Others join the cluster of their nearest linked frame.
_MOST_LINKED = 320


@dataclass(frozen=True)
class StartSettings:
    """Whether the methods that share this start run exactly as in the paper."""

    preset: str = preset()


def memberships(
    values: Bins,
    sources: Sequence[Source],
    omega: np.ndarray,
    progress: Progress,
    denied: np.ndarray | None = None,
    most_linked: int = _MOST_LINKED,
) -> np.ndarray:
    """For the bins of (2, F, T), whether each is in each source's cluster: shape (F, J, T).

    The markers stand for the sources' directions of arrival. Comparing mixing vectors with
    them, rather than unwrapping a phase, holds at any microphone spacing. Where marks have
    `denied` (F, J, T) a source, that counts in the comparison too.
    """
    count, frames = len(sources), values.shape[-1]
    norm = np.sqrt((np.abs(values) ** 2).sum(axis=0)) + 1e-30
    second = values[1] * np.exp(-1j * np.angle(values[0])) / norm
    points = np.stack([np.abs(values[0]) / norm, second.real, second.imag], axis=-1)
    linked = np.linspace(0, frames - 1, min(frames, most_linked)).astype(int)
    members = np.zeros((len(omega), count, frames), bool)
    for band in progress.over(range(len(omega) if frames > 1 else 0)):
        tree = scipy.cluster.hierarchy.linkage(points[band, linked], "average")
        labels = scipy.cluster.hierarchy.fcluster(tree, max(_CLUSTERS, 2 * count), "maxclust")
        if frames > len(linked):
            labels = labels[(points[band] @ points[band, linked].T).argmax(axis=1)]
        largest = np.argsort(-np.bincount(labels, minlength=count), kind="stable")[:count]
        members[band] = labels == largest[:, None]
    found = outer(principal(covariances(values, members)))[..., 1:]
    scores = found @ directions(sources, omega).swapaxes(1, 2)
    if denied is not None:
        scores -= marked_share(members, norm**2, denied)
    return members[np.arange(len(omega))[:, None], best_orders(scores)]


def covariances(values: Bins, members: np.ndarray) -> np.ndarray:
    """Equation 12, shape (F, J, 4)."""
    sums = members.astype(np.float32) @ outer(np.moveaxis(values, 0, -1))
    return sums.astype(np.float64) / np.maximum(members.sum(axis=-1, keepdims=True), 1)


class Start:
    """The frames to observe in and, once prepared, the initial covariances (sections 3.1, 3.2)."""

    def __init__(
        self, problem: Problem, settings: StartSettings, local: bool, only_stft: bool = False
    ) -> None:
        rate, paper = problem.clip.rate, settings.preset == "paper"
        self.margin = round_size(_FRAME_SECONDS * rate)
        self._stft = Stft(rate, StftSettings(self.margin, "sine", 50))
        self._most_linked = sys.maxsize if paper else _MOST_LINKED
        if paper and problem.split.settings.transform == "erb" and not only_stft:
            transform: Transform = erb(rate, BankSettings(_ERB_BANDS))
        else:
            transform = self._stft if paper else problem.transform_for(1.0, only_stft=only_stft)
        self.observer = Observer(problem, transform)
        self.frames = partial(LocalCovariances, hop=self.margin // 2, local=local)
        self.shape = (len(transform.frequencies), len(problem.stems), 4)
        """That of the spatial covariances."""

    def prepare(self, progress: Progress) -> Start:
        """Cluster a sample of the bins, to get each source's first spatial covariances."""
        problem, transform = self.observer.problem, self.observer.transform
        stft = transform if isinstance(transform, Stft) else self._stft
        spans = self.observer.spans_to_fit()
        pieces = [Observer(problem, stft).analyse(*span) for span in spans]
        values = np.concatenate([piece.tiers[0].values for piece in pieces], axis=-1)
        seconds = np.concatenate([piece.tiers[0].times for piece in pieces]) / stft.rate
        sources, denied = sources_of(problem.stems), Observer(problem, stft).denied(seconds)
        members = memberships(
            values, sources, radians_per_sample(stft), progress, denied, self._most_linked
        )
        if stft is transform:
            spatial = covariances(values, members)
        else:
            ends = np.cumsum([piece.tiers[0].values.shape[-1] for piece in pieces])[:-1]
            masks = np.split(members.swapaxes(0, 1)[:, None], ends, axis=-1)
            spatial = np.mean(
                [self._in_the_bank(stft, *each) for each in zip(pieces, masks, strict=True)], 0
            )
        observed = [self.frames(self.observer.analyse(*span)).covariance for span in spans]
        self.covariance = np.concatenate(observed, axis=-1)
        self.power = self.covariance[:, 0].mean(axis=-1, dtype=np.float64) + FLOOR
        spatial[..., 0] = np.maximum(spatial[..., 0] * 1.0001, 1e-9 * self.power[:, None])
        self.spatial = spatial
        return self

    def _in_the_bank(self, stft: Stft, piece: Coefficients, masks: np.ndarray) -> np.ndarray:
        """Equation 13's images, made into sound and observed by the filter bank."""
        transform, span = self.observer.transform, (piece.start, piece.stop)
        images = stft.synthesise(piece.map(lambda tier: masks * tier.values))
        observed = (
            self.frames(transform.analyse(Placed(image, span[0]), *span)) for image in images
        )
        return np.stack([each.covariance.mean(axis=-1, dtype=np.float64) for each in observed], 1)
