"""Keeping a dialog on the screen, however large its text is."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject, QSize, QTimer
from PySide6.QtWidgets import QDialog, QFrame, QScrollArea, QVBoxLayout, QWidget

from sepstudio.gui.text_size import follow_text_size, magnification
from sepstudio.gui.views.controls.buttons import DialogButtons

# The room that the system's title bar and borders take.
_FRAME = QSize(4, 28)


def room_for(window: QWidget) -> QSize:
    """Return the largest size at which all of a window or dialog is on the screen."""
    return window.screen().availableSize() - _FRAME


def set_usual_size(dialog: QDialog, width: int, height: int = 0) -> None:
    """Give a dialog its size at 100 %, which grows with the text as far as the screen allows.

    Without a `height`, it is as high as its contents.
    """

    def resize() -> None:
        size = QSize(width, height) * magnification()
        if not height:
            size.setHeight(max(dialog.heightForWidth(size.width()), dialog.sizeHint().height()))
        dialog.resize(size.boundedTo(room_for(dialog)))
        if dialog.isVisible():  # It has grown to the right and downwards.
            beyond = dialog.frameGeometry().bottomRight()
            beyond -= dialog.screen().availableGeometry().bottomRight()
            dialog.move(dialog.x() - max(beyond.x(), 0), dialog.y() - max(beyond.y(), 0))

    follow_text_size(dialog, resize)


def keep_on_screen(dialog: QDialog) -> None:
    """Let the dialog's contents scroll, above its buttons, once they outgrow the screen."""
    _Keeper(dialog)


class _Contents(QWidget):
    def heightForWidth(self, width: int) -> int:
        """A scroll area gives it this height, and the least means the least scrolling."""
        layout = self.layout()
        return layout.totalMinimumHeightForWidth(width) if layout else -1


class _Keeper(QObject):
    def __init__(self, dialog: QDialog) -> None:
        super().__init__(dialog)
        self._dialog = dialog
        self._scrolls = False
        self._later = QTimer(self, singleShot=True, interval=0)
        self._later.timeout.connect(self._fit)
        dialog.installEventFilter(self)
        self._fit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show):
            self._later.start()
        return False

    def _fit(self) -> None:
        dialog = self._dialog
        room = room_for(dialog)
        least = dialog.minimumSizeHint()
        if not self._scrolls and least.boundedTo(room) != least:
            self._scroll()
            dialog.resize(room)
        elif dialog.size().boundedTo(room) != dialog.size() and not dialog.isMaximized():
            dialog.resize(dialog.size().boundedTo(room))

    def _scroll(self) -> None:
        dialog = self._dialog
        layout = dialog.layout()
        assert layout is not None
        self._scrolls = True
        focused = dialog.focusWidget()
        contents = _Contents()
        contents.setLayout(layout)
        layout.setContentsMargins(0, 0, 0, 0)
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(contents)
        column = QVBoxLayout(dialog)
        column.addWidget(area)
        for buttons in contents.findChildren(DialogButtons):
            column.addWidget(buttons)
        dialog.setMinimumSize(0, 0)
        if focused is not None:
            focused.setFocus()
