"""The commands that ask for a file of marks or of speakers' turns."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.mark_files import MarkFiles
from sepstudio.gui.asking import ask_files, ask_target
from sepstudio.gui.preferences import Preferences

_PATTERNS = "*.txt *.rttm *.srt *.vtt *.tsv *.csv"
_READABLE = f"Labels, RTTM and subtitles ({_PATTERNS} {_PATTERNS.upper()});;All files (*)"
_WRITABLE = {".txt": "Audacity labels", ".rttm": "RTTM"}


class MarkFileCommands:
    def __init__(self, window: QWidget, files: MarkFiles, preferences: Preferences) -> None:
        self._window = window
        self._files = files
        self._preferences = preferences

    def import_marks(self) -> None:
        for path in ask_files(self._window, self._preferences, "Import marks", _READABLE):
            self._files.import_marks(path)

    def export_marks(self) -> None:
        if path := self._ask_target("marks"):
            self._files.export_marks(path)

    def export_turns(self) -> None:
        if path := self._ask_target("turns"):
            self._files.export_turns(path)

    def _ask_target(self, what: str) -> Path | None:
        name = f"{self._files.recording_name} {what}"
        return ask_target(self._window, self._preferences, f"Export {what}", name, _WRITABLE)
