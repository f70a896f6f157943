"""The Python interface. Arrays have time on their first axis, as soundfile's do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio.audio.clip import Clip
from sepstudio.audio.decoding.sink import MOST_CHANNELS, RATES
from sepstudio.audio.responses import stacked
from sepstudio.errors import SepStudioError, SettingError, about
from sepstudio.locate.source import MOST_SOURCES, Source, checked
from sepstudio.options import Value
from sepstudio.progress import Progress
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.pipeline import Request, plan_clip
from sepstudio.separation.settings import Settings


@dataclass(frozen=True, eq=False)
class Separation:
    """What `separate` returns. `stems.sum(axis=0) + residual` is the mixture."""

    stems: NDArray[np.float32]
    """The sources' images, shape (sources, samples, channels)."""
    residual: NDArray[np.float32]
    sources: tuple[Source, ...]
    method: str
    """The method that ran, also when "auto" was asked for."""
    explanation: str
    warnings: tuple[str, ...]
    dry: NDArray[np.float32] | None = None
    """With `filters`: the dry sources in their order, shape (sources, samples)."""


def separate(
    mixture: ArrayLike,
    rate: int,
    *,
    method: str = "auto",
    sources: int | Sequence[Source] | None = None,
    transform: str = "stft",
    filters: Sequence[ArrayLike] | None = None,
    **settings: Value,
) -> Separation:
    """Separate a mixture of shape (samples, channels).

    `sources` is their number, or their positions, which also fix the order of the stems.
    `filters` has each source's impulse responses, shape (taps, channels), at the same rate. Other
    keywords are the settings that `sepstudio settings` lists. Raises `SepStudioError`.
    """
    placed = []
    count = sources
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        if not 1 <= len(sources) <= MOST_SOURCES or not all(isinstance(s, Source) for s in sources):
            raise SettingError(f"sources must be a number, or 1 to {MOST_SOURCES} Source objects")
        placed = [replace(checked(source), number=n) for n, source in enumerate(sources, 1)]
        count = len(placed)
    chosen = Settings.typed(method, transform, count, {}).mentioning(settings)
    with about("cannot separate the mixture"):
        clip = _clip(mixture, rate, many_channels=filters is not None)
        known = None if filters is None else _filters(filters, clip)
        plan = plan_clip(clip, Request(chosen, tuple(placed), known), Progress())
    tracks = plan.tracks.whole().swapaxes(1, 2)
    dry = None if plan.dry is None else plan.dry.whole()[np.argsort(plan.problem.filter_order), 0]
    about_it = (plan.method.name, plan.explanation, plan.warnings)
    return Separation(tracks[:-1], tracks[-1], plan.sources, *about_it, dry)


def _filters(given: Sequence[ArrayLike], clip: Clip) -> Filters:
    responses = [np.asarray(response, np.float32).T for response in given]
    if not responses or any(r.ndim != 2 or len(r) != clip.channels for r in responses):
        raise SepStudioError(f"each filter's shape must be (taps, {clip.channels})")
    return Filters(tuple(map(str, range(1, len(responses) + 1))), stacked(responses), clip.rate)


def _clip(mixture: ArrayLike, rate: int, many_channels: bool) -> Clip:
    samples = np.asarray(mixture)
    if samples.dtype.kind not in "fi":
        raise SepStudioError(f"it must hold floats or signed integers, not {samples.dtype}")
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or not 1 <= samples.shape[1] <= (MOST_CHANNELS if many_channels else 2):
        raise SepStudioError(f"its shape must be (samples, 2), not {samples.shape}")
    if not (isinstance(rate, Real) and RATES[0] <= rate <= RATES[1] and rate == int(rate)):
        raise SepStudioError(f"its rate must be a whole number from {RATES[0]} to {RATES[1]} Hz")
    if not np.isfinite(samples).all():
        raise SepStudioError("it holds NaN or infinite samples")
    notes = []
    if samples.dtype.kind == "i":
        notes.append(
            f"The mixture holds integers ({samples.dtype}), and the stems keep their scale. Audio "
            f"files of floats end at 1: divide by {np.iinfo(samples.dtype).max + 1}, or convert "
            f"the stems to {samples.dtype}, before writing them, or they will clip."
        )
    return Clip(np.ascontiguousarray(samples.T, np.float32), int(rate), "the mixture", (*notes,))
