"""A bar for each run."""

from __future__ import annotations

import math

import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.models.runs import FIRST_SCORE, HEADINGS, SORT_ROLE
from sepstudio.gui.theme import colours
from sepstudio.gui.views.controls.runs_table import RunsTable
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.lab.scoring import IMAGE_FIGURES
from sepstudio.project.plot_data import Columns, PlotData

_TIME = FIRST_SCORE - 1


class Bars(Plot):
    """The column that the table is sorted by, if it holds figures."""

    def __init__(self, table: RunsTable, scored: bool) -> None:
        super().__init__("Comparison of runs")
        self._table, self._scored = table, scored
        self._drawn: list[QGraphicsItem] = []
        self.box.invertY()
        model = table.sorted
        for changed in (
            model.layoutChanged,
            model.dataChanged,
            model.rowsInserted,
            model.rowsRemoved,
        ):
            changed.connect(self.restyle)
        model.modelReset.connect(self.restyle)
        self.restyle()

    def numbers(self) -> PlotData:
        """Every figure of the table, in its order."""
        runs = self._table.runs()
        means = [run.scores.mean if run.scores else {} for run in runs]
        scores = {f"{n}_db": [mean.get(n, math.nan) for mean in means] for n in IMAGE_FIGURES}
        named: Columns = {
            "run": [run.label for run in runs],
            "time_s": [run.seconds for run in runs],
        }
        return {"runs": {**named, **scores}} if runs else {}

    def restyle(self) -> None:
        model, runs = self._table.sorted, self._table.runs()
        column = model.sortColumn()
        if not self._scored:
            column = _TIME
        elif column < _TIME:
            column = FIRST_SCORE
        self.discard(self._drawn)
        values = [model.index(row, column).data(SORT_ROLE) for row in range(len(runs))]
        known = [0.0, *(value for value in values if value > -1e9)]
        for row, (run, value) in enumerate(zip(runs, values, strict=True)):
            if value in known:
                colour = colours().accent if run.state else colours().line
                bar = pg.BarGraphItem(
                    x0=[0], x1=[value], y=[row], height=0.7, brush=colour, pen=colour
                )
                self.box.addItem(bar, ignoreBounds=True)
                figure = model.index(row, column).data()
                self._drawn += [bar, self.text(figure, max(value, 0), row, (0, 0.5))]
        names = [(row, run.label) for row, run in enumerate(runs)]
        self.plotItem.getAxis("left").setTicks([names])
        self.plotItem.getAxis("left").setWidth(160)
        self.box.setRange(
            xRange=(min(known), 1.12 * max(known) or 1), yRange=(-0.7, len(runs) - 0.3)
        )
        self.label_axes(bottom=HEADINGS[column] + (" (dB)" if column > _TIME else ""))
