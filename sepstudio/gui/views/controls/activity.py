"""What is being worked on, how far it is, and a button to stop it."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from sepstudio.editing.job_group import JobGroup
from sepstudio.gui.views.controls.buttons import icon_button
from sepstudio.gui.views.controls.labels import Elided
from sepstudio.kernels import compiling


class Activity(QWidget):
    def __init__(self, workers: JobGroup) -> None:
        super().__init__()
        self._workers = workers
        self.label = Elided()
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedSize(110, 10)
        self.cancel = icon_button("close-circle-outline", "Cancel", workers.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        row.addWidget(self.progress)
        row.addWidget(self.cancel)
        row.addWidget(self.label, 1)
        self._again = QTimer(self, singleShot=True, interval=400)  # The compiler reports nothing.
        self._again.timeout.connect(self._refresh)
        workers.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        worker = self._workers.first_busy
        for widget in (self.progress, self.cancel):
            if widget.isHidden() == (worker is not None):
                widget.setVisible(worker is not None)
        if worker is None:
            self.label.clear()
            return
        self.label.setText(worker.label + ": compiling, for this first time only" * compiling())
        self.progress.setUpdatesEnabled(False)  # Or it paints at once, with all that is pending.
        self.progress.setValue(round(100 * worker.fraction))
        self.progress.setUpdatesEnabled(True)
        self._again.start()
