"""The area under the lanes, which shows the editor of the split in focus."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from sepstudio.editing.workbench import Workbench
from sepstudio.gui.editors.base import Editor, editors
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.panels.split_bar import SplitBar

_BLOCKED = "The split above this one has changed, and has yet to be separated again."


class EditorArea(QWidget):
    """It never hides or shows itself. Its owner does that, going by `is_empty`."""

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
        self._finder = workbench.finder
        self.editors = editors(workbench)
        """The editors of the families, by the keys of their cues."""
        self.editor: Editor | None = None
        """The editor that is in view."""
        self.inspectors: tuple[QWidget, ...] = ()
        """The inspectors that apply to the split in focus."""
        self.all_inspectors = [each for made in self.editors.values() for each in made.inspectors]
        self.split_bar = SplitBar(workbench.document, workbench.settings)
        self._blocked = placeholder(_BLOCKED)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._blocked)
        for editor in self.editors.values():
            self._pages.addWidget(editor)
            editor.inspector_wanted.connect(self.inspector_wanted)
            editor.stem_menu_wanted.connect(self.stem_menu_wanted)
            editor.hovered.connect(self.hovered)
        stack(self, self.split_bar, self._pages)
        workbench.graph.watch(lambda: (self._finder.kind, self._finder.blocked), self._show_editor)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to show, so that the other plots may have the room."""
        return self.editor is None and not self._finder.blocked

    def show_own_editor(self) -> None:
        """Bring the editor of the split's own cues into view, such as a song's melody."""
        self._show_editor()

    def _show_editor(self) -> None:
        own = self.editors.get(self._finder.kind.cue.key)
        self.editor = None if self._finder.blocked else own
        self.inspectors = own.inspectors if own else ()
        self._pages.setCurrentWidget(self.editor or self._blocked)
        self.changed.emit()
