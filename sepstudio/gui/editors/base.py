"""What the workspace asks of an editor."""

from PySide6.QtWidgets import QWidget


class Editor(QWidget):
    """It lies under the lanes."""

    plot: QWidget
    """Takes the keyboard when a recording opens."""
    inspector: QWidget | None = None
    """For a tab of the side panel, named by its accessible name."""
