"""The function `analyse`, which gives the numbers behind the spectrogram and the maps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio.api.arrays import clip_of
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip
from sepstudio.auto.analysis import analyse_as
from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.fitting import build_transform
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Bins, Transform
from sepstudio.errors import about
from sepstudio.features.position import Source
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.options import Value
from sepstudio.progress import Progress


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `analyse`, whose docstring describes each attribute."""

    coefficients: Bins
    frequencies: NDArray[np.float64]
    times: NDArray[np.float64]
    sources: tuple[Source, ...]
    warnings: tuple[str, ...]
    histogram: np.ndarray | None = None
    angles: np.ndarray | None = None
    delays: np.ndarray | None = None
    scatter: np.ndarray | None = None


def analyse(
    mixture: ArrayLike,
    rate: int,
    *,
    sources: int | None = None,
    transform: str = "stft",
    **settings: Value,
) -> Analysis:
    """Transform a recording, draw both maps, and find the sources by their positions.

    Parameters
    ----------
    mixture, rate, transform, **settings
        As for `separate`. The mixture's shape is (samples, channels).
    sources : int or None
        How many there are. None estimates it.

    Returns
    -------
    An object with these attributes:

    coefficients : np.ndarray [shape=(channels, bands, frames), dtype=complex64]
        A full-scale sinusoid has magnitude 1 in its band. Where the transform gives some bands
        fewer frames than others, each of theirs is repeated to fill the finest grid.
    frequencies : np.ndarray [shape=(bands,)]
        Each band's centre in Hz.
    times : np.ndarray [shape=(frames,)]
        Each frame's centre in seconds.
    sources : tuple of Source
        From left to right.
    histogram : np.ndarray [shape=(angles, delays)]
        DUET's map: the weight of the bins' votes, where the highest is 1.
    angles, delays : np.ndarray
        Its axes: the pan in degrees, from 0 (left) to 90, and the samples by which the right lags.
    scatter : np.ndarray [shape=(points, 2)]
        The other map: the left and the right coordinate of the real and of the imaginary parts of
        a sample of the bins, where the loudest bin has length 1.
    warnings : tuple of str
        What is doubtful. Mono has no sources by position, and its maps and their axes are None.

    Raises
    ------
    SepStudioError
        If the mixture cannot be analysed or an argument is wrong.

    Examples
    --------
    >>> import numpy as np
    >>> from sepstudio import analyse
    >>> low, high = np.sin(2 * np.pi * np.outer([250, 2000], np.arange(16000) / 16000))
    >>> mixture = np.stack([low + 0.2 * high, 0.2 * low + high], axis=1)
    >>> found = analyse(mixture, 16000, window_length=512)
    >>> left, right = np.abs(found.coefficients).mean(axis=2)
    >>> found.frequencies[[left.argmax(), right.argmax()]].tolist()
    [250.0, 2000.0]
    >>> [round(source.angle) for source in found.sources]
    [11, 79]
    """
    chosen = Settings.typed(AUTO, transform, sources, {}).mentioning(settings)
    with about("cannot analyse the mixture"):
        clip = clip_of(mixture, rate, MOST_STEM_CHANNELS)
        split = Split(chosen.at_rate(clip.rate))
        pair = clip.stereo()
        why = why_not_stereo(pair)
        grid = _on_one_grid(clip, build_transform(pair, split.settings))
        if why:
            return Analysis(*grid, (), (*clip.warnings, f"There are no maps: {why}."))
        analysis = analyse_as(ANALYSERS[PositionCue.key], clip, split, Progress())
    notes = (*clip.warnings, *analysis.doubts)
    return Analysis(*grid, sources_of(analysis.stems), notes, **analysis.numbers())


def _on_one_grid(clip: Clip, transform: Transform) -> tuple[Bins, np.ndarray, np.ndarray]:
    """Return coefficients (channels, bands, frames), their frequencies in Hz and times in s."""
    tiers = transform.analyse(clip.samples, 0, clip.length).tiers
    centres = np.arange(0, clip.length, min(tier.hop for tier in tiers))
    values = np.empty((clip.channels, len(transform.frequencies), len(centres)), np.complex64)
    for tier in tiers:
        nearest = np.rint(centres / tier.hop).astype(np.intp) - tier.first_frame
        values[:, tier.bands] = tier.values.take(nearest, axis=-1, mode="clip")
    return values, transform.frequencies.copy(), centres / clip.rate
