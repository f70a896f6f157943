"""The commands that give the studio its known filters."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.audio.clip import Clip
from sepstudio.errors import SepStudioError
from sepstudio.gui.dialogs.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.locate.source import inherit, numbered
from sepstudio.separation.known.estimation import estimate, read_pair
from sepstudio.separation.known.filters import Filters, from_files, from_sofa
from sepstudio.separation.methods import AUTO, METHODS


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
                self._load(lambda clip: from_sofa(paths[0], _numbers(text), clip))

    def from_a_pair(self) -> None:
        """Add one filter to those there are."""
        played = self._ask("Choose what was played: a sweep, or one source", AUDIO_FILTER)
        recorded = played and self._ask("Choose the recording of it", AUDIO_FILTER)
        before = self._studio.state.filters

        def add(clip: Clip) -> Filters:
            sound, heard = read_pair(played[0], recorded[0])
            if heard.channels != clip.channels:
                raise SepStudioError(
                    f"{heard.name} has {heard.channels} channels, and the mixture {clip.channels}"
                )
            response = estimate(sound, heard, clip.rate)
            return (
                before.plus(heard.name, response)
                if before
                else Filters((heard.name,), response[None], clip.rate)
            )

        if recorded:
            self._load(add)

    def from_the_lab(self) -> None:
        truth = self._studio.recording.truth if self._studio.recording else None
        if truth is not None and (responses := truth.filters) is not None:
            self._load(lambda clip: Filters(truth.names, responses, clip.rate))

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

    def _load(self, make: Callable[[Clip], Filters]) -> None:
        studio = self._studio
        assert studio.recording is not None
        clip = studio.recording.clip

        def adopt(filters: Filters) -> None:
            sources = inherit(studio.state.sources, numbered(filters.positions))
            state = replace(studio.state.with_sources(sources, by_hand=True), filters=filters)
            studio.document.edit("Set the filters", state)

        studio.opening.submit("Loading filters", lambda _: make(clip), adopt)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;°]+", text.replace("−", "-"))]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise SepStudioError(f"{text!r} is not a list of azimuths, such as -45, 0, 45")
    return numbers
