"""A song's melody: the one pitch track of its vocals."""

from __future__ import annotations

from sepstudio.core.cues.role import is_sung
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.families.song.cue import SongPart
from sepstudio.gui.editors.tracks import TrackEditor
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import Elided


class MelodyEditor(TrackEditor):
    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__(studio, viewpoint, SongPart, "Melody")
        self._results, self.hint = studio.results, Elided()
        self._row.setStretch(0, 0)
        self._row.insertSpacing(1, 8)
        self._row.insertWidget(2, self.hint, 1)
        studio.results.changed.connect(self._show_hint)

    def _show_hint(self) -> None:
        if not self._results.method.live:
            hint = f"{self._results.method.label} does not use it"
        elif is_sung(self._document.split.stems):
            hint = "Erase what nobody sings"
        else:
            hint = "No singer was heard"
        self.hint.setText(hint)


EDITOR = MelodyEditor
