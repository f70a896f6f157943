"""Drives the window with mouse and key events."""

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
    QToolButton,
)

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.families.pitch.cue import PitchTrack
from sepstudio.features.position import Position
from sepstudio.gui.models.stems import cue_columns
from sepstudio.gui.painting import PaintLater

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
PATIENCE_MS = 90_000
# A change of layout takes several turns of the event loop to reach the items of a plot.
QUIET_TURNS = 4


def column(heading):
    return next(n for n, (_, cell) in cue_columns().items() if cell.heading.split()[0] == heading)


class User:
    def __init__(self, qtbot, window, speaker, folder):
        self.qtbot, self.window, self.speaker, self.folder = qtbot, window, speaker, folder
        self.workbench, self.space = window.workbench, window.workspace
        self.runner = window.workbench.runner
        self._loops = []
        self.workbench.scheduler.idle.connect(lambda: [loop.quit() for loop in self._loops])
        self.maps, self.pitch = (
            self.space.editing.editors[PositionCue.key],
            self.space.editing.editors[PitchTrack.key],
        )

    @property
    def sources(self):
        return sources_of(self.workbench.document.split.stems)

    @property
    def tree(self):
        return self.workbench.document.tree

    @property
    def stems(self):
        return self.workbench.results.leaves.tracks

    def remove(self, source):
        self.workbench.stems.select(source.number)
        self.workbench.stems.remove_selected()

    @property
    def told(self):
        return " ".join(notice.text for notice in self.workbench.notices.current.values())

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        """Wait until all work is done and drawn, and the window has asked for no more."""
        quiet_turns = 0
        while quiet_turns < QUIET_TURNS:
            QTest.qWait(0)
            if not self.workbench.scheduler.is_idle:
                self._wait_for_idle_signal()
                quiet_turns = 0
            elif self._is_about_to_act():
                QTest.qWait(1)
                quiet_turns = 0
            else:
                quiet_turns += 1

    def _wait_for_idle_signal(self):
        self._loops.append(loop := QEventLoop())
        patience = QTimer(singleShot=True, interval=PATIENCE_MS)
        patience.timeout.connect(loop.quit)
        patience.start()
        loop.exec()
        self._loops.remove(loop)
        assert patience.isActive(), [job.label for job in self.workbench.scheduler.jobs]

    def _is_about_to_act(self):
        """Whether a view is letting a burst of changes pass before it acts on them."""
        timers = (timer for timer in self.window.findChildren(QTimer) if timer.isActive())
        return any(
            isinstance(timer, PaintLater) or (timer.isSingleShot() and timer.interval() <= 100)
            for timer in timers
        )

    def open(self, path):
        if self.workbench.work.modified:
            self.will_answer("Discard")
        self.window.open(path)
        self.settle()

    def keys(self, sequence):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(sequence))

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        middle = widget.height() // 2
        QTest.mouseClick(widget, LEFT, pos=QPoint(min(middle, widget.width() // 2), middle))

    def press_button(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        self.click(next(b for b in buttons if b.isVisible() and b.text().replace("&", "") == text))

    def pick(self, combo, text):
        combo.showPopup()
        view = combo.view()
        assert combo.findText(text) >= 0
        view.setCurrentIndex(combo.model().index(combo.findText(text), 0))
        QTest.keyClick(view, Qt.Key.Key_Return)

    def dialog(self):
        return next(d for d in self.window.findChildren(QDialog) if d.isVisible())

    def will_answer(self, text):
        """Press this button of the next message box."""

        def answer():
            box = QApplication.activeModalWidget()
            if isinstance(box, QMessageBox):
                timer.stop()
                self.press_button(text, box)

        timer = QTimer(self.window, interval=10)
        timer.timeout.connect(answer)
        timer.start()

    def will_choose(self, *paths):
        """Type these paths into the next file dialog."""

        def answer():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QFileDialog):
                timer.stop()
                dialog.setDirectory(str(paths[0].parent))
                text = " ".join(f'"{p.name}"' for p in paths) if paths[1:] else paths[0].name
                dialog.findChild(QLineEdit, "fileNameEdit").setText(text)
                dialog.accept()

        timer = QTimer(self.window, interval=10)
        timer.timeout.connect(answer)
        timer.start()

    def command(self, name):
        self.window.menus.refresh()
        assert self.window.menus.actions[name].isEnabled()
        self.window.menus.actions[name].trigger()
        self.settle()

    def example(self, key):
        self.window.opener.example(key)
        self.settle()

    def go_to(self, workspace):
        self.click(self.window.toolbar.switch.buttons[workspace])
        self.settle()

    def show_tab(self, panel):
        tabs = self.space.tabs
        QTest.mouseClick(
            tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(tabs.indexOf(panel)).center()
        )

    def click_row(self, table, row):
        where = table.visualRect(table.model().index(row, 1)).center()
        table.setFocus()
        QTest.mouseClick(table.viewport(), LEFT, pos=where)

    def pixel(self, plot, place):
        point = plot.place(place) if isinstance(place, Position) else QPointF(*place)
        return plot.to_pixel(point).toPoint()

    def click_at(self, plot, place):
        plot.setFocus()
        QTest.mouseClick(plot.viewport(), LEFT, pos=self.pixel(plot, place))

    def double_click_at(self, plot, place, modifier=PLAIN):
        QTest.mouseDClick(plot.viewport(), LEFT, modifier, self.pixel(plot, place))
        QTest.mouseRelease(plot.viewport(), LEFT, modifier, self.pixel(plot, place))

    def drag(self, plot, start, stop, *, let_go=True):
        self.drag_pixels(plot.viewport(), self.pixel(plot, start), self.pixel(plot, stop), let_go)

    def drag_pixels(self, widget, start, stop, let_go=True, modifier=PLAIN):
        QTest.mousePress(widget, LEFT, modifier, start)
        for step in range(1, 6):
            QTest.mouseMove(widget, start + (stop - start) * (step / 5))
        if let_go:
            QTest.mouseRelease(widget, LEFT, pos=stop)

    def let_go(self, plot):
        QTest.mouseRelease(plot.viewport(), LEFT)

    def wheel(self, plot, place, notches, modifier=PLAIN):
        at, turn = QPointF(self.pixel(plot, place)), QPoint(0, 120 * notches)
        event = QWheelEvent(
            at,
            at,
            QPoint(),
            turn,
            Qt.MouseButton.NoButton,
            modifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(plot.viewport(), event)

    def cell(self, row, column):
        table = self.space.stems.table
        return table.visualRect(table.model().index(row, column)).center()

    def click_cell(self, row, column):
        QTest.mouseClick(self.space.stems.table.viewport(), LEFT, pos=self.cell(row, column))

    def type_in_cell(self, row, column, text):
        viewport = self.space.stems.table.viewport()
        self.click_cell(row, column)
        QTest.mouseDClick(viewport, LEFT, pos=self.cell(row, column))
        editor = viewport.focusWidget()
        editor.clear()
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        self.qtbot.wait(10)

    def right_click(self, widget, where, *entries):
        """Choose these entries, one inside the other, from the context menu."""
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, where, widget.mapToGlobal(where))
        QApplication.sendEvent(widget, event)
        self._choose_in(QApplication.activePopupWidget(), entries)

    def correct(self, *entries):
        """Choose these entries from the menu of the button "Not right?"."""
        buttons = self.window.findChildren(QToolButton)
        button = next(b for b in buttons if b.isVisible() and b.accessibleName() == "Not right?")
        (menu := button.findChild(QMenu)).popup(button.mapToGlobal(QPoint()))
        self._choose_in(menu, entries)

    def _choose_in(self, menu, entries):
        for text in entries:
            action = next(
                each
                for each in menu.actions()
                if each.text().replace("&", "").split("\t")[0] == text
            )
            assert action.isEnabled()
            menu.setActiveAction(action)
            QTest.keyClick(menu, Qt.Key.Key_Return)
            # With PySide 6.8, `action.menu()` would delete the menu along with its wrapper.
            menu = next((m for m in menu.findChildren(QMenu) if m.title() == text), None)
        self.settle()

    def stem_menu(self, key, *entries):
        where = self.cell(self.tree.keys.index(key), 1)
        self.right_click(self.space.stems.table.viewport(), where, *entries)

    def separate(self):
        self.keys("Ctrl+Return")
        self.settle()
        assert self.workbench.results.run.is_current(self.workbench.document.tree), self.told
