"""Small ways to ask for a decision or a path."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QFileDialog,
    QMessageBox,
    QToolButton,
    QWidget,
)

from sepstudio.audio.reading import AUDIO_SUFFIXES
from sepstudio.files import portable_name
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.system import hide_the_bundle_from_other_programs
from sepstudio.gui.theme import set_icon
from sepstudio.project.file import SUFFIX
from sepstudio.project.lessons.file import SUFFIX as LESSON

_PATTERNS = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in AUDIO_SUFFIXES)
AUDIO_FILTER = f"Audio and video ({_PATTERNS});;All files (*)"
OPEN_FILTER = f"Recordings, projects, lessons ({_PATTERNS} *{SUFFIX} *{LESSON});;All files (*)"
SOFA_FILTER = "SOFA files (*.sofa);;All files (*)"
_NAVIGATION = {
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
}


def ask_files(
    parent: QWidget, preferences: Preferences, title: str, kinds: str, *, several: bool = False
) -> list[Path]:
    dialog = QFileDialog(parent, title, str(preferences.folder("open")), kinds)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if several else modes.ExistingFile)
    paths = _chosen(dialog)
    if paths:
        preferences.set("open", paths[0].parent)
    return paths


def reveal(folder: Path) -> None:
    """Show a folder in the system's file manager."""
    hide_the_bundle_from_other_programs()
    QDesktopServices.openUrl(QUrl.fromLocalFile(folder))


def ask_folder(
    parent: QWidget, preferences: Preferences, title: str, purpose: str, verb: str = ""
) -> Path | None:
    dialog = QFileDialog(parent, title, str(preferences.folder(purpose)))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    if verb:
        dialog.setLabelText(QFileDialog.DialogLabel.Accept, verb)
    return next(iter(_chosen(dialog)), None)


def ask_target(
    parent: QWidget, preferences: Preferences, title: str, name: str, kinds: dict[str, str]
) -> Path | None:
    """A file to write. `kinds` has a label for each suffix; the dialog asks before replacing."""
    suffixes = {f"{label} (*{suffix})": suffix for suffix, label in kinds.items()}
    dialog = QFileDialog(parent, title, str(preferences.folder("export")), ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda label: dialog.setDefaultSuffix(suffixes[label]))
    dialog.selectFile(portable_name(name.lstrip(" ."), "Untitled"))
    path = next(iter(_chosen(dialog)), None)
    if path is None:
        return None
    preferences.set("export", path.parent)
    if path.suffix.lower() in kinds:
        return path
    # Qt adds the suffix only to a name without a dot, and so did not ask about this file.
    path = path.with_name(f"{path.name.rstrip('.')}.{dialog.defaultSuffix()}")
    return path if may_overwrite(parent, [path]) else None


def _chosen(dialog: QFileDialog) -> list[Path]:
    for name, icon in _NAVIGATION.items():  # In Qt's own dialog they are black in the dark too.
        if button := dialog.findChild(QToolButton, name):
            set_icon(button, icon)
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return [Path(name) for name in names]


def may_overwrite(parent: QWidget, paths: list[Path], coming: Collection[Path] = ()) -> bool:
    existing = [path.name for path in paths if os.path.lexists(path) or path in coming]
    question = f"{paths[0].parent} already holds {', '.join(existing)}."
    return not existing or confirm(parent, question, "Replace")


def choose(parent: QWidget, question: str, *answers: str) -> str | None:
    """One of the answers, or None for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "SepStudio", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(a, QMessageBox.ButtonRole.AcceptRole): a for a in answers}
    box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    box.exec()
    box.deleteLater()
    return next((a for button, a in buttons.items() if button is box.clickedButton()), None)


def confirm(parent: QWidget, question: str, verb: str) -> bool:
    return choose(parent, question, verb) is not None
