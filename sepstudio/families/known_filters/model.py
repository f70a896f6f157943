"""Solving a recording block by block, and keeping the dry sources that come out."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, sampled_spans
from sepstudio.audio.tracks import Tracks, store
from sepstudio.core.cues.filter import at_their_filters, filters_for
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import sources_of
from sepstudio.core.method import Arrays, Model, Problem
from sepstudio.core.stages import render_with_stft
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.known_filters.dry_level import playback_gain
from sepstudio.families.known_filters.noise import hiss
from sepstudio.features.steering import Steering
from sepstudio.progress import Progress

Solver = Callable[[Samples, Samples, Progress], Samples]
"""From a mixture (I, length) and filters (J, I, taps), both of unit power, to (J, length)."""

# Blocks of this length bound the memory, and are long beside a room's response.
_BLOCK_SECONDS = 16
# A crossfade of this length hides their joints.
_FADE_SECONDS = 0.05
# With more sources than microphones, wrong filters fit too. They show in images that cancel one
# another, and in phases: the best right filter agrees to 0.25 or more, wrong ones to under 0.08.
_MOST_ENERGY = 1.25
_MOST_LEFT_OVER = 0.35
_LEAST_AGREEMENT = 0.12
_MOST_HISS = 0.05


class DryModel(Model):
    """The images are the dry sources through the filters."""

    def __init__(self, problem: Problem, solve: Solver, progress: Progress) -> None:
        clip, filters = problem.clip, filters_for(problem.clip, problem.stems)
        self.stems, self._filters = at_their_filters(problem.stems, filters), filters.responses
        self.block = max(2**16, 2 ** (4 * self._filters.shape[-1]).bit_length())
        keys = tuple(stem.number for stem in self.stems)
        kept = problem.recall(dict, dry=(len(keys), 1, clip.length))
        self._learned = kept
        if kept:
            self._sources = Tracks.mapped(kept["dry"], clip.rate, keys)
        else:
            blocks = _solved(clip, filters, solve, progress)
            self._sources = store(keys, clip.rate, 1, clip.length, blocks)
        self._stft, self._length = Stft(clip.rate, StftSettings()), clip.length
        self._steering = Steering.of(sources_of(self.stems), self._stft)
        self.dry = self._sources
        self.filter_gains = dict(zip(keys, filters.gains.tolist(), strict=True))
        self.dry_playback_gain = playback_gain(self.dry, clip)
        if not kept:
            self.cautions = (*self._check(problem), *_noisy(self._filters))

    def learned(self) -> Arrays:
        return self._learned or {"dry": self._sources.whole(paged=True)}

    def render(self, start: int, stop: int) -> Samples:
        if not self._steering.has_ranges:
            return self._images(start, stop)
        images = render_with_stft(self._stft, self._images, self._length, start, stop)[1]
        return self._stft.synthesise(images.map(self._steering.kept_to_ranges))

    def _images(self, start: int, stop: int) -> Samples:
        dry = self._sources.read(start - self._filters.shape[-1] + 1, stop)
        return scipy.signal.fftconvolve(dry, self._filters, axes=-1)[
            ..., self._filters.shape[-1] - 1 : dry.shape[-1]
        ]

    def _check(self, problem: Problem) -> tuple[str, ...]:
        whole = parts = missed = 1e-300
        for start, stop in sampled_spans(problem.clip, self.block, 20):
            images = self._images(start, stop).astype(float)
            mixture = problem.clip.samples[:, start:stop]
            whole += float(np.square(mixture, dtype=float).sum())
            parts += (images**2).sum()
            missed += ((mixture - images.sum(axis=0)) ** 2).sum()
        if _agreement(problem.clip, self._filters[:, :2]) < _LEAST_AGREEMENT:
            sign = "the phases between its channels match none of them"
        elif parts > _MOST_ENERGY * whole:
            sign = f"their images cancel, with {100 * parts / whole:.0f} % of its energy"
        elif missed > _MOST_LEFT_OVER * whole:
            sign = f"they leave {100 * missed / whole:.0f} % of its energy over"
        else:
            return ()
        return (
            f"The filters explain the mixture badly: {sign}. Check that there is one for each "
            "source, from the right place, with left and right the right way round.",
        )


def _noisy(filters: Samples) -> tuple[str, ...]:
    error = (hiss(filters) / np.square(filters, dtype=float).mean(axis=(1, 2))).max()
    warning = (
        f"A filter has steady noise of {100 * np.sqrt(error):.0f} % of its size, so it fits the "
        "recording only roughly. Measure it again with a longer or louder sweep."
    )
    return (warning,) if error > _MOST_HISS**2 else ()


def _agreement(clip: Clip, filters: Samples) -> float:
    """How well the best filter foretells the phase between two channels, from -1 to 1."""
    span = sampled_spans(clip, 10 * clip.rate, 10, joined=True)[0]
    size = scipy.fft.next_fast_len(span[1] - span[0] + filters.shape[-1], real=True)
    band = slice(200 * size // clip.rate, min(7000 * size // clip.rate, size * 4 // 10))
    heard, foretold = (
        np.angle(spectra[..., 1, band] * spectra[..., 0, band].conj())
        for spectra in (
            scipy.fft.rfft(x, size)
            for x in (clip.samples[:2, slice(*span)] / np.float32(clip.peak), filters)
        )
    )
    return float(np.cos(heard - foretold).mean(axis=-1).max())


def _solved(
    clip: Clip, known: Filters, solve: Solver, progress: Progress
) -> Iterator[tuple[int, Samples]]:
    """Blocks overlap by more than the filters' length, and crossfade in the middle of that."""
    gains = known.gains[:, None, None]
    filters = (known.responses / gains).astype(np.float32)
    margin, fade = filters.shape[-1] + clip.rate // 4, round(_FADE_SECONDS * clip.rate)
    count = max(1, round(clip.length / max(min(_BLOCK_SECONDS * clip.rate, 2**19), 4 * margin)))
    edges = np.linspace(0, clip.length, count + 1).astype(int).tolist()
    tail = None
    for index, (start, stop) in enumerate(itertools.pairwise(edges)):
        first = max(start - margin, 0)
        mixture = clip.samples[:, first : stop + margin]
        dry = np.zeros((len(filters), 1, mixture.shape[1]), np.float32)
        if level := float(np.sqrt(np.square(mixture, dtype=float).mean())):
            part = progress.part(index / count, (index + 1) / count)
            dry[:, 0] = solve(mixture / np.float32(level), filters, part) * (level / gains[:, 0])
        kept = dry[..., start - first : stop - first]
        if tail is not None:
            kept[..., :fade] += (tail - kept[..., :fade]) * np.linspace(
                1, 0, fade, dtype=np.float32
            )
        tail = dry[..., stop - first :][..., :fade]
        yield start, kept
