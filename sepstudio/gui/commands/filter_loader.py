"""The commands that give the split in focus its known filters."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.filter import Filter, filters_of, with_filters
from sepstudio.core.cues.impulse_responses import Filters, from_files, from_sofa
from sepstudio.core.registry import method_of
from sepstudio.core.settings import AUTO
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.lab.filter_estimation import from_a_pair
from sepstudio.progress import Progress

Make = Callable[[int, int], Filters]
"""Takes the sample rate and the number of channels."""


class FilterLoader:
    def __init__(self, window: QWidget, studio: Studio, preferences: Preferences) -> None:
        self._window, self._studio = window, studio
        self._ask = partial(ask_files, window, preferences)

    def files(self) -> None:
        if paths := self._ask(
            "Choose one impulse response for each source", AUDIO_FILTER, several=True
        ):
            self._load(partial(from_files, paths))

    def sofa(self) -> None:
        if paths := self._ask("Choose a SOFA file", SOFA_FILTER):
            question = "The sources' azimuths in degrees, negative to the left:"
            text, accepted = QInputDialog.getText(
                self._window, paths[0].name, question, text="-45, 0, 45"
            )
            if accepted:
                self._load(lambda *shape: from_sofa(paths[0], _numbers(text), *shape))

    def from_a_pair(self) -> None:
        """Add one filter to those there are."""
        played = self._ask("Choose what was played: a sweep, or one source", AUDIO_FILTER)
        recorded = played and self._ask("Choose the recording of it", AUDIO_FILTER)
        if recorded:
            before = filters_of(self._studio.document.split.stems, as_given=True)
            self._load(partial(from_a_pair, played[0], recorded[0]), before)

    def from_the_lab(self) -> None:
        truth = self._studio.document.recording.truth if self._studio.document.recording else None
        if truth is not None and (responses := truth.filters) is not None:
            self._load(lambda rate, _: Filters(truth.names, responses, rate))

    def forget(self) -> None:
        document, split = self._studio.document, self._studio.document.split
        if (method := method_of(split.settings)) and method.needs is Filter:
            split = replace(split, settings=replace(split.settings, method=AUTO))
        document.edit_split(
            "Forget the filters", split.with_stems(s.without(Filter) for s in split.stems)
        )

    def _load(self, make: Make, before: Filters | None = None) -> None:
        document, recording = self._studio.document, self._studio.document.recording
        assert recording is not None

        def work(_: Progress) -> Filters:
            filters = _for_the_pair_or_all_channels(make, recording.heard)
            return before.plus(filters) if before else filters

        def adopt(filters: Filters) -> None:
            stems = with_filters(
                document.split.stems, filters, document.tree.reserved(document.focus)
            )
            document.edit_split("Set the filters", document.split.with_stems(stems, by_hand=True))

        self._studio.loader.queue.submit("Loading filters", work, adopt)


def _for_the_pair_or_all_channels(make: Make, pair: Clip) -> Filters:
    if pair.file_channels <= 2:
        return make(pair.rate, pair.channels)
    with contextlib.suppress(SepStudioError):
        return make(pair.rate, pair.channels)
    return make(pair.rate, pair.file_channels)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;°]+", text.replace("−", "-"))]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise SepStudioError(f"{text!r} is not a list of azimuths, such as -45, 0, 45")
    return numbers
