"""Representations side by side, each with how sparse it is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.core.fitting import build_transform
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.document import Document
from sepstudio.editing.scheduler import Priority
from sepstudio.errors import SepStudioError
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.plots.spectrogram import Spectrogram
from sepstudio.lab.concentration import Concentration, concentration

_EXPLANATION = (
    "<p>Peakiness (kurtosis) and sparsity (the Gini index) are high when few bins hold the "
    "mixture, which is good. Overlap is how much the true sources share bins: 100 % less their "
    "W-disjoint orthogonality, or WDO.</p>"
)


class Pane(QWidget):
    """One representation of the open recording, kept in step with the settings."""

    def __init__(self, document: Document, spectrogram: Spectrogram) -> None:
        super().__init__()
        self.spectrogram = spectrogram
        self.title, self.figures = heading(""), Elided()
        self.figures.setToolTip(_EXPLANATION)
        self._document = document
        self._measuring = document.graph.scheduler.queue(Priority.BACKGROUND)
        self._shown: object = None
        header = QHBoxLayout()
        header.setContentsMargins(4, 2, 0, 2)
        header.setSpacing(8)
        header.addWidget(self.title)
        header.addWidget(self.figures, 1)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(header)
        column.addWidget(spectrogram, 1)

    def show_representation(self, name: str, compared: bool) -> None:
        recording, settings = self._document.recording, self._document.split.settings
        representation = REPRESENTATIONS[name]
        wanted: object = (recording, name, settings.group(representation.settings), compared)
        if recording is None or wanted == self._shown:
            return
        self._shown = wanted
        self._measuring.cancel()
        self.spectrogram.setAccessibleName(f"{representation.label} spectrogram")
        for label, text in ((self.title, representation.label), (self.figures, "")):
            label.setText(text)
            label.setVisible(compared)
        try:
            transform = build_transform(recording.heard, settings, name)
        except SepStudioError as error:  # For the one in use, the analysis tells the user.
            self.figures.setText(str(error))
            self.spectrogram.show_transform(None, representation.scale)
            return
        self.spectrogram.show_transform(transform, representation.scale)
        if compared:
            measure = partial(concentration, recording, transform)
            self._measuring.submit("Measuring", measure, self._show_figures)

    def _show_figures(self, found: Concentration) -> None:
        overlap = "" if found.disjointness is None else f"  overlap {1 - found.disjointness:.0%}"
        self.figures.setText(f"peakiness {found.kurtosis:.0f}  sparsity {found.gini:.3f}{overlap}")


class Panes(QWidget):
    """One pane, two, or all six."""

    def __init__(self, document: Document, new_spectrogram: Callable[[], Spectrogram]) -> None:
        super().__init__()
        self._new_pane = lambda: Pane(document, new_spectrogram())
        self.panes = [self._new_pane()]
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._grid.addWidget(self.panes[0], 0, 0)
        self._count = 1

    def show_representations(self, names: Sequence[str]) -> None:
        if len(names) != self._count:
            self._arrange(len(names))
        for pane, name in zip(self.panes, names, strict=False):
            pane.show_representation(name, compared=len(names) > 1)

    def _arrange(self, count: int) -> None:
        self._count, across = count, min(count, 2)
        while len(self.panes) < count:
            self._grid.addWidget(pane := self._new_pane(), *divmod(len(self.panes), 2))
            self.panes.append(pane)
        for index, pane in enumerate(self.panes):
            pane.setVisible(index < count)
            last_row = index >= count - across
            pane.spectrogram.trim(
                bar=index % across == across - 1, time_axis=last_row, roomy=count < 3
            )
            self._grid.setRowStretch(index // 2, (6 if last_row else 5) * (index < count))
        self._grid.setColumnStretch(0, 8)
        self._grid.setColumnStretch(1, 9 * (count > 1))
