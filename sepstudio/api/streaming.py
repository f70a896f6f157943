"""The class `Stream`, which separates stereo sound as it comes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio.api.arrays import checked_rate, numbers
from sepstudio.api.seating import Seating
from sepstudio.api.separating import placed_sources
from sepstudio.audio.clip import Samples
from sepstudio.core.registry import streaming
from sepstudio.core.settings import AUTO, Settings
from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import Source
from sepstudio.progress import Progress

# The markers are brought up to date once in a step of this many seconds.
_STEP_SECONDS = 0.1
# Sums of larger samples would not fit in 32-bit floats.
_LARGEST_SAMPLE = 1e30


class Stream:
    """Separate stereo sound as it comes, by where its sources are.

    A stream finds the sources, and learns the room from the last few seconds. It never looks
    ahead, and its output does not depend on how the input is cut into blocks.

    Parameters
    ----------
    rate : int
        The sample rate in Hz.
    sources : int, sequence of Source, or None
        A number, from 1 to 16, gives that many stems from the first block on. Each talker who is
        found takes one, and keeps it through pauses and while walking. Source objects fix the
        positions and the order of the stems. With None, a stem is added for each talker who is
        found, so there are none at first.

    Attributes
    ----------
    latency : int
        The samples by which the output is late, which never changes. It is at most 70 ms.
    sources : tuple of Source
        The present markers, one for each stem of the last block.

    Raises
    ------
    SepStudioError
        If the rate or the sources are wrong. The message names the cause.

    See Also
    --------
    separate : For a whole recording, which it separates better.

    Examples
    --------
    Two tones, one panned to the left and one to the right, in blocks of 20 ms:

    >>> import numpy as np
    >>> from sepstudio import Source, Stream
    >>> low, high = np.sin(np.outer([0.1, 0.7], np.arange(16000)))
    >>> mixture = np.stack([low + 0.2 * high, 0.2 * low + high], axis=1)
    >>> stream = Stream(16000, [Source(angle=11.3), Source(angle=78.7)])
    >>> stems = np.concatenate([stream.process(block) for block in np.split(mixture, 50)], axis=1)
    >>> stems.shape
    (2, 16000, 2)
    >>> on_time = stems[:, stream.latency :]
    >>> np.allclose(on_time[0, 4000:12000, 0], low[4000:12000], atol=0.02)
    True
    """

    def __init__(self, rate: int, sources: int | Sequence[Source] | None = None) -> None:
        self._placed = tuple(placed_sources(sources))
        count = Settings.typed(AUTO, Settings.transform, len(self._placed) or sources, {}).count
        with about("cannot start the stream"):
            self._rate = checked_rate(rate)
            if (engine := streaming()) is None:
                raise SepStudioError("no method that separates live sound is installed")
        self._engine = engine
        self._filter = engine.new_filter(self._rate)
        self._tracker = (engine.new_thorough_tracker or engine.new_tracker)(self._rate)
        self._seating = Seating(count)
        self._step = np.zeros((2, round(_STEP_SECONDS * self._rate)), np.float32)
        self._steps_since_fit: list[Samples] = []
        self._recent = np.zeros((2, 0), np.float32)
        self._samples = 0
        self._model = engine.steer(self._rate, self._markers(), None)

    @property
    def latency(self) -> int:
        """The samples by which the output is late, which never changes."""
        return self._filter.latency

    @property
    def sources(self) -> tuple[Source, ...]:
        """The present markers, one for each stem of the last block."""
        return self._placed or self._seating.markers

    def process(self, block: ArrayLike) -> NDArray[np.float32]:
        """Separate the next block.

        Once a second, a call also fits the model and so takes longer. Call it from a thread of your
        own, and not from a sound device's callback.

        Parameters
        ----------
        block : array_like [shape=(samples, 2)]
            Floats, with full scale at 1, of any length. Signed integers keep their scale.

        Returns
        -------
        np.ndarray [shape=(sources, samples, 2), dtype=float32]
            Each source as it sounds in the mixture, `latency` samples late. The stems add up to
            the mixture, but for what the sources' widths and frequencies leave out.

        Raises
        ------
        SepStudioError
            If the block is not stereo, or not finite. The stream goes on as if it had not come.
        """
        with about("cannot separate the block"):
            samples = _stereo(block)
        length, step = samples.shape[1], self._step.shape[1]
        stems = np.zeros((len(self.sources), length, 2), np.float32)
        done = 0
        while done < length:
            filled = self._samples % step
            piece = samples[:, done : done + step - filled]
            count = piece.shape[1]
            images = self._filter.process(piece, self._model)[:-1]
            stems[: len(images), done : done + count] = images.swapaxes(1, 2)
            self._step[:, filled : filled + count] = piece
            done, self._samples = done + count, self._samples + count
            if filled + count == step:
                self._end_step()
                if added := len(self.sources) - len(stems):
                    stems = np.pad(stems, [(0, added), (0, 0), (0, 0)])
        return stems

    def _end_step(self) -> None:
        """Move the markers by the step that is now whole, and fit the model if that is due."""
        engine, rate = self._engine, self._rate
        self._steps_since_fit.append(self._step.copy())
        if not self._placed:
            self._tracker.hear(self._steps_since_fit[-1])
            self._seating.update(self._tracker.talkers)
        markers = self._markers()
        if len(self._steps_since_fit) >= round(engine.refit_seconds / _STEP_SECONDS):
            past = np.concatenate([self._recent, *self._steps_since_fit], axis=1)
            self._recent = past[:, -round(engine.recent_seconds * rate) :]
            self._steps_since_fit = []
            self._model = engine.fit(self._recent, rate, markers, self._model, Progress())
        elif markers != self._model.sources:
            self._model = engine.steer(rate, markers, self._model)

    def _markers(self) -> tuple[Source, ...]:
        """Return the markers to separate by. One that was given a path is where that has led."""
        seconds = self._samples / self._rate
        placed = (replace(s, angle=float(s.angle_at(seconds)), path=()) for s in self._placed)
        return tuple(placed) or self._seating.in_use


def _stereo(block: ArrayLike) -> Samples:
    """Return a caller's block (n, 2) as floats of shape (2, n), or raise an error."""
    samples = numbers(block)
    if samples.ndim == 1 or samples.shape[1:] == (1,):
        raise SepStudioError("it is mono, and a stream tells sources apart by two channels")
    if samples.shape[1:] != (2,):
        raise SepStudioError(f"its shape must be (samples, 2), not {samples.shape}")
    if float(np.abs(samples).max(initial=0)) > _LARGEST_SAMPLE:
        raise SepStudioError(f"it holds samples beyond {_LARGEST_SAMPLE:g}")
    return np.ascontiguousarray(samples.T, np.float32)
