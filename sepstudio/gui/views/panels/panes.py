"""Representations side by side, each with how sparse it is."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.pictures.spectrogram import Spectrogram
from sepstudio.editing.pictures.spectrograms import Spectrograms
from sepstudio.gui.views.controls.labels import Elided, heading
from sepstudio.gui.views.plots.spectrogram import SpectrogramPlot
from sepstudio.gui.visibility import want_while_visible

_EXPLANATION = (
    "<p>Peakiness (kurtosis) and sparsity (the Gini index) are high when few bins hold the "
    "mixture, which is good. Overlap is how much the true sources share bins: 100 % less their "
    "W-disjoint orthogonality, or WDO.</p>"
)


class Pane(QWidget):
    """A spectrogram, with a heading while it is compared with others."""

    def __init__(self, spectrogram: SpectrogramPlot) -> None:
        super().__init__()
        self.spectrogram = spectrogram
        self._model = model = spectrogram.model
        self.title = heading("")
        self.figures = Elided()
        self.figures.setToolTip(_EXPLANATION)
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
        graph = model.document.graph
        graph.watch(lambda: (model.representation(), model.is_compared()), self._show_title)
        graph.watch(self._describe_figures, self._show_figures)
        want_while_visible(self, model.concentration)

    def _show_title(self) -> None:
        if name := self._model.representation():
            self.title.setText(REPRESENTATIONS[name].label)
            self.spectrogram.setAccessibleName(f"{self.title.text()} spectrogram")
        self.title.setVisible(self._model.is_compared())
        self.figures.setVisible(self._model.is_compared())

    def _describe_figures(self) -> str:
        found = self._model.concentration.current
        if found is None:
            return self._model.refusal or self._model.concentration.error or ""
        overlap = "" if found.disjointness is None else f"  overlap {1 - found.disjointness:.0%}"
        return f"peakiness {found.kurtosis:.0f}  sparsity {found.gini:.3f}{overlap}"

    def _show_figures(self) -> None:
        self.figures.setText(self._describe_figures())


class Panes(QWidget):
    """One pane, two, or all six, in a grid that is two panes wide."""

    hovered = Signal(str)
    """Emitted with the readout for the point under the mouse, in whichever pane."""

    def __init__(
        self, model: Spectrograms, new_plot: Callable[[Spectrogram], SpectrogramPlot]
    ) -> None:
        super().__init__()
        self.panes: list[Pane] = []
        self._model = model
        self._count = 0
        self._shown: list[Pane] = []
        self._new_plot = new_plot
        self._has_ruler = False
        self._is_bare = False
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(4)
        self._arrange()
        model.graph.watch(lambda: len(model.names), self._arrange)

    def set_ruled(self, has_ruler: bool) -> None:
        """Say whether a ruler tells the time, so that a single pane needs no axis for it."""
        if has_ruler != self._has_ruler:
            self._has_ruler = has_ruler
            self._arrange()

    def set_bare(self, is_bare: bool) -> None:
        """Say whether to leave out the colour bar and the name of the frequency axis."""
        if is_bare != self._is_bare:
            self._is_bare = is_bare
            self._arrange()

    def _add_pane(self) -> None:
        place = len(self.panes)
        pane = Pane(self._new_plot(self._model.at(place)))
        pane.spectrogram.hovered.connect(self.hovered)
        self._grid.addWidget(pane, *divmod(place, 2))
        self.panes.append(pane)

    def event(self, event: QEvent) -> bool:
        """The other panes are hidden when one fills the window, and shown when it comes back."""
        if event.type() == QEvent.Type.LayoutRequest and self._unhidden() != self._shown:
            self._arrange()
        return super().event(event)

    def _unhidden(self) -> list[Pane]:
        return [pane for pane in self.panes if not pane.isHidden()]

    def _arrange(self) -> None:
        """The last row and the last column get more room, since they have the axis and the bar."""
        count = len(self._model.names)
        while len(self.panes) < count:
            self._add_pane()
        unhidden = self._unhidden()
        is_filling = count == self._count and len(unhidden) == 1
        self._count = count
        self._shown = unhidden if is_filling else self.panes[:count]
        count = len(self._shown)
        across = min(count, 2)
        others = [pane for pane in self.panes if pane not in self._shown]
        for place, pane in enumerate((*self._shown, *others)):
            self._grid.addWidget(pane, *divmod(place, 2))
            is_in_last_row = place >= count - across
            is_in_last_column = place % across == across - 1
            has_time_axis = is_in_last_row and (count > 1 or not self._has_ruler)
            pane.spectrogram.is_bare = self._is_bare
            pane.spectrogram.trim(
                bar=is_in_last_column and not self._is_bare,
                time_axis=has_time_axis,
                roomy=count < 3 and not self._is_bare,
            )
            pane.setVisible(place < count)
            stretch = 6 if is_in_last_row else 5
            self._grid.setRowStretch(place // 2, stretch if place < count else 0)
        self._grid.setColumnStretch(0, 8)
        self._grid.setColumnStretch(1, 9 if count > 1 else 0)
