"""Setting up a sweep, and watching its curves grow."""

from __future__ import annotations

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.sweeper import Sweeper
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import choose
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import Elided, faint
from sepstudio.gui.views.controls.sweep_form import SweepForm
from sepstudio.gui.views.plots.sweep_plot import SweepPlot
from sepstudio.lab.papers import papers
from sepstudio.lab.sweep import Sweep
from sepstudio.project.sweeping import MEASURES, Result

_HINT = "Click a point to open that case in the studio."


class SweepDialog(QDialog):
    """Closing it cancels the work, and keeps the results for the next time that it is shown."""

    def __init__(
        self,
        parent: QWidget,
        sweeper: Sweeper,
        open_case: Callable[[Result], None],
        save_table: Callable[[], bool],
    ) -> None:
        """`save_table` asks for a file and writes the results, and returns whether it did."""
        super().__init__(parent)
        having(self, windowTitle="Sweep")
        self.sweeper = sweeper
        self._open_case = open_case
        self._save_table = save_table
        self._papers = papers()
        self.form = SweepForm()
        self.plot = SweepPlot()
        self.start = push_button("&Run", self._run)
        self.measure = having(choice_box(MEASURES), accessibleName="Measure")
        self.table = having(QTreeWidget(), rootIsDecorated=False, accessibleName="Cases")
        self.readout = Elided(_HINT)
        self.gaps = faint(wrap=True)
        self.about = faint(wrap=True)
        buttons = DialogButtons(self, "Close")
        self._saving = [
            buttons.add("Save figure…", self.plot.request_saving),
            buttons.add("Save CSV…", save_table),
        ]
        self._lay_out(buttons)
        self.form.ready.addItem("None", "")
        for name, paper in self._papers.items():
            self.form.ready.addItem(paper.title, name)
        self.form.show_sweep(self.sweeper.sweep)
        self.form.ready.activated.connect(self._take_paper)
        self.form.edited.connect(self._follow_form)
        self.measure.currentIndexChanged.connect(self._show_results)
        self.plot.hovered.connect(lambda text: self.readout.setText(text or _HINT))
        self.plot.chosen.connect(self._open)
        self.table.activated.connect(lambda index: self._open(self.sweeper.results[index.row()]))
        sweeper.changed.connect(self._show_results)
        sweeper.activity.changed.connect(self._show_buttons)
        self.finished.connect(lambda _: sweeper.activity.cancel())
        outline_indicators(self)
        set_usual_size(self, 980, 620)
        self._show_results()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.form.follow_methods()
        super().changeEvent(event)

    def may_discard(self) -> bool:
        """Ask about scored cases that are in no table. Return False if they must stay."""
        unsaved = self.sweeper.unsaved_count
        if not unsaved:
            return True
        cases = "1 finished case that is" if unsaved == 1 else f"{unsaved} finished cases that are"
        parent = self if self.isVisible() else self.parentWidget() or self
        answer = choose(parent, f"The sweep has {cases} not saved.", "Save CSV…", "Discard")
        return answer == "Discard" or (answer == "Save CSV…" and self._save_table())

    def _lay_out(self, buttons: DialogButtons) -> None:
        tabs = QTabWidget()
        tabs.addTab(self.plot, "Curves")
        tabs.addTab(self.table, "Cases")
        tabs.setCornerWidget(self.measure)
        follow_text_size(self, lambda: self.form.setFixedWidth(19 * self.fontMetrics().height()))
        left = QVBoxLayout()
        left.addWidget(self.form, 1)
        left.addWidget(self.start)
        right = QVBoxLayout()
        right.addWidget(tabs, 1)
        for label in (self.readout, self.gaps, self.about):
            right.addWidget(label)
        both = QHBoxLayout()
        both.addLayout(left)
        both.addLayout(right, 1)
        last = QHBoxLayout()
        last.addWidget(Activity(self.sweeper.activity), 1)
        last.addWidget(buttons)
        whole = QVBoxLayout(self)
        whole.addWidget(Banner(self.sweeper.notices))
        whole.addLayout(both, 1)
        whole.addLayout(last)

    def _sweep_in_form(self) -> Sweep | None:
        try:
            return self.form.sweep()
        except SepStudioError:
            return None

    def _take_paper(self) -> None:
        if paper := self._papers.get(self.form.ready.currentData()):
            self.form.show_sweep(paper.sweep)
            if not (self.sweeper.results or self.sweeper.is_running):
                self._adopt(paper.sweep)
        self._show_buttons()

    def _follow_form(self) -> None:
        asked = self._sweep_in_form()
        name = next((name for name, paper in self._papers.items() if paper.sweep == asked), "")
        self.form.ready.setCurrentIndex(self.form.ready.findData(name))
        self.sweeper.notices.clear()
        self._show_buttons()

    def _run(self) -> None:
        self.sweeper.notices.clear()
        try:
            sweep = self.form.sweep()
        except SepStudioError as error:
            self.sweeper.notices.fail(f"The sweep cannot run: {error}.")
            return
        if not self.sweeper.would_resume(sweep):
            if not self.may_discard():
                return
            self._adopt(sweep)
        self.sweeper.run()

    def _adopt(self, sweep: Sweep) -> None:
        paper = next((paper for paper in self._papers.values() if paper.sweep == sweep), None)
        if paper and sweep != self.sweeper.sweep:
            self.measure.setCurrentIndex(self.measure.findData(paper.measure))
        self.about.setText(f"The paper: {paper.theirs}\nOurs: {paper.ours}" if paper else "")
        self.plot.setAccessibleName(paper.title if paper else f"Sweep of {sweep.recipe.title}")
        self.sweeper.start_over(sweep)

    def _open(self, result: Result) -> None:
        if result.recipe is None:
            self.sweeper.notices.fail(f"That mixture cannot be made: {result.gap}.")
        else:
            self._open_case(result)

    def _show_results(self) -> None:
        measure = self.measure.currentData()
        self.plot.show_results(self.sweeper.sweep, self.sweeper.results, measure)
        self._list_cases(measure)
        self.gaps.setText(self.sweeper.describe_problems())
        for label in (self.gaps, self.about):
            label.setVisible(bool(label.text()))
        self._show_buttons()

    def _list_cases(self, measure: str) -> None:
        table = self.table
        heading = MEASURES[measure]
        if not self.sweeper.results or table.headerItem().text(2) != heading:
            table.clear()
            table.setHeaderLabels(["Method", "Case", heading, "Notes"])
        for result in self.sweeper.results[table.topLevelItemCount() :]:
            figure = result.figures.get(measure)
            notes = result.gap or " ".join(result.warnings)
            cells = [result.case.variant.label, self.sweeper.sweep.place_of(result.case)]
            item = QTreeWidgetItem(
                table, [*cells, "–" if figure is None else f"{figure:.2f}", notes]
            )
            item.setToolTip(3, notes and f"<p>{html.escape(notes)}</p>")
        for column in range(3):
            table.resizeColumnToContents(column)

    def _show_buttons(self) -> None:
        busy = self.sweeper.is_running
        self.start.setEnabled(not busy)
        resumes = not busy and self.sweeper.would_resume(self._sweep_in_form())
        self.start.setText(f"&Run the last {self.sweeper.remaining_count}" if resumes else "&Run")
        for button in self._saving:
            button.setEnabled(bool(self.sweeper.results))
