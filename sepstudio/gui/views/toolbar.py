"""The bar at the top: open, choose a workspace, see what is heard, and save it."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.status import Status
from sepstudio.editing.workspaces import EXPLORE, STEMS, WORKSPACES, Workspaces
from sepstudio.gui.text_size import USUAL_PERCENT, follow_text_size, text_size
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.indicator import Indicator, SeparateButton
from sepstudio.gui.views.controls.switch import Switch


class Toolbar(QWidget):
    """The top bar. Its controls keep their places in every workspace, so they are easy to find."""

    def __init__(
        self,
        document: Document,
        workspaces: Workspaces,
        status: Status,
        actions: dict[str, QAction],
        *,
        activity: Activity,
        examples: QMenu,
        save: QWidget,
        keep: QWidget,
    ) -> None:
        super().__init__()
        self._document = document
        self._workspaces = workspaces
        self._status = status
        self.switch = Switch([actions[name] for name in WORKSPACES])
        self.activity = activity
        self.indicator = Indicator(status)
        self.separate = SeparateButton(status)
        self.separate.clicked.connect(actions["separate"].trigger)
        actions["separate"].enabledChanged.connect(self.separate.setEnabled)
        self.save = save
        self.keep = keep
        gallery = menu_button("Examples", examples)
        set_icon(gallery, "music-box-multiple-outline")
        self._other_starts = (
            gallery,
            *(action_button(actions[name], text=True) for name in ("mix", "live")),
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 5, 8, 4)
        self._open = action_button(actions["open"], text=True)
        row.addWidget(self._open)
        row.addSpacing(6)
        row.addWidget(self.switch)
        row.addSpacing(6)
        for button in self._other_starts:
            row.addWidget(button)
        row.addWidget(activity, 1)
        for widget in (self.separate, self.indicator, save, keep):
            row.addWidget(widget)
        document.graph.watch(self._shown, self._show_controls)
        follow_text_size(self, self._show_controls)

    def _shown(self) -> dict[QWidget, bool]:
        """Stems offers Separate only when it is needed, since it has no runs to keep."""
        is_open = self._document.recording is not None
        is_whole = self._document.whole_clip is not None
        workspace = self._workspaces.current
        has_room = text_size() == USUAL_PERCENT  # The menus have these as well.
        return {
            self._open: is_open,
            self.switch: is_open,
            self.save: is_whole,
            self.keep: self._document.is_live,
            self.separate: is_whole and (workspace != STEMS or self._status.needs_separate),
            **dict.fromkeys(self._other_starts, is_open and workspace == EXPLORE and has_room),
        }

    def _show_controls(self) -> None:
        for widget, is_shown in self._shown().items():
            widget.setVisible(is_shown)
