"""What is being worked on, how far it is, and buttons to stop it and to take it up again."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.gui.views.controls.buttons import icon_button
from sepstudio.gui.views.controls.labels import Elided
from sepstudio.kernels import compiling


class Activity(QWidget):
    def __init__(self, jobs: JobGroup, graph: Graph | None = None) -> None:
        """With a `graph`, it offers to resume the work that was cancelled."""
        super().__init__()
        self._jobs = jobs
        self._graph = graph
        self.label = Elided()
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedSize(110, 10)
        self.cancel = icon_button("close-circle-outline", "Cancel", jobs.cancel)
        self.resume = icon_button("restart", "Resume", lambda: graph.resume() if graph else None)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        for widget in (self.progress, self.cancel, self.resume):
            row.addWidget(widget)
        row.addWidget(self.label, 1)
        self._again = QTimer(self, singleShot=True, interval=400)  # The compiler reports nothing.
        self._again.timeout.connect(self._refresh)
        jobs.changed.connect(self._refresh)
        if graph is not None:
            graph.watch(lambda: graph.paused_labels, self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        queue = self._jobs.first_busy
        paused = self._graph.paused_labels if self._graph and queue is None else []
        for widget, is_shown in (
            (self.progress, queue),
            (self.cancel, queue),
            (self.resume, paused),
        ):
            if widget.isHidden() == bool(is_shown):
                widget.setVisible(bool(is_shown))
        if queue is None:
            self.label.setText(f"{paused[0]} was cancelled" if paused else "")
            return
        note = ": compiling, for this first time only" if compiling() else ""
        self.label.setText(queue.label + note)
        self.progress.setUpdatesEnabled(False)  # Or it paints at once, with all that is pending.
        self.progress.setValue(round(100 * queue.fraction))
        self.progress.setUpdatesEnabled(True)
        self._again.start()
