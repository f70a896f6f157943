"""The main window: it puts the parts together."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QMenu, QStackedWidget, QVBoxLayout, QWidget

from sepstudio.audio.playback import Player
from sepstudio.core.registry import METHODS, every_task
from sepstudio.editing.lessons.reader import LessonReader
from sepstudio.editing.lessons.tutor import Tutor
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.workbench import Workbench
from sepstudio.editing.workspaces import STEMS
from sepstudio.gui.commands.lesson_files import LessonFiles
from sepstudio.gui.commands.menu_bar import TITLES, commands
from sepstudio.gui.commands.menu_bar.help import help_menu
from sepstudio.gui.commands.menu_bar.lab import lesson_commands
from sepstudio.gui.commands.menu_bar.live import USABLE_WHILE_LIVE
from sepstudio.gui.commands.menu_bar.text_size import restore_text_size, text_size_commands
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.commands.menu_bar.view import correcting_command, view_menu, workspace_commands
from sepstudio.gui.commands.quitting import Quitting
from sepstudio.gui.commands.teacher import Teacher
from sepstudio.gui.dialogs.fitting import room_for
from sepstudio.gui.dialogs.help import open_manual
from sepstudio.gui.menus import Menus, Submenu, list_choices
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.painting import PaintLater
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.theme import THEMES, apply_theme
from sepstudio.gui.threads import QtThreads
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.live import KeepBar
from sepstudio.gui.views.controls.save_button import SaveButton
from sepstudio.gui.views.opening import Opening
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.gui.views.plots.plot_request import PlotRequest, Wish
from sepstudio.gui.views.toolbar import Toolbar
from sepstudio.gui.views.welcome import Welcome
from sepstudio.gui.workspace import Workspace

_USUAL_SIZE = QSize(1440, 900)
# Showing the workspace is work enough for a turn of the event loop of its own.
_WORKSPACE_DELAY_SECONDS = 0.015


class Window(QMainWindow):
    """Makes the models, the commands and the views, and gives each what it needs of the others."""

    def __init__(self, preferences: Preferences, player: Player) -> None:
        super().__init__()
        having(self, windowTitle="SepStudio[*]", acceptDrops=True)
        self.preferences = preferences
        restore_text_size(preferences)
        self._follow_theme()
        self._threads = QtThreads(self)
        self.workbench = workbench = Workbench(self._threads, player)
        self.document = workbench.document
        stem_requests = StemRequests(self)
        self.tools = tools = Tools(self, workbench, stem_requests, preferences)
        self.opener = tools.opener
        self.project_files = tools.project_files
        self._quitting = Quitting(self, tools.exporting, workbench.notices)

        # The views show some of the menus' actions, and in turn add commands of their own.
        self.menus = menus = Menus(
            self,
            TITLES,
            lambda: workbench.document.recording is not None,
            lambda name: workbench.live.is_on and name not in USABLE_WHILE_LIVE,
        )
        for title, entries in commands(tools).items():
            menus.add(title, entries)
        menus.add("&View", workspace_commands(workbench.workspaces, self.start_lessons))
        menus.add(
            "&Edit", [correcting_command(workbench, lambda: self.workspace.correct_by_hand())]
        )
        activity = Activity(workbench.activity, workbench.graph)
        save = SaveButton(workbench.saving, tools.exports.save, menus.actions)
        self.toolbar = Toolbar(
            workbench.document,
            workbench.workspaces,
            workbench.status,
            menus.actions,
            activity=activity,
            examples=menus.submenus["examples"],
            save=save,
            keep=KeepBar(workbench.live, menus.actions["record"], menus.submenus["keep"]),
        )
        self.welcome = self._make_welcome()
        self.workspace = Workspace(workbench, stem_requests, menus, tools.compare_two, preferences)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.workspace)
        self.opening = Opening(workbench.document, workbench.loader, self._pages)
        self._painting = PaintLater(self._lay_out())
        tutor = Tutor(workbench, preferences.home / "lessons")
        self.teacher = Teacher(
            tutor,
            workbench.document,
            workbench.workspaces,
            workbench.spectrograms,
            self.workspace,
            self.project_files.ask_to_replace,
        )
        self.lesson_files = self._make_lesson_files()
        self._add_commands_of_views()
        self._follow_models()

        self.project_files.recovery.offer()
        self.lesson_files.recovery.offer()
        workbench.graph.refresh()
        player.prefer_device(preferences.text("output") or None)
        self.resize(room_for(self).boundedTo(_USUAL_SIZE))
        preferences.restore_geometry(self)

    def open(self, path: Path) -> None:
        self.opener.open([path])

    def start_lessons(self) -> None:
        if self.document.recording is None:
            self.workspace.learn.begin()
        self.teacher.reveal()

    def use_theme(self, name: str) -> None:
        self.preferences.set("theme", name)
        self._follow_theme()

    def shut_down(self) -> None:
        """Stop every thread."""
        self.project_files.timer.stop()
        self.workbench.close()
        self._threads.close()

    def customEvent(self, event: QEvent) -> None:
        """Any plot in the window, or in one of its dialogs, can be saved."""
        if isinstance(event, PlotRequest) and isinstance(event.plot, Plot):
            exports = self.tools.exports
            savers = {Wish.SAVE_PICTURE: exports.plot, Wish.SAVE_DATA: exports.plot_data}
            if event.wish in savers:
                event.accept()
                savers[event.wish](event.plot)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.source() is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:  # Later, so that the program dragged from is not kept waiting by a question.
            QTimer.singleShot(0, self, partial(self.opener.open, paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        questions = (
            self._quitting.may_stop_writing,
            self.project_files.may_discard,
            self.lesson_files.may_close,
            self.tools.sweeps.may_discard,
        )
        if not all(agrees() for agrees in questions):
            event.ignore()
            return
        self.preferences.save_geometry(self)
        self.project_files.drop_autosave()
        self.shut_down()

    def _make_welcome(self) -> Welcome:
        tasks = {name: task.label for name, task in every_task().items() if task.on_first_screen}
        welcome = Welcome(tasks, self.preferences.recent())
        welcome.learn.connect(self.start_lessons)
        welcome.browse.connect(self.opener.browse)
        welcome.task_chosen.connect(self._open_for_task)
        welcome.stems.connect(self.opener.browse_stems)
        welcome.example_chosen.connect(self.opener.example)
        welcome.file_chosen.connect(self.open)
        welcome.record.connect(self.menus.actions["record"].trigger)
        welcome.live.connect(self.menus.actions["live"].trigger)
        welcome.mix.connect(self.menus.actions["mix"].trigger)
        return welcome

    def _lay_out(self) -> QWidget:
        """Make and return the central widget."""
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.toolbar)
        column.addWidget(Banner(self.workbench.notices, instead_of=self.workspace.banner))
        column.addWidget(self._pages, 1)
        self.setCentralWidget(centre)
        return centre

    def _make_lesson_files(self) -> LessonFiles:
        workbench = self.workbench
        reader = LessonReader(workbench.notices, workbench.own_methods, workbench.loader.queue)
        new_queue = partial(workbench.scheduler.queue, Priority.ERRAND)
        files = LessonFiles(
            self, self.teacher, reader, workbench.notices, new_queue, self.preferences
        )
        self.opener.lessons_chosen.connect(files.open)
        self.workspace.learn.comparison_wanted.connect(self._compare_steps)
        return files

    def _add_commands_of_views(self) -> None:
        menus = self.menus
        menus.add("&View", view_menu(self.workbench, self.workspace))
        for editor in self.workspace.editing.editors.values():
            for title, entries in editor.commands().items():
                menus.add(title, [None, *entries])
        menus.add("&View", [None, Submenu("theme", "&Theme", self._list_themes)])
        menus.add("&View", text_size_commands(self.preferences))
        menus.add("&Lab", lesson_commands(self.lesson_files))
        menus.add("&Help", help_menu(self, menus, self._show_manual, self.start_lessons))

    def _follow_models(self) -> None:
        workbench = self.workbench
        self.menus.follow(
            workbench.graph,
            is_paused=lambda: workbench.stems.held is not None or workbench.scheduler.is_closed,
        )
        # Jobs begin and end without a change in the graph, and Cancel has to follow them.
        workbench.activity.changed.connect(self.menus.refresh_unless_paused)
        workbench.graph.watch(
            lambda: (workbench.work.name, workbench.work.modified), self._show_title
        )
        workbench.finder.changed.connect(self._painting.hold)
        self.workspace.time.lanes.plot.listed.connect(self._painting.hold)
        self.workspace.rearranged.connect(self._painting.hold)
        workbench.document.opened.connect(
            lambda: workbench.scheduler.call_later(_WORKSPACE_DELAY_SECONDS, self._show_recording)
        )
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)

    def _open_for_task(self, name: str) -> None:
        task = every_task()[name]

        def run() -> None:
            self.workbench.workspaces.suggest(STEMS)
            self.tools.tasks.run(task)

        self.opener.browse_for(task.label, METHODS[task.method], run)

    def _compare_steps(self) -> None:
        if len(self.workbench.runs.runs) > 1:
            self.tools.compare_two()
        else:
            self.workbench.notices.warn("outcome", ["First press two steps that share a sound."])

    def _show_manual(self) -> None:
        open_manual(self, self._pages.currentWidget(), self.workspace.editing.editor)

    def _list_themes(self, menu: QMenu) -> None:
        list_choices(menu, THEMES, self.use_theme, self.preferences.text("theme", "system"))

    def _follow_theme(self) -> None:
        apply_theme(self.preferences.text("theme", "system"))

    def _show_title(self) -> None:
        work = self.workbench.work
        if work.name:
            # Qt puts the sign for unsaved work in the place of [*], unless that is doubled.
            self.setWindowTitle(f"{work.name.replace('[*]', '[*][*]')}[*] – SepStudio")
            self.setWindowModified(work.modified)

    def _show_recording(self) -> None:
        recording = self.document.recording
        assert recording is not None
        self._painting.hold()
        with self.workbench.graph.batch():  # Each view that appears wants its values.
            self._pages.setCurrentWidget(self.workspace)
        self.workspace.focus_main_plot()
        is_opened_directly = self.workbench.work.path is None and not recording.of_lesson
        if is_opened_directly and len(recording.origin.paths) == 1 and recording.path:
            self.preferences.add_recent(recording.path)
