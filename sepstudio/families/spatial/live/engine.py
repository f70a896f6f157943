"""The parts of live separation, put together for the registry."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import LiveModel, Streaming, Tracker
from sepstudio.features.position import Source, mixing_vectors
from sepstudio.progress import Progress


@dataclass(frozen=True)
class _Model:
    sources: tuple[Source, ...]


class _Filter:
    def __init__(self, rate: int) -> None:
        self._hop = round(0.032 * rate)
        self.latency = 2 * self._hop
        self._window = np.sin(np.pi * (np.arange(self.latency) + 0.5) / self.latency)
        self._input = np.zeros((2, self._hop), np.float32)
        self._late = np.zeros((2, self.latency), np.float32)
        self._output: dict[int, np.ndarray] = {}

    def process(self, samples: Samples, model: LiveModel) -> Samples:
        count, hop, size = samples.shape[1], self._hop, self.latency
        start = 2 * hop - self._input.shape[1]
        self._input = np.concatenate([self._input, samples], axis=1)
        self._late = np.concatenate([self._late, samples], axis=1)
        stems = np.zeros((len(model.sources) + 1, 2, count + 2 * size), np.float32)
        for stem, source in zip(stems, model.sources, strict=False):
            stem[:, : 2 * size] = self._output.get(source.number, 0)
        while self._input.shape[1] >= size:
            if model.sources:
                bins = np.fft.rfft(self._input[:, :size] * self._window)
                vectors = mixing_vectors(model.sources, 2 * np.pi * np.fft.rfftfreq(size))
                owners = np.abs(np.einsum("fjc,cf->jf", vectors.conj(), bins)).argmax(axis=0)
                masks = owners == np.arange(len(model.sources))[:, None, None]
                stems[:-1, :, start : start + size] += np.fft.irfft(masks * bins) * self._window
            self._input, start = self._input[:, hop:], start + hop
        self._output = {s.number: stems[j, :, count:].copy() for j, s in enumerate(model.sources)}
        stems = stems[..., :count]
        stems[-1] = self._late[:, :count] - stems[:-1].sum(axis=0)
        self._late = self._late[:, count:]
        return stems


def _tracker(rate: int) -> Tracker:
    module = importlib.import_module("sepstudio.families.spatial.live.tracker")
    tracker: Tracker = module.TalkerTracker(rate)
    return tracker


def _steer(rate: int, sources: Sequence[Source], previous: LiveModel | None) -> LiveModel:
    return _Model(tuple(sources))


def _fit(
    recent: Samples,
    rate: int,
    sources: Sequence[Source],
    previous: LiveModel | None,
    progress: Progress,
) -> LiveModel:
    return _Model(tuple(sources))


STREAMING = Streaming(_tracker, _Filter, _steer, _fit, recent_seconds=6.0, refit_seconds=1.0)
