"""The workbench on QThreads."""

from __future__ import annotations

from PySide6.QtCore import QObject

from sepstudio.audio.playback import Player
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.threads import QtThreads


class Studio(Workbench):
    """Commands and views take what they need from it."""

    def __init__(self, parent: QObject, player: Player) -> None:
        self.parent = parent
        self.threads = QtThreads(parent)
        self.stem_requests = StemRequests(parent)
        super().__init__(self.threads, player)
