"""The lessons in the window. tests/editing has what their steps claim."""

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLabel, QTextBrowser

from sepstudio.core.settings import Settings
from sepstudio.gui.dialogs.two_runs import TwoRuns
from sepstudio.project.lessons.file import load_lesson
from tests.editing.student import place
from tests.scenes import PANNED, save, scene


@pytest.mark.parametrize(("command", "word"), [("about", "MIT"), ("shortcuts", "Space")])
def test_the_help_pages(newcomer, command, word):
    newcomer.command(command)
    assert word in newcomer.dialog().findChild(QTextBrowser).toPlainText()


def test_steps_show_their_scores_and_leave_nothing_behind(newcomer):
    learn = newcomer.space.learn
    newcomer.press_button("Lessons")
    newcomer.settle()
    learn.buttons[1].click()
    newcomer.settle()
    assert (
        f"SDR {newcomer.workbench.results.run.scores.mean['sdr']:.1f} dB" in learn.buttons[1].text()
    )
    assert newcomer.space.stems.table.verticalScrollBar().maximum() == 0
    learn.comparison_wanted.emit()
    assert isinstance(newcomer.dialog(), TwoRuns)
    newcomer.dialog().close()
    newcomer.workbench.stems.set_strip(1, solo=True)
    assert not newcomer.workbench.work.modified
    newcomer.open(save(newcomer.folder / "mine.wav", scene(PANNED)[0].samples))
    assert newcomer.workbench.document.split.settings == Settings()
    assert not learn.isVisible()
    newcomer.go_to("Learn")
    for text in ("Begin", "Next", "Next"):
        newcomer.press_button(text)
        newcomer.settle()
    assert learn.place.text() == "Step 3 of 3"
    newcomer.press_button("Next lesson")
    newcomer.settle()
    assert learn.choice.currentIndex() == 1 and "SDR" in learn.buttons[0].text()


def test_an_exercise_goes_from_the_teacher_to_a_student_and_back(newcomer):
    user, learn, markup = newcomer, newcomer.space.learn, '<a href="notes.html">R&D</a> <b>now</b>'
    user.example("trio")
    user.command("new lesson")
    editor = user.dialog()
    user.press_button("Record the studio as a step", editor)
    user.remove(user.sources[0])
    user.press_button("Record the studio as a step", editor)
    editor.text.setPlainText(markup)
    editor.goal.setChecked(True)
    editor.goal.sdr.setText("loud")
    user.press_button("Save for students…", editor)
    assert "'loud' is not a number of dB" in editor.draft.notices.current["outcome"].text
    editor.goal.stems.setValue(3)
    user.press_button("Move up", editor)
    editor.goal.sdr.setText("8,5 dB")
    user.will_choose(given := user.folder / "given.seplesson")
    user.press_button("Save for students…", editor)
    assert [step.goal and step.goal.sdr for step in load_lesson(given).steps] == [8.5, None]
    user.will_answer("Discard")
    editor.close()

    user.open(given)
    shown = {label.text(): label for label in learn.findChildren(QLabel) if label.isVisible()}
    assert shown[markup].textFormat() == Qt.TextFormat.PlainText
    assert "Reach a mean SDR of 8.5 dB with 3 stems." in shown
    assert not (user.maps.duet_map.markers.true_positions or user.workbench.results.run.scores)
    user.window.menus.refresh()
    assert not any(user.window.menus.actions[n].isEnabled() for n in ("edit lesson", "mixture"))
    assert user.window.preferences.recent() == [given]
    (outcome,) = learn.outcomes.values()
    user.press_button("Check")
    user.settle()
    assert outcome.text() == "Not yet: it has 2 stems, not 3."
    place(user.workbench.document, (18, 0), (45, 0), (70, 0))
    user.press_button("Check")
    user.settle()
    assert (reached := outcome.text()).startswith("Goal reached, with")

    def give_the_name():
        user.will_choose(user.folder / "mine.seplesson")
        QApplication.activeModalWidget().setTextValue("A student")
        QApplication.activeModalWidget().accept()

    QTimer.singleShot(0, give_the_name)
    user.press_button("Save my result…")
    user.workbench.document.history.undo()
    user.window.open(user.folder / "mine.seplesson")
    user.settle()
    assert learn.choice.currentText() == "A student: My lesson"
    assert [label.text() for label in learn.outcomes.values()] == [reached]
