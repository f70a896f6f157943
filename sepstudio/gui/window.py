"""The main window: it puts the parts together."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QKeySequence
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from sepstudio.audio.playback import Player
from sepstudio.core.registry import METHODS, every_task
from sepstudio.editing.exporting import Exporting
from sepstudio.editing.notices import Notice
from sepstudio.editing.scheduler import Priority
from sepstudio.editing.tasks import Tasks
from sepstudio.gui.asking import choose, reveal
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.commands.lesson_files import LessonFiles
from sepstudio.gui.commands.menu_bar import TITLES, Tools, commands
from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.commands.teacher import Teacher
from sepstudio.gui.dialogs.about import about, shortcuts
from sepstudio.gui.dialogs.batch import BatchDialog
from sepstudio.gui.dialogs.help import open_manual, show
from sepstudio.gui.dialogs.sweep import SweepDialog
from sepstudio.gui.dialogs.two_runs import compare_two
from sepstudio.gui.menus import Command, Entry, Menus, Submenu, list_choices
from sepstudio.gui.painting import PaintLater
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import THEMES, apply_theme
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.labels import literal
from sepstudio.gui.views.opening import Opening
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.plot_request import PlotRequest, Wish
from sepstudio.gui.views.toolbar import Toolbar
from sepstudio.gui.views.welcome import Welcome
from sepstudio.gui.workspace import Workspace

_FRAME = QSize(4, 28)


class Window(QMainWindow):
    def __init__(self, preferences: Preferences, player: Player) -> None:
        super().__init__()
        having(self, windowTitle="SepStudio[*]", acceptDrops=True)
        self.preferences = preferences
        self._follow_theme()
        self.studio = studio = Studio(self, player)
        self.document = document = studio.document
        self.project_files = files = ProjectFiles(self, studio, preferences)
        self.opener = Opener(self, studio, files, preferences)
        self.exporting = Exporting(
            document,
            studio.results,
            studio.runner,
            studio.notices,
            partial(studio.activity.queue, Priority.ERRAND),
            reveal,
        )
        self.exports = Exports(
            self,
            self.exporting,
            document,
            studio.runs,
            studio.audition,
            studio.notices,
            preferences,
        )
        self.tasks = Tasks(
            document,
            studio.finder,
            studio.runner,
            studio.results,
            studio.notices,
            play_stems=self._play_stems,
            save_remix=self.exports.remix,
        )
        self.menus = menus = Menus(self, TITLES, lambda: document.recording is not None)
        tools = Tools(
            self, studio, preferences, self.opener, files, self.exporting, self.exports, self.tasks
        )
        for title, entries in commands(tools).items():
            menus.add(title, entries)
        activity = Activity(studio.activity, studio.graph)
        self.toolbar = Toolbar(studio.settings, activity, menus.actions, menus.submenus["examples"])
        self.welcome = Welcome(
            {name: task.label for name, task in every_task().items() if task.on_first_screen}
        )
        self.workspace = Workspace(studio, menus, partial(compare_two, self, studio.run_pair))
        menus.add("&View", self.workspace.view_commands())
        for editor in self.workspace.editors.values():
            for title, entries in editor.commands().items():
                menus.add(title, [None, *entries])
        menus.add("&View", [None, Submenu("theme", "&Theme", self._list_themes)])
        menus.add("&Help", self._help())
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.workspace)
        self.opening = Opening(studio, self._pages)
        column = QVBoxLayout(centre := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.toolbar)
        column.addWidget(Banner(self.studio.notices, instead_of=self.workspace.banner))
        column.addWidget(self._pages, 1)
        self.setCentralWidget(centre)

        self.teacher = Teacher(studio, self.workspace, files, preferences.home)
        self.lesson_files = LessonFiles(
            self, studio, preferences, self.teacher, self.workspace.learn, self._show_lessons
        )
        menus.add("&Lab", self.lesson_files.commands())
        self.opener.open_lessons = self.lesson_files.open
        self.welcome.learn.connect(self.start_lessons)
        self.welcome.browse.connect(self.opener.browse)
        self.welcome.task_chosen.connect(self._open_for)
        self.welcome.stems.connect(self.opener.browse_stems)
        self.welcome.example_chosen.connect(self.opener.example)
        self.welcome.file_chosen.connect(self.open)
        self.welcome.show_recent(preferences.recent())
        self._painting = PaintLater(centre)
        studio.finder.changed.connect(self._painting.hold)
        self.workspace.time.lanes.listed.connect(self._painting.hold)
        # Showing the workspace is work enough for a turn of the event loop of its own.
        self.document.opened.connect(lambda: studio.scheduler.call_later(0.015, self._show_recording))
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)
        for changed in (
            studio.results.changed,
            document.changed,
            self.studio.audition.changed,
            self.studio.activity.changed,
            self.studio.marking.changed,
            self.studio.stems.selected_changed,
            self.studio.stems.held_changed,
            document.history.changed,
            studio.notices.changed,
        ):
            changed.connect(self._refresh_menus)
        self.project_files.changed.connect(self._show_title)
        self.project_files.recovery.offer()
        self.lesson_files.recovery.offer()
        studio.graph.refresh()
        self.menus.refresh()
        player.prefer_device(preferences.text("output") or None)
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1440, 900)))
        preferences.restore_layout(self)

    def open(self, path: Path) -> None:
        self.opener.open([path])

    def customEvent(self, event: QEvent) -> None:
        """Any plot in the window, or in one of its dialogs, can be saved."""
        if isinstance(event, PlotRequest) and isinstance(event.plot, Plot):
            savers = {Wish.SAVE_PICTURE: self.exports.plot, Wish.SAVE_DATA: self.exports.plot_data}
            if event.wish in savers:
                event.accept()
                savers[event.wish](event.plot)

    def start_lessons(self) -> None:
        if self.document.recording is None:
            self.workspace.learn.begin()
        self._show_lessons()

    def _show_lessons(self) -> None:
        self.workspace.side.show()
        self.workspace.tabs.setCurrentWidget(self.workspace.learn)

    def use_theme(self, name: str) -> None:
        self.preferences.set("theme", name)
        self._follow_theme()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.source() is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:  # Later, so that the program dragged from is not kept waiting by a question.
            QTimer.singleShot(0, self, partial(self.opener.open, paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        asked = self._may_stop_writing, self.project_files.may_discard, self.lesson_files.may_close
        sweeps = [dialog.may_discard for dialog in self.findChildren(SweepDialog)]
        if not all(agrees() for agrees in (*asked, *sweeps)):
            event.ignore()
            return
        self.preferences.save_layout(self)
        self.project_files.forget()
        self.shut_down()

    def shut_down(self) -> None:
        """Stop every thread."""
        self.project_files.timer.stop()
        self.studio.close()
        self.studio.threads.close()

    @property
    def _writing(self) -> bool:
        return self.exporting.worker.busy or any(b.busy for b in self.findChildren(BatchDialog))

    def _may_stop_writing(self) -> bool:
        if not self._writing:
            return True
        failures, wait = self.exporting.failures, "Quit when they are done"
        answer = choose(self, "Files are being written.", wait, "Quit anyway")
        if answer == wait:
            self.studio.notices.post(
                "closing", Notice("SepStudio quits once the files are written.")
            )
            self._close_when_written(failures)
        return answer == "Quit anyway"

    def _close_when_written(self, failures: int) -> None:
        """Unless the notice is dismissed, or an export fails, which the user must see."""
        if "closing" not in self.studio.notices.current:
            return
        if self._writing:
            QTimer.singleShot(50, self, partial(self._close_when_written, failures))
            return
        self.studio.notices.post("closing", None)
        if self.exporting.failures == failures:
            QTimer.singleShot(0, self, self.close)

    def _open_for(self, name: str) -> None:
        task = every_task()[name]
        self.opener.browse_for(task.label, METHODS[task.method], partial(self.tasks.run, task))

    def _play_stems(self) -> None:
        self.studio.audition.hear("stems")
        self.studio.audition.set_playing(True)

    def _help(self) -> list[Entry]:
        def list_shortcuts() -> None:
            show(shortcuts(self, self.menus.actions.values()), modal=False)

        def show_manual() -> None:
            open_manual(self, self._pages.currentWidget(), self.workspace.editor)

        always, key = partial(bool, True), QKeySequence.StandardKey.HelpContents
        return [
            Command("manual", "&Manual", show_manual, key, enabled=always),
            Command("lessons", "&Lessons", self.start_lessons, "Shift+F1", enabled=always),
            Command("shortcuts", "&Shortcuts", list_shortcuts, "Ctrl+/", enabled=always),
            Command("about", "&About SepStudio", lambda: show(about(self)), enabled=always),
        ]

    def _list_themes(self, menu: QMenu) -> None:
        list_choices(menu, THEMES, self.use_theme, self.preferences.text("theme", "system"))

    def _refresh_menus(self) -> None:
        """Not during a drag, each move of which would do it several times."""
        if self.studio.stems.held is not None:
            return
        history = self.studio.document.history
        for name, changes in (("undo", history.done), ("redo", history.undone)):
            text = literal(changes[-1].text) if changes else ""
            self.menus.actions[name].setText(f"&{name.capitalize()} {text}")
        self.menus.refresh()

    def _follow_theme(self) -> None:
        apply_theme(self.preferences.text("theme", "system"))

    def _show_title(self) -> None:
        if self.document.recording is not None:
            name = (
                self.project_files.path.name
                if self.project_files.path
                else self.document.recording.clip.name
            )
            self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – SepStudio")
            self.setWindowModified(self.project_files.modified)

    def _show_recording(self) -> None:
        recording = self.document.recording
        assert recording is not None
        self._painting.hold()
        self._pages.setCurrentWidget(self.workspace)
        (
            self.workspace.editor.plot if self.workspace.editor else self.workspace.stems.table
        ).setFocus()
        own = self.project_files.path is None and not recording.of_lesson
        if own and len(recording.origin.paths) == 1 and recording.path:
            self.preferences.add_recent(recording.path)
