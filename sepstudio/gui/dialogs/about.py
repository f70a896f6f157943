"""The About box and the list of shortcuts."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.resources import RESOURCES
from sepstudio.version import __version__

_GESTURES = {
    "On a map": {
        "Double-click": "Add a source",
        "Drag round bins": "Select them",
        "Shift and drag": "Snap a marker to a peak, or scroll",
        "Ctrl and the wheel": "Contrast",
        "1 to 9": "Select a source",
        "Arrows": "Nudge it; further with Shift",
        "Delete": "Remove it",
    },
    "In pan against time": {
        "Return": "Add a point at the playhead",
        "Comma, full stop": "Pick a point, for the arrows or Delete",
    },
    "In pan against frequency": {"Up, Down": "Move the upper end; with Ctrl, the lower"},
    "On a turn": {
        "Drag its bar": "Move an end, or give it to another lane",
        "Double-click": "Select its time",
        "Return": "Pick the next one",
        "Up, Down": "Give it to another person",
    },
    "In the table and on a lane's header": {
        "1 to 9": "Select a stem, in the table",
        "S, M": "Solo, mute",
        "Drag a gain": "Change it",
        "Drag a name": "Take the stem to another program",
        "Double-click a name": "Type another",
    },
    "On the ruler and the spectrogram": {
        "Click, Left, Right": "Move the playhead",
        "Drag the ruler": "Draw or move the loop, or move the playhead",
        "Double-click the ruler": "Clear the loop",
        "Wheel": "Zoom time; with Ctrl, frequency",
        "Shift and drag": "Scroll",
    },
    "On the spectrogram and in the lanes": {
        "Drag": "Select, or move a selected mark",
        "1 to 9": "The selection is that stem",
        "Ctrl+1 to 9": "It is not that stem",
        "Delete": "Remove the selected mark",
    },
    "On any plot": {"Right-click": "Save it as a picture, or fill the window"},
}


def about(parent: QWidget) -> QDialog:
    text, credits = QTextBrowser(), (RESOURCES / "credits.md").read_text("utf-8")
    text.setMarkdown(f"# SepStudio {__version__}\n\n{credits}")
    return _page(parent, "About SepStudio", text, 560)


def shortcuts(parent: QWidget, actions: Iterable[QAction]) -> QDialog:
    native = QKeySequence.SequenceFormat.NativeText
    keys = {
        a.shortcut().toString(native): a.iconText() for a in actions if not a.shortcut().isEmpty()
    }
    left, right = _listed({"Anywhere": keys}), _listed(_GESTURES)
    text = QTextBrowser()
    text.setHtml(f"<table width=100%><tr><td>{left}</td><td>{right}</td></tr></table>")
    return _page(parent, "Shortcuts", text, 800)


def _listed(groups: dict[str, dict[str, str]]) -> str:
    rows = []
    for title, meanings in groups.items():
        rows.append(f"<tr><td colspan=2 style='padding-top: 8px'><b>{title}</b></td></tr>")
        rows += [f"<tr><td>{key}&emsp;</td><td>{does}</td></tr>" for key, does in meanings.items()]
    return f"<table>{''.join(rows)}</table>"


def _page(parent: QWidget, title: str, text: QTextBrowser, width: int) -> QDialog:
    dialog = having(QDialog(parent), windowTitle=title)
    text.document().setDocumentMargin(12)
    column = QVBoxLayout(dialog)
    column.addWidget(text)
    column.addWidget(DialogButtons(dialog, "Close"))
    set_usual_size(dialog, width, 620)
    return dialog
