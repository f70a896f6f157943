"""The area under the spectrogram, which shows the maps or the editor of the split in focus."""

from __future__ import annotations

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QWidget

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.editors.base import Editor, editors
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.controls.tabs import Tabs
from sepstudio.gui.views.panels.split_bar import SplitBar

_BLOCKED = "The split above this one has changed, and has yet to be separated again."
_MAPS_TAB = 0
_OWN_TAB = 1


class EditorArea(QWidget):
    """Any stereo recording has maps. If its family has an editor too, a switch chooses.

    The area never hides or shows itself. Its owner does that, going by `is_empty`.
    """

    changed = Signal()
    """Tells that `editor`, `inspectors` or `is_empty` has changed."""
    inspector_wanted = Signal(QWidget)
    """Asks to bring one of the inspectors into view."""
    stem_menu_wanted = Signal(object)
    """Asks to fill this menu with the commands for the selected stem."""
    hovered = Signal(str)
    """Passes on the readout of a plot that was made later than its editor."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._document = workbench.document
        self._finder = workbench.finder
        self._stems = workbench.stems
        self._brushing = workbench.brushing
        self._wants_maps: dict[str, bool] = {}
        """What the user has switched to in this recording, by the key of a family's cue."""
        self.editors = editors(workbench)
        """The editors of the families, by the keys of their cues."""
        self.maps = self.editors.get(PositionCue.key)
        """The editor of positions, whose maps can show the stems of any other family too."""
        self.editor: Editor | None = None
        """The editor that is in view."""
        self.inspectors: tuple[QWidget, ...] = ()
        """The inspectors that apply to the split in focus."""
        self.all_inspectors = [each for made in self.editors.values() for each in made.inspectors]
        self.split_bar = SplitBar(workbench.document, workbench.settings)
        self._splits = stack(QWidget(), self.split_bar)
        self.switch = having(Tabs(), accessibleName="Maps or editor", visible=False)
        self.switch.setUsesScrollButtons(False)
        self.switch.addTab("Maps")
        self.switch.addTab("")
        self.switch.currentChanged.connect(lambda tab: self._choose(maps=tab == _MAPS_TAB))
        self._blocked = placeholder(_BLOCKED)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._blocked)
        for editor in self.editors.values():
            self._pages.addWidget(editor)
            editor.inspector_wanted.connect(self.inspector_wanted)
            editor.stem_menu_wanted.connect(self.stem_menu_wanted)
            editor.hovered.connect(self.hovered)
        row = QHBoxLayout()
        row.setSpacing(10)
        row.addWidget(self.switch)
        row.addWidget(self._splits)
        if self.maps and self.maps.bar:
            row.addWidget(self.maps.bar, 1)
        row.addStretch()
        stack(self, row, self._pages)
        workbench.document.started.connect(self._wants_maps.clear)
        workbench.graph.watch(self._what_decides, self._show_editor)
        workbench.graph.watch(lambda: self._shows_one_stem, self._make_room_for_stem)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to show, so that the other plots may have the room."""
        return self.editor is None and not self._finder.blocked

    def show_own_editor(self) -> None:
        """Bring the editor of the split's own cues into view, such as a song's melody."""
        self._choose(maps=False)

    def show_maps(self) -> None:
        """Bring the maps into view, if the recording has any."""
        self._choose(maps=True)

    def _choose(self, *, maps: bool) -> None:
        self._wants_maps[self._finder.kind.cue.key] = maps
        self._show_editor()

    def _what_decides(self) -> object:
        document, finder = self._document, self._finder
        return document.clip, document.focus, finder.kind, finder.blocked, self._brushing.has_maps

    def _show_editor(self) -> None:
        cue_key = self._finder.kind.cue.key
        own = self.editors.get(cue_key)
        has_maps = self._brushing.has_maps
        comes_first = own is not None and own.comes_before_maps
        shows_maps = has_maps and (own is None or self._wants_maps.get(cue_key, not comes_first))
        self.editor = None if self._finder.blocked else self.maps if shows_maps else own
        self.inspectors = own.inspectors if own else ()
        if self.maps and has_maps and own is not self.maps:
            self.inspectors += self.maps.shared_inspectors
        self._pages.setCurrentWidget(self.editor or self._blocked)
        self._show_switch(own if has_maps and own is not self.maps else None)
        if self.maps and self.maps.bar:
            is_needed = not self._brushing.has_markers or self._document.focus != MIXTURE
            self.maps.bar.setVisible(self.editor is self.maps and is_needed)
        self._make_room_for_stem()
        self.changed.emit()

    @property
    def _shows_one_stem(self) -> bool:
        shows_maps = self.editor is not None and self.editor is self.maps
        has_selection = self._stems.selected_key is not None
        return shows_maps and has_selection and not self._brushing.has_markers

    def _make_room_for_stem(self) -> None:
        """The heading of a stem that is shown alone leads to the other splits by itself."""
        self._splits.setHidden(self._shows_one_stem)

    def _show_switch(self, other: Editor | None) -> None:
        """Offer an editor beside the maps, or with None offer no choice."""
        self.switch.setVisible(other is not None)
        for editor in self.editors.values():
            if editor.heading is not None:
                editor.heading.setVisible(editor is not other)
        if other is not None:
            with QSignalBlocker(self.switch):
                self.switch.setTabText(_OWN_TAB, other.plot.accessibleName() or "Editor")
                self.switch.setCurrentIndex(_OWN_TAB if self.editor is other else _MAPS_TAB)
