"""Setting up a sweep, and watching its curves grow."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial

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

from sepstudio.editing.job_group import JobGroup
from sepstudio.editing.notices import Notices
from sepstudio.editing.scheduler import Priority, Scheduler
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import choose
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.gui.views.controls.labels import Elided, faint
from sepstudio.gui.views.controls.sweep_form import SweepForm
from sepstudio.gui.views.plots.sweep_plot import SweepPlot
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.papers import papers
from sepstudio.lab.sweep import Sweep, ranges, variants
from sepstudio.project.sweeping import MEASURES, Result, run_cases

_HINT = "Click a point to open that case in the studio."
_MOST_REASONS = 2


class SweepDialog(QDialog):
    """Closing it cancels the work, and keeps the results for the next time that it is shown."""

    def __init__(
        self,
        parent: QWidget,
        open_case: Callable[[Result], None],
        save_table: Callable[[Sweep, list[Result]], bool],
        scheduler: Scheduler,
    ) -> None:
        """`save_table` asks for a file and writes it, and returns whether it did."""
        super().__init__(parent)
        having(self, windowTitle="Sweep")
        self._papers, self._open_case, self.notices = papers(), open_case, Notices()
        self._save_table = save_table
        self._saved_cases = 0
        self.workers = JobGroup(scheduler, self.notices.fail)
        self._sweeping = self.workers.queue(Priority.ERRAND)
        self.form, self.plot, self.results = SweepForm(), SweepPlot(), list[Result]()
        room = EXAMPLES["room"].recipe
        self.sweep = Sweep(room, ranges(["t60=0,0.15,0.3"]), variants(["duet", "local-gaussian"]))
        """That of the results, whatever the form says by now."""
        self.start = push_button("&Run", self._run)
        self.measure = having(choice_box(MEASURES), accessibleName="Measure")
        self.table = having(QTreeWidget(), rootIsDecorated=False, accessibleName="Cases")
        self.readout, self.gaps, self.about = Elided(_HINT), faint(wrap=True), faint(wrap=True)
        buttons = DialogButtons(self, "Close")
        self._saving = [
            buttons.add("Save figure…", self.plot.request_saving),
            buttons.add("Save CSV…", self._save),
        ]
        self._lay_out(buttons)
        self.form.ready.addItem("None", "")
        for name, paper in self._papers.items():
            self.form.ready.addItem(paper.title, name)
        self.form.show_sweep(self.sweep)
        self.form.ready.activated.connect(self._take_paper)
        self.form.edited.connect(self._follow_form)
        self.measure.currentIndexChanged.connect(self._show_results)
        self.plot.hovered.connect(lambda text: self.readout.setText(text or _HINT))
        self.plot.chosen.connect(self._open)
        self.table.activated.connect(lambda index: self._open(self.results[index.row()]))
        self.workers.changed.connect(self._show_buttons)
        self.finished.connect(lambda _: self.workers.cancel())
        outline_indicators(self)
        self.resize(980, 620)
        self._show_results()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.form.follow_methods()
        super().changeEvent(event)

    def may_discard(self) -> bool:
        """Ask about scored cases that are in no table. False if they must stay."""
        unsaved = sum(not result.gap for result in self.results[self._saved_cases :])
        if not unsaved:
            return True
        cases = "1 finished case that is" if unsaved == 1 else f"{unsaved} finished cases that are"
        parent = self if self.isVisible() else self.parentWidget() or self
        answer = choose(parent, f"The sweep has {cases} not saved.", "Save CSV…", "Discard")
        return answer == "Discard" or (answer == "Save CSV…" and self._save())

    def _save(self) -> bool:
        saved = self._save_table(self.sweep, self.results)
        if saved:
            self._saved_cases = len(self.results)
        return saved

    def _lay_out(self, buttons: DialogButtons) -> None:
        tabs = QTabWidget()
        tabs.addTab(self.plot, "Curves")
        tabs.addTab(self.table, "Cases")
        tabs.setCornerWidget(self.measure)
        self.form.setFixedWidth(19 * self.fontMetrics().height())
        left, right, both, last = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        left.addWidget(self.form, 1)
        left.addWidget(self.start)
        right.addWidget(tabs, 1)
        for label in (self.readout, self.gaps, self.about):
            right.addWidget(label)
        both.addLayout(left)
        both.addLayout(right, 1)
        last.addWidget(Activity(self.workers), 1)
        last.addWidget(buttons)
        whole = QVBoxLayout(self)
        whole.addWidget(Banner(self.notices))
        whole.addLayout(both, 1)
        whole.addLayout(last)

    def _asked(self) -> Sweep | None:
        try:
            return self.form.sweep()
        except SepStudioError:
            return None

    def _take_paper(self) -> None:
        if paper := self._papers.get(self.form.ready.currentData()):
            self.form.show_sweep(paper.sweep)
            if not (self.results or self.workers.first_busy):
                self._adopt(paper.sweep)
        self._show_buttons()

    def _follow_form(self) -> None:
        asked = self._asked()
        name = next((name for name, paper in self._papers.items() if paper.sweep == asked), "")
        self.form.ready.setCurrentIndex(self.form.ready.findData(name))
        self.notices.clear()
        self._show_buttons()

    def _resumes(self) -> bool:
        return bool(self.results) and self._asked() == self.sweep and self._left() > 0

    def _left(self) -> int:
        return self.sweep.case_count - len(self.results)

    def _run(self) -> None:
        self.notices.clear()
        try:
            sweep = self.form.sweep()
        except SepStudioError as error:
            self.notices.fail(f"The sweep cannot run: {error}.")
            return
        if not self._resumes():
            if not self.may_discard():
                return
            self._adopt(sweep)
        work = partial(run_cases, sweep, sweep.cases()[len(self.results) :])
        self._sweeping.submit("Sweeping", work, lambda _: None, draft=self._add)

    def _adopt(self, sweep: Sweep) -> None:
        paper = next((paper for paper in self._papers.values() if paper.sweep == sweep), None)
        if paper and sweep != self.sweep:
            self.measure.setCurrentIndex(self.measure.findData(paper.measure))
        self.sweep, self.results = sweep, []
        self._saved_cases = 0
        self.about.setText(f"The paper: {paper.theirs}\nOurs: {paper.ours}" if paper else "")
        self.plot.setAccessibleName(paper.title if paper else f"Sweep of {sweep.recipe.title}")
        self._show_results()

    def _add(self, result: Result) -> None:
        self.results.append(result)
        self._show_results()

    def _open(self, result: Result) -> None:
        if result.recipe is None:
            self.notices.fail(f"That mixture cannot be made: {result.gap}.")
        else:
            self._open_case(result)

    def _show_results(self) -> None:
        measure = self.measure.currentData()
        self.plot.show_results(self.sweep, self.results, measure)
        self._list_cases(measure)
        gaps = [result.gap for result in self.results if result.gap]
        reasons = list(dict.fromkeys(gaps))
        more = " See Cases for the rest." * (len(reasons) > _MOST_REASONS)
        doubts = sum(bool(result.warnings) for result in self.results)
        notes = [f"Gaps (×): {'; '.join(reasons[:_MOST_REASONS])}.{more}"] * bool(gaps)
        notes += [f"Cases with a warning: {doubts}, listed under Cases."] * bool(doubts)
        self.gaps.setText(" ".join(notes))
        for label in (self.gaps, self.about):
            label.setVisible(bool(label.text()))
        self._show_buttons()

    def _list_cases(self, measure: str) -> None:
        table, heading = self.table, MEASURES[measure]
        if not self.results or table.headerItem().text(2) != heading:
            table.clear()
            table.setHeaderLabels(["Method", "Case", heading, "Notes"])
        for result in self.results[table.topLevelItemCount() :]:
            figure, notes = result.figures.get(measure), result.gap or " ".join(result.warnings)
            cells = [result.case.variant.label, self.sweep.place_of(result.case)]
            item = QTreeWidgetItem(
                table, [*cells, "–" if figure is None else f"{figure:.2f}", notes]
            )
            item.setToolTip(3, notes and f"<p>{html.escape(notes)}</p>")
        for column in range(3):
            table.resizeColumnToContents(column)

    def _show_buttons(self) -> None:
        busy = self.workers.first_busy is not None
        self.start.setEnabled(not busy)
        resumes = not busy and self._resumes()
        self.start.setText(f"&Run the last {self._left()}" if resumes else "&Run")
        for button in self._saving:
            button.setEnabled(bool(self.results))
