"""The editor of a song's melody, which is the one pitch track of its vocals."""

from __future__ import annotations

from functools import partial

from sepstudio.editing.editors.song import melody_hint
from sepstudio.editing.workbench import Workbench
from sepstudio.families.song.cue import SongPart
from sepstudio.gui.editors.hint import Hint
from sepstudio.gui.editors.tracks import TrackEditor


class MelodyEditor(TrackEditor):
    comes_before_maps = False

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, SongPart, "Melody")
        self._hint_text = partial(melody_hint, bench.document, bench.results)
        self.hint = Hint()
        self._row.setStretch(1, 0)
        self._row.insertSpacing(1, 8)
        self._row.insertWidget(2, self.hint, 1)
        bench.graph.watch(self._hint_text, self._show_hint)

    def _show_hint(self) -> None:
        self.hint.setText(self._hint_text())


EDITOR = MelodyEditor
