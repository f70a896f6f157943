"""The commands that ask for the files of known filters."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.editing.files.known_filters import KnownFilters
from sepstudio.gui.asking import AUDIO_FILTER, SOFA_FILTER, ask_files
from sepstudio.gui.preferences import Preferences


class FilterLoader:
    def __init__(self, window: QWidget, filters: KnownFilters, preferences: Preferences) -> None:
        self._window = window
        self._filters = filters
        self._ask_files = partial(ask_files, window, preferences)

    def from_files(self) -> None:
        title = "Choose one impulse response for each source"
        if paths := self._ask_files(title, AUDIO_FILTER, several=True):
            self._filters.load_files(paths)

    def from_sofa(self) -> None:
        if paths := self._ask_files("Choose a SOFA file", SOFA_FILTER):
            question = "The sources' azimuths in degrees, negative to the left:"
            azimuths, accepted = QInputDialog.getText(
                self._window, paths[0].name, question, text="-45, 0, 45"
            )
            if accepted:
                self._filters.load_sofa(paths[0], azimuths)

    def from_a_pair(self) -> None:
        played = self._ask_files("Choose what was played: a sweep, or one source", AUDIO_FILTER)
        if played and (recorded := self._ask_files("Choose the recording of it", AUDIO_FILTER)):
            self._filters.add_estimate(played[0], recorded[0])
