"""The workbench on threads, with the models that only a window has."""

from __future__ import annotations

from PySide6.QtCore import QObject

from sepstudio.audio.playback import Player
from sepstudio.editing.document import Document
from sepstudio.editing.notices import Notices
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.models.audition import Audition
from sepstudio.gui.models.brushing import Brushing
from sepstudio.gui.models.marking import Marking
from sepstudio.gui.models.outlines import Outlines
from sepstudio.gui.models.stems import StemsModel
from sepstudio.gui.workers import Workers


class Studio(Workbench):
    """Commands and views take what they need from it."""

    def __init__(self, parent: QObject, player: Player) -> None:
        notices = Notices()
        self.workers, self.parent = Workers(parent, notices.fail), parent
        document = Document()
        self.stems = StemsModel(document, parent)  # The rows must follow before anything else.
        super().__init__(document, notices, self.workers, self.workers.loading)
        self.audition = Audition(document, self.results, self.stems, notices, player)
        self.marking = Marking(document, self.audition)
        self.brushing = Brushing(document, self.marking)
        self.outlines = Outlines(document, self.results, self.stems)
        self.marking.changed.connect(lambda: notices.post("refusal", None))
