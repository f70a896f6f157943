"""Giving the split in focus its known filters: the impulse responses from source to microphone."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.filter import filters_of
from sepstudio.core.cues.impulse_responses import Filters, from_files, from_sofa
from sepstudio.editing.document import Document
from sepstudio.editing.edits import filters as edits
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.errors import SepStudioError
from sepstudio.lab.filter_estimation import from_a_pair
from sepstudio.progress import Progress

ReadFilters = Callable[[int, int], Filters]
"""Such a function takes the sample rate in hertz, and the number of channels."""


class KnownFilters:
    """Reads filters in the background, and then sets them as a step to undo."""

    def __init__(self, document: Document, loading: JobQueue) -> None:
        self._document = document
        self._loading = loading

    @property
    def are_set(self) -> bool:
        """Whether the split in focus has filters."""
        return filters_of(self._document.split.stems) is not None

    @property
    def are_in_the_lab(self) -> bool:
        """Whether the Mix Lab made the open mixture with filters for two or more channels."""
        truth = self._document.truth
        return truth is not None and truth.filters is not None and truth.filters.shape[1] > 1

    def load_files(self, paths: Sequence[Path]) -> None:
        """Read one audio file for each source."""
        self._load(partial(from_files, paths))

    def load_sofa(self, path: Path, azimuths: str) -> None:
        """Read a SOFA file's responses for azimuths in degrees, as the user has typed them."""
        self._load(lambda rate, channels: from_sofa(path, _degrees(azimuths), rate, channels))

    def add_estimate(self, played: Path, recorded: Path) -> None:
        """Estimate a filter from a sound and a recording of it, and add it to those there are."""
        earlier = filters_of(self._document.split.stems, as_given=True)
        self._load(partial(from_a_pair, played, recorded), earlier)

    def take_from_the_lab(self) -> None:
        """Use the very filters with which the Mix Lab made the open mixture."""
        truth = self._document.truth
        if truth is not None and (responses := truth.filters) is not None:
            self._load(lambda rate, _: Filters(truth.names, responses, rate))

    def forget(self) -> None:
        document = self._document
        document.edit("Forget the filters", edits.forget_filters(document.state, document.focus))

    def _load(self, read: ReadFilters, earlier: Filters | None = None) -> None:
        document = self._document
        recording = document.recording
        assert recording is not None

        def work(_: Progress) -> Filters:
            filters = _read_for_the_pair_or_all_channels(read, recording.heard)
            return earlier.plus(filters) if earlier else filters

        def adopt(filters: Filters) -> None:
            state = edits.set_filters(document.state, document.focus, filters)
            document.edit("Set the filters", state)

        self._loading.submit("Loading filters", work, adopt)


def _read_for_the_pair_or_all_channels(read: ReadFilters, pair: Clip) -> Filters:
    if pair.file_channels <= 2:
        return read(pair.rate, pair.channels)
    with contextlib.suppress(SepStudioError):
        return read(pair.rate, pair.channels)
    return read(pair.rate, pair.file_channels)


def _degrees(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;°]+", text.replace("−", "-"))]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise SepStudioError(f"{text!r} is not a list of azimuths, such as -45, 0, 45")
    return numbers
