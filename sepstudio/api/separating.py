"""The function `separate`, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio.api.arrays import clip_of
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip
from sepstudio.audio.decoding.sink import MOST_CHANNELS
from sepstudio.audio.responses import stacked
from sepstudio.auto.pipeline import fit_clip
from sepstudio.core.cues.filter import dry_numbers, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.position import sources_of, stems_of
from sepstudio.core.instruments import with_its_instruments
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError, SettingError, about
from sepstudio.features.position import MOST_SOURCES, Source, checked
from sepstudio.options import Value
from sepstudio.progress import Progress


@dataclass(frozen=True, eq=False)
class Separation:
    """The result of `separate`.

    Attributes
    ----------
    stems : np.ndarray [shape=(sources, samples, channels), dtype=float32]
        Each source as it sounds in the mixture: its *image*.
    residual : np.ndarray [shape=(samples, channels), dtype=float32]
        What no stem takes. With the stems, it adds up to the mixture.
    sources : tuple of Source
        One for each stem. One that has no position is given as being in the centre.
    method : str
        The method that ran, also when "auto" was asked for.
    explanation : str
        What was heard and why that method was chosen, in a sentence.
    warnings : tuple of str
        What is doubtful about the result.
    dry : np.ndarray [shape=(sources, samples)] or None
        The sources without the room: with `filters`, in their order, or with `less_room`.

    Examples
    --------
    >>> import numpy as np
    >>> from sepstudio import separate
    >>> low, high = np.sin(np.outer([0.1, 0.7], np.arange(16000)))
    >>> mixture = np.stack([low + 0.2 * high, 0.2 * low + high], axis=1)
    >>> result = separate(mixture, 16000, method="duet")
    >>> np.allclose(result.stems.sum(axis=0) + result.residual, mixture, atol=1e-5)
    True
    """

    stems: NDArray[np.float32]
    residual: NDArray[np.float32]
    sources: tuple[Source, ...]
    method: str
    explanation: str
    warnings: tuple[str, ...]
    dry: NDArray[np.float32] | None = None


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
    """Separate a recording into its sources.

    Parameters
    ----------
    mixture : array_like [shape=(samples, channels) or (samples,)]
        Floats, with full scale at 1, in 1 to 16 channels. Signed integers keep their scale.
    rate : int
        The sample rate in Hz.
    method : str
        "auto" listens to the mixture and chooses. docs/methods.md lists the others, and
        `mask_method` adds your own.
    sources : int, sequence of Source, or None
        How many there are; or their positions, which also fix the order of the stems. None
        estimates their number.
    transform : {"stft", "cqt", "erb", "bark", "mel", "adaptive"}
        The time-frequency representation, for the methods that can use any.
    filters : sequence of array_like [shape=(taps, channels)], or None
        Each source's impulse responses, at the same rate, if they are known.
    **settings
        Any of docs/settings.md, such as ``mask="binary"``.

    Returns
    -------
    Separation

    Raises
    ------
    SepStudioError
        If the mixture cannot be separated or an argument is wrong. The message names the cause.

    References
    ----------
    Each method's page under docs/methods gives its paper and its equations.

    Examples
    --------
    Two tones, one panned to the left and one to the right:

    >>> import numpy as np
    >>> from sepstudio import separate
    >>> low, high = np.sin(np.outer([0.1, 0.7], np.arange(16000)))
    >>> mixture = np.stack([low + 0.2 * high, 0.2 * low + high], axis=1)
    >>> result = separate(mixture, 16000)
    >>> result.stems.shape
    (2, 16000, 2)
    >>> [round(source.angle) for source in result.sources]
    [11, 79]
    >>> np.allclose(result.stems[0, 2000:-2000, 0], low[2000:-2000], atol=0.01)
    True
    """
    placed = placed_sources(sources)
    chosen = Settings.typed(method, transform, len(placed) or sources, {}).mentioning(settings)
    with about("cannot separate the mixture"):
        clip = clip_of(mixture, rate, MOST_STEM_CHANNELS if filters is None else MOST_CHANNELS)
        stems = stems_of(placed)
        if filters is not None:
            stems = with_filters(stems, _filters(filters, clip))
        fit = fit_clip(clip, Split(chosen, stems), Progress(), with_its_instruments)
    tracks = fit.rendering.whole().swapaxes(1, 2)
    dry = None
    if fit.model.dry is not None:
        dry = fit.model.dry.whole()[np.argsort(list(dry_numbers(fit.model.stems).values())), 0]
    return Separation(
        stems=tracks[:-1],
        residual=tracks[-1],
        sources=sources_of(fit.fitted_cues.stems),
        method=fit.method.name,
        explanation=fit.record.explanation,
        warnings=fit.warnings,
        dry=dry,
    )


def placed_sources(sources: int | Sequence[Source] | None) -> list[Source]:
    """Return a caller's Source objects, checked and numbered, or none if a count was given."""
    if not isinstance(sources, Sequence) or isinstance(sources, str):
        return []
    if not 1 <= len(sources) <= MOST_SOURCES or not all(isinstance(s, Source) for s in sources):
        raise SettingError(f"sources must be a number, or 1 to {MOST_SOURCES} Source objects")
    return [replace(checked(source), number=n) for n, source in enumerate(sources, 1)]


def _filters(given: Sequence[ArrayLike], clip: Clip) -> Filters:
    """Check a caller's impulse responses, each of shape (taps, channels), and number them."""
    responses = [np.asarray(response, np.float32).T for response in given]
    if not responses or any(r.ndim != 2 or len(r) != clip.channels for r in responses):
        raise SepStudioError(f"each filter's shape must be (taps, {clip.channels})")
    return Filters(tuple(map(str, range(1, len(responses) + 1))), stacked(responses), clip.rate)
