"""Showing dialogs, and opening the manual at the page for what is on the screen."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from sepstudio.gui.dialogs.fitting import keep_on_screen
from sepstudio.gui.dialogs.manual import Manual

PLACES = {
    "Welcome": "guide.md",
    "MapsEditor": "maps.md",
    "TimeMap": "maps.md#sources-that-move",
    "FrequencyMap": "maps.md#a-range-of-frequencies",
    "Glass": "maps.md#one-bin-under-the-glass",
    "ModelPanel": "explore.md#watching-it-learn",
    "PitchEditor": "explore.md#one-microphone",
    "FrameInspector": "methods/pitch.md",
    "MelodyEditor": "songs.md",
    "Card": "guide.md#stems",
    "LanesPanel": "guide.md#stems",
    "SectionsStrip": "listening.md#sections",
    "SelectionBar": "guide.md#marking-what-is-wrong",
    "MethodBox": "methods.md",
    "SettingsForm": "settings.md",
    "RunsPanel": "explore.md#the-lab",
    "HeadphonesPanel": "explore.md#the-lab",
    "LearnPanel": "teaching.md#the-lessons",
    "LessonEditor": "teaching.md#your-own-lesson",
    "LiveDialog": "live.md",
    "MemoryRow": "live.md#markers",
    "KeepBar": "live.md#keeping-it",
    "MixLab": "explore.md#the-lab",
    "Comparison": "explore.md#the-lab",
    "SweepDialog": "experiments.md#sweeps",
    "ErrorsDialog": "experiments.md#hearing-and-seeing-the-errors",
    "TwoRuns": "explore.md#the-lab",
    "LineUpDialog": "files.md#a-file-for-each-microphone",
    "ChannelsDialog": "files.md",
    "PictureDialog": "explore.md#making-a-figure",
    "ExportDialog": "finishing.md",
    "WeightsDialog": "cleaner-stems.md",
    "BatchDialog": "files.md#batches",
}
"""The page and the heading of the manual for each widget, by the name of its class."""


def show(dialog: QDialog, *, modal: bool = True) -> None:
    """Open a dialog that has the help key, and that is deleted when it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    QShortcut(QKeySequence.StandardKey.HelpContents, dialog, lambda: open_manual(dialog))
    keep_on_screen(dialog)
    if modal:
        dialog.open()
    else:
        dialog.show()


def place_for(widget: QWidget | None) -> str | None:
    """Return the place of the widget, or else of the nearest one around it that has a place."""
    while widget is not None and type(widget).__name__ not in PLACES:
        widget = widget.parentWidget()
    return None if widget is None else PLACES[type(widget).__name__]


def open_manual(owner: QWidget, *shown: QWidget | None) -> None:
    """Open the manual at the place for what has the keyboard, or else for one of the `shown`."""
    widgets = (QApplication.focusWidget(), owner, *shown)
    place = next(filter(None, map(place_for, widgets)), "guide.md")
    modal = isinstance(owner, QDialog) and owner.isModal()  # It would block another's manual.
    parent = owner if modal else (owner.parentWidget() or owner).window()
    directly = Qt.FindChildOption.FindDirectChildrenOnly
    manual = parent.findChild(Manual, options=directly) or Manual(parent)
    manual.show()
    manual.raise_()
    manual.turn_to(place)
