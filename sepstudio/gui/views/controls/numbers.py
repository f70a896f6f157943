"""Asking for a few whole numbers."""

from __future__ import annotations

from PySide6.QtWidgets import QDialog, QFormLayout, QSpinBox, QWidget

from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.labels import faint


def ask_numbers(
    parent: QWidget, title: str, note: str, fields: dict[str, float], limits: tuple[float, float]
) -> list[int] | None:
    """Ask for a whole number for each label of `fields`, which has their starting values."""
    dialog = having(QDialog(parent), windowTitle=title)
    form = QFormLayout(dialog)
    boxes = []
    for label, value in fields.items():
        boxes.append(
            QSpinBox(minimum=round(limits[0]), maximum=round(limits[1]), value=round(value))
        )
        form.addRow(label, boxes[-1])
    buttons = DialogButtons(dialog)
    buttons.add("OK", dialog.accept, default=True)
    form.addRow(faint(note))
    form.addRow(buttons)
    numbers = [box.value() for box in boxes] if dialog.exec() else None
    dialog.deleteLater()
    return numbers
