"""The commands that give the studio its known filters."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.errors import SepStudioError
from sepstudio.gui.dialogs.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.lab.recording import Recording
from sepstudio.locate.source import inherit, numbered
from sepstudio.progress import Progress
from sepstudio.separation.known.estimation import from_a_pair
from sepstudio.separation.known.filters import Filters, from_files, from_sofa
from sepstudio.separation.methods import AUTO, METHODS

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
            self._load(partial(from_a_pair, played[0], recorded[0]), self._studio.state.filters)

    def from_the_lab(self) -> None:
        truth = self._studio.recording.truth if self._studio.recording else None
        if truth is not None and (responses := truth.filters) is not None:
            self._load(lambda rate, _: Filters(truth.names, responses, rate))

    def forget(self) -> None:
        state = self._studio.state
        method = METHODS.get(state.settings.method)
        settings = (
            replace(state.settings, method=AUTO)
            if method and method.needs_filters
            else state.settings
        )
        self._studio.document.edit(
            "Forget the filters", replace(state, filters=None, settings=settings)
        )

    def _load(self, make: Make, before: Filters | None = None) -> None:
        studio, recording = self._studio, self._studio.recording
        assert recording is not None

        def work(_: Progress) -> Filters:
            filters = _for_all_channels_or_the_pair(make, recording)
            return before.plus(filters) if before else filters

        def adopt(filters: Filters) -> None:
            sources = inherit(studio.state.sources, numbered(filters.positions))
            state = replace(studio.state.with_sources(sources, by_hand=True), filters=filters)
            studio.document.edit("Set the filters", state)

        studio.opening.submit("Loading filters", work, adopt)


def _for_all_channels_or_the_pair(make: Make, recording: Recording) -> Filters:
    clip = recording.clip
    if clip.file_channels <= 2:
        return make(clip.rate, clip.channels)
    with contextlib.suppress(SepStudioError):
        return make(clip.rate, clip.channels)
    filters = make(clip.rate, clip.file_channels)
    return replace(filters, responses=filters.responses[:, recording.channel_order])


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;°]+", text.replace("−", "-"))]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise SepStudioError(f"{text!r} is not a list of azimuths, such as -45, 0, 45")
    return numbers
